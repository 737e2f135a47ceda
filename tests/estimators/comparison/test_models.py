"""The settings of the three models, on stocks whose truth is known."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit
from scipy.stats import norm

import mse
from estimators import ASAP, WHAM, A4a

N_YEARS, N_AGES = 24, 6
YEARS = 2000 + np.arange(N_YEARS)
POSITION = np.arange(1, N_AGES + 1)
LOGISTIC, DOME = expit((POSITION - 2.5) / 0.6), np.array([0.1, 0.5, 1.0, 0.8, 0.4, 0.2])
SIMPLE_A4A = {"fmodel": "~factor(age) + factor(year)", "n1model": "~factor(age)", "vmodel": "~1"}


@cache
def known_stock(first_age=1, dome_from=9999, noise=0.02):
    """A stock with a survey of four ages, the last a plus group, and an index of SSB."""
    rng, ages = np.random.default_rng(3), POSITION + first_age - 1
    f = np.exp(rng.normal(-1, 0.4, (N_YEARS, 1))) * np.where(
        YEARS[:, None] < dome_from, LOGISTIC, DOME
    )
    z, numbers = f + 0.2, np.empty((N_YEARS, N_AGES))
    numbers[0] = 1000 * np.exp(-0.5 * POSITION)
    numbers[1:, 0] = 800 * np.exp(rng.normal(0, 0.5, N_YEARS - 1))
    for year in range(1, N_YEARS):
        alive = numbers[year - 1] * np.exp(-z[year - 1])
        numbers[year, 1:] = [*alive[:-2], alive[-2:].sum()]
    maturity, alive = np.array([0, 0.3, 0.8, 1, 1, 1]), numbers * np.exp(-0.5 * z)
    ssb = numbers * np.exp(-0.2 * f - 0.3 * 0.2) @ (maturity * POSITION)
    surveyed = (
        np.c_[alive[:, :3], alive[:, 3:].sum(axis=1)] * 0.01 * expit((POSITION[:4] - 1.5) / 0.5)
    )

    def fleet(name, own_ages, values, time=0.0):
        values = values * np.exp(rng.normal(0, noise, values.shape))
        return mse.Fleet(name=name, years=YEARS, ages=own_ages, values=values, time=time)

    stock = mse.Stock(
        name="known",
        years=YEARS,
        ages=ages,
        catch=fleet("catch", ages, f / z * (1 - np.exp(-z)) * numbers),
        surveys=(fleet("trawl", ages[:4], surveyed, 0.5), fleet("eggs", ages[:0], 0.1 * ssb)),
        natural_mortality=0.2,
        maturity=maturity,
        stock_weight=POSITION,
        f_before_spawning=0.2,
        m_before_spawning=0.3,
    )
    catch, trawl, eggs = stock.config.fleets
    fleets = (catch, replace(trawl, plus_group=True), eggs)
    return replace(stock, config=replace(stock.config, fleets=fleets)), ssb, f


@pytest.mark.parametrize("first_age", [0, 3])
@pytest.mark.parametrize(
    "estimator",
    [
        WHAM("WHAM-m2", catch_cv=0.02, survey_cv=0.02),
        WHAM("WHAM-m3"),
        ASAP(),
        A4a(**SIMPLE_A4A, qmodel="~factor(age)"),
    ],
    ids=lambda e: e.name,
)
def test_precise_data_give_the_truth_and_are_predicted(estimator, first_age):
    stock, ssb, f = known_stock(first_age)
    fit = estimator.fit(stock)
    assert fit.converged
    assert_allclose(fit.ssb.estimate, ssb, rtol=0.08)
    assert_allclose(fit.fishing_mortality, f, rtol=0.15)
    for fleet, predicted in zip(stock.fleets, fit.predictions, strict=True):
        assert np.abs(np.log(predicted / fleet.values)).mean() < 0.04
    assert sum(fit.nll_parts.values()) == pytest.approx(fit.nll)


@pytest.mark.parametrize(
    "settings",
    [
        {"selectivity": {"catch": ["logistic", "by-age"]}},
        {"selectivity": {"catch": ["logistic", "by-age"]}, "fully_selected": {"catch": [3]}},
        {"selectivity": {"catch": ["logistic", "double-logistic"]}},
    ],
)
def test_blocks_have_their_own_selectivity(settings):
    stock, _, f = known_stock(dome_from=2012)
    fit = WHAM("WHAM-m2", blocks={"catch": [2012]}, **settings).fit(stock)
    assert fit.converged
    assert_allclose(fit.fishing_mortality, f, rtol=0.2)
    assert fit.parameters["a50[catch]"].estimate == pytest.approx(2.5, abs=0.05)


def test_a_block_that_a_peel_takes_off_is_left_out():
    fit = ASAP(blocks={"catch": [2021]}).fit(known_stock()[0])
    assert "a50[catch from 2021]" in fit.parameters
    assert mse.retro(fit, peels=4, replicates=0).failures.empty


def _log_median(fit):
    """Of the recruits from the second year on. The first year's SSB stands for earlier ones."""
    process, recruits = fit.processes.recruitment, fit.recruitment.estimate
    parents = fit.ssb.estimate[np.maximum(np.arange(1, N_YEARS) - fit.stock.ages[0], 0)]
    if process.kind == "ricker":
        return np.log(process.a * parents) - process.b * parents
    if process.kind == "beverton-holt":
        return np.log(process.a * parents / (1 + process.b * parents))
    return np.log(recruits[:-1] if process.kind == "random-walk" else process.level[1:])


@pytest.mark.parametrize(
    ("kind", "first_age"),
    [("constant", 1), ("random-walk", 1), ("ricker", 0), ("ricker", 3), ("beverton-holt", 1)],
)
def test_whams_recruits_are_lognormal_about_the_stated_median(kind, first_age):
    fit = WHAM(recruitment=kind).fit(known_stock(first_age)[0])
    assert fit.converged
    shocks = (
        np.log(fit.recruitment.estimate[1:]) - _log_median(fit)
    ) / fit.processes.recruitment.sd
    assert fit.nll_parts["process"] == pytest.approx(-norm.logpdf([0, *shocks]).sum())


@pytest.mark.parametrize("curve", ["geomean(0.4, ~breakpts(year, 2010))", "ricker(CV=0.4)"])
def test_a4as_penalty_is_the_density_about_the_stated_median(curve):
    fit = A4a(**SIMPLE_A4A, srmodel=f"~{curve}").fit(known_stock()[0])
    deviations = np.log(fit.recruitment.estimate[1:]) - _log_median(fit)
    assert fit.converged
    assert fit.nll_parts["penalty"] == pytest.approx(
        -norm.logpdf(deviations, 0, np.log(1.16) ** 0.5).sum()
    )


def test_whams_realised_mortality_links_its_numbers():
    fit = WHAM("WHAM-m4").fit(known_stock(dome_from=2012)[0], fixed={"sd_survival": 0.2})
    alive = fit.numbers * np.exp(-fit.fishing_mortality - fit.natural_mortality)
    assert fit.natural_mortality.std() > 0.02
    assert_allclose(fit.numbers[1:, 1:], np.c_[alive[:-1, :-2], alive[:-1, -2:].sum(axis=1)])


@pytest.mark.parametrize("are_variances", [False, True])
def test_a4a_takes_external_weights(are_variances):
    stock = known_stock()[0]
    weights = np.where(YEARS[:, None] < 2010, 0.01, 0.04) * np.ones(4)
    catch, trawl, eggs = stock.config.fleets
    config = replace(
        stock.config, fleets=(catch, replace(trawl, weights_are_variances=are_variances), eggs)
    )
    surveys = (replace(stock.surveys[0], weights=weights), stock.surveys[1])
    fit = A4a(**SIMPLE_A4A).fit(replace(stock, surveys=surveys, config=config))
    sd, errors = fit.processes.observations[1].sd, np.log(surveys[0].values / fit.predictions[1])
    assert_allclose(sd, weights**0.5 if are_variances else sd[0, 0] * (0.01 / weights) ** 0.5)
    assert fit.nll_parts["trawl"] == pytest.approx(-norm.logpdf(errors, 0, sd).sum())


@pytest.mark.parametrize("estimator", [WHAM(), ASAP(), A4a(**SIMPLE_A4A)], ids=lambda e: e.name)
def test_ages_and_years_without_catch(estimator):
    stock = known_stock()[0]
    catch = replace(
        stock.catch.until(2022), ages=stock.ages[1:], values=stock.catch.values[:-1, 1:]
    )
    fit = estimator.fit(replace(stock, catch=catch, config=None).without([2010]))
    log_f = np.log(fit.fbar.estimate)
    assert fit.converged
    assert not fit.fishing_mortality[:-1, 0].any()
    assert log_f[10] == pytest.approx((log_f[9] + log_f[11]) / 2)
    assert any("2010" in note for note in fit.notes)
    for values in (fit.ssb.estimate, fit.numbers, *fit.predictions[1:]):
        assert np.isnan(values[-1]).all()
        assert np.isfinite(values[:-1]).all()


def test_a4a_says_when_a_variance_vanishes():
    stock = known_stock(noise=0.2)[0]
    fit = A4a(**SIMPLE_A4A, qmodel=["~factor(age)", "~factor(year)"]).fit(stock, retry=False)
    assert not fit.converged
    assert "data of eggs exactly" in fit.message


@pytest.mark.parametrize(
    ("model", "settings", "cause"),
    [
        ("WHAM-m1", {"selectivity": "logistik"}, "did you mean 'logistic'"),
        ("WHAM-m1", {"selectivity": {"trawll": "by-age"}}, "did you mean 'trawl'"),
        ("WHAM-m1", {"selectivity": {"catch": ["by-age"] * 2}}, "1 selectivity blocks but 2"),
        ("WHAM-m1", {"fully_selected": {"survey1": [5]}}, "not all among its ages"),
        ("WHAM-m1", {"fully_selected": [3]}, "must map each fleet"),
        ("WHAM-m1", {"fully_selected": {"catch": [3]}, "selectivity": "logistic"}, "need select"),
        ("WHAM-m1", {"survey_times": {"trawl": 6}}, "a fraction of the year"),
        ("WHAM-m1", {"recruitment": "hockey"}, "unknown recruitment"),
        ("ASAP", {"catch_cv": -1}, "positive number"),
        ("ASAP", {"recruitment_cv": "high"}, "positive number"),
        ("a4a", {"fmodel": "~s(age, k=9)"}, "formula of f: k is 9"),
        ("a4a", {"qmodel": "~1, ~1, ~1"}, "3 formulas, but 2"),
        ("a4a", {"srmodel": "~hockey(CV=0.2)"}, "not supported"),
        ("a4a", {"srmodel": "~geomean() + year"}, "stand alone"),
        ("a4a", {"vmodel": 1}, "formula as text"),
    ],
)
def test_a_bad_setting_is_refused_with_its_cause(model, settings, cause):
    with pytest.raises(mse.InputError, match=cause):
        mse.fit(known_stock()[0], model, **settings)


def test_settings_without_effect_are_noted_and_an_impossible_steepness_is_refused():
    stock = mse.read_stock("example")
    fit = mse.fit(stock, "WHAM-m2", blocks={"catch": [2050]}, catch_sample_size=30)
    for text in "catch from 2050 covers no fitted year", "sample sizes are not used":
        assert any(text in note for note in fit.notes)
    with pytest.raises(mse.InputError, match="steepness is 1.5"):
        mse.fit(stock, "ASAP", fixed={"steepness": 1.5})
