from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from mse.core.processes import RecruitmentProcess
from mse.population.recruitment import from_slope
from operating_models import Fishing, Recruitment, condition, project
from operating_models.settings.recruitment import from_steepness
from tests.management.stocks import plain_fit
from tests.operating_models.featured import future
from tests.operating_models.made_up import correlation, draw, draws, invented, perfect_fit

CURVES = {
    "ricker": (2.0, 1e-5, lambda ssb: 2 * ssb * np.exp(-1e-5 * ssb)),
    "beverton-holt": (2.0, 1e-5, lambda ssb: 2 * ssb / (1 + 1e-5 * ssb)),
    "hockey-stick": (2.0, 5e4, lambda ssb: np.where(ssb < 5e4, 2 * ssb, 1e5)),
}
RISING_F = Fishing("given", fbar=np.linspace(0.1, 1.2, 30))


def log_recruits(model, count=300):
    return np.log([simulation.truth.recruitment for simulation in draws(model, count)])


@pytest.mark.parametrize("kind", CURVES)
@pytest.mark.parametrize(("first_age", "maturity"), [(0, 0.0), (0, 0.5), (1, 0.0), (3, 0.2)])
def test_recruits_come_from_the_ssb_of_their_year_of_hatching(kind, first_age, maturity):
    a, b, curve = CURVES[kind]
    model = invented(
        ages=range(first_age, first_age + 5),
        maturity=[maturity, 0.5, 1, 1, 1],
        fishing=RISING_F,
        recruitment=Recruitment(kind, a=a, b=b, sd=0),
    )
    truth = draw(model).truth
    parents = truth.ssb[np.maximum(np.arange(1, 30) - first_age, 0)]
    assert np.ptp(truth.recruitment) > 1000
    assert_allclose(truth.recruitment[1:], curve(parents), rtol=1e-10)


def test_ar1_residuals_have_their_spread_and_autocorrelation():
    part = Recruitment("constant", level=500, sd=0.6, autocorrelation=0.7)
    logs = log_recruits(invented(recruitment=part))[:, 1:]
    assert logs.mean() == pytest.approx(np.log(500), abs=0.04)
    assert logs.std() == pytest.approx(0.6, rel=0.04)
    assert correlation(logs[:, 1:], logs[:, :-1]) == pytest.approx(0.7, abs=0.03)


def test_a_fitted_random_walk_is_kept_when_named():
    fit = perfect_fit(recruitment=RecruitmentProcess(kind="random-walk", sd=0.3))
    logs = log_recruits(condition(fit, recruitment="random-walk"))
    assert_allclose(logs[:, 0], np.log(fit.recruitment.estimate[0]))
    assert np.diff(logs).std() == pytest.approx(0.3, rel=0.03)
    assert logs[:, 25].std() == pytest.approx(0.3 * 5, rel=0.12)


def test_by_default_a_fitted_random_walk_keeps_its_steps_and_the_fitted_spread():
    fit = perfect_fit(recruitment=RecruitmentProcess(kind="random-walk", sd=0.3))
    fitted, logs = np.log(fit.recruitment.estimate), log_recruits(condition(fit))[:, 1:]
    assert np.diff(logs).std() == pytest.approx(0.3, rel=0.03)
    assert logs.std() == pytest.approx(fitted.std(ddof=1), rel=0.06)
    assert logs.mean() == pytest.approx(fitted.mean(), abs=0.05)


def test_a_fits_own_curve_and_levels_are_used():
    a, b, curve = CURVES["ricker"]
    fit = perfect_fit(recruitment=RecruitmentProcess(kind="ricker", sd=0.0, a=a, b=b))
    truth = draw(condition(fit)).truth
    assert_allclose(truth.recruitment[1:], curve(truth.ssb[:-1]))
    level = np.repeat([100.0, 700.0], 15)
    fit = perfect_fit(recruitment=RecruitmentProcess(kind="constant", sd=0.0, level=level))
    assert_allclose(draw(condition(fit)).truth.recruitment[1:], level[1:])


@pytest.mark.parametrize("kind", CURVES)
def test_a_curve_that_the_fit_lacks_is_found_from_its_series(kind):
    a, b, _ = CURVES[kind]
    fit = perfect_fit(invented(fishing=RISING_F, recruitment=Recruitment(kind, a=a, b=b, sd=1e-3)))
    found = condition(fit, recruitment=kind).population.recruitment.process
    slope = found.a / found.b if kind == "hockey-stick" else found.a
    assert (slope, found.b) == pytest.approx((a, b), rel=0.01)
    assert found.sd == pytest.approx(1e-3, rel=0.4)


def test_resampled_residuals_are_the_fits_own():
    fit = perfect_fit()
    fit = replace(
        fit,
        processes=replace(fit.processes, recruitment=RecruitmentProcess(kind="random-walk", sd=1)),
    )
    model = condition(fit, recruitment={"kind": "constant", "residuals": "resampled"})
    drawn = np.unique(log_recruits(model, 20).round(9))
    assert_allclose(drawn, np.sort(np.log(fit.recruitment.estimate)), atol=1e-8)


@pytest.mark.parametrize("kind", CURVES)
def test_steepness_is_the_share_of_recruits_at_a_fifth_of_unfished_ssb(kind):
    a, b = from_steepness(kind, 0.7, 1000.0, 3.0)
    assert_allclose(from_slope(kind, a, b, np.array([3000.0, 600.0])), [1000, 700])


@pytest.mark.parametrize(
    ("fitted", "expected"),
    [
        ({"kind": "hockey-stick", "a": 9e4, "b": 1e6}, lambda s, r: 0.09 * s),
        ({"kind": "ar1", "a": 1e5, "b": 0.5}, lambda s, r: np.sqrt(1e5 * r)),
        (
            {"kind": "shepherd", "a": 2, "b": 1e5, "c": 2, "depensation": "saturating", "d": 3e4},
            lambda s, r: 2 * s / (1 + (s / 1e5) ** 2) * s / (s + 3e4),
        ),
    ],
)
@pytest.mark.parametrize(("centre", "shift"), [("mean", -0.125), ("mode", 0.25)])
def test_the_fits_own_process_and_centre_are_kept(fitted, expected, centre, shift):
    def residuals(centres):
        fit = perfect_fit(recruitment=RecruitmentProcess(sd=0.5, **fitted), centres=centres)
        past = draw(condition(fit)).truth
        stock, _ = future(fit, recruitment="fitted")
        years = [stock.fish(0.0) for _ in range(5)]
        later = np.array([[year.ssb, year.recruitment] for year in years]).T
        return np.concatenate(
            [
                np.log(r[1:] / expected(s[:-1], r[:-1]))
                for s, r in ((past.ssb, past.recruitment), later)
            ]
        )

    assert residuals((centre, "median")) - residuals(()) == pytest.approx(shift)
    assert residuals(()).std() == pytest.approx(0.5, rel=0.3)


def test_any_curve_starts_an_invented_stock_at_its_upper_equilibrium():
    curve = {"kind": "sigmoidal-beverton-holt", "a": 1e-3, "b": 1e-8, "c": 2, "sd": 0}
    ssb = draw(invented(recruitment=curve, fishing={"kind": "given"})).truth.ssb
    assert ssb == pytest.approx(ssb[0]) and ssb[0] > 1e4


def test_the_fitted_curve_has_its_own_msy():
    own = project(plain_fit(), recruitment="fitted").benchmarks
    refitted = project(plain_fit(), recruitment="beverton-holt", process_error=False).benchmarks
    assert (own.fmsy, own.bmsy) == pytest.approx((refitted.fmsy, refitted.bmsy), rel=1e-5)
