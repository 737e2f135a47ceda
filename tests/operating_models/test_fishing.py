from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import mse
from operating_models import Fishing, condition
from tests.operating_models.made_up import correlation, draw, invented, perfect_fit, with_config


def log_f(model, count=3000):
    rng = np.random.default_rng(1)
    return np.log([model.population.fishing.draw(rng)[0] for _ in range(count)])


def test_ar1_is_stationary_from_the_first_year():
    logs = log_f(invented(12, fishing=Fishing(mean=0.4, sd=0.15, age_correlation=0.6)))
    for year in (0, 11):
        assert_allclose(logs[:, year].mean(axis=0), np.log(0.4), atol=0.02)
        assert_allclose(logs[:, year].std(axis=0), 0.15 / np.sqrt(1 - 0.9**2), rtol=0.04)
    assert correlation(logs[:, 1:], logs[:, :-1]) == pytest.approx(0.9, abs=0.01)
    assert correlation(logs[..., 0], logs[..., 1]) == pytest.approx(0.6, abs=0.03)
    assert correlation(logs[..., 0], logs[..., 2]) == pytest.approx(0.36, abs=0.04)
    assert_allclose(logs[..., -1], logs[..., -2], atol=1e-12)


@pytest.mark.parametrize("drift_free", [False, True])
def test_a_random_walk_starts_at_the_fit_and_spreads(drift_free):
    fit = perfect_fit(invented(17), f_drift_free=drift_free)
    logs = log_f(condition(fit, fishing="random-walk"))
    assert_allclose(np.exp(logs[0, 0]), fit.fishing_mortality[0])
    change = logs[:, -1] - logs[:, 0]
    assert_allclose(change.std(axis=0), 0.1 * 4, rtol=0.04)
    held = np.exp(change).mean() if drift_free else np.exp(change.mean())
    assert held == pytest.approx(1, abs=0.02)


def test_a_given_coefficient_keeps_the_fits_mean_f_and_innovation_covariance():
    fit = perfect_fit(invented(fishing=Fishing(mean=[0.05, 0.2, 0.5, 0.6, 0.6])))
    logs = log_f(condition(fit, fishing={"coefficient": 0.9}), 1000)
    mean = np.log(fit.fishing_mortality).mean(axis=0)
    assert_allclose(logs.mean(axis=(0, 1)), mean, atol=0.02)
    innovations = (logs[:, 1:] - mean - 0.9 * (logs[:, :-1] - mean)).reshape(-1, 5)
    assert_allclose(np.cov(innovations.T), fit.processes.f_covariance, atol=3e-4)


def test_fbar_scales_the_fits_selectivity():
    fit = perfect_fit(invented(fishing=Fishing(mean=[0.05, 0.2, 0.5, 0.6, 0.6])))
    truth = draw(condition(fit, fishing={"fbar": 0.25, "sd": 0})).truth
    assert_allclose(truth.fbar, 0.25)
    ratio = truth.fishing_mortality / stats.gmean(fit.fishing_mortality)
    assert_allclose(ratio, ratio[0, 0])


def test_a_given_trajectory_is_followed():
    fit = perfect_fit()
    assert_allclose(draw(condition(fit, fishing="given")).truth.fbar, fit.fbar.estimate)
    path, table = np.linspace(0.1, 1, 30), np.random.default_rng(1).random((30, 5))
    assert_allclose(draw(condition(fit, fishing=Fishing("given", fbar=path))).truth.fbar, path)
    truth = draw(condition(fit, fishing=Fishing("given", values=table))).truth
    assert_allclose(truth.fishing_mortality, table)


@pytest.mark.parametrize("fishing", [None, "random-walk", "given", {"mean": 0.4, "sd": 0.2}])
def test_an_unfished_age_stays_unfished(fishing):
    fit = perfect_fit(invented(fishing=Fishing(mean=[0, 0.2, 0.5, 0.6, 0.6])))
    truth = draw(condition(fit, fishing=fishing)).truth
    assert (truth.fishing_mortality[:, 0] == 0).all()
    assert (truth.fishing_mortality[:, 1:] > 0).all()


def test_f_is_capped():
    assert draw(invented(fishing=Fishing(sd=1))).truth.fishing_mortality.max() == 3
    assert draw(invented(fishing=Fishing("given", mean=5))).truth.fishing_mortality.min() == 5
    assert draw(invented(fishing=Fishing(sd=0.5, maximum=0.6))).truth.fishing_mortality.max() == 0.6


@pytest.mark.parametrize(("structure", "law"), [("keyed", stats.t(3)), ("smooth", stats.norm)])
def test_heavy_tails_of_the_configuration_reach_f_if_the_fit_had_them(structure, law):
    stock = with_config(perfect_fit(), f_heavy_tails=1.0).stock
    fit = mse.fit(stock, structure=structure)
    model = condition(fit, fishing=Fishing("random-walk", maximum=np.inf))
    steps = np.diff(log_f(model)[..., 0]) / np.sqrt(fit.processes.f_covariance[0, 0])
    assert stats.kstest(steps.ravel(), law.cdf).pvalue > 0.01


def test_years_that_the_fit_does_not_cover_are_simulated_too():
    fit = perfect_fit()
    gaps = np.where(np.isin(np.arange(30), [0, 29]), np.nan, 1.0)[:, None]
    fit = replace(fit, numbers=fit.numbers * gaps, fishing_mortality=fit.fishing_mortality * gaps)
    for fishing in ("ar1", "random-walk", "given"):
        assert np.isfinite(draw(condition(fit, fishing=fishing)).truth.ssb).all()


def test_the_default_has_the_spread_and_the_yearly_changes_of_the_fitted_fbar():
    fit = perfect_fit(invented(200, fishing=Fishing(coefficient=0.6, sd=0.3, age_correlation=1)))
    logs, fitted = log_f(condition(fit), 200)[..., 2], np.log(fit.fbar.estimate)
    assert (logs.mean(), logs.std()) == pytest.approx((fitted.mean(), fitted.std()), rel=0.03)
    assert np.diff(logs).std() == pytest.approx(0.3, rel=0.02)


def test_the_default_cap_follows_the_fit_and_keeps_the_selectivity():
    path = np.r_[[0.8] * 20, np.geomspace(0.8, 0.1, 10)]
    fit = perfect_fit(
        invented(fishing=Fishing("given", fbar=path)), f_covariance=np.full((5, 5), 0.1)
    )
    fishing = np.exp(log_f(condition(fit), 300))
    assert fishing.max() == pytest.approx(1.4 * 0.8)
    assert 0.01 < np.mean(fishing > 1.119) < 0.03
    assert np.exp(log_f(condition(fit, fishing={"maximum": 2.0}), 300)).max() > 1.3
    assert np.exp(log_f(condition(fit, fishing={"fbar": 2.0}), 300)).max() > 2.9


def test_a_study_resumes_with_the_truth_that_it_began_with(tmp_path):
    fit, run = perfect_fit(), {"estimators": "S", "time_limit": None}
    first = condition(fit, fishing={"coefficient": 0.9})
    mse.simulation_test(first, replicates=1, out=tmp_path, **run)
    resumed = mse.simulation_test(condition(fit), replicates=2, out=tmp_path, **run)
    assert resumed.truth.equals(mse.simulation_test(first, replicates=2, **run).truth)
    assert any("release that began it" in note for note in resumed.notes)
    with pytest.raises(mse.InputError, match="other settings"):
        mse.simulation_test(condition(fit, fishing={"fbar": 0.2}), out=tmp_path, **run)
