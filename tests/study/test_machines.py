"""The disks and folders that users have."""

import errno
import itertools
import os
import subprocess
import sys
from functools import cached_property
from pathlib import Path
from types import SimpleNamespace

import pytest

import mse
from mse.core import disks
from mse.study.identity import describe
from mse.study.store import Store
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


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(disks, "sys", SimpleNamespace(platform="win32"))


def test_a_file_that_windows_holds_open_for_a_moment_is_waited_for(windows, tmp_path, monkeypatch):
    replace, refusals = os.replace, itertools.cycle([True, True, False])

    def scanned(source, target):
        if next(refusals):
            raise PermissionError(errno.EACCES, "in use by another process")
        replace(source, target)

    monkeypatch.setattr(os, "replace", scanned)
    monkeypatch.setattr(disks, "without_length_limit", str)
    found = mse.run_replicates(draws, out=tmp_path, **STUDY)
    assert_same_tables(Store(tmp_path).read().frames(), found)


@pytest.mark.parametrize(
    ("given", "long"),
    [
        (r"C:\work/cod\..\results", r"\\?\C:\work\results"),
        (r"\\server\share\results", r"\\?\UNC\server\share\results"),
        (r"\\?\C:\results", r"\\?\C:\results"),
    ],
)
def test_a_windows_path_may_grow_long(windows, given, long):
    assert disks.without_length_limit(given) == long


@pytest.mark.parametrize("name", [r"C:\work\own.py:Name", r"..\my models\OWN.PY:Name"])
def test_a_windows_path_can_name_a_model(name):
    with pytest.raises(mse.InputError, match=r"(?i)own\.py: no such file"):
        mse.fit("example", name)


def test_a_study_needs_no_fork_no_utf_8_and_no_quiet_start(tmp_path):
    """As on Windows: no fork, a code page, a launcher between parent and worker, and chatter."""
    (tmp_path / "sitecustomize.py").write_text(
        "import os\nprint('Welcome', end='')\nos.getppid = lambda: 1\n"
        "for name in 'fork', 'killpg', 'setsid': vars(os).pop(name, None)\n"
    )
    script = (
        "import mse\n"
        "def task(index, rng):\n"
        "    print('\\u03b8'); return {'draws': {'x': '\\u03b8'}}\n"
        "for count in 2, 4:\n"
        "    found = mse.run_replicates(task, replicates=count, seed=1, jobs=2, out='out',\n"
        "                               settings={'stock': 'bl\\xe5lange'})\n"
        "assert list(found['draws']['x']) == ['\\u03b8'] * 4\n"
        "mse.read_stock(mse.write_stock('example', 'stock')); mse.new('scenario')\n"
    )
    plain = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    strict = ["-X", "warn_default_encoding", "-W", "always::EncodingWarning"]
    done = subprocess.run(
        [sys.executable, *strict, "-c", script],
        cwd=tmp_path,
        env=os.environ | plain | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert str(Path(mse.__file__).parent) not in done.stderr


def test_a_killed_study_leaves_no_worker_and_no_program_of_its_own(tmp_path):
    script = (
        "import mse, os, subprocess, sys\n"
        "def task(index, rng):\n"
        "    program = subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(99)'])\n"
        "    print(os.getpid(), program.pid, file=sys.stderr, flush=True); program.wait()\n"
        "mse.run_replicates(task, replicates=1, seed=1, jobs=2)"
    )
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE) as study:
        assert len(study.stderr.readline().split()) == 2
        study.kill()
        study.communicate(timeout=60)  # it returns once all three have let go of the pipe
