from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from operating_models import Observation, Survey, condition
from tests.operating_models.made_up import (
    MATURITY,
    NATURAL,
    WEIGHT,
    correlation,
    draw,
    draws,
    invented,
    perfect_fit,
    with_config,
    with_observation,
)

EXACT = Observation(sd=0)


def observing(fit, observation=None):
    return condition(fit, simulate="observations", observation=observation)


def ratios(fit, observation=None, position=0, count=200):
    """Observed over error-free values, as replicates by years by ages."""
    exact = draw(observing(fit, EXACT)).stock.fleets[position].values
    simulations = draws(observing(fit, observation), count)
    return (
        np.array([simulation.stock.fleets[position].values for simulation in simulations]) / exact
    )


def with_survey_config(fit, **changes):
    catch, survey = fit.stock.config.fleets
    return with_config(fit, fleets=(catch, replace(survey, **changes)))


@pytest.mark.parametrize("plus_group", [False, True])
def test_a_survey_sees_the_fish_alive_at_its_time(plus_group):
    survey = Survey(years=range(2000, 2010), ages=[2, 3], time=0.4, catchability=[0.1, 0.2])
    fit = with_survey_config(perfect_fit(invented(surveys=[survey])), plus_group=plus_group)
    fit = with_observation(fit, 1, power=np.tile([1.0, 0.8], (10, 1)))
    alive = (fit.numbers * np.exp(-0.4 * (fit.fishing_mortality + NATURAL)))[10:20]
    oldest = alive[:, 2:].sum(axis=1) if plus_group else alive[:, 2]
    values = draw(observing(fit, EXACT)).stock.surveys[0].values
    assert_allclose(values, np.c_[0.1 * alive[:, 1], 0.2 * oldest**0.8])


@pytest.mark.parametrize("kind", ["ssb", "biomass", "numbers", "catch", "exploitable"])
def test_each_kind_of_index(kind):
    fit = perfect_fit(invented(surveys=[Survey(ages=(), time=0.25, catchability=2)]))
    fit = with_survey_config(fit, index_of=kind)
    fit = replace(fit, stock=replace(fit.stock, f_before_spawning=0.1, m_before_spawning=0.3))
    n, f = fit.numbers, fit.fishing_mortality
    z = f + NATURAL
    expected = {
        "ssb": n * np.exp(-0.1 * f - 0.3 * NATURAL) * MATURITY * WEIGHT,
        "biomass": n * np.exp(-z / 4) * WEIGHT,
        "numbers": n * np.exp(-z / 4),
        "catch": n * f / z * (1 - np.exp(-z)) * 1.1 * WEIGHT,
        "exploitable": n * np.exp(-z / 2) * f / f.sum(axis=1, keepdims=True) * 1.1 * WEIGHT,
    }
    values = draw(observing(fit, EXACT)).stock.surveys[0].values
    assert_allclose(values[:, 0], 2 * expected[kind].sum(axis=1))


def test_errors_are_unbiased_in_the_median_or_in_the_mean():
    fit = perfect_fit()
    by_median = ratios(fit, Observation(sd=0.6, unbiased="median"))
    assert np.median(by_median) == pytest.approx(1, abs=0.015)
    assert by_median.mean() == pytest.approx(np.exp(0.18), abs=0.015)
    by_mean = ratios(with_observation(fit, 0, mean_unbiased=True), Observation(sd=0.6))
    assert by_mean.mean() == pytest.approx(1, abs=0.015)
    assert np.log(by_mean).std() == pytest.approx(0.6, rel=0.02)


def test_each_cell_has_its_own_sd_and_the_fitted_correlation():
    sd = np.outer(np.repeat([1, 3], 15), [0.1, 0.1, 0.2, 0.2, 0.3])
    matrix = np.eye(5)
    matrix[0, 3] = matrix[3, 0] = -0.6
    errors = np.log(ratios(with_observation(perfect_fit(), 0, sd=sd, correlation=matrix))) / sd
    assert_allclose(np.cov(errors.reshape(-1, 5).T), matrix, atol=0.05)


def test_a_chosen_correlation_over_ages():
    errors = np.log(ratios(perfect_fit(), Observation(age_correlation=0.7), position=1))
    assert correlation(errors[..., 1:], errors[..., :-1]) == pytest.approx(0.7, abs=0.02)
    assert correlation(errors[..., 2:], errors[..., :-2]) == pytest.approx(0.49, abs=0.03)
    assert correlation(errors[:, 1:], errors[:, :-1]) == pytest.approx(0, abs=0.03)


def test_the_link_gives_taylors_law():
    fit = perfect_fit()
    part = Observation("linked", alpha=2.0, beta=1.5, unbiased="mean")
    values = np.array([s.stock.catch.values for s in draws(observing(fit, part), 300)])
    line = stats.linregress(np.log(values.mean(axis=0)).ravel(), np.log(values.var(axis=0)).ravel())
    assert line.slope == pytest.approx(1.5, abs=0.04)
    assert np.mean(values.var(axis=0) / values.mean(axis=0) ** 1.5) == pytest.approx(2, rel=0.03)


def test_a_fitted_link_applies_only_where_it_is_finite():
    alpha = np.tile([50.0, np.nan, np.nan, np.nan, np.nan], (30, 1))
    fit = with_observation(perfect_fit(), 0, link_alpha=alpha, link_beta=np.full((30, 5), 1.4))
    exact = draw(observing(fit, EXACT)).stock.catch.values
    errors = np.log(ratios(fit))
    linked = np.sqrt(np.log(50 * exact[:, 0] ** -0.6 + 1))
    assert np.std(errors[..., 0] / linked) == pytest.approx(1, rel=0.03)
    assert np.std(errors[..., 1:]) == pytest.approx(0.2, rel=0.03)
    constant = observing(fit, "constant").sampling.processes["catch"]
    assert constant.link_alpha is None
    assert_allclose(constant.sd[:, 0], np.sqrt(np.log(50 * stats.gmean(exact[:, 0]) ** -0.6 + 1)))


def test_heavy_tails_are_a_mixture_with_t3():
    errors = np.log(ratios(with_observation(perfect_fit(), 0, heavy_tails=0.4))).ravel() / 0.2
    mixture = stats.kstest(errors, lambda x: 0.6 * stats.norm.cdf(x) + 0.4 * stats.t.cdf(x, 3))
    assert mixture.pvalue > 0.01
    assert stats.kstest(errors, "norm").pvalue < 1e-6


def test_unreported_catch_and_drift_multiply_the_fitted_catchability():
    fit = with_observation(perfect_fit(), 0, catchability=np.full((30, 5), 0.8))
    part = Observation(sd=0, unreported=0.25, catchability_drift=0.03, from_year=2010)
    simulation = draw(observing(fit, part))
    reported = simulation.stock.catch.values / simulation.truth.catch
    assert_allclose(reported[:, 2], np.r_[[0.8] * 20, [0.6] * 10])
    assert_allclose(ratios(fit, part, 1, 1)[0, :, 2], 1.03 ** np.r_[[0] * 20, 0:10])


def test_parts_apply_in_turn_to_their_own_fleets():
    fit = perfect_fit(invented(surveys=[Survey("spring"), Survey("autumn")]))
    model = observing(fit, [{"fleets": "surveys", "sd": 0.5}, {"fleets": ["autumn"], "sd": 0.7}])
    assert [process.sd[0, 0] for process in model.sampling.processes.values()] == [0.2, 0.5, 0.7]
    assert model.describe()[-1] == "Observation of autumn: sd = 0.7."


def test_missing_cells_stay_missing_unless_asked():
    fit = perfect_fit()
    values = fit.stock.catch.values.copy()
    values[3, 1] = values[7, 4] = values[20] = np.nan
    fit = replace(fit, stock=replace(fit.stock, catch=replace(fit.stock.catch, values=values)))
    assert_array_equal(np.isnan(draw(condition(fit)).stock.catch.values), np.isnan(values))
    filled = draw(condition(fit, observation={"missing": "none"})).stock.catch.values
    assert np.argwhere(np.isnan(filled))[:, 0].tolist() == [20] * 5
