import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from mse.core.processes import MortalityProcess
from mse.population.mortality import realised_mortality
from operating_models import Mortality, condition
from tests.operating_models.made_up import NATURAL, correlation, draw, invented, perfect_fit


def realised(model, count=300):
    rng, given = np.random.default_rng(1), model.stock.natural_mortality
    return np.array([model.population.mortality.draw(given, rng)[0] for _ in range(count)])


def test_normal_deviations_have_their_scale_and_the_oldest_two_share_one():
    deviations = realised(invented(mortality=Mortality(sd=[0.1, 0.2, 0.3, 0.4]))) - NATURAL
    assert_allclose(deviations.std(axis=(0, 1)), [0.1, 0.2, 0.3, 0.4, 0.4], rtol=0.03)
    assert_allclose(deviations.mean(axis=(0, 1)), 0, atol=0.012)
    assert_allclose(deviations[..., -1], deviations[..., -2], atol=1e-14)


@pytest.mark.parametrize("sd", [0.05, 0.3, 1e12])
def test_truncated_deviations_follow_the_truncated_normal(sd):
    deviations = realised(invented(mortality=Mortality("truncated", sd=sd)), 100) - NATURAL
    for age, bound in enumerate([0.5, 0.3, 0.2, 0.15, 0.15]):
        law = stats.truncnorm(-bound / sd, bound / sd, scale=sd)
        law = stats.uniform(-bound, 2 * bound) if sd > 1e6 else law
        assert stats.kstest(deviations[..., age].ravel(), law.cdf).pvalue > 0.002


@given(st.floats(-50, 50), st.floats(min_value=0), st.floats(0, 3))
def test_truncated_mortality_stays_between_zero_and_twice_the_given(z, sd, natural):
    process = MortalityProcess(deviations="truncated", sd=np.array([sd]))
    values = realised_mortality(process, np.full(2, natural), np.array([z]))
    assert ((values >= 0) & (values <= 2 * natural)).all()


def test_lognormal_mortality_keeps_its_mean():
    values = realised(invented(mortality=Mortality("lognormal", sd=0.5)))
    assert_allclose(values.mean(axis=(0, 1)), NATURAL, rtol=0.02)
    assert_allclose(np.log(values).std(axis=(0, 1)), 0.5, rtol=0.03)


def test_ar1_deviations_are_stationary_with_both_correlations():
    part = Mortality("normal", sd=0.2, year_correlation=0.7, age_correlation=0.5)
    deviations = realised(invented(8, mortality=part), 2000) - NATURAL
    assert_allclose(deviations.std(axis=(0, 2)), 0.2, rtol=0.04)
    assert correlation(deviations[:, 1:], deviations[:, :-1]) == pytest.approx(0.7, abs=0.02)
    assert correlation(deviations[..., 0], deviations[..., 1]) == pytest.approx(0.5, abs=0.03)
    assert correlation(deviations[..., 0], deviations[..., 2]) == pytest.approx(0.25, abs=0.03)


@pytest.mark.parametrize(
    ("part", "factor"),
    [
        (None, np.ones(30)),
        (Mortality(level=1.5), np.full(30, 1.5)),
        (Mortality(trend=0.02), 1.02 ** np.arange(30)),
        (Mortality(trend=0.02, from_year=2010), 1.02 ** np.r_[[0] * 20, 0:10]),
        (Mortality(step=2), np.r_[[1] * 15, [2] * 15]),
        (Mortality(level=0.5, step=3, from_year=1995), np.r_[[0.5] * 5, [1.5] * 25]),
    ],
)
def test_the_estimator_is_not_told_of_a_wrong_m(part, factor):
    fit = perfect_fit(mortality=MortalityProcess(theta=0.8))
    simulation = draw(condition(fit, mortality=part))
    assert_allclose(simulation.truth.natural_mortality, 0.8 * np.outer(factor, NATURAL))
    assert simulation.truth.theta == pytest.approx(0.8 * factor.mean())
    assert_array_equal(simulation.stock.natural_mortality, fit.stock.natural_mortality)


@pytest.mark.parametrize(
    ("fitted", "wanted"),
    [("normal", "lognormal"), ("lognormal", "normal"), ("truncated", "normal")],
)
def test_another_kind_of_deviation_keeps_the_fitted_variance(fitted, wanted):
    fit = perfect_fit(invented(mortality=Mortality(fitted, sd=0.12)))
    before, after = realised(condition(fit)), realised(condition(fit, mortality=wanted))
    assert_allclose(after.std(axis=(0, 1))[:-1], before.std(axis=(0, 1))[:-1], rtol=0.04)


def test_survival_can_be_centred_on_its_mean():
    process = MortalityProcess(deviations="normal", sd=np.full(4, 0.4))
    natural = realised(condition(perfect_fit(mortality=process, centres=("median", "mean"))))
    assert_allclose(np.exp(-natural).mean(axis=(0, 1)), np.exp(-NATURAL), rtol=0.015)
