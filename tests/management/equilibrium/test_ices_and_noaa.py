"""Blim, the caps and the trigger as ICES sets them, NOAA's points, and what leaves them alone."""

import math
from dataclasses import replace
from functools import cache, partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

import mse
import operating_models
from mse.management import Target
from mse.management.equilibrium.blim import choose_blim
from tests.management.stocks import M, example_fit, plain_fit, spawners_per_recruit
from tests.shared import real_fit

quick = partial(mse.refpoints, replicates=10, p_star=None)
SSB = np.linspace(100, 1000, 31)
ZIGZAG = np.resize([1.0, -1.0], 31)


def levels(points, topic):
    return [finding.level for finding in points.findings() if finding.topic == topic]


@pytest.mark.parametrize(
    ("ssb", "recruits", "pattern", "blim"),
    [
        (SSB, np.minimum(SSB, 295), "plateau", 295),
        (SSB, np.minimum(SSB, 145), "few below the break", 145),
        (SSB, np.minimum(SSB, 850), "no clear plateau", 580),
        (SSB, SSB, "rising", 1000),
        (SSB, 2000 - SSB, "flat", 100),
        (SSB + 2000, 2000 - SSB, "narrow", 2100),
        (SSB, np.minimum(SSB, 220) * np.exp(-1.5 * ZIGZAG), "spasmodic", 190),
    ],
)
def test_blim_follows_the_type_of_stock(ssb, recruits, pattern, blim):
    choice = choose_blim(ssb, recruits)
    assert (choice.pattern, choice.value) == (pattern, pytest.approx(blim))
    assert choose_blim(ssb, recruits, "lowest-ssb").value == ssb[0]


@pytest.mark.parametrize(("name", "ices"), [("ns-cod-2017", 107_000), ("ns-herring", 800_000)])
def test_the_default_blim_is_near_icess_and_bmsy_clear_of_it(name, ices):
    truth = operating_models.project(real_fit(name)).benchmarks
    assert truth.blim == pytest.approx(ices, rel=0.15)
    assert truth.bmsy > 1.3 * truth.blim


def test_a_stricter_blim_never_allows_more_fishing():
    fit = example_fit()
    bmsy = quick(fit).stochastic.bmsy
    mild, upper, capped, hopeless = (quick(fit, blim=x * bmsy) for x in (0.05, 0.5, 0.9, 50))
    assert (mild.fmsy, mild.f_upper) == (mild.stochastic.fmsy, mild.stochastic.f_upper)
    assert upper.fmsy < upper.f_upper == upper.fpa < upper.stochastic.f_upper
    assert capped.f_lower < capped.fmsy == capped.f_upper == capped.fpa < capped.stochastic.fmsy
    at_lower, at_cap = capped.long_term.at("catch", np.array([capped.f_lower, capped.fmsy]))
    assert at_lower == pytest.approx(0.95 * at_cap, rel=1e-3)
    assert (levels(mild, "noaa"), levels(quick(fit, proxy_spr=2), "noaa")) == (["ok"], ["look"])
    assert (hopeless.f_target, hopeless.f_upper, hopeless.fpa) == (0, 0, 0)
    assert (levels(hopeless, "fmsy"), levels(hopeless, "blim")) == (["problem"], ["look"])


def test_bpa_and_the_trigger():
    fit = example_fit()
    count = len(fit.years)

    def points(fbar, log_se=0.1, size=1):
        ssb = fit.ssb.estimate * np.where(np.arange(count) < count - 2, 1, size)
        changed = {"ssb": mse.Series(ssb, np.full(count, log_se))}
        changed["fbar"] = mse.Series(np.full(count, fbar))
        years = int(fit.years[1]), int(fit.years[-3])
        return quick(replace(fit, **changed), blim=1000, recruitment_years=years), ssb[-2:]

    heavy, _ = points(3.0, log_se=0.3)
    assert heavy.b_trigger == heavy.bpa == pytest.approx(1000 * math.exp(1.645 * 0.3))
    large, _ = points(0.01, size=100)
    assert large.bpa == 1400 < 0.4 * large.stochastic.bmsy < large.b_trigger < large.stochastic.bmsy
    small, last = points(0.01, size=0.1)
    assert np.isclose(small.b_trigger, last / 1.4).any()


def test_an_ssb_beyond_any_seen_is_flagged():
    fit = plain_fit()
    heavier = replace(fit, stock=replace(fit.stock, stock_weight=5.0))
    assert levels(quick(heavier), "extrapolation")
    assert not levels(quick(fit, recruitment="beverton-holt", proxy_spr=30), "extrapolation")


def test_noaas_points_match_closed_forms():
    fit = plain_fit()
    numbers = np.column_stack([np.full(30, 600.0), fit.numbers[:, 1:]])
    fit = replace(fit, numbers=numbers, recruitment=mse.Series(numbers[:, 0]))
    found = quick(fit, p_star=0.4, ofl_sd=0.5, rebuild_by=2026, replicates=2).noaa
    assert spawners_per_recruit(found.f_proxy) == pytest.approx(0.4 * spawners_per_recruit(0))
    assert found.ssb_proxy == pytest.approx(2 * found.msst)
    assert found.ssb_proxy == pytest.approx(600 * spawners_per_recruit(found.f_proxy))

    def total_after(fbars):
        total = numbers[-1].sum()
        for fbar in fbars:
            total = 600 + total * math.exp(-M - fbar)
        return total

    status_quo, z = [fit.fbar.estimate[-1]] * 2, found.f_proxy + M
    assert found.year == 2022
    assert found.ofl == pytest.approx(total_after(status_quo) * found.f_proxy / z * -math.expm1(-z))
    assert found.abc == pytest.approx(0.881 * found.ofl, rel=1e-3)
    assert total_after(status_quo + [found.f_rebuild] * 4) - 600 == pytest.approx(found.ssb_proxy)
    too_soon = quick(fit, rebuild_by=2023, proxy_spr=90, replicates=2)
    assert math.isnan(too_soon.noaa.f_rebuild)
    assert levels(too_soon, "rebuilding") == ["look"]


@cache
def in_other_terms(weight=1.0, count=1.0, shift=0):
    """The F points and the masses of a noisy stock with discards."""
    fit, rng = plain_fit(), np.random.default_rng(1)
    numbers = count * fit.numbers * rng.lognormal(0, 0.3, fit.numbers.shape)
    weights = weight * np.arange(1, 5) * rng.lognormal(0, 0.1, numbers.shape)
    catch, survey = (
        replace(fleet, years=fleet.years + shift, values=count * fleet.values)
        for fleet in fit.stock.fleets
    )
    stock = mse.Stock(
        name="other",
        years=fit.years + shift,
        ages=fit.stock.ages,
        catch=catch,
        surveys=(survey,),
        natural_mortality=M,
        maturity=fit.stock.maturity,
        stock_weight=weights,
        landed_fraction=[0.3, 0.8, 1, 1],
    )
    ssb = mse.Series((numbers * weights * stock.maturity).sum(axis=1))
    fit = replace(fit, stock=stock, numbers=numbers, ssb=ssb, recruitment=mse.Series(numbers[:, 0]))
    points = quick(fit, recruitment="average", p_star=0.4, rebuild_by=2030 + shift, replicates=6)
    noaa = points.noaa
    rates = points.fmsy, points.f_lower, points.f_upper, points.fpa, points.flim, noaa.f_rebuild
    masses = points.blim, points.b_trigger, points.stochastic.msy, noaa.ssb_proxy, noaa.abc
    return [*rates, *np.divide(masses, weight * count)]


@settings(max_examples=4, derandomize=True, deadline=None)
@given(st.floats(-6, 6), st.floats(-6, 6), st.integers(-900, 900))
def test_the_points_do_not_depend_on_units_or_on_the_calendar(log_weight, log_count, shift):
    found = in_other_terms(10**log_weight, 10**log_count, shift)
    assert found == pytest.approx(in_other_terms(), rel=1e-4)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"method": "eqsin"}, "did you mean 'eqsim'"),
        ({"blim": "lowest"}, "type of Blim"),
        ({"blim": 900, "bpa": 800}, "below Blim"),
        ({"f_cv": 0.2, "advice_sd": 0.2}, "give one"),
        ({"f_phi": 1}, "f_phi is 1"),
        ({"break_at": 500, "recruitment": "ricker"}, "no curve is one"),
        ({"recruitment": {"ricker": -1}}, "weight of ricker"),
        ({"bio_years": (2018, 2025)}, "not within"),
        ({"drop_years": [1950]}, "1950"),
        ({"p_star": 40}, "p_star is 40"),
        ({"rebuild_by": 2022}, "at least 2023"),
    ],
)
def test_bad_controls_are_refused(given, message):
    with pytest.raises(mse.InputError, match=message):
        quick(plain_fit(), **given)


def test_the_command_hands_on_its_controls(run_mse):
    flags = "--method eqsim --replicates 6 --blim lowest-ssb --break-at blim --f-cv 0.1 --catch"
    mix = "--recruitment", "ricker=1,hockey-stick=2"
    found = run_mse("refpoints", "example", *flags.split(), *mix, "--json").json
    chosen = {"blim": "lowest-ssb", "break_at": "blim", "f_cv": 0.1, "landings": False}
    weights = {"ricker": 1, "hockey-stick": 2}
    points = quick(example_fit(), method="eqsim", replicates=6, recruitment=weights, **chosen)
    assert found["eqsim"] == pytest.approx(points.to_dict()["eqsim"], rel=1e-4)
    assert found["curves"]["hockey-stick"]["b"] == found["blim"]


def test_the_ofl_follows_the_catch_of_the_year_before():
    fit = plain_fit()
    fit = replace(fit, recruitment=mse.Series(np.full(30, 900.0)))
    own = quick(fit, p_star=0.3, ofl_sd=0.5, intermediate=Target(catch=200)).noaa
    numbers = fit.numbers[-1].sum() * math.exp(-M - fit.fbar.estimate[-1]) + 900

    def catch(numbers, fbar):
        return numbers * fbar / (M + fbar) * -math.expm1(-M - fbar)

    left = numbers * math.exp(-M - brentq(lambda fbar: catch(numbers, fbar) - 200, 0, 5))
    ofl = catch(left + 900, own.f_proxy)
    assert (own.intermediate_catch, own.ofl) == pytest.approx((200, ofl))
    assert own.abc == pytest.approx(ofl * math.exp(-0.5244 * 0.5), rel=1e-4)
    with pytest.raises(mse.InputError, match="cannot give Catch = 1,000,000 in 2021"):
        quick(fit, p_star=0.3, intermediate=Target(catch=1e6))


def test_rebuilding_on_recruitment_that_has_since_failed_is_doubted():
    failed = np.where(np.arange(30) < 20, 1, 0.2) * plain_fit().recruitment.estimate
    fit = replace(plain_fit(), recruitment=mse.Series(failed))
    (found,) = (f for f in quick(fit, rebuild_by=2040).findings() if f.topic == "rebuilding")
    assert found.level == "look" and "last ten year classes" in found.text
