"""Indices of every kind, tags, components, further error structures, and data that are added."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mse
from operating_models import Survey, Tagging, condition
from tests.management.stocks import example_fit
from tests.operating_models.featured import ONES, future, tagged, with_components, with_data
from tests.operating_models.made_up import (
    WEIGHT,
    draw,
    draws,
    invented,
    perfect_fit,
    with_config,
    with_observation,
)


def catch_errors(fit, count=100):
    simulations = draws(condition(fit, simulate="observations"), count)
    values = np.array([each.stock.catch.values for each in simulations])
    return np.log(values / simulations[0].truth.catch), values, simulations[0].truth.catch


def after(fit, years, **settings):
    stock, tac = future(fit, years, recruitment="fitted", **settings)
    for _ in range(years + 1):
        stock.fish(tac / 2)
    return stock.observe(0), stock.state(2019 + years, 2019 + years)


def test_indices_of_fbar_and_of_the_total_catch():
    kinds = ("fbar", "catch-total", "landings-total")
    fit = perfect_fit()
    fit = replace(fit, stock=replace(fit.stock, landed_fraction=[0, 0.5, 1, 1, 1]))
    surveys = [Survey(kind, index_of=kind, absolute=True, sd=0) for kind in kinds]
    simulations = draws(condition(fit, simulate="observations", surveys=surveys), 100)
    truth = simulations[0].truth
    fbar, *totals = np.array(
        [[s.values[:, 0] for s in e.stock.surveys[1:]] for e in simulations]
    ).swapaxes(0, 1)
    assert_allclose(fbar[0], truth.fbar)
    for values, landed in zip(totals, (1, fit.stock.landed_fraction), strict=True):
        weight = truth.catch * 1.1 * WEIGHT * landed
        sd = 0.2 * np.linalg.norm(weight, axis=1) / weight.sum(axis=1)
        errors = np.log(values / weight.sum(axis=1)) / sd
        assert (errors.mean(), errors.std()) == pytest.approx((0, 1), abs=0.05)


def test_recaptures_are_negative_binomial():
    simulations = draws(condition(tagged(), simulate="observations"), 100)
    (tags,), numbers = simulations[0].stock.tags, simulations[0].truth.numbers
    mean = 0.8 * 5000 * tags.scanned / (1000 * numbers[tags.release_year - 1990, tags.age - 1])
    counts = np.array([each.stock.tags[0].recaptured for each in simulations])
    errors = (counts - mean) / np.sqrt(mean / 0.5)
    assert (errors.mean(), errors.std()) == pytest.approx((0, 1), abs=0.03)
    assert (counts % 1 == 0).all() and tags.recapture_year.max() == 2019


def test_tagging_goes_on_in_the_loop():
    fit = tagged()
    data, true = after(fit, 5, observation_error=False)
    (tags,), real = data.tags, fit.stock.tags[0].recaptured
    assert_allclose(tags.recaptured[: len(real)], real)
    assert np.bincount(tags.recapture_year[len(real) :] - 2020).tolist() == [6] * 5
    numbers = true.numbers[tags.release_year - 1990, tags.age - 1]
    assert_allclose(tags.recaptured[len(real) :], (4 * tags.scanned / numbers)[len(real) :])


def test_components_share_the_ssb_and_wander():
    ratios = []
    for simulation in draws(condition(with_components()), 40):
        _, first, second = simulation.stock.surveys
        assert_allclose(first.values + second.values, np.outer(simulation.truth.ssb, [0.25, 0.75]))
        ratios.append(np.log(second.values / first.values)[:, 0])
    assert_allclose(np.array(ratios)[:, 0], np.log(0.4 / 0.6))
    assert np.diff(ratios).std() == pytest.approx(0.2, rel=0.06)
    data, true = after(with_components(), 5)
    assert_allclose(
        (data.surveys[1].values + data.surveys[2].values).sum(axis=1)[30:], true.ssb[30:]
    )


def test_given_correlations_hold_in_their_years():
    fit, given = perfect_fit(), np.full((30, 5, 5), np.nan)
    given[15:] = 0.7 + 0.3 * np.eye(5)
    fit = replace(fit, stock=fit.stock.with_series([replace(fit.stock.catch, correlations=given)]))
    errors = catch_errors(fit)[0]
    for years, expected in (slice(15), np.eye(5)), (slice(15, 30), given[-1]):
        assert_allclose(np.corrcoef(errors[:, years].reshape(-1, 5).T), expected, atol=0.08)
    assert_allclose(after(fit, 3)[0].catch.correlations[-1], given[-1])


def test_the_additive_logistic_normal():
    correlation = 0.5 + 0.5 * np.eye(5)
    settings = {"sd": ONES * [0.1, 0.2, 0.3, 0.4, 9], "total_sd": np.full(30, 0.15)}
    fit = with_observation(
        perfect_fit(), 0, kind="additive-logistic-normal", correlation=correlation, **settings
    )
    errors, values, true = catch_errors(fit)
    ratios, sd = (errors[..., :4] - errors[..., 4:]).reshape(-1, 4), np.arange(1, 5) / 10
    assert_allclose(np.cov(ratios.T), correlation[:4, :4] * np.outer(sd, sd), rtol=0.12)
    total = np.log(values.sum(axis=2) / true.sum(axis=1))
    assert (total.mean(), total.std()) == pytest.approx((0, 0.15), abs=0.007)
    assert np.isfinite(after(fit, 3)[0].catch.values).all()


def test_a_cells_extra_variance_is_not_repeated_in_the_loop():
    fit, sd = perfect_fit(), 0.01 * ONES
    sd[-2, 1] = 5.0
    fleets = fit.stock.config.fleets
    fit = with_config(fit, fleets=(fleets[0], replace(fleets[1], extra_sd=((2018, 2, 0),))))
    data, true = after(with_observation(fit, 1, sd=sd), 14)
    assert np.abs(np.log(data.surveys[0].values / (0.001 * true.numbers)))[30:].max() < 0.05


def test_added_data_leave_the_rest_of_a_replicate_alone():
    fit = perfect_fit()
    more = {"surveys": {"name": "new", "ages": [2, 3], "sd": 0, "absolute": True}, "tags": {}}
    plain, richer = draw(condition(fit)), draw(condition(fit, **more))
    for old, new in zip(plain.stock.fleets, richer.stock.fleets, strict=False):
        assert_allclose(old.values, new.values)
    assert_allclose(richer.stock.surveys[1].values, plain.truth.numbers[:, 1:3])
    assert richer.stock.config.fleets[2].catchability == (None, None)


def test_an_added_survey_is_unbiased_in_the_mean_if_the_fitted_series_are():
    fit = perfect_fit()
    for position in range(2):
        fit = with_observation(fit, position, mean_unbiased=True)
    runs = draws(condition(fit, surveys=Survey("new", sd=0.5, absolute=True)), 30)
    ratios = [run.stock.surveys[1].values / run.truth.numbers for run in runs]
    assert np.mean(ratios) == pytest.approx(1, abs=0.03)


def test_an_added_survey_has_parameters_of_its_own():
    fit = perfect_fit()
    catch, survey = fit.stock.config.fleets
    fit = with_config(
        fit, fleets=(catch, replace(survey, variance=(2,) * 5, catchability=(11,) * 5))
    )
    new = condition(fit, surveys=Survey("new")).stock.config.fleets[2]
    assert not {0, 2} & set(new.variance) and 11 not in new.catchability


@pytest.mark.parametrize("make", [tagged, with_components, example_fit])
def test_more_years_prolong_every_series(make):
    fit = make()
    simulation = draw(condition(fit, extra_years=7))
    assert simulation.stock.years[-1] == fit.years[-1] + 7
    assert np.isfinite(simulation.truth.ssb).all()
    for old, new in zip(fit.stock.fleets, simulation.stock.fleets, strict=True):
        assert new.years[-1] == old.years[-1] + 7 and np.isfinite(new.values[-7:, 0]).sum() >= 6
    assert all(tags.recapture_year.max() == 2026 for tags in simulation.stock.tags)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"surveys": {}}, "two fleets are named 'survey'"),
        ({"surveys": {"name": "x", "absolute": True, "catchability": 2}}, "catchability of one"),
        ({"surveys": {"name": "x", "years": [1980, 1981]}}, "outside the stock's"),
        ({"tags": {"years": [2019]}}, "no release"),
        ({"tags": Tagging(ages=[9])}, "outside the stock's"),
        ({"extra_years": 3, "simulate": "observations"}, "no states"),
        ({"extra_years": -1}, "extra_years"),
        ({"fishing": "separable"}, "needs a fit whose F is separable"),
        ({"recruitment": "shepherd"}, "needs its parameters"),
        ({"recruitment": {"kind": "ricker", "depensation": "logistic", "d": 1}}, "with d and e"),
    ],
)
def test_bad_additions_are_refused(settings, message):
    with pytest.raises(mse.InputError, match=message):
        condition(perfect_fit(), **settings)


def test_an_invented_stock_can_have_tags_and_a_biomass_index():
    surveys = [Survey("acoustic", index_of="biomass", catchability=2, sd=0)]
    simulation = draw(invented(surveys=surveys, tags=Tagging(survival_known=True)))
    assert_allclose(simulation.stock.surveys[0].values[:, 0], 2 * simulation.truth.numbers @ WEIGHT)
    assert simulation.stock.tags[0].recaptured.mean() > 1
    assert len(with_data(tags=[Tagging("a"), Tagging("b")]).stock.tags) == 2
