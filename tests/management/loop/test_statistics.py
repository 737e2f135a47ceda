import math

import numpy as np
import pytest
from statsmodels.stats.proportion import proportion_confint

import mse
from mse import management as m
from mse.management.loop.statistics import STATISTICS, TABLES, Bootstrap, wilson
from tests.management.stocks import plain_truth

BY_NAME = {statistic.name: statistic for statistic in STATISTICS}


def runs_of(benchmarks=None, **tables):
    tables = {name: np.array(table, float) for name, table in tables.items()}
    blank = {name: np.full_like(tables["ssb"], np.nan) for name in TABLES}
    return m.Runs(
        benchmarks=benchmarks or m.Benchmarks(blim=10, fmsy=0.3, bmsy=20), **blank | tables
    )


def test_statistics_of_a_small_table():
    runs = runs_of(
        ssb=[[5, 5, 30], [15, 5, 30], [30, 30, 5], [30, 30, 30]],
        fbar=[[0.1, 0.1, 0.4]] * 4,
        catch=[[11, 0, 6]] * 4,
        previous_catch=[[10, 11, 0]] * 4,
        assessed=[[1, 0, 1]] * 4,
        failed=[[1, 0, 0]] * 4,
        ssb_error=[[np.nan, np.nan, math.log(0.8)]] * 4,
    )
    expected = {"risk1": 4 / 12, "risk2": 3 / 4, "risk3": 2 / 4, "kobe_green": 4 / 12}
    expected |= {"median_catch": 6, "catch_change": 0.55, "failed": 0.5, "ssb_bias": -0.2}
    assert {name: BY_NAME[name].compute(runs) for name in expected} == pytest.approx(expected)


def test_without_benchmarks_risks_are_unknown_and_not_zero():
    runs = runs_of(m.Benchmarks(), ssb=[[1, 2]])
    assert all(math.isnan(BY_NAME[name].compute(runs)) for name in ("risk1", "risk3", "kobe_green"))


@pytest.mark.parametrize("hits", [0, 7, 40])
def test_wilson_matches_statsmodels(hits):
    assert wilson(hits / 40, 40) == pytest.approx(proportion_confint(hits, 40, method="wilson"))


def test_intervals_cover_when_years_are_correlated():
    rng, covered = np.random.default_rng(1), []
    for _ in range(60):
        normal = 0.8 * rng.standard_normal((60, 1)) + 0.6 * rng.standard_normal((60, 8))
        chosen = [BY_NAME["risk1"], BY_NAME["median_ssb"]]
        risk, median = Bootstrap(runs_of(ssb=11 + normal), chosen).intervals()
        covered.append([risk[1] < 0.158655 < risk[2], median[1] < 11 < median[2]])
    assert (np.mean(covered, axis=0) > 0.87).all()


@pytest.fixture(scope="module")
def evaluation():
    strategies = {
        name: m.Strategy(m.ConstantF(fbar), assessment="shortcut")
        for name, fbar in {"_low <b>$x$": 0.2, "high": 0.21}.items()
    }
    highest = m.Statistic("highest_ssb", lambda runs: runs.ssb.max(axis=1).mean())
    truths = [plain_truth(), plain_truth(recruitment_scale=0.7)]
    periods = {"all": (2022, 2027)}
    return mse.evaluate(
        truths, strategies, replicates=12, years=6, periods=periods, statistics=[highest]
    )


def test_a_users_statistic_and_paired_differences(evaluation):
    rows = evaluation.trajectories.query("year > 2021 and operating_model == 'plain'")
    highest = rows.groupby(["strategy", "replicate"])["ssb"].max().groupby("strategy").mean()
    own = evaluation.statistics().query("statistic == 'highest_ssb'").iloc[1]
    assert own["value"] == pytest.approx(highest["high"])
    paired = evaluation.differences().query("statistic == 'highest_ssb'").iloc[0]
    assert paired["value"] == pytest.approx(highest["high"] - highest["_low <b>$x$"])
    assert paired["upper"] - paired["lower"] < (own["upper"] - own["lower"]) / 3


def test_report(evaluation, tmp_path):
    page = evaluation.write(tmp_path).read_text()
    assert "highest_ssb" in page and "<b>$x$" not in page
    assert len(list(tmp_path.glob("*.png"))) == 5
