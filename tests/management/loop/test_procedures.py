"""Failing stages, fisheries, landings, closures and the other kinds of assessment and forecast."""

from dataclasses import replace

import numpy as np
import pytest

import mse
import operating_models
from mse import management as m
from mse.core.processes import MortalityProcess
from mse.management.basis.from_fit import catch_in_weight, estimate_from
from tests.management.stocks import (
    advised,
    discarding_fit,
    example_fit,
    plain_fit,
    plain_truth,
    two_fleet_fit,
    with_tables,
)


def run(truth, strategy, replicates=1, years=4):
    return mse.evaluate(truth, strategy, replicates=replicates, years=years)


def failing_once(stage, on_call=3):
    calls = []

    def call(*given):
        calls.append(1)
        if len(calls) == on_call:
            raise ValueError("off my table")
        return stage(*given)

    return call


STAGES = {
    "forecast": m.ShortTermForecast(),
    "rule": m.ConstantF(0.2),
    "limit": lambda advice, _: advice,
    "transfer": lambda tac, _: 0.0,
    "implementation": lambda allowed, _: 0.9 * allowed,
}


@pytest.mark.parametrize("stage", STAGES)
def test_any_stage_may_fail_in_one_replicate_and_is_counted(stage):
    stages = STAGES | {stage: failing_once(STAGES[stage])}
    result = run(plain_truth(), m.Strategy(assessment="perfect", **stages), replicates=2)
    assert result.failures()[["replicate", "year", "stage"]].values.tolist() == [[0, 2024, stage]]
    assert result.converged and result.convergence()["failed_stages"].tolist() == [1]
    assert "ValueError: off my table" in str(result.report())
    runs = result.runs()
    assert (runs.limit[0, 2] == runs.limit[0, 1]) == (stage in ("forecast", "rule", "limit"))
    assert runs.catch[0, 2] / runs.limit[0, 2] == pytest.approx(
        1 if stage == "implementation" else 0.9
    )


def test_a_failure_to_observe_counts_as_the_assessments():
    strategy = m.Strategy(m.SurveyTrend(), assessment=None, observe=failing_once(lambda data: data))
    result = run(plain_truth(), strategy)
    assert result.failures()["year"].tolist() == [2024] and result.converged


def test_a_replicate_whose_operating_model_fails_is_left_out_and_counted():
    class Shaky:
        name, plain = "shaky", plain_truth()
        stock, first_catch, benchmarks = plain.stock, plain.first_catch, plain.benchmarks
        describe, realise = plain.describe, staticmethod(failing_once(plain.realise, 2))

    result = run(Shaky(), m.Strategy(m.ConstantF(0.2), assessment="perfect"), replicates=3)
    assert result.n_replicates == 2 and result.dropped == ("ValueError: off my table",)
    assert "1 replicate could not be finished" in str(result.report())


@pytest.mark.parametrize("tac_on", ["catch", "landings"])
def test_fisheries_take_their_shares_at_the_target_f(tac_on):
    shares = {"trawl": 0.2, "nets": 0.8}
    strategy = m.Strategy(m.ConstantF(0.25), assessment="perfect", shares=shares, tac_on=tac_on)
    result = run(plain_truth(two_fleet_fit()), strategy)
    rows, landed = advised(result), 0.75 if tac_on == "landings" else 1
    assert rows["fbar"].tolist() == pytest.approx([0.25] * 4)
    assert (landed * rows["catch:trawl"]).tolist() == pytest.approx((0.2 * rows["limit"]).tolist())
    assert rows[tac_on].tolist() == pytest.approx(rows["limit"].tolist())
    assert result.by_fishery()["share"].sum() == pytest.approx(1)
    assert "By fishery" in str(result.report())


def test_a_tac_on_landings_starts_from_the_opening_landings():
    hold = m.Strategy(
        lambda o: m.Target(catch=o.previous_limit), assessment=None, tac_on="landings"
    )
    rows = run(plain_truth(discarding_fit(), first_catch=300), hold).trajectories
    assert rows["landings"].tolist() == pytest.approx([rows["landings"][0]] * 5)


def test_the_forecast_takes_the_tac_of_a_year_that_follows_a_closure():
    estimate = estimate_from(plain_fit(closed=(2020,)))
    by_tac = m.ShortTermForecast(intermediate="catch limit")(estimate, 2022, {2021: 300.0})
    assert m.ShortTermForecast()(estimate, 2022, {2021: 300.0}).ssb == by_tac.ssb


def test_the_msy_approach_closes_a_fishery_and_reopens_it():
    rule = m.IcesRule(0.2, 4000, kind="MSY", blim=3000)
    result = run(plain_truth(first_catch=1200), m.Strategy(rule, assessment="shortcut"), years=12)
    limits = result.runs().limit[0]
    assert limits[0] == 0 and limits[-3:].min() > 0 and result.failures().empty


@pytest.mark.parametrize("closed", [(), (2019, 2020)])
def test_a_production_model_gets_a_harvest_rate(closed):
    def production(data, previous):
        biomass = data.surveys[0].values.sum(axis=1) / 0.5
        rate = catch_in_weight(data) / biomass
        return mse.Fit(model="b", stock=data, ssb=mse.Series(biomass), fbar=mse.Series(rate))

    strategy = m.Strategy(m.ConstantF(0.15), assessment=production)
    result = run(plain_truth(plain_fit(closed=closed)), strategy)
    rows = advised(result)
    assert rows["limit"].tolist() == pytest.approx((0.15 * rows["perceived_ssb"]).tolist())
    assert result.failures().empty and "None of 4" in str(result.report())


def test_a_stochastic_forecast_advises_much_as_the_plain_one():
    truth, rule = operating_models.project(example_fit(), blim=1e5), m.ConstantF(0.3)
    stochastic = m.Strategy(rule, forecast=m.StochasticForecast(replicates=40))
    limits = [
        run(truth, own, years=1).runs().limit.item() for own in (m.Strategy(rule), stochastic)
    ]
    assert limits[1] != limits[0] and limits[1] == pytest.approx(limits[0], rel=0.1)
    with pytest.raises(mse.InputError, match="needs a full assessment"):
        run(truth, replace(stochastic, assessment="shortcut"))


@pytest.mark.parametrize("lowest", [None, 0.0])
def test_negative_m_is_counted_and_can_be_bounded(lowest):
    fit = plain_fit(mortality=MortalityProcess(deviations="normal", sd=np.full(3, 0.2)))
    truth = plain_truth(fit, process_error=True, lowest_m=lowest)
    result = run(truth, m.Strategy(m.ConstantF(0.2), assessment="perfect"), 10, 20)
    share = result.convergence()["negative_m"].item()
    assert share == (pytest.approx(0.159, abs=0.04) if lowest is None else 0)
    assert ("M is negative" in str(result.report())) == (lowest is None)


def test_a_difference_within_monte_carlo_error_is_not_called_one():
    def noisy(sd):
        return m.Strategy(m.ConstantF(0.2), assessment=m.Shortcut(sd=sd))

    low = m.Strategy(m.ConstantF(0.05), assessment="shortcut")
    truth = plain_truth(process_error=True)
    result = run(truth, {"a": noisy(0.2), "b": noisy(0.201), "c": low}, 20)
    (text,) = (f.text for f in result.findings() if f.topic == "comparison")
    assert "c catches" in text and "of b is within Monte Carlo error" in text


def test_the_opening_year_is_fished_at_mean_weights_if_its_own_are_copies():
    fit, weight = plain_fit(), np.ones((30, 4))
    weight[-2:] = 6
    fit = replace(fit, stock=replace(fit.stock, catch=fit.stock.catch.until(2019)))
    fbars = [
        plain_truth(own).realise(np.random.default_rng(1), 1)().fish(catch).fbar
        for own, catch in ((fit, 100), (with_tables(fit, catch_weight=weight), 200))
    ]
    assert fbars[1] == pytest.approx(fbars[0])


def test_the_opening_year_can_keep_its_recruits_and_project_the_rest():
    fit = plain_fit()
    numbers = fit.numbers * np.where(fit.years == 2020, 2, 1)[:, None]
    fit = replace(fit, numbers=numbers, stock=replace(fit.stock, catch=fit.stock.catch.until(2019)))
    truth = plain_truth(fit, redraw_opening="survivors").realise(np.random.default_rng(1), 1)()
    assert truth.state(2020, 2019).numbers[-1] == pytest.approx(numbers[-1] / [1, 2, 2, 2])
