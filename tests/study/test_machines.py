"""The disks and folders that users have."""

import errno
import os
import subprocess
import sys
from functools import cached_property

import pytest

import mse
from mse.study.identity import describe
from tests.study.toys import assert_same_tables, draws

STUDY = {"replicates": 3, "seed": 1, "settings": {}}


@pytest.fixture(params=["ENOLCK", "ENOSYS", "EOPNOTSUPP"])
def no_locks(request, monkeypatch):
    def refused(*_):
        raise OSError(getattr(errno, request.param), "not on this disk")

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refused)
    monkeypatch.setattr(os, "fsync", refused)


def test_a_disk_without_locks_takes_a_study(no_locks, tmp_path):
    with pytest.warns(RuntimeWarning, match="no locks"):
        found = mse.run_replicates(draws, out=tmp_path, **STUDY)
    assert_same_tables(found, mse.run_replicates(draws, **STUDY))


@pytest.mark.filterwarnings("ignore:the disk")
def test_two_studies_do_not_mix_without_locks(no_locks, tmp_path):
    other = STUDY | {"seed": 2}

    def overtaken(index, rng):
        mse.run_replicates(draws, out=tmp_path, **other)
        return draws(index, rng)

    with pytest.raises(mse.InputError, match="a different study"):
        mse.run_replicates(overtaken, out=tmp_path, **STUDY)
    found = mse.run_replicates(draws, out=tmp_path, **other)
    assert_same_tables(found, mse.run_replicates(draws, **other))


@pytest.mark.parametrize("own", ["estimators.py", "scenarios.py", "operating_models/__init__.py"])
def test_a_file_that_hides_a_package_is_named(tmp_path, own):
    (tmp_path / own).parent.mkdir(exist_ok=True)
    (tmp_path / own).write_text("MINE = True\n")
    (tmp_path / "analysis.py").write_text("import mse\nmse.fit('example')\n")
    done = subprocess.run(
        [sys.executable, tmp_path / "analysis.py"], capture_output=True, text=True
    )
    assert f"{tmp_path / own.partition('/')[0]} hides" in done.stderr.splitlines()[-1]


def test_a_refusal_says_how_to_keep_a_cache_out(tmp_path):
    class Remembering:
        def __init__(self):
            self._seen = {}

        @cached_property
        def cache(self):
            return {}

    def run():
        mse.run_replicates(draws, out=tmp_path, **STUDY | {"settings": {"own": describe(own)}})

    own = Remembering()
    run()
    own.cache["cod"] = 1
    run()
    own._seen["cod"] = 1
    with pytest.raises(mse.InputError, match="own._seen.*cached_property"):
        run()


def test_a_path_or_a_name_stands_for_a_stock(tmp_path):
    folder = mse.write_stock("example", tmp_path / "stock")
    assert mse.fit(folder).nll == pytest.approx(mse.fit("example").nll)
    assert mse.show(str(folder)).stock.years[0] == mse.read_stock("example").years[0]
    assert mse.identify("example").to_dict() == mse.identify(mse.read_stock("example")).to_dict()
    with pytest.raises(mse.InputError, match="read_stock"):
        mse.fit(3)
