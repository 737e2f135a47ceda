"""The long-term simulation against ICES's EqSim, and its controls against closed forms."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pytest

import mse
from mse.management.basis.from_fit import estimate_from
from mse.management.equilibrium.conditions import conditions_of
from mse.management.equilibrium.controls import controls_of
from mse.management.equilibrium.resampling import as_mix, resample_curves
from mse.management.equilibrium.stochastic import draw_futures
from mse.management.equilibrium.stock_recruit import stock_recruit_pairs
from tests.management.stocks import M, equilibrium, example_fit, plain_fit
from tests.shared import real_fit, reference

quick = partial(mse.refpoints, replicates=10, p_star=None)
exact = partial(quick, recruitment="beverton-holt", advice_sd=0, blim=1500, replicates=2)


@pytest.mark.parametrize(
    "name", ["faroe-cod", "nea-haddock", "ns-cod-2017", "ns-cod-2018", "ns-herring"]
)
def test_the_points_are_eqsims(name):
    case = reference("eqsim", f"{name}.json")
    given = case["settings"]
    points = mse.refpoints(
        real_fit(name),
        method="eqsim",
        blim=given["blim"],
        b_trigger=given["b_trigger"],
        break_at=given["blim"],
        bio_years=given["bio.years"],
        sel_years=given["sel.years"],
        p_star=None,
    )
    assert points.basis.controls.advice_sd == pytest.approx(given["stationary_sd_of_log_f"])
    for key, found in points.to_dict()["eqsim"].items():
        share = max(0.03, 3 * abs(case["relative_spread"][key]))
        assert found == pytest.approx(case["results"][key], rel=share, abs=0.01), key


def test_the_errors_have_the_spread_and_memory_that_were_asked_for():
    fit, rng = example_fit(), np.random.default_rng(1)
    conditions = conditions_of(estimate_from(fit), lag=1, biology_years=5, selectivity_years=3)
    pairs = stock_recruit_pairs(fit, None)
    curves = resample_curves(pairs, as_mix("ricker"), 400, rng, autocorrelation=-0.5)
    controls = controls_of("eqsim", f_cv=0.3, f_phi=0.6, ssb_cv=0.1)
    futures = draw_futures(conditions, curves, rng, controls)
    residuals = np.log(futures.recruitment_error) / [curve.sd for curve in curves.each]
    for errors, sd, phi in (
        (np.log(futures.advice_error), 0.3 / math.sqrt(1 - 0.6**2), 0.6),
        (np.log(futures.ssb_error), 0.1, 0.0),
        (residuals, 1.0, -0.5),
    ):
        assert errors.std() == pytest.approx(sd, rel=0.02)
        memory = np.corrcoef(errors[1:].ravel(), errors[:-1].ravel())[0, 1]
        assert memory == pytest.approx(phi, abs=0.02)
    assert np.abs(residuals).max() == pytest.approx(3)
    assert (futures.biology_rows.max(), futures.selectivity_rows.max()) == (4, 2)


def test_a_mix_of_curves_has_its_weights():
    points = quick(example_fit(), recruitment={"ricker": 3, "hockey-stick": 7})
    assert points.basis.curve_shares == {"ricker": 0.3, "hockey-stick": 0.7}
    best = quick(plain_fit(), recruitment=["ricker", "beverton-holt"])
    assert best.basis.curve_shares == {"beverton-holt": 1.0}


def test_a_dropped_year_class_does_not_bend_the_curve():
    fit = plain_fit()
    freak = replace(
        fit, recruitment=mse.Series(fit.recruitment.estimate * np.where(fit.years == 2001, 9, 1))
    )
    assert exact(freak).curves["beverton-holt"].sd > 0.3
    assert exact(freak, drop_years="2000").curves["beverton-holt"].sd < 1e-7


def test_biology_and_discarding_come_from_their_own_years():
    fit = plain_fit()
    early = (fit.years < 2000)[:, None] * np.ones(4)
    changed = replace(fit.stock, catch_weight=1 + early, landings_weight=1 + early)
    fit = replace(fit, stock=replace(changed, landed_fraction=1 - 0.75 * early))
    whole = exact(fit).stochastic.msy
    for settings, factor in (
        ({"bio_years": (1991, 1995)}, 2),
        ({"sel_years": (1991, 1995)}, 0.25),
        ({"sel_years": (1991, 1995), "landings": False}, 1),
        ({"bio_years": (1998, 2001), "bio_constant": True}, 1.5),
        ({"sel_years": (1998, 2001), "sel_constant": True}, 0.5),
    ):
        assert exact(fit, **settings).stochastic.msy == pytest.approx(factor * whole), settings


def test_closed_years_give_no_selectivity():
    fit = plain_fit()
    fishing = fit.fishing_mortality * ~np.isin(fit.years, (2017, 2018))[:, None]
    found = exact(replace(fit, fishing_mortality=fishing)).stochastic.fmsy
    assert found == pytest.approx(exact(fit).stochastic.fmsy)


@pytest.mark.parametrize("method", ["stochastic", "eqsim"])
@pytest.mark.parametrize("first_age", [0, 1, 3])
def test_an_equilibrium_that_is_projected_stays_put(method, first_age):
    run = exact(plain_fit(first_age), method=method).long_term
    light = run.fbar < 0.6
    ssb, catch = equilibrium(run.fbar[light])
    assert run.ssb[light] == pytest.approx(ssb, rel=1e-4)
    assert run.catch[light] == pytest.approx(catch, rel=1e-4)


def test_mature_recruits_of_age_zero_count_among_their_own_parents():
    fit = plain_fit(first_age=0)
    late = {"maturity": [0.2, 1, 1, 1], "f_before_spawning": 0.5, "m_before_spawning": 0.5}
    points = exact(replace(fit, stock=replace(fit.stock, **late)))
    found, right = points.stochastic, points.deterministic["beverton-holt"]
    assert (found.fmsy, found.bmsy) == pytest.approx((right.fmsy, right.bmsy), rel=5e-3)


def test_flim_holds_the_stock_at_blim():
    fit = plain_fit()
    steady = replace(fit, recruitment=mse.Series(np.full(30, 600.0)))
    blim = fit.ssb.estimate.min()
    found = quick(steady, blim=blim, replicates=2).flim
    assert found == pytest.approx(math.log1p(600 / blim) - M, rel=0.03)
