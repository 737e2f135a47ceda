import json
import os
import sys
import threading
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from threadpoolctl import threadpool_info

import mse
from mse.study.backends import start_early
from mse.study.settings import approximately
from mse.study.supervisor import supervisor
from tests.study.toys import assert_same_tables, die, draws


def run(task=draws, **options):
    return mse.run_replicates(task, **{"replicates": 6, "seed": 3} | options)


def test_each_replicate_has_the_stream_of_its_index():
    tables = run()
    expected = [
        np.random.default_rng(np.random.SeedSequence(3, spawn_key=(index,))).normal(size=3)
        for index in range(6)
    ]
    assert tables["draws"]["x"].tolist() == np.concatenate(expected).tolist()
    assert tables["draws"]["replicate"].tolist() == np.repeat(range(6), 3).tolist()
    assert tables["odd"]["label"].tolist() == ["no. 1", "no. 3", "no. 5"]


def test_results_do_not_depend_on_workers_or_storage(tmp_path):
    def mixed(index, rng):
        frame = pd.DataFrame({"n": [index or 0.5], "text": [None if index < 2 else "a"], "b": True})
        return draws(index, rng) | {"mixed": frame, "empty": {"x": np.empty(0)}}

    expected = run(mixed, replicates=40)
    assert_same_tables(run(mixed, replicates=40, jobs=2, out=tmp_path), expected)
    assert_same_tables(run(mixed, replicates=40, out=tmp_path), expected)


def test_more_replicates_extend_a_study_and_fewer_are_read_from_it(tmp_path):
    calls = []

    def counted(index, rng):
        calls.append(index)
        return draws(index, rng)

    for replicates in 4, 7, 1:
        found = run(counted, replicates=replicates, out=tmp_path)
        assert_same_tables(
            {"draws": found["draws"]}, {"draws": run(replicates=replicates)["draws"]}
        )
    assert calls == list(range(7))
    manifest = json.loads((tmp_path / "replicates" / "manifest.json").read_text())
    assert (manifest["format_version"], manifest["seed"], manifest["replicates"]) == (1, 3, 7)
    assert manifest["packages"][0]["numpy"] == np.__version__


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"seed": 4}, "the seed was 3 and is now 4"),
        ({"settings": {"rule": "B", "data": np.ones(3)}}, 'rule was "A" and is now "B"'),
        ({"settings": {"rule": "A", "data": np.zeros(3)}}, "data differs"),
        ({"settings": {"data": np.ones(3)}}, "rule was"),
    ],
)
def test_other_settings_are_refused_and_nothing_is_lost(tmp_path, change, named):
    options = {"out": tmp_path, "settings": {"rule": "A", "data": np.ones(3)}}
    run(**options)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*") if path.is_file()}
    with pytest.raises(mse.InputError, match=named):
        run(**options | change)
    assert before == {path: path.read_bytes() for path in before}


def test_a_fitted_setting_may_differ_in_its_last_digits(tmp_path):
    run(out=tmp_path, settings={"fit": approximately([1.0, np.nan])})
    run(out=tmp_path, settings={"fit": approximately([1.0 + 1e-7, np.nan])})
    with pytest.raises(mse.InputError, match="fit differs"):
        run(out=tmp_path, settings={"fit": approximately([1.001, np.nan])})


def test_a_damaged_part_is_run_again(tmp_path):
    expected = run(out=tmp_path)
    (table,) = tmp_path.rglob("draws.parquet")
    table.write_bytes(table.read_bytes()[:-20])
    with pytest.warns(RuntimeWarning, match="damaged"):
        assert_same_tables(run(out=tmp_path), expected)
    assert len(list(tmp_path.rglob("draws.parquet"))) == 1


def test_a_newer_format_is_refused(tmp_path):
    run(out=tmp_path)
    path = tmp_path / "replicates" / "manifest.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 2}))
    with pytest.raises(mse.InputError, match="format version 2"):
        run(out=tmp_path)


@pytest.mark.parametrize("time_limit", [None, 60])
def test_an_error_stops_the_run_and_keeps_what_finished(tmp_path, time_limit):
    def faulty(index, rng):
        if index == 4:
            raise KeyError("a bug")
        return draws(index, rng)

    def rest(index, rng):
        assert index >= 4
        return draws(index, rng)

    with pytest.raises(KeyError, match="a bug"):
        run(faulty, out=tmp_path, settings={}, time_limit=time_limit)
    assert_same_tables(run(rest, out=tmp_path, settings={}), run())


def test_a_replicate_that_always_kills_its_worker_is_reported():
    def fatal(index, rng):
        return die() if index == 2 else draws(index, rng)

    with pytest.warns(RuntimeWarning, match="1 of 6 replicates were lost"):
        tables = run(fatal, jobs=2)
    assert tables["lost"]["replicate"].tolist() == [2]
    assert tables["draws"]["replicate"].unique().tolist() == [0, 1, 3, 4, 5]


@dataclass
class CountsArrivals:
    folder: Path

    def __setstate__(self, state):
        self.__dict__ = state
        with (self.folder / "arrivals").open("a") as file:
            print(os.getpid(), file=file)

    def __call__(self, index, rng):
        return {"threads": {"n": max(pool["num_threads"] for pool in threadpool_info())}}


def test_a_worker_gets_the_task_once_and_has_one_blas_thread(tmp_path, monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "4")
    tables = run(CountsArrivals(tmp_path), replicates=20, jobs=2)
    arrivals = (tmp_path / "arrivals").read_text().split()
    assert len(arrivals) == len(set(arrivals)) <= 2
    assert set(tables["threads"]["n"]) == {1}


def test_a_task_that_cannot_be_pickled_runs_only_in_this_process():
    lock = threading.Lock()

    def holding(index, rng):
        with lock:
            return draws(index, rng)

    with pytest.raises(mse.InputError, match="one job"):
        run(holding, jobs=2)
    with pytest.warns(RuntimeWarning, match="without a time limit"):
        assert_same_tables(run(holding, time_limit=5), run())


@pytest.mark.parametrize(
    "options",
    [
        {"replicates": 0},
        {"replicates": 2.5},
        {"seed": -1},
        {"jobs": 0},
        {"time_limit": 0},
        {"time_limit": float("nan")},
        {"task": lambda index, rng: [1]},
        {"task": lambda index, rng: {"../table": {"x": 1}}},
        {"task": lambda index, rng: {"table": {"x": [1], "y": [1, 2]}}},
        {"task": lambda index, rng: {"table": {"x": np.ones((2, 2))}}},
    ],
)
def test_bad_options_and_tables_are_refused(options):
    with pytest.raises(mse.InputError):
        run(**options)


def test_workers_that_start_early_import_what_they_can_and_then_serve():
    def has_module(index, rng):
        return {"seen": {"imported": "wave" in sys.modules}}

    supervisor.end_all()
    start_early(["no_such_module", "wave"], jobs=2, replicates=6)
    assert run(has_module, jobs=2)["seen"]["imported"].all()
