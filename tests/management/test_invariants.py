"""What must hold of any forecast, advice and closed loop."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mse
from mse import management as m
from mse.core.processes import MortalityProcess
from tests.management.stocks import (
    SATURATION,
    SLOPE,
    M,
    discarding_fit,
    equilibrium,
    in_other_units,
    plain_fit,
    plain_truth,
    with_tables,
)

few = settings(max_examples=6, deadline=None, derandomize=True)
factors = st.floats(-6, 6).map(lambda power: 10.0**power)
at_age = st.lists(st.floats(0, 1), min_size=4, max_size=4).map(np.array)


def noisy_fit():
    fit, mortality = discarding_fit(), MortalityProcess(deviations="normal", sd=np.full(3, 0.1))
    return replace(fit, processes=replace(fit.processes, mortality=mortality))


@few
@given(factors, factors, st.integers(-1900, 500))
def test_advice_does_not_change_with_the_units_or_the_calendar(weight, numbers, shift):
    def advised(fit, unit):
        agreed = {"f_target": 0.4, "b_trigger": 2500 * unit, "blim": 900 * unit, "tac": 700 * unit}
        found = mse.advice(fit, **agreed, recruitment="model", replicates=9)
        table = found.summary().drop(columns=["option", "reachable"])
        table[["catch", "landings", "discards", "ssb", "next_ssb"]] /= unit
        return found.year, table.to_numpy()

    year, table = advised(noisy_fit(), 1.0)
    other = advised(in_other_units(noisy_fit(), weight, numbers, shift), weight * numbers)
    assert other == (year + shift, pytest.approx(table, rel=1e-5, abs=1e-9))


@few
@given(factors, factors, st.integers(-1900, 500))
def test_nor_does_the_closed_loop(weight, numbers, shift):
    def managed(fit, unit):
        rule = m.IcesRule(0.4, 2500 * unit, kind="MSY", blim=900 * unit)
        strategies = [
            m.Strategy(rule, assessment="shortcut", limit=m.ChangeLimit(), tac_on="landings"),
            *(m.Strategy(own, assessment=None) for own in (m.RbRule(), m.ChrRule())),
        ]
        truth = plain_truth(fit, blim=900 * unit, process_error=True, observation_error=True)
        table = mse.evaluate(truth, strategies, replicates=1, years=5).trajectories
        return np.c_[table[["catch", "landings", "ssb", "limit"]] / unit, table["fbar"]]

    other = managed(in_other_units(noisy_fit(), weight, numbers, shift), weight * numbers)
    assert other == pytest.approx(managed(noisy_fit(), 1.0), rel=1e-4)


@few
@given(at_age, at_age, at_age)
def test_catch_is_landings_plus_discards(fraction, heavier, lighter):
    landed, discarded = 1 + heavier, 1 - 0.9 * lighter
    fit = with_tables(
        noisy_fit(),
        landed_fraction=fraction,
        landings_weight=landed,
        discard_weight=discarded,
        catch_weight=fraction * landed + (1 - fraction) * discarded,
    )
    found = mse.forecast(fit, replicates=1)
    caught = found.at_age["catch_numbers"].to_numpy().reshape(3, 4)
    assert found.summary()["landings"].tolist() == pytest.approx(caught @ (fraction * landed))
    discards = caught @ ((1 - fraction) * discarded)
    assert found.summary()["discards"].tolist() == pytest.approx(discards, abs=1e-5)
    for table in (options := mse.forecast(fit, replicates=7).options), found.draws:
        assert (table["landings"] + table["discards"]).tolist() == pytest.approx(
            table["catch"].tolist()
        )
    assert options["discards"].min() >= 0
    strategy = m.Strategy(m.ConstantF(0.3), assessment="perfect")
    runs = mse.evaluate(plain_truth(fit), strategy, replicates=1, years=1).runs()
    share = fraction * landed / fit.stock.catch_weight[0]
    assert share.min() - 1e-9 <= (runs.landings / runs.catch).item() <= share.max() + 1e-9


@few
@given(st.floats(0.02, 0.7))
def test_a_forecast_from_an_equilibrium_stays_there(fbar):
    ssb, catch = equilibrium(fbar)
    numbers = SLOPE * ssb / (1 + SATURATION * ssb) * np.exp(-(M + fbar) * np.arange(4))
    numbers[-1] /= -np.expm1(-M - fbar)
    fit = replace(
        plain_fit(), numbers=np.tile(numbers, (30, 1)), fishing_mortality=np.full((30, 4), fbar)
    )
    rows = mse.forecast(fit, [m.Target(f_scale=1)] * 8, recruitment="model", replicates=1).summary()
    assert rows[["ssb", "catch"]].to_numpy() == pytest.approx(np.tile([ssb, catch], (8, 1)))


@pytest.mark.parametrize("tac_on", ["catch", "landings"])
@pytest.mark.parametrize("fit", [plain_fit, discarding_fit])
def test_a_perfect_assessment_at_fmsy_gives_msy(fit, tac_on):
    points = mse.refpoints(fit(), replicates=2, p_star=None).deterministic["beverton-holt"]
    strategy = m.Strategy(m.ConstantF(points.fmsy), assessment="perfect", tac_on=tac_on)
    runs = mse.evaluate(plain_truth(fit()), strategy, replicates=1, years=120).runs()
    found = runs.fbar[0, -1], runs.landings[0, -1], runs.ssb[0, -1]
    assert found == pytest.approx((points.fmsy, points.msy, points.bmsy), rel=1e-6)
