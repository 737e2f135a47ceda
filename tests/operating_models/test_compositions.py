from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mse.core.processes import ObservationProcess
from operating_models import condition
from tests.operating_models.made_up import WEIGHT, draw, draws, perfect_fit, with_observation

CATCH_WEIGHT = 1.1 * WEIGHT
TOTAL = {"sd": None, "total_sd": np.full(30, 0.1), "total_in_weight": True}
MULTINOMIAL = TOTAL | {"kind": "multinomial", "sample_size": np.full(30, 50)}


def with_catch(fit, **changes):
    return replace(fit, stock=replace(fit.stock, catch=replace(fit.stock.catch, **changes)))


def catches(fit, count=200):
    simulations = draws(condition(fit, simulate="observations"), count)
    return [simulation.stock.catch for simulation in simulations], simulations[0].truth.catch


def two_fleets(fit):
    catch = fit.stock.catch
    fleets = [
        replace(catch, name=name, values=catch.values * share, total=catch.values @ WEIGHT * share)
        for name, share in (("trawl", 0.7), ("nets", 0.3))
    ]
    fleets = [replace(fleet, mean_weight=np.tile(WEIGHT, (30, 1))) for fleet in fleets]
    fit = with_catch(fit, total=catch.values @ WEIGHT)
    return replace(fit, stock=replace(fit.stock, catch_fleets=fleets))


@pytest.mark.parametrize("in_weight", [True, False])
def test_a_multinomial_composition_adds_up_to_a_lognormal_total(in_weight):
    fit = with_observation(perfect_fit(), 0, **MULTINOMIAL | {"total_in_weight": in_weight})
    fleets, true = catches(with_catch(fit, total=np.ones(30)))
    unit = CATCH_WEIGHT if in_weight else np.ones(5)
    values = np.nan_to_num([fleet.values for fleet in fleets])
    totals = np.array([fleet.total for fleet in fleets])
    assert_allclose(values @ unit, totals)
    assert np.log(totals / (true @ unit)).std() == pytest.approx(0.1, rel=0.03)
    assert np.log(totals / (true @ unit)).mean() == pytest.approx(0, abs=0.004)
    counts = 50 * values / values.sum(axis=2, keepdims=True)
    assert_allclose(counts, counts.round(), atol=1e-9)
    p = true / true.sum(axis=1, keepdims=True)
    standardised = (counts - 50 * p) / np.sqrt(50 * p * (1 - p))
    assert (standardised.mean(), standardised.std()) == pytest.approx((0, 1), abs=0.02)


def test_empty_cells_of_a_real_sample_are_sampled_anew_but_missing_years_are_not():
    fit = with_observation(perfect_fit(), 0, **MULTINOMIAL)
    values, total = fit.stock.catch.values.copy(), np.ones(30)
    values[2, 0] = values[5] = values[9] = total[9] = np.nan
    [fleet], _ = catches(with_catch(fit, values=values, total=total), 1)
    assert np.isfinite(fleet.values[2, 0])
    assert np.flatnonzero(np.isnan(fleet.values).all(axis=1)).tolist() == [5, 9]
    assert np.flatnonzero(np.isnan(fleet.total)).tolist() == [9]


def test_a_year_without_an_age_sample_keeps_its_total():
    sizes = np.r_[0, [50] * 29]
    [fleet], true = catches(
        with_observation(perfect_fit(), 0, **MULTINOMIAL | {"sample_size": sizes}), 1
    )
    assert np.isnan(fleet.values[0]).all()
    assert fleet.total[0] == pytest.approx(true[0] @ CATCH_WEIGHT, rel=0.4)


def test_a_logistic_normal_composition_keeps_its_missing_ages():
    settings = TOTAL | {"kind": "logistic-normal", "composition_sd": np.full(30, 0.3)}
    fit = with_observation(perfect_fit(), 0, **settings)
    values = fit.stock.catch.values.copy()
    values[4, 4] = np.nan
    fleets, true = catches(with_catch(fit, values=values))
    assert_array_equal(np.isnan(fleets[0].values), np.isnan(values))
    errors = np.log([fleet.values / true for fleet in fleets])
    log_ratios = (errors[:, 5:, :4] - errors[:, 5:, 4:]).reshape(-1, 4)
    assert_allclose(np.cov(log_ratios.T), 2 * 0.3**2 * np.eye(4), atol=0.012)
    assert np.std(errors[:, 4, 0] - errors[:, 4, 3]) == pytest.approx(0.3 * np.sqrt(2), rel=0.15)
    totals = np.array([np.nan_to_num(fleet.values) @ CATCH_WEIGHT for fleet in fleets])
    assert np.log(totals / (true @ CATCH_WEIGHT)).std() == pytest.approx(0.1, rel=0.03)


@pytest.mark.parametrize("unit", [CATCH_WEIGHT / 1000, np.ones(5)])
def test_totals_beside_lognormal_numbers_follow_the_simulated_numbers(unit):
    fit = perfect_fit()
    [fleet], _ = catches(with_catch(fit, total=fit.stock.catch.values @ unit), 1)
    assert_allclose(fleet.total, fleet.values @ unit)


def test_catch_fleets_are_observed_apart_and_add_up_to_the_catch():
    fit = two_fleets(perfect_fit())
    process = ObservationProcess(catchability=np.ones((30, 5)), **MULTINOMIAL)
    trawl = np.tile([0.9, 0.7, 0.5, 0.3, 0.1], (30, 1))
    processes = replace(
        fit.processes,
        catch_fleet_observations=(process, process),
        catch_fleet_shares=np.array([trawl, 1 - trawl]),
    )
    simulation = draw(condition(replace(fit, processes=processes)))
    catch, (first, second) = simulation.stock.catch, simulation.stock.catch_fleets
    assert_allclose(np.nan_to_num(catch.values), np.nansum([first.values, second.values], axis=0))
    assert_allclose(catch.total, first.total + second.total)
    for fleet, share in ((first, trawl), (second, 1 - trawl)):
        errors = np.log(fleet.total / ((share * simulation.truth.catch) @ WEIGHT))
        assert (errors.mean(), errors.std()) == pytest.approx((0, 0.1), abs=0.05)


def test_catch_fleets_that_the_model_does_not_tell_apart_share_the_simulated_catch():
    stock = draw(condition(two_fleets(perfect_fit()))).stock
    for fleet, share in zip(stock.catch_fleets, (0.7, 0.3), strict=True):
        assert_allclose(fleet.values, share * stock.catch.values)
        assert_allclose(fleet.total, fleet.values @ WEIGHT)
