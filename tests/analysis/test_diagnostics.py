"""Cross-validation, peels, residuals and jitter, on estimators with known answers."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mse
from mse.analysis.mohn import expected_range
from mse.analysis.residual_tests import source_tests
from mse.study.check import Check
from tests.analysis.toy_estimators import Bare, ColumnMeans, Curve, bare_fit


@pytest.fixture(scope="module")
def stock():
    return mse.read_stock("example")


def test_cross_validation_scores(stock):
    result = mse.crossval(mse.fit(stock, ColumnMeans()))
    catch = stock.catch.values
    others = np.array([np.nanmean(np.delete(catch, n, 0), 0) for n in range(len(catch))])
    errors = (others - catch)[1:]
    values = result.to_dict()
    assert values["years"] == stock.years[1:].tolist()
    assert values["rmse"]["catch_at_age"] == pytest.approx(np.sqrt(np.nanmean(errors**2)))
    assert values["rmse"]["catch_total"] == pytest.approx(
        np.sqrt(np.mean(np.nansum(errors, 1) ** 2))
    )
    assert values["relative_bias"]["catch"] == pytest.approx(
        np.nansum(errors) / np.nansum(catch[1:])
    )
    assert result.scores(years=stock.years[3:5])["n_years"][0] == 2


def test_withheld_surveys_are_predicted_from_the_earlier_ones(stock):
    result = mse.crossval(mse.fit(stock, ColumnMeans()), years=[stock.years[5]], withhold=2)
    survey = stock.surveys[0]
    cells = result.withheld[result.withheld["fleet"] == survey.name]
    assert result.withheld_years == tuple(stock.years[-2:])
    assert stock.catch.name not in set(result.withheld["fleet"])
    earlier = np.nanmean(survey.values[survey.years < stock.years[-2]], axis=0)
    assert cells["predicted"].to_numpy() == pytest.approx(
        earlier[cells["age"].astype(int) - survey.ages[0]]
    )


def test_a_failed_fold_is_counted_and_not_scored(stock):
    year = stock.years[4]
    result = mse.crossval(mse.fit(stock, ColumnMeans(needs_year=year)))
    assert result.failures.to_numpy().tolist() == [[f"without {year}", "a year is missing"]]
    assert result.scores()["n_years"][0] == len(stock.catch.years) - 2
    assert "have no prediction" in str(result.report())


def test_default_settings_do_not_carry_the_left_out_year(stock):
    seen = []

    class Spy:
        name = "spy"

        def fit(self, stock):
            seen.append(stock.config.f_states[0])
            return bare_fit(stock, "spy", predictions=tuple(f.values for f in stock.fleets))

    original, values = stock.catch, stock.catch.values.copy()
    values[:-1, 0] = np.nan
    rare = replace(stock, catch=replace(original, values=values), config=None)
    mse.crossval(mse.fit(rare, Spy()), years=[original.years[-1]], withhold=0)
    assert seen == [0, None]


def test_the_first_year_is_never_left_out(stock):
    with pytest.raises(mse.InputError, match="must be among"):
        mse.crossval(mse.fit(stock, ColumnMeans()), years=[stock.years[0]])


def test_mohn_rho_is_the_mean_relative_difference_of_the_peels_that_converged(stock):
    count = len(stock.years)
    result = mse.retro(mse.fit(stock, Bare(fails_with_years=count - 2)), peels=4)
    assert result.mohn_rho["ssb"] == pytest.approx(-np.mean([1, 3, 4]) / count)
    assert set(result.differences["year"]) == set(stock.years[[-2, -4, -5]])
    text = str(result.report())
    assert "leaves out the peels that failed: 2" in text and "ZeroDivisionError: no luck" in text
    assert "no expected range" in text


def test_the_expected_range_holds_a_new_value_95_times_in_100():
    samples = np.random.default_rng(1).normal(size=(3000, 51))
    lower, upper, p_values = np.array([expected_range(row[1:], row[0]) for row in samples]).T
    assert np.mean((lower < samples[:, 0]) & (samples[:, 0] < upper)) == pytest.approx(
        0.95, abs=0.012
    )
    assert np.mean(p_values < 0.2) == pytest.approx(10 / 51, abs=0.02)


def test_plain_residuals_are_labelled(stock):
    result = mse.residuals(mse.fit(stock, ColumnMeans()))
    first = stock.catch.values[:, 0]
    assert result.observations["residual"][0] == pytest.approx(np.log(first[0] / np.nanmean(first)))
    assert result.to_dict()["kind"] == "plain log"
    assert "plain log residuals" in str(result.report())


def p_values(table):
    years, ages = np.indices(table.shape)
    cells = {"year": years, "age": ages, "residual": table}
    frame = pd.DataFrame({name: values.ravel() for name, values in cells.items()})
    return pd.Series({test: p for test, _, _, p in source_tests(frame, standardised=True)})


def test_each_residual_test_has_its_nominal_size():
    noise = np.random.default_rng(2).normal(size=(300, 25, 5))
    rejected = pd.DataFrame(map(p_values, noise)) < 0.1
    assert rejected.mean().tolist() == pytest.approx([0.1] * 5, abs=0.05)


@pytest.mark.parametrize(
    ("fault", "test"),
    [
        (lambda x: x + 0.5, "bias"),
        (lambda x: x * 1.5, "spread"),
        (lambda x: np.sign(x), "normality"),
        (lambda x: (x[1:] + x[:-1]) / 2**0.5, "correlation over years"),
        (lambda x: (x[:, 1:] + x[:, :-1]) / 2**0.5, "correlation over ages"),
    ],
)
def test_each_fault_is_found_by_its_own_test(fault, test):
    found = p_values(fault(np.random.default_rng(3).normal(size=(40, 8))))
    assert found.index[found < 1e-4].tolist() == [test]


def test_jitter_finds_a_second_optimum(stock):
    fit = mse.fit(stock, Curve(lambda w: min(8 * w**2, 8 * (w - 1) ** 2 - 2)))
    result = mse.jitter(fit, starts=20, sd=0.5)
    largest = result.to_dict()["max_difference"]
    assert largest == pytest.approx({"nll": 2, "parameters": 1, "states": 1}, abs=1e-6)
    assert result.better_fit.nll == pytest.approx(-2)
    assert "not the best optimum" in str(result.report())
    assert result.runs.equals(mse.jitter(fit, starts=20, sd=0.5).runs)


def test_jitter_forbids_retries_and_counts_failures(stock):
    class Fussy(Curve):
        def fit(self, stock, *, start=None, retry=True):
            if not retry and start["theta"] > 1:
                raise RuntimeError("too high")
            return super().fit(stock, start=start)

    result = mse.jitter(mse.fit(stock, Fussy(lambda w: w**2)), starts=12)
    assert 0 < result.n_converged == 12 - len(result.failures) < 12


@pytest.mark.parametrize(("n_failed", "level"), [(0, "ok"), (1, "ok"), (2, "look"), (9, "look")])
def test_convergence_is_not_ok_if_many_starts_fail(stock, n_failed, level):
    fails = iter([True] * n_failed + [False] * 10)

    class Flaky(Curve):
        def fit(self, stock, *, start=None):
            if start and next(fails):
                raise RuntimeError("lost")
            return super().fit(stock, start=start)

    fit = mse.fit(stock, Flaky(lambda w: w**2))
    result = mse.jitter(fit, starts=10)
    others = dict.fromkeys(("residuals", "retrospective", "self_test", "cross_test", "theta"), "no")
    in_review = Check(fit=fit, seed=1, jitter=result, not_done=others).findings()[0]
    assert result.findings()[0].level == in_review.level == level
    assert f"{10 - n_failed} of 10 random starts converged" in in_review.text


def test_starts_that_agree_in_likelihood_but_not_in_ssb_are_not_ok(stock):
    class Ridge(Curve):
        def descend(self, working):
            return working and math.log(1.5)

    finding = mse.jitter(mse.fit(stock, Ridge(lambda w: 0.0)), starts=3).findings()[0]
    assert finding.level == "look" and "SSB differs by up to 50.0%" in finding.text


@pytest.mark.parametrize(
    ("analysis", "need"),
    [(mse.crossval, "predictions"), (mse.residuals, "predictions"), (mse.jitter, "start=")],
)
def test_an_estimator_that_gives_too_little_is_told_what_is_needed(stock, analysis, need):
    with pytest.raises(mse.InputError, match=need):
        analysis(mse.fit(stock, Bare()))


@pytest.mark.parametrize(
    "analysis", [mse.profile, mse.crossval, mse.retro, mse.residuals, mse.jitter]
)
def test_a_fit_that_did_not_converge_is_refused(stock, analysis):
    with pytest.raises(mse.ConvergenceError):
        analysis(replace(mse.fit(stock, Bare()), status="not converged"))


def test_retro_names_a_fleet_whose_last_rows_are_empty(stock):
    emptied = replace(stock, catch=stock.catch.without([2024]))
    notes = [mse.retro(mse.fit(s, Bare()), peels=1, replicates=0).notes for s in (stock, emptied)]
    assert not notes[0] and "has no data in 2024" in notes[1][0]
