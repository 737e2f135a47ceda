"""A scenario file's closed loop is the one that the same calls in Python give."""

import sys

import pandas as pd
import pytest

import mse
import operating_models
from mse import management as m
from mse.scenario.cases import make_cases
from mse.scenario.file import read_scenario
from mse.scenario.procedures import make_procedure

HEAD = 'version = 2\nstock = "example"\nyears = 4\nreplicates = 3\nblim = 150000\n'
ICES = '[[procedures]]\nrule = { type = "A", f_target = 0.3, b_trigger = 2e5 }\n'
OWN = """
from mse.management import Target
def half(outlook, fbar=0.5): return Target(fbar=fbar / 2)
def lowest(runs, scale=1): return scale * runs.ssb.min()
"""


@pytest.fixture(scope="module")
def fit():
    return mse.fit("example")


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "own.py").write_text(OWN)

    def run(text, head=HEAD, **options):
        (tmp_path / "loop.toml").write_text(head + text)
        return mse.run_scenario(tmp_path / "loop.toml", **options)

    return run


def test_every_part_of_the_file_reaches_the_loop(run, fit):
    found = run("""
periods = { late = [2028, 2029] }
statistics = [{ function = "own.py:lowest", name = "twice", scale = 2 }]
[[procedures]]
name = "ICES"
rule = { type = "B", b_trigger = 3e5 }
assessment = { model = "shortcut", sd = 0.3 }
limit = { down = 0.1 }
implementation = { sd = 0.05 }
interval = 2
grid.rule.f_target = [0.2, 0.4]
[[procedures]]
name = "own"
rule = { type = "own.py:half", fbar = 0.6 }
assessment = "perfect"
[[procedures]]
name = "trend"
rule = "survey-trend"
[grid]
recruitment_scale = [1.0, 0.5]
""")
    truths = [
        operating_models.project(
            fit, name=f"recruitment_scale = {x}", blim=15e4, recruitment_scale=x
        )
        for x in (1.0, 0.5)
    ]
    strategies = {
        f"ICES, rule.f_target = {f}": m.Strategy(
            m.IcesRule(f, 3e5, kind="B", blim=15e4),
            assessment=m.Shortcut(sd=0.3),
            limit=m.ChangeLimit(down=0.1),
            implementation=m.ImplementationNoise(sd=0.05),
            interval=2,
        )
        for f in (0.2, 0.4)
    }
    strategies["own"] = m.Strategy(m.ConstantF(0.3), assessment="perfect")
    strategies["trend"] = m.Strategy(m.SurveyTrend(), assessment=None)
    expected = mse.evaluate(
        truths,
        strategies,
        years=4,
        replicates=3,
        periods={"late": (2028, 2029)},
        statistics=[m.Statistic("twice", lambda runs: 2 * runs.ssb.min())],
    )
    pd.testing.assert_frame_equal(found.trajectories, expected.trajectories, rtol=1e-5)
    pd.testing.assert_frame_equal(found.summary(), expected.summary(), rtol=1e-5)


def test_tuning(run, fit):
    found = run(
        ICES + 'assessment = "shortcut"\n[tuning]\nf_targets = [0.1, 0.3]\nb_triggers = [2e5]'
    )
    strategy = m.Strategy(m.IcesRule(0.3, 2e5), assessment="shortcut")
    grid = {"f_targets": [0.1, 0.3], "b_triggers": [2e5]}
    expected = m.tune(fit, strategy, years=4, replicates=3, blim=15e4, **grid)
    pd.testing.assert_frame_equal(found.summary(), expected.summary(), rtol=1e-5)


def test_it_extends_and_an_edited_rule_is_noticed(run, tmp_path):
    text = '[[procedures]]\nrule = "own.py:half"\nassessment = "perfect"'
    run(text, out=tmp_path / "out", replicates=2)
    assert run(text, out=tmp_path / "out").trajectories.equals(run(text).trajectories)
    (tmp_path / "own.py").write_text(OWN.replace("/ 2", "/ 3"))
    with pytest.raises(mse.InputError, match="other settings"):
        run(text, out=tmp_path / "out")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "estimators is missing"),
        ('estimators = ["S"]', "blim is for a closed loop"),
        ('estimators = ["S"]\n' + ICES, "estimators is for a simulation test"),
        (ICES + "seed = 3", "seed must stand at the top"),
        (ICES + "intervall = 3", "procedure 1: unknown key 'intervall'; did you mean 'interval'"),
        (ICES + "limit = { dwn = 0.1 }", "did you mean 'down'"),
        (ICES + "limit = 0.2", "limit should be a name or a table"),
        (ICES + "grid.rule.f_target = [0.1, -1]", "rule.f_target = -1: f_target"),
        (ICES + 'assessment = "Z"', "unknown model 'Z'"),
        (ICES + "[grid]\nunreportd = [0.1]", "did you mean 'unreported'"),
        (ICES + "[tuning]\nrsk = 0.1", "did you mean 'risk'"),
        (ICES + ICES + "[tuning]", "tuning takes one procedure"),
        ('statistics = ["risk"]\n' + ICES, "a further statistic is"),
        ('[[procedures]]\nrule = "constant-f"', "missing a required argument: 'fbar'"),
        ('[[procedures]]\nrule = "constant_f"', "did you mean 'constant-f'"),
        ("[[procedures]]\nrule = { fbar = 1 }", "rule needs a type"),
        ('[[procedures]]\nname = "x"', "procedure x: rule is missing"),
    ],
)
def test_a_fault_is_named_before_any_fit(run, monkeypatch, text, message):
    monkeypatch.setattr("mse.study.conditioning.fit", None)
    with pytest.raises(mse.InputError, match=message):
        run(text)


def test_version_1_has_no_closed_loop(run):
    with pytest.raises(mse.InputError, match="needs version = 2"):
        run(ICES, head="version = 1\n")


@pytest.mark.parametrize("rule", ["rb", "chr", "survey-trend"])
def test_a_rule_on_an_index_has_no_assessment(rule):
    assert make_procedure({"rule": rule}, None).assessment is None


def test_a_forecast_of_another_type():
    table = {"rule": "MSY", "forecast": {"type": "stochastic-forecast", "replicates": 9}}
    assert make_procedure(table, None).forecast == m.StochasticForecast(replicates=9)


def test_the_file_says_how_its_stock_is_read(tmp_path):
    (tmp_path / "loop.toml").write_text(HEAD + "unknown_years = [2000]\n" + ICES)
    (case,) = make_cases(read_scenario(tmp_path / "loop.toml"), {}, tmp_path)
    catch = case.stock.catch
    assert list(catch.years[pd.isna(catch.values).all(axis=1)]) == [2000]
