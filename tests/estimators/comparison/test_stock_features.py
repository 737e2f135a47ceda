"""Closures, several fisheries and SAM's further data: used rightly, or named as left out."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mse
import operating_models
from estimators import ASAP, WHAM, A4a
from mse.core.config import BiologyModel
from mse.core.fitting import estimator_of
from mse.core.fleet import Tags
from mse.formats.saved.version_1 import with_closed_years
from tests.estimators.comparison.test_models import LOGISTIC, N_AGES, POSITION, SIMPLE_A4A, YEARS
from tests.formats.asap import asap_files

A4A = A4a(**SIMPLE_A4A, qmodel="~factor(age)")
MODELS = pytest.mark.parametrize("model", [WHAM("WHAM-m3"), ASAP(), A4A], ids=lambda m: m.name)
SEPARABLE = pytest.mark.parametrize("model", [WHAM(), ASAP()], ids=lambda m: m.name)
CLOSED = (2010, 2011, 2023)
MATURITY = np.array([0, 0.3, 0.8, 1, 1, 1])


def made_up(closed=(), two_fisheries=False):
    """A stock with precise data, its SSB, and the F of each fishery."""
    rng, shape = np.random.default_rng(5), (len(YEARS), N_AGES)
    is_open = ~np.isin(YEARS, closed)[:, None]
    f = np.exp(rng.normal(-1.5, 0.4, (1 + two_fisheries, len(YEARS), 1))) * LOGISTIC * is_open
    z, numbers = f.sum(axis=0) + 0.2, np.empty(shape)
    numbers[0], numbers[:, 0] = 1000 * np.exp(-0.5 * POSITION), rng.lognormal(6.5, 0.5, len(YEARS))
    for year in range(1, len(YEARS)):
        alive = numbers[year - 1] * np.exp(-z[year - 1])
        numbers[year, 1:] = [*alive[:-2], alive[-2:].sum()]

    def fleet(name, values, **more):
        values = values * np.exp(rng.normal(0, 0.02, shape))
        return mse.Fleet(name=name, years=YEARS, ages=POSITION, values=values, **more)

    caught = f / z * -np.expm1(-z) * numbers
    own = {"mean_weight": np.full(shape, 3.0), "f_before_spawning": np.full(shape, 0.9)}
    parts = [fleet("trawl", caught[0], closed_years=closed)]
    if two_fisheries:
        parts.append(fleet("nets", caught[1], closed_years=closed, **own))
    whole = replace(parts[0], name="catch", values=sum(part.values for part in parts))
    stock = mse.Stock(
        name="made up",
        years=YEARS,
        ages=POSITION,
        catch=whole,
        catch_fleets=tuple(parts) * two_fisheries,
        surveys=(fleet("survey", 0.01 * LOGISTIC * numbers),),
        natural_mortality=0.2,
        maturity=MATURITY,
        stock_weight=POSITION,
    )
    return stock, numbers * np.exp(-0.9 * f[1:].sum(axis=0)) @ (MATURITY * POSITION), f


def with_index(stock, kind, values):
    index = mse.Fleet(name="extra", years=YEARS, ages=POSITION[:0], values=values)
    stock = replace(stock, surveys=(*stock.surveys, index), config=None)
    *others, own = stock.config.fleets
    own = replace(own, index_of=kind)
    if kind.endswith("total"):
        own = replace(own, variance=(None,), catchability=(None,))
    return replace(stock, config=replace(stock.config, fleets=(*others, own)))


@pytest.mark.parametrize(
    "model", [WHAM(), WHAM("WHAM-m4"), ASAP(), A4A], ids=lambda model: model.name
)
def test_a_closed_year_has_no_f_and_no_catch(model):
    stock, ssb, f = made_up(CLOSED)
    fit, is_closed = model.fit(stock), np.isin(YEARS, CLOSED)
    assert fit.converged
    assert_allclose(fit.ssb.estimate, ssb, rtol=0.08)
    assert_allclose(fit.fishing_mortality, f[0], rtol=0.15)
    assert not fit.fbar.estimate[is_closed].any()
    assert not fit.predictions[0][is_closed].any()
    assert not any("2010" in note for note in fit.notes)
    assert np.isnan(fit.fishing_mortality_log_se[is_closed]).all()
    assert (fit.fishing_mortality_log_se[~is_closed] > 0).all()
    assert not model.draw(fit, np.random.default_rng(0)).fishing_mortality[is_closed].any()


def test_a_smooth_f_does_not_fish_through_a_long_closure():
    closed = tuple(range(2008, 2014))
    fit = A4a().fit(made_up(closed)[0])
    assert fit.converged
    assert ((fit.fbar.estimate == 0) == np.isin(YEARS, closed)).all()


@MODELS
def test_an_unknown_catch_is_no_closure(model):
    fit = model.fit(made_up()[0].without([2010]))
    assert fit.fbar.estimate[10] == pytest.approx(np.sqrt(fit.fbar.estimate[[9, 11]].prod()))


@MODELS
def test_a_fishery_with_a_shorter_record_is_unknown_and_not_closed(model):
    stock = made_up(two_fisheries=True)[0]
    fit = model.fit(stock.with_series([stock.catch_fleets[1].until(2022)]))
    assert any("2023" in note for note in fit.notes)
    *_, f = fit.fishing_mortality_by_fishery.values()
    assert_allclose(f[-1], f[-2])


def test_a_shorter_record_stored_by_version_1_is_still_a_closure():
    stock = made_up(two_fisheries=True)[0]
    stored = with_closed_years(stock.with_series([stock.catch_fleets[1].until(2022)]))
    assert [fleet.closed_years for fleet in stored.catch_fleets] == [(), (2023,)]


def test_the_users_word_overrides_an_asap_files_zero(tmp_path):
    catch = asap_files.fields()["catch"].copy()
    catch[:, 4] = 0
    path, year = asap_files.write(tmp_path, catch=catch), int(asap_files.YEARS[4])
    assert mse.fit(mse.read_stock(path), "ASAP").fbar.estimate[4] == 0
    assert mse.fit(mse.read_stock(path, unknown_years=[year]), "ASAP").fbar.estimate[4] > 0.05


@SEPARABLE
def test_fisheries_have_their_own_f_weights_and_spawning_fractions(model):
    stock, ssb, f = made_up(two_fisheries=True)
    fit = model.fit(stock)
    assert_allclose(fit.ssb.estimate, ssb, rtol=0.08)
    assert_allclose(list(fit.fishing_mortality_by_fishery.values()), f, rtol=0.15)
    assert [series.name for series in fit.fitted_series()] == ["trawl", "nets", "survey"]
    assert_allclose(sum(fit.catch_part_predictions), fit.predictions[0])
    for fleet, predicted in zip(stock.catch_fleets, fit.catch_part_predictions, strict=True):
        assert np.abs(np.log(predicted / fleet.values)).mean() < 0.04


@MODELS
def test_summed_catches_are_fitted_as_one_fishery(model):
    stock, _, f = made_up(two_fisheries=True)
    early, late = YEARS[:8], YEARS[8:]
    both = replace(stock.catch, name="both", sum_of=("trawl", "nets")).without(late)
    parts = tuple(fleet.without(early) for fleet in stock.catch_fleets)
    fit = model.fit(replace(stock, catch_fleets=parts, summed_catches=(both,)))
    assert_allclose(fit.fishing_mortality, f.sum(axis=0), rtol=0.15)
    assert any("fitted as one" in note for note in fit.notes)


@MODELS
def test_an_index_of_effort_follows_fbar(model):
    stock, _, f = made_up()
    effort = 7 * f[0, :, stock.fbar_columns].mean(axis=1) * np.exp(0.05 * np.sin(YEARS))
    fit = model.fit(with_index(stock, "fbar", effort))
    assert_allclose(fit.predictions[2][:, 0] / fit.fbar.estimate, 7, rtol=0.1)


@MODELS
@pytest.mark.parametrize("kind", ["catch-total", "landings-total", "component"])
def test_what_is_left_out_is_named_and_changes_nothing(model, kind):
    plain = made_up()[0]
    labels = {"release_year": [2005], "age": [3], "recapture_year": [2006], "group": [0]}
    tags = Tags(name="steel", released=[100], scanned=[1e4], recaptured=[3], **labels)
    stock = replace(with_index(plain, kind, np.ones(len(YEARS))), tags=(tags,))
    process = BiologyModel(table="stock_weight", mean=(0,) * N_AGES, variance=(0,) * N_AGES)
    fit = model.fit(replace(stock, config=replace(stock.config, biology=(process,))))
    assert fit.nll == pytest.approx(model.fit(plain).nll, abs=1e-8)
    assert np.isnan(fit.predictions[2]).all()
    for text in "leaves out extra", "leaves out steel", "stock weight stand as given":
        assert any(text in note for note in fit.notes)


@MODELS
def test_errors_at_age_are_those_of_the_series_and_of_draws(tmp_path, model):
    mse.save_fit(model.fit(made_up()[0]), tmp_path / "fit.json")
    fit, rng = mse.load_fit(tmp_path / "fit.json"), np.random.default_rng(2)
    assert_allclose(fit.numbers_log_se[:, 0], fit.recruitment.log_se)
    estimator = estimator_of(fit)
    draws = [estimator.draw(fit, rng) for _ in range(150)]
    for name in "numbers", "fishing_mortality":
        spread = np.log([getattr(draw, name) for draw in draws]).std(axis=0)
        assert np.median(spread / getattr(fit, f"{name}_log_se")) == pytest.approx(1, abs=0.15)


def test_a4as_residuals_are_independent_standard_normals_under_its_own_truth():
    fit = A4A.fit(made_up()[0])
    truth, found = operating_models.condition(fit, simulate="observations"), []
    for seed in range(12):
        again = A4A.fit(truth.simulate(np.random.default_rng(seed)).stock, start=fit)
        result = mse.residuals(again)
        found.append(result.observations["residual"].to_numpy().reshape(len(YEARS), -1))
    z = np.array(found)
    assert result.kind == "one-step-ahead"
    # Each coefficient of the mean uses up about one observation.
    n_coefficients = sum(not name.startswith("v[") for name in fit.parameters)
    assert np.isnan(z[0]).sum() == pytest.approx(n_coefficients, abs=2)
    assert np.nanstd(z) == pytest.approx(1, abs=0.04)
    for product in z[:, 1:, 1:] * z[:, :-1, :-1], z[:, :, 1:] * z[:, :, :-1]:
        assert abs(np.nanmean(product)) < 0.06


@SEPARABLE
def test_compositions_keep_plain_residuals(model):
    assert mse.residuals(model.fit(made_up()[0])).kind == "plain log"


def test_wham_refuses_a_curve_that_it_lacks():
    with pytest.raises(mse.InputError, match="WHAM has no shepherd recruitment"):
        WHAM(recruitment="shepherd")
