"""Corrected intervals, on a toy whose errors are known in closed form."""

import json
from dataclasses import dataclass, replace

import numpy as np
import pytest
from scipy import stats

import mse
from mse.study.calibration import FEWEST, coverage_range
from tests.study.toys import LEVELS, YEARS, Direct, Noisy

REAL = Noisy().simulate(np.random.default_rng(0)).stock
LAST = dict(zip(LEVELS, REAL.catch.values[-1], strict=True))
# It is 30% too high, and claims half the true standard error.
WRONG = Direct(factor=1.3, log_se=0.1)


@dataclass(frozen=True)
class Conditioned(Noisy):
    fit: mse.Fit = Direct().fit(REAL)  # noqa: RUF009


@dataclass(frozen=True)
class FailsOnRealData:
    name: str = "fussy"

    def fit(self, stock):
        if np.array_equal(stock.catch.values, REAL.catch.values):
            raise ValueError("not these")
        return Direct().fit(stock)


def study(models=WRONG, truth=None, **run):
    run = {"replicates": FEWEST, "time_limit": None} | run
    return mse.simulation_test(truth or Conditioned(), models, **run)


def said(result):
    return " ".join(f.text for f in result.findings() if f.topic == "calibrated")


@pytest.mark.parametrize("log_se", [0.1, np.nan], ids=["studentised", "without standard errors"])
def test_the_bias_is_taken_off_and_the_interval_gets_its_true_width(log_se):
    table = study(replace(WRONG, log_se=log_se), replicates=600).calibrated()
    assert list(table["quantity"]) == list(LEVELS) and set(table["year"]) == {YEARS[-1]}
    exact = np.outer(list(LAST.values()), np.exp([0, -1.96 * 0.2, 1.96 * 0.2]))
    # Three standard errors of the median, and of a 2.5% quantile, of 600 values.
    np.testing.assert_allclose(table["estimate"], exact[:, 0], rtol=0.031)
    np.testing.assert_allclose(table[["lower", "upper"]], exact[:, 1:], rtol=0.066)
    np.testing.assert_allclose(table["plain"], 1.3 * exact[:, 0])


def test_a_long_upper_tail_of_errors_lengthens_the_interval_downwards():
    class Skewed(Conditioned):
        def simulate(self, rng):
            data = super().simulate(rng)
            ssb = data.stock.catch.values[:, 0] / np.exp(rng.exponential(0.3, len(YEARS)))
            return replace(data, truth=replace(data.truth, ssb=ssb))

    row = study(Direct(), Skewed(), replicates=100).calibrated().iloc[0]
    assert row["upper"] < row["plain"]
    assert np.log(row["estimate"] / row["lower"]) > 2 * np.log(row["upper"] / row["estimate"])


def test_the_width_follows_the_real_standard_error():
    @dataclass(frozen=True)
    class Unsure(Direct):
        def fit(self, stock):
            is_real = np.array_equal(stock.catch.values, REAL.catch.values)
            return Direct(log_se=0.6 if is_real else 0.2).fit(stock)

    table = study({"a": Direct(), "b": Unsure()}).calibrated()
    widths = np.log(table["upper"] / table["lower"]).to_numpy().reshape(2, 3)
    np.testing.assert_allclose(widths[1], 3 * widths[0])


def test_the_range_of_coverage_is_that_of_simulated_quantiles():
    draws = np.random.default_rng(1).normal(size=(20_000, 79))
    lower, upper = stats.norm.cdf(np.quantile(draws, [0.025, 0.975], axis=1, method="weibull"))
    simulated = np.quantile(upper - lower, [0.025, 0.975])
    np.testing.assert_allclose(coverage_range(79), simulated, atol=0.003)


def test_json_findings_and_report_have_them():
    result = study()
    rows = result.to_dict()["calibrated"]
    assert {"model", "quantity", "year", "estimate", "lower", "upper"} <= rows[0].keys()
    assert len(rows) == 3 and result.to_dict()["not_calibrated"] is None
    assert "truth noisy" in said(result) and "2010" in said(result)
    assert "within Monte Carlo error" not in said(result)
    assert "within Monte Carlo error" in said(study(Direct(), seed=2))
    assert len(result.report().table("Corrected estimates by year")) == 3 * len(YEARS)


def test_a_correction_from_the_easier_replicates_says_so():
    @dataclass(frozen=True)
    class Fragile(Direct):
        def fit(self, stock):
            if stock.catch.values[-1, 0] > max(1.1 * LEVELS["ssb"], LAST["ssb"]):
                raise ValueError("too high")
            return super().fit(stock)

    result = study({"sound": Direct(), "fragile": Fragile()}, replicates=100)
    assert "Many fits of fragile are left out" in said(result)
    assert "left out" not in said(study())


def test_a_stored_study_has_them_once_it_is_long_enough(tmp_path):
    study(replicates=10, out=tmp_path)
    assert "need 39 replicates" in said(mse.load_study(tmp_path))
    whole = study(out=tmp_path).calibrated()
    assert len(whole) == 3 and whole.equals(study().calibrated())
    assert mse.load_study(tmp_path).calibrated().equals(whole)


def test_a_study_stored_without_the_real_fit_gains_it_by_resuming(tmp_path):
    whole = study(out=tmp_path).calibrated()
    path = tmp_path / "replicates" / "manifest.json"
    manifest = json.loads(path.read_text())
    del manifest["settings"]["context"]
    path.write_text(json.dumps(manifest))
    assert "run it again" in said(mse.load_study(tmp_path))
    study(out=tmp_path)
    assert mse.load_study(tmp_path).calibrated().equals(whole)


@pytest.mark.parametrize(
    ("truth", "reason"),
    [
        (Noisy(), "not conditioned on a real stock"),
        (Conditioned(fit=mse.Fit(**vars(Direct().fit(REAL)) | {"stock": REAL.peel(1)})), "years"),
    ],
)
def test_without_a_like_real_stock_there_are_none(truth, reason):
    values = study(truth=truth).to_dict()
    assert values["calibrated"] == [] and reason in values["not_calibrated"]


def test_a_model_that_fails_on_the_real_data_loses_only_its_own():
    result = study([WRONG, FailsOnRealData()])
    assert set(result.calibrated()["model"]) == {"direct"}
    assert "for fussy, as the fit to the real stock failed: ValueError: not these" in said(result)
