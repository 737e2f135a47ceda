import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from scipy import stats

from mse.study import monte_carlo


def test_the_mean_has_the_cluster_robust_interval():
    rng = np.random.default_rng(1)
    values = rng.normal(size=(15, 1)) + rng.normal(size=(15, 8))
    values[rng.random(values.shape) < 0.2] = np.nan
    replicate, _ = np.nonzero(~np.isnan(values))
    fitted = sm.OLS(values[~np.isnan(values)], np.ones(len(replicate))).fit(
        cov_type="cluster", cov_kwds={"groups": replicate}, use_t=True
    )
    assert monte_carlo.mean(values) == pytest.approx([fitted.params[0], *fitted.conf_int()[0]])


@pytest.mark.parametrize("correlation", [0.0, 0.6, 1.0])
def test_intervals_hold_the_true_statistic_however_the_years_depend(correlation):
    rng, held = np.random.default_rng(2), []
    for _ in range(400):
        errors = np.sqrt(correlation) * rng.normal(size=(60, 1))
        errors = errors + np.sqrt(1 - correlation) * rng.normal(size=(60, 20))
        found = [
            (monte_carlo.median(errors), 0),
            (monte_carlo.positive_mean(abs(errors)), np.sqrt(2 / np.pi)),
            (monte_carlo.share(1.0 * (abs(errors) < 1.96)), 0.95),
        ]
        held.append([interval.lower <= true <= interval.upper for interval, true in found])
    median, error, coverage = np.mean(held, axis=0)
    assert 0.92 < median < 0.99
    assert 0.92 < error < 0.98
    assert 0.92 < coverage < 1  # an exact binomial interval is wide on purpose


def test_full_coverage_is_not_taken_as_certain():
    exact = stats.binomtest(20, 20).proportion_ci()
    assert monte_carlo.share(np.ones((20, 50))) == pytest.approx((1, exact.low, 1))
    bound = 1 - exact.low
    assert monte_carlo.share_difference(np.zeros((20, 50))) == pytest.approx((0, -bound, bound))


@given(
    arrays(float, array_shapes(min_dims=2, max_dims=2), elements=st.sampled_from([0, 1, np.nan]))
)
def test_an_interval_is_absent_or_holds_its_estimate(values):
    for name in "mean", "positive_mean", "median", "share", "share_difference":
        value, lower, upper = getattr(monte_carlo, name)(values)
        assert np.isnan(value) == np.isnan(values).all()
        assert (np.isnan(lower) and np.isnan(upper)) or lower <= value <= upper
