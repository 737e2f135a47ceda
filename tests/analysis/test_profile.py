import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mse
from tests.analysis.toy_estimators import Bare, Curve

Z = 1.959964


@pytest.fixture(scope="module")
def stock():
    return mse.read_stock("example")


def profile_of(stock, nll, **options):
    return mse.profile(mse.fit(stock, Curve(nll)), **options)


@settings(max_examples=20)
@given(centre=st.floats(-2, 2), se=st.floats(0.005, 3), points=st.integers(1, 8))
def test_a_parabola_gives_the_wald_interval(centre, se, points):
    stock = mse.read_stock("example")
    result = profile_of(stock, lambda w: ((w - centre) / se) ** 2 / 2, points=points)
    bounds = (np.log([result.lower, result.upper]) - centre) / se
    assert bounds == pytest.approx([-Z, Z], abs=2e-3)
    assert result.curvature_se == pytest.approx(se, rel=1e-3)
    assert result.better_fit is None


def test_a_skewed_profile_is_open_below(stock):
    result = profile_of(stock, lambda w: (math.exp(w) - 1) ** 2 / 2)
    assert result.lower is None and result.complete
    assert result.upper == pytest.approx(1 + Z, abs=2e-3)
    assert result.to_dict()["lower_status"] == "open"


def test_an_estimate_at_its_limit_is_bounded_above(stock):
    result = profile_of(stock, lambda w: 4 * math.exp(w))
    assert result.lower is None
    assert result.upper == pytest.approx(Z**2 / 8, abs=1e-3)


def test_a_flat_profile_is_open_on_both_sides(stock):
    result = profile_of(stock, lambda w: 1 - math.exp(-(w**2)))
    assert (result.lower, result.upper) == (None, None)


def test_a_better_optimum_is_reported_and_the_interval_is_around_it(stock):
    result = profile_of(stock, lambda w: min(2 * w**2, 8 * (w - 1.3) ** 2 - 3))
    assert result.fit.parameters["theta"].estimate == pytest.approx(1)
    assert result.better_fit.nll == pytest.approx(-3)
    assert np.log([result.lower, result.estimate, result.upper]) == pytest.approx(
        [1.3 - Z / 4, 1.3, 1.3 + Z / 4], abs=1e-3
    )
    assert "better optimum" in str(result.report())


def test_a_side_where_refits_fail_is_not_called_open(stock):
    result = profile_of(stock, lambda w: w**2 / 2 + 0 / int(w < 1))
    assert math.isnan(result.upper) and not result.complete
    assert math.log(result.lower) == pytest.approx(-Z, abs=2e-3)
    assert result.to_dict()["upper_status"] == "undetermined"
    assert "ZeroDivisionError" in str(result.report())


def test_a_jump_at_the_bound_is_noted(stock):
    result = profile_of(stock, lambda w: w**2 / 2 + 5 * (w > 1))
    assert math.log(result.upper) == pytest.approx(1, abs=1e-3)
    assert "jumps at the upper bound" in result.notes[0]


def test_shares_add_up_and_extra_values_are_profiled(stock):
    result = profile_of(stock, lambda w: w**2 / 2, parameter="log_theta", values=[0.01, 50])
    total = result.shares.groupby("value")["rise"].sum()
    assert total.to_numpy() == pytest.approx(result.curve["rise"].to_numpy())
    assert result.curve["value"].iloc[[0, -1]].tolist() == pytest.approx([0.01, 50])
    assert result.sources().set_index("source").at["low", "preferred_value"] == result.lower


def test_an_estimator_that_ignores_the_held_value_gives_no_interval(stock):
    class Deaf(Curve):
        def fit(self, stock, **ignored):
            return super().fit(stock)

    result = mse.profile(mse.fit(stock, Deaf(lambda w: w**2)))
    assert math.isnan(result.lower) and math.isnan(result.upper)


def test_what_cannot_be_profiled_is_refused(stock):
    fit = mse.fit(stock, Curve(lambda w: w**2))
    with pytest.raises(mse.InputError, match="did you mean 'theta'"):
        mse.profile(fit, "thet")
    with pytest.raises(mse.InputError, match="outside the range"):
        mse.profile(fit, values=[-1])
    with pytest.raises(mse.InputError, match="held fixed"):
        mse.profile(mse.fit(stock, fit.estimator, fixed={"theta": 2}))
    with pytest.raises(mse.InputError, match="needs the fit's parameters"):
        mse.profile(mse.fit(stock, Bare()))
    with pytest.raises(mse.InputError, match="takes a Fit"):
        mse.profile(stock)


@pytest.mark.parametrize(
    ("nll", "ending"),
    [
        (lambda w: 200 * w**2, "in theory, and these data bound it to 0.907–1.1."),
        (lambda w: 2 * w**2, "in theory, but these data only bound it to 0.375–2.66."),
        (lambda w: 4 * math.exp(w), "only bound it from above, to at most 0.48."),
        (lambda w: 1 - math.exp(-(w**2)), "do not bound it at all."),
    ],
)
def test_the_verdict_of_identify_follows_the_profile(stock, nll, ending):
    result = mse.identify(mse.fit(stock, Curve(nll)))
    assert result.verdict.endswith(ending)
    assert "Data cloning is not available for curve." in result.notes


def test_identify_gives_the_rank_check_of_a_fit_that_did_not_converge(stock):
    fit = replace(mse.fit(stock, Bare()), status="not converged", message="a flat ridge")
    assert mse.identify(fit).verdict == (
        "θ is identifiable in theory. In practice, model bare did not converge: a flat ridge."
    )
