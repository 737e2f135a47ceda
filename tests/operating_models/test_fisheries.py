"""Several fisheries, separable F and closed years, in the past and in the closed loop."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mse
from mse.core.processes import MortalityProcess, SeparableF
from operating_models import Fishing, condition
from tests.operating_models.featured import ONES, TRAWL, changed, future, two_fisheries
from tests.operating_models.made_up import MATURITY, WEIGHT, draw, draws, invented, perfect_fit


def test_each_fishery_has_its_own_f_and_spawning_fraction():
    walks = Fishing("random-walk", maximum=np.inf)
    truths = [each.truth for each in draws(condition(two_fisheries(), fishing=walks), 60)]
    by_fishery = np.array([truth.fishing_mortality_by_fishery for truth in truths])
    steps = np.diff(np.log(by_fishery[..., 2]), axis=2).swapaxes(0, 1).reshape(2, -1)
    assert_allclose(np.cov(steps), np.diag([0.01, 0.04]), atol=0.002)
    truth = truths[0]
    assert_allclose(by_fishery[0].sum(axis=0), truth.fishing_mortality)
    assert_allclose(truth.ssb, truth.numbers * np.exp(-by_fishery[0, 0] / 2) @ (MATURITY * WEIGHT))


def test_a_sum_of_fleets_errs_as_its_members_do_together():
    simulations = draws(condition(two_fisheries(), simulate="observations"), 150)
    stock, catch = simulations[0].stock, simulations[0].truth.catch
    errors = np.log([each.stock.summed_catches[0].values / catch for each in simulations])[:, 25:]
    assert_allclose(errors.std(axis=(0, 1)), np.hypot(0.1 * TRAWL, 0.4 * (1 - TRAWL)), rtol=0.08)
    assert_allclose(stock.catch.values[25:], stock.summed_catches[0].values[25:])
    assert_allclose(stock.catch.values[:25], sum(f.values for f in stock.catch_fleets)[:25])
    assert np.isnan(stock.catch_fleets[0].values[25:]).all()


def test_unreported_catch_is_missing_from_every_part():
    exact = [{"sd": 0}, {"fleets": "catch", "unreported": 0.2}]
    simulation = draw(condition(two_fisheries(), observation=exact))
    assert_allclose(simulation.stock.catch.values, 0.8 * simulation.truth.catch)


@pytest.mark.parametrize("landings", [False, True])
def test_fisheries_take_their_shares_of_the_tac(landings):
    stock, tac = future(two_fisheries(), observation_error=False)
    year = stock.fish(tac, {"trawl": 0.25, "nets": 0.75}, landings=landings)
    discards = 0.25 * tac * (0.25 if landings else 0.2)
    assert year.catch - year.landings == pytest.approx(discards)
    assert (year.landings if landings else year.catch) == pytest.approx(tac)
    assert year.catch_by_fishery["nets"] == pytest.approx(0.75 * tac)
    assert sum(year.catch_by_fishery.values()) == pytest.approx(year.catch)
    assert sum(year.fbar_by_fishery.values()) == pytest.approx(year.fbar)
    stock.fish(tac, {"nets": 1.0})
    stock.fish(tac)
    data = stock.observe(0)
    assert data.summed_catches[0].values[-1] @ (2 * WEIGHT) == pytest.approx(tac)
    assert data.catch.closed_years == ()


def test_shares_that_cannot_be_taken_are_capped_and_wrong_ones_refused():
    stock, tac = future(two_fisheries(), max_fbar=1.0)
    year = stock.fish(100 * tac, {"trawl": 0.5, "nets": 0.5})
    assert year.capped and year.fbar == pytest.approx(1.0) and year.catch < 10 * tac
    with pytest.raises(mse.InputError, match="did you mean 'nets'"):
        stock.fish(tac, {"net": 1.0})
    with pytest.raises(mse.InputError, match="one fishery"):
        future(perfect_fit())[0].fish(tac, {"nets": 1.0})


def test_separable_f_follows_its_level_and_shape():
    process = SeparableF(
        level_mean=-0.5,
        level_correlation=0.5,
        level_sd=0.2,
        shape_mean=np.array([-0.8, 0.0, 0.4]),
        shape_correlation=0.2,
        shape_sd=0.1,
    )
    model, rng = (
        condition(perfect_fit(separable_f=process), fishing="separable"),
        np.random.default_rng(1),
    )
    logs = np.log([model.population.fishing.draw(rng)[0][10:, :4] for _ in range(300)])
    level = logs.mean(axis=2)
    shape = logs - level[..., None]
    assert (level.mean(), level.std()) == pytest.approx((-1, 0.2 / 0.75**0.5), rel=0.03)
    assert_allclose(shape.mean(axis=(0, 1)), [-1, 0, 0.5, 0.5], atol=0.01)
    assert_allclose(shape.std(axis=(0, 1)), np.sqrt([1, 1, 1, 3]) * 0.1 / 0.96**0.5, rtol=0.03)


@pytest.mark.parametrize("fishing", [None, "random-walk", "given"])
def test_closed_years_stay_closed_and_the_others_are_fished(fishing):
    closed = (1990, 2000, 2001, 2019)
    fit = perfect_fit(invented(closed_years=closed))
    simulation = draw(condition(fit, fishing=fishing))
    assert tuple(fit.years[simulation.truth.fbar < 0.02]) == closed
    assert not simulation.truth.catch[[0, 10, 11, 29]].any()
    assert simulation.stock.catch.closed_years == closed


@pytest.mark.parametrize("make", [perfect_fit, two_fisheries])
def test_the_loops_closures_reach_the_assessor(make):
    stock, tac = future(make())
    years = [stock.fish(catch) for catch in (tac, 0, 0, tac, 0, 0)]
    assert [year.fbar > 0 for year in years] == [True, False, False, True, False, False]
    data = stock.observe(0)
    assert data.catch.closed_years == (2021, 2022, 2024)
    assert np.isfinite(data.catch.values[-5:, 0]).tolist() == [True, False, False, True, False]


def test_a_fishery_that_has_long_been_closed_reopens_as_it_last_fished():
    selectivity = np.array([0.1, 0.5, 1.0, 1.5, 1.5])
    steady = Fishing("given", mean=0.3 * selectivity)
    fit = perfect_fit(invented(closed_years=range(2012, 2020), fishing=steady))
    stock, first_catch = future(fit)
    years = [stock.fish(20_000) for _ in range(3)]
    assert first_catch == 0
    assert_allclose(stock.state(2022, 2022).fishing_mortality[-1], years[-1].fbar * selectivity)
    assert np.isfinite(stock.observe(0).catch.values[-2:]).all()


@pytest.mark.parametrize(("lowest", "share"), [(None, 0.21), (0.0, 0.0)])
def test_negative_m_is_counted_and_can_be_bounded(lowest, share):
    # The normal distribution puts 5%, 16%, 25%, 25% and 31% of the ages' M below zero.
    fit = perfect_fit(mortality=MortalityProcess(deviations="normal", sd=np.full(4, 0.3)))
    stock, tac = future(fit, 400, lowest_m=lowest, recruitment="fitted")
    assert np.mean([stock.fish(tac / 2).negative_m for _ in range(400)]) == pytest.approx(
        share, abs=0.025
    )
    natural = draw(condition(fit, mortality={"lowest": lowest})).truth.natural_mortality
    assert (natural.min() < 0) == (lowest is None)


def test_fleets_that_the_model_does_not_tell_apart_keep_their_sum():
    fit = two_fisheries()
    stock = replace(fit.stock, config=replace(fit.stock.config, fisheries=()))
    whole = changed(perfect_fit(), stock)
    data = draw(condition(whole)).stock
    assert_allclose(data.catch_fleets[0].values[:25], (data.catch.values * TRAWL * ONES)[:25])
    assert_allclose(data.summed_catches[0].values[25:], data.catch.values[25:])
    assert np.isnan(data.catch_fleets[0].values[25:]).all()
