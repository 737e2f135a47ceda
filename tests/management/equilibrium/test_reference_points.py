import json
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar

import mse
from mse.management.basis.from_fit import estimate_from
from mse.management.equilibrium import per_recruit
from mse.management.equilibrium.deterministic import deterministic_msy
from mse.management.equilibrium.stock_recruit import CURVES, StockRecruit, fit_stock_recruit
from tests.management.stocks import (
    SATURATION,
    SLOPE,
    M,
    equilibrium,
    example_fit,
    plain_fit,
    plain_truth,
)

PLAIN = estimate_from(plain_fit()).recent(5)


@pytest.fixture(scope="module")
def exact():
    return mse.refpoints(
        plain_fit(), recruitment="beverton-holt", advice_sd=0, blim=1500, replicates=2
    )


@given(st.floats(0, 3), st.floats(0.02, 1))
def test_values_per_recruit_match_the_geometric_series(fbar, natural):
    schedule = replace(PLAIN, natural_mortality=np.full(4, natural))
    assert per_recruit.yield_per_recruit(schedule, fbar) == pytest.approx(fbar / (fbar + natural))
    expected = 1 / math.expm1(fbar + natural)
    assert per_recruit.spawners_per_recruit(schedule, fbar) == pytest.approx(expected)


def test_spawning_time_and_no_plus_group():
    late = {"f_before_spawning": np.full(4, 0.3), "m_before_spawning": np.full(4, 0.6)}
    schedule = replace(PLAIN, plus_group=False, **late)
    expected = sum(math.exp(-(0.5 + M) * age - 0.3 * 0.5 - 0.6 * M) for age in (1, 2, 3))
    assert per_recruit.spawners_per_recruit(schedule, 0.5) == pytest.approx(expected)


def test_f01_and_spr_match_closed_forms(exact):
    # The slope of F/(F + M) is M/(F + M)².
    assert exact.f_01 == pytest.approx(M * (math.sqrt(10) - 1), rel=1e-7)
    assert math.isnan(exact.f_max)
    for percent, fbar in exact.f_spr.items():
        assert fbar == pytest.approx(math.log1p(math.expm1(M) * 100 / percent) - M, rel=1e-9)


def test_fmax_matches_its_closed_form():
    # Without M and with weight only at the second age, the yield is e^-F·(1 - e^-F).
    weight = np.array([0.0, 1, 0, 0])
    schedule = replace(PLAIN, natural_mortality=np.zeros(4), catch_weight=weight, plus_group=False)
    assert per_recruit.f_max(schedule) == pytest.approx(math.log(2), rel=1e-5)
    msy = deterministic_msy(schedule, StockRecruit("hockey-stick", a=100.0, b=1.0))
    assert (msy.fmsy, msy.msy) == pytest.approx((math.log(2), 25), rel=1e-5)
    ends = [-math.log((1 + side * math.sqrt(0.05)) / 2) for side in (1, -1)]
    assert [msy.f_lower, msy.f_upper] == pytest.approx(ends, rel=1e-7)


def test_a_hockey_stick_without_fmax_peaks_where_the_stock_would_crash():
    msy = deterministic_msy(PLAIN, StockRecruit("hockey-stick", a=SLOPE, b=1000.0))
    assert msy.fmsy == pytest.approx(math.log1p(SLOPE) - M, rel=1e-5)
    assert msy.bmsy == pytest.approx(1000, rel=1e-4)


def test_msy_matches_the_analytic_yield_curve(exact):
    fmsy = minimize_scalar(lambda f: -equilibrium(f)[1], bounds=(0, 0.8), options={"xatol": 1e-9}).x
    bmsy, msy = equilibrium(fmsy)
    for found, tolerance in (exact.deterministic["beverton-holt"], 1e-5), (exact.stochastic, 5e-3):
        assert (found.fmsy, found.bmsy, found.msy) == pytest.approx(
            (fmsy, bmsy, msy), rel=tolerance
        )
        for end in found.f_lower, found.f_upper:
            assert equilibrium(end)[1] == pytest.approx(0.95 * msy, rel=tolerance)
        assert found.f_lower < found.fmsy < found.f_upper


def test_without_noise_the_risky_f_is_the_one_that_settles_at_blim(exact):
    at_blim = math.log1p(SLOPE / (1 + SATURATION * 1500)) - M
    assert exact.f_p05 == pytest.approx(at_blim, abs=np.diff(exact.long_term.fbar).max())
    # The rule takes Blim/Btrigger of its target there.
    step = np.diff(exact.long_term_with_rule.fbar).max()
    assert exact.f_p05_with_rule == pytest.approx(1.4 * at_blim, abs=step)


def test_the_five_percent_f_holds_in_the_closed_loop():
    """The simulation and the loop share no dynamics."""
    fit = plain_fit()
    noise = np.exp(0.4 * np.random.default_rng(1).standard_normal(30))
    fit = replace(fit, recruitment=mse.Series(1500 * noise), ssb=mse.Series(1 + np.arange(30.0)))
    points = mse.refpoints(fit, blim=1500, advice_sd=0)

    truth = plain_truth(fit, recruitment="hockey-stick", process_error=True, blim=1500)
    strategy = mse.management.Strategy(mse.management.ConstantF(points.f_p05), assessment="perfect")
    result = mse.evaluate(truth, strategy, replicates=20, years=110)
    # The simulation has the curve's uncertainty as well, so the loop is a little safer.
    assert 0.02 < result.summary()["risk1"].iloc[-1] < 0.06


@pytest.mark.parametrize("kind", CURVES)
def test_curves_are_recovered_and_replace_themselves(kind):
    true = StockRecruit(kind, a=3.0, b=437.0 if kind == "hockey-stick" else 2e-3)
    ssb = np.linspace(100, 1000, 25)
    found = fit_stock_recruit(kind, ssb, true(ssb))
    assert (found.a, found.b) == pytest.approx((true.a, true.b), rel=1e-6)
    assert not found.at_limit
    settled = true.equilibrium_ssb(1.5)
    assert true(settled) * 1.5 == pytest.approx(settled)
    assert true.equilibrium_ssb(0.3) == 0


@given(st.integers(0, 10_000))
def test_no_breakpoint_beats_the_fitted_one(seed):
    ssb, recruits = np.exp(np.random.default_rng(seed).normal(5, 0.6, (2, 12)))
    breaks = np.geomspace(ssb.min(), ssb.max(), 500)[:, None]
    searched = np.log(recruits / np.minimum(ssb, breaks)).std(axis=1).min()
    assert fit_stock_recruit("hockey-stick", ssb, recruits).sd <= searched + 1e-12


@pytest.mark.parametrize("first_age", [0, 2])
def test_recruits_are_paired_with_the_ssb_that_they_hatched_from(first_age):
    points = mse.refpoints(
        plain_fit(first_age), recruitment="beverton-holt", advice_sd=0, replicates=2
    )
    assert points.curves["beverton-holt"].sd < 1e-7
    run = points.long_term
    assert run.ssb[5] == pytest.approx(equilibrium(run.fbar[5])[0], rel=1e-4)


def test_landings_and_theta_reach_the_points(exact):
    fit = plain_fit()
    half = replace(fit, stock=replace(fit.stock, landed_fraction=0.5))
    landed = mse.refpoints(half, landings=True, replicates=2).deterministic["beverton-holt"]
    assert landed.msy == pytest.approx(exact.deterministic["beverton-holt"].msy / 2)
    mortality = replace(fit.processes.mortality, theta=2.0)
    doubled = replace(fit, processes=replace(fit.processes, mortality=mortality))
    assert mse.refpoints(doubled, replicates=2).f_01 == pytest.approx(2 * exact.f_01)


def test_a_blim_at_the_highest_ssb_comes_with_a_warning():
    fit = plain_fit()
    proportional = replace(fit, recruitment=mse.Series(np.roll(fit.ssb.estimate, 1)))
    assert any("Give a Blim" in note for note in mse.refpoints(proportional, replicates=2).notes)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"recruitment": "rickr"}, "did you mean 'ricker'"),
        ({"recruitment_years": (2018, 2020)}, "has 3 pairs"),
        ({"blim": -1}, "blim is -1"),
        ({"spr": [0.4]}, "percentage of SPR"),
        ({"average_years": 0}, "average_years"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(mse.InputError, match=message):
        mse.refpoints(plain_fit(), **settings)


def test_unusable_fits_are_refused():
    with pytest.raises(mse.ConvergenceError):
        mse.refpoints(replace(plain_fit(), status="not converged"))
    with pytest.raises(mse.InputError, match="no numbers"):
        mse.refpoints(replace(plain_fit(), numbers=None))


def test_report_of_the_example(tmp_path):
    points = mse.refpoints(example_fit(), recruitment="average", replicates=20)
    assert points.f_p05 < points.f_p05_with_rule
    assert json.loads(json.dumps(points.to_dict(), allow_nan=False))["f_01"] == points.f_01
    points.write(tmp_path)
    assert len(list(tmp_path.glob("*.png"))) == 3
