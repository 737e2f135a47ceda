"""`my_file.py:Name`, wherever a model or a truth is named."""

import sys
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import pytest

import mse
import operating_models
from mse.core import plugins
from mse.core.fitting import estimator_of
from mse.core.parallel import parallel_map
from mse.study.identity import describe

OWN = """
from __future__ import annotations
import functools
from dataclasses import dataclass

import estimators, mse, numpy as np
from beside import LEVEL

@functools.cache
def factor():
    return 1.5

@dataclass
class Flat:
    scale: float = 1.0
    name: str = "flat"

    def fit(self, stock):
        series = mse.Series(np.full(len(stock.years), self.scale * factor() * LEVEL))
        return mse.Fit(model=self.name, stock=stock, ssb=series, fbar=series)

double = Flat(2.0, "double")

class Ones:
    name = "ones"

    def __init__(self, stock):
        self.stock = stock

    def simulate(self, rng):
        ones = np.ones(len(self.stock.years))
        return mse.Simulation(self.stock, mse.Truth(ssb=ones, fbar=ones, recruitment=ones))
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Its file has the name of one of our packages, which must do no harm."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    own = tmp_path / "my code"
    own.mkdir()
    (own / "estimators.py").write_text(OWN)
    (own / "beside.py").write_text("LEVEL = 1\n")
    return Path("my code")


def simtest(run_mse, folder, *more):
    file = folder / "estimators.py"
    named = ("--models", f"{file}:Flat,{file}:double", "--truth", f"{file}:Ones")
    return run_mse("simtest", "example", *named, "--replicates", 2, "--json", *more)


def biases(rows):
    return {r["model"]: r["median_relative_error"] for r in rows if r["quantity"] == "ssb"}


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def test_models_and_a_truth_from_a_file_run_on_workers(run_mse, folder):
    rows = simtest(run_mse, folder, "--jobs", 2).json["rows"]
    assert biases(rows) == pytest.approx({"flat": 0.5, "double": 2.0})


def test_an_analysis_on_joblib_gets_the_code_too(folder):
    stock, own = mse.read_stock("example"), plugins.make_estimator(f"{folder}/estimators.py:Flat")
    assert parallel_map(own.fit, [stock, stock], jobs=2)[1].ssb.estimate[0] == 1.5


@pytest.mark.parametrize(
    ("file", "old", "new", "same"),
    [
        ("estimators.py", "1.5", "1.6", False),
        ("estimators.py", "np.ones(", "2 * np.ones(", False),
        ("beside.py", "1", "20", False),
        ("estimators.py", "1.5", "1.5  # from the survey", True),
    ],
)
def test_an_edit_is_noticed_on_resuming(folder, file, old, new, same):
    def run(out):
        truth = plugins.load("operating_models", f"{folder}/estimators.py:Ones")(stock)
        model = f"{folder}/estimators.py:Flat"
        study = mse.simulation_test(truth, model, replicates=1, time_limit=None, out=out)
        return (study.estimates["ssb"] / study.truth["ssb"]).mean()

    stock = mse.read_stock("example")
    first = run("study")
    edit(folder / file, old, new)
    assert (run(None) == first) == same
    with nullcontext() if same else pytest.raises(mse.InputError, match="other settings"):
        run("study")


def test_a_scenario_file_names_the_files_beside_it(folder):
    (folder / "study.toml").write_text(
        'version = 1\nstock = "example"\nreplicates = 2\n'
        'estimators = [{ model = "estimators.py:Flat", scale = 4 }]\n'
        'operating_models = [{ type = "estimators.py:Ones" }]\n'
    )
    rows = mse.run_scenario(folder / "study.toml").to_dict()["rows"]
    assert biases(rows) == pytest.approx({"flat": 5.0})


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        ("", "other.py:A", "other.py: no such file"),
        ("class Mine: ...", "own.py:Mien", "did you mean 'Mine'"),
        ("class Mine: ...", "own.py", "as in own.py:Mine"),
        ("class Mine: ...", "own.py:Mine", "is not an estimator"),
        ("def mine(stock): ...", "own.py:mine", "missing a required argument: 'stock'"),
        ("x = 1\ndef (", "own.py:A", "own.py, line 2"),
        ("x = 1\n\nimport nothing_here", "own.py:A", "line 3: ModuleNotFoundError"),
    ],
)
def test_a_fault_gets_one_line(run_mse, folder, text, name, message):
    Path("own.py").write_text(text)
    done = run_mse("fit", "example", "--model", name)
    assert done.status == 2 and message in done.err and done.err.count("\n") == 1


def test_a_stored_fit_cannot_name_a_file_to_run(folder):
    name = f"{folder}/estimators.py:Flat"
    with pytest.raises(mse.InputError, match="unknown model"):
        estimator_of(replace(mse.fit("example", name), model=name, estimator=None))


WALK = """
import estimators
from estimators.framework import exp, log, lognormal, normal, positive, spread

class Walk(estimators.Model):
    parameters = {"sd": spread(0.5)}
    states = {"log_b": log(1e6)}

    def year(self, now, data, p):
        b = exp(now.log_b)
        now.observe(data.index, lognormal(b / 1000, 0.2))
        now.derive(ssb=b, fbar=data.catch / b)
        return {"log_b": normal(now.log_b, p.sd)}
"""


@pytest.mark.parametrize(
    ("old", "new"), [("0.5", "0.6"), ("1e6", "2e6"), ("spread(", "positive("), ("0.2", "0.3")]
)
def test_each_part_of_a_model_on_the_framework_counts(folder, old, new):
    Path("own.py").write_text(WALK)
    model = plugins.make_estimator("own.py:Walk")
    before = describe(model)
    model.fit("example")
    assert describe(model) == before
    edit(Path("own.py"), old, new)
    assert describe(plugins.make_estimator("own.py:Walk")) != before


def test_dask_workers_need_no_copy_of_the_files(folder, tmp_path):
    distributed = pytest.importorskip("distributed")
    Path("own.py").write_text(WALK)
    names = "own.py:Walk", f"{folder}/estimators.py:Flat"
    models = [plugins.make_estimator(name) for name in names]
    for file in list(tmp_path.rglob("*.py")):
        file.unlink()
    truth = operating_models.condition(mse.fit("example"), simulate="observations")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **loopback) as cluster:
        far = mse.simulation_test(truth, models, replicates=2, scheduler=cluster.scheduler_address)
    here = mse.simulation_test(truth, models, replicates=2, time_limit=None)
    assert set(far.estimates["model"]) == {"Walk", "flat"}
    assert far.estimates.equals(here.estimates)
