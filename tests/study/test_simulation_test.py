import json
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import mse
import operating_models
from tests.management.stocks import example_fit
from tests.study.toys import YEARS, Direct, Faulty, Noisy, die, hang_in_compiled_code

STORED = Path(__file__).parent / "stored_version_1"


def run(estimators, truth=None, **options):
    options = {"replicates": 20, "time_limit": None} | options
    return mse.simulation_test(truth or Noisy(), estimators, **options)


def row(study, model, quantity):
    return study.summary().set_index(["model", "quantity"]).loc[model, quantity]


def high_replicates(study):
    """Those in which `Faulty` has its fault."""
    first = study.estimates.query("model == 'direct' and year == 2001")
    return first.loc[first["ssb"] > 1000, "replicate"].tolist()


@pytest.fixture(scope="module")
def study():
    models = [Direct(with_theta=True), Direct("high", 1.2), Direct("sure", log_se=0.1)]
    return run(models, replicates=400)


def test_the_table_matches_theory(study):
    shift = np.log(1.2) / 0.2
    expected = {
        ("direct", "median_relative_error"): 0.0,
        ("direct", "mean_absolute_log_error"): 0.2 * np.sqrt(2 / np.pi),
        ("direct", "coverage"): 0.95,
        ("high", "median_relative_error"): 0.2,
        ("high", "coverage"): norm.cdf(1.96 - shift) - norm.cdf(-1.96 - shift),
        ("sure", "coverage"): 2 * norm.cdf(0.98) - 1,
        ("sure", "mean_standard_error"): 0.1,
    }
    for (model, statistic), value in expected.items():
        for quantity in "ssb", "fbar", "recruitment":
            assert row(study, model, quantity)[statistic] == pytest.approx(value, abs=0.02)


def test_terminal_and_theta_rows_come_from_the_stored_estimates(study):
    last = study.estimates.query("model == 'high' and year == 2010")
    found = row(study, "high", "fbar_terminal")["median_relative_error"]
    assert found == pytest.approx(np.median(last["fbar"] / 0.4 - 1))
    errors = np.log(study.fits.query("model == 'direct'")["theta"] / 0.8).abs()
    theta = row(study, "direct", "theta")
    assert theta["mean_absolute_log_error"] == pytest.approx(errors.mean())
    assert theta["coverage"] == pytest.approx((errors < 0.2 * norm.ppf(0.975)).mean())
    assert study.summary().query("quantity == 'theta'")["model"].tolist() == ["direct"]


def test_differences_are_paired(study):
    table = study.differences().set_index(["model", "baseline", "quantity"])
    pair = table.loc["high", "direct", "ssb"]
    ends = pair[["mean_log_error_lower", "mean_log_error_upper"]].tolist()
    assert ends == pytest.approx([np.log(1.2)] * 2)  # the noise cancels
    assert pair["mean_absolute_log_error_lower"] > 0
    assert table.loc["sure", "direct", "ssb"]["coverage_upper"] < -0.2
    assert len(table) == 3 * 6


def test_errors_that_the_years_share_widen_the_intervals():
    rows = [row(run(Direct(), Noisy(shared=s), replicates=200), "direct", "ssb") for s in (0, 1)]
    alone, shared = (r["mean_log_error_upper"] - r["mean_log_error_lower"] for r in rows)
    assert shared / alone == pytest.approx(np.sqrt(len(YEARS)), rel=0.2)


def test_profile_intervals_stand_beside_wald_intervals():
    # The likelihood is right and the standard error is not, so only the profile covers.
    study = run(Direct(log_se=0.05, with_theta=True), profile_theta=True)
    errors, theta = np.log(study.fits["theta"] / 0.8).abs(), row(study, "direct", "theta")
    assert theta["n_profiles"] == 20
    assert theta["profile_coverage"] == (errors < 0.392).mean()
    assert theta["coverage"] == (errors < 0.098).mean() < theta["profile_coverage"]


def test_an_estimator_is_given_the_data_alone():
    seen = []

    class Spy:
        name = "spy"

        def fit(self, stock, **keywords):
            seen.append((stock.catch.values, keywords))
            return Direct().fit(stock)

    run({"one": Spy(), "two": Spy()}, replicates=2)
    assert [keywords for _, keywords in seen] == [{}] * 4
    assert np.array_equal(seen[0][0], seen[1][0])
    assert not np.array_equal(seen[0][0], seen[2][0])


def with_ssb(values):
    return lambda fitted: replace(fitted, ssb=mse.Series(np.array(values, dtype=float)))


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        (lambda fitted: 1 / 0, "ZeroDivisionError"),
        (lambda fitted: sys.exit(3), "SystemExit"),
        (lambda fitted: None, "not a Fit"),
        (lambda fitted: replace(fitted, status="not converged", message="flat"), "flat"),
        (lambda fitted: replace(fitted, status="fine"), "unknown status"),
        (lambda fitted: replace(fitted, ssb="many"), "AttributeError"),
        (lambda fitted: replace(fitted, stock=fitted.stock.peel(1)), "other years"),
        (with_ssb([1.0] * 9), "one value for each year"),
        (with_ssb([np.nan] * 10), "missing in every year"),
        (with_ssb([1.0] * 5 + [np.nan] + [1.0] * 4), "not a positive number"),
        (with_ssb([-1.0] + [1.0] * 9), "not a positive number"),
        (with_ssb([np.inf] + [1.0] * 9), "not a positive number"),
    ],
)
def test_a_bad_fit_is_counted_and_shown(fault, reason):
    study = run([Direct(), Faulty(fault)], replicates=8)
    failures, bad = study.failures(), high_replicates(study)
    assert failures["replicate"].tolist() == bad != []
    assert failures["message"].str.contains(reason).all()
    assert row(study, "faulty", "ssb")[["n_converged", "n_replicates"]].tolist() == [
        8 - len(bad),
        8,
    ]
    assert study.differences()["n_pairs"].eq(8 - len(bad)).all()
    assert reason in study.report().table("Commonest reasons")["message"].iloc[0]


@pytest.mark.parametrize(
    ("fault", "reason"), [(hang_in_compiled_code, "time limit of 1 s"), (die, "worker died")]
)
def test_a_fit_that_hangs_or_crashes_fails_alone(fault, reason):
    models = [Direct(), Faulty(lambda fitted: fault()), Direct("after")]
    study = run(models, replicates=2, seed=2, time_limit=1)
    assert study.convergence()["n_failed"].tolist() == [0, 1, 0]
    assert study.failures()["replicate"].tolist() == high_replicates(study)
    assert reason in study.failures()["message"][0]


def test_a_study_in_which_every_fit_fails_still_reports():
    study = run(Direct(factor=-1.0), replicates=3)
    rows = json.loads(json.dumps(study.to_dict(), allow_nan=False))["rows"]
    assert {(r["coverage"], r["n_converged"], r["n_replicates"]) for r in rows} == {(None, 0, 3)}
    assert "3 of 3 fits" in str(study.report())


def test_missing_standard_errors_missing_years_and_wild_fits_are_said():
    lacking = Faulty(lambda fitted: replace(fitted, ssb=mse.Series(fitted.ssb.estimate)))
    short = Faulty(with_ssb([1000.0] * 9 + [np.nan]), name="short")
    study = run([Direct(), lacking, short, Faulty(with_ssb([1e-9] * 10), name="wild")])
    count, notes = len(high_replicates(study)), " ".join(study.to_dict()["notes"])
    assert row(study, "faulty", "ssb")[["n_converged", "n_intervals"]].tolist() == [20, 20 - count]
    assert f"faulty (SSB): {count} of 20 converged fits lack standard errors" in notes
    assert f"wild (SSB): {count} of 20 converged fits are out over 1000-fold" in notes
    assert f"short (SSB): {count} of 200 values have no estimate" in notes


def test_a_study_is_stored_loaded_and_extended(tmp_path):
    models = [Direct(with_theta=True), Faulty(lambda fitted: 1 / 0)]
    run(models, replicates=5, notes=["A note."]).save(tmp_path)
    expected = run(models, notes=["A note."])
    for study in run(models, out=tmp_path, notes=["A note."]), mse.load_study(tmp_path):
        assert study.to_dict() == expected.to_dict()
        pd.testing.assert_frame_equal(study.estimates, expected.estimates, check_exact=True)


def test_resuming_tolerates_last_digits_but_no_real_change(tmp_path):
    def resume(models, sd=0.2):
        return run(models, Noisy(sd), replicates=2, out=tmp_path)

    resume([Direct(), Faulty(lambda fitted: fitted)])
    resume([Direct(), Faulty(lambda fitted: fitted)], 0.2 + 1e-9)
    with pytest.raises(mse.InputError, match="operating_model"):
        resume([Direct(), Faulty(lambda fitted: fitted)], 0.21)
    with pytest.raises(mse.InputError, match="direct.factor was 1.0 and is now 1.1"):
        resume([Direct(factor=1.1), Faulty(lambda fitted: fitted)])


def test_an_estimator_whose_code_changed_is_refused(tmp_path):
    class Own:
        name = "own"

        def fit(self, stock):
            return Direct().fit(stock)

    run(Own(), replicates=1, out=tmp_path)
    Own.fit = lambda self, stock: Direct(factor=2).fit(stock)
    with pytest.raises(mse.InputError, match="own.class.code"):
        run(Own(), replicates=2, out=tmp_path)


def test_a_stored_study_of_version_1_opens(tmp_path):
    study = mse.load_study(shutil.copytree(STORED, tmp_path / "study"))
    assert (study.models, study.n_replicates, study.seed) == (("direct", "faulty"), 4, 1)
    assert study.failures()["replicate"].tolist() == high_replicates(study) != []
    fresh = run(Direct(with_theta=True), replicates=4).summary()
    pd.testing.assert_frame_equal(study.summary().query("model == 'direct'"), fresh)


@pytest.mark.parametrize(
    ("estimators", "message"),
    [([], "at least one"), ([Direct(), Direct()], "two estimators"), ([Direct], "is a class")],
)
def test_bad_estimators_are_refused(estimators, message):
    with pytest.raises(mse.InputError, match=message):
        run(estimators)


@pytest.mark.parametrize("change", ["survey CV", "program settings", "cap on F"])
def test_a_change_that_the_first_sample_does_not_show_is_refused(tmp_path, change):
    def truth(value):
        fit = example_fit()
        stock, cap = fit.stock, 50 * value if change == "cap on F" else 3.0
        if change == "survey CV":
            surveys = [replace(s, total_cv=np.full(len(s.years), value)) for s in stock.surveys]
            stock = replace(stock, surveys=surveys)
        elif change == "program settings":
            stock = replace(stock, program_settings={"own": {"cv": value}})
        return operating_models.condition(replace(fit, stock=stock), fishing={"maximum": cap})

    settings = {"replicates": 1, "out": tmp_path, "time_limit": None}
    for _ in range(2):
        mse.simulation_test(truth(0.1), "S", **settings)
    with pytest.raises(mse.InputError, match="operating_model"):
        mse.simulation_test(truth(0.2), "S", **settings)
