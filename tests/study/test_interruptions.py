"""Real signals, dead processes and refused writes. Each run must end as an unbroken one does."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest

import mse
from mse.study.store import Store
from tests.study.toys import Slow, assert_same_tables, draws

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
ROOT = Path(__file__).parents[2]
STUDY = {"replicates": 400, "seed": 5, "settings": {}}
SCRIPT = f"""
import mse
from tests.study.toys import Slow

def run(options):
    task = Slow(options.out.parent, 0.1)
    mse.run_replicates(task, jobs=2, out=options.out, **{STUDY})
"""


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (value := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return value


def workers(folder):
    return [int(path.stem) for path in folder.glob("*.pid")]


def has_ended(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def started(*arguments, cwd=ROOT, **options):
    """A Python process in a group of its own, as a terminal would start it."""
    command = [sys.executable, *map(str, arguments)]
    # A run of the tests in the background would hand on that it ignores Ctrl-C.
    options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, cwd=cwd, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def assert_resumes(out):
    stored, calls = Store(out).read().indices, []

    def counted(index, rng):
        calls.append(index)
        return draws(index, rng)

    assert 0 < len(stored) < STUDY["replicates"]
    found = mse.run_replicates(counted, out=out, **STUDY)
    assert_same_tables(found, mse.run_replicates(draws, **STUDY))
    assert sorted([*stored, *calls]) == list(range(STUDY["replicates"]))


@pytest.mark.parametrize("sent", ["SIGKILL", "SIGINT"])
def test_a_stopped_command_resumes_and_leaves_no_worker(tmp_path, sent):
    out, script = tmp_path / "out", tmp_path / "study.py"
    script.write_text(SCRIPT)
    with started("-m", "mse", "run", script, "--out", out, stderr=subprocess.PIPE) as process:
        wait_for(lambda: len(workers(tmp_path)) == 2 and any(out.glob("replicates/part-*")))
        with pytest.raises(mse.InputError, match="another process"):
            mse.run_replicates(draws, out=out, **STUDY)
        if sent == "SIGINT":
            os.killpg(process.pid, signal.SIGINT)
            message = process.communicate(timeout=60)[1].decode()
            assert (process.returncode, message) == (
                130,
                "Interrupted. The same command will resume.\n",
            )
        else:
            process.kill()
        wait_for(lambda: all(map(has_ended, [process.pid, *workers(tmp_path)])))
    assert_resumes(out)


def test_a_killed_worker_changes_nothing(tmp_path):
    options = {"replicates": 60, "seed": 5}
    with ThreadPoolExecutor() as thread:
        running = thread.submit(mse.run_replicates, Slow(tmp_path), jobs=2, **options)
        os.kill(wait_for(lambda: workers(tmp_path))[0], signal.SIGKILL)
        assert_same_tables(running.result(), mse.run_replicates(draws, **options))


def test_a_study_resumes_after_the_disk_refused_a_write(tmp_path):
    # Past this limit the system cuts a write short and then refuses it, as on a full disk.
    code = f"""
import resource, mse
from tests.study.toys import draws
resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
mse.run_replicates(draws, out={str(tmp_path)!r}, **{STUDY})
"""
    with started("-B", "-c", code, stderr=subprocess.PIPE, text=True) as process:
        assert "the same command will resume" in process.communicate(timeout=120)[1]
    assert_resumes(tmp_path)


def test_dask_gives_the_same_results_with_a_worker_killed(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    # The task's module is only on this side, as where the workers share no disk with us.
    (tmp_path / "own_task.py").write_text(
        "import os, time\n"
        "def task(index, rng):\n"
        f"    open(os.path.join({str(tmp_path)!r}, f'{{os.getppid()}}.pid'), 'w').close()\n"
        "    time.sleep(0.03)\n"
        "    return {'draws': {'x': rng.normal(size=3), 'kind': 'normal'}}\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    task = __import__("own_task").task
    elsewhere = tmp_path / "elsewhere"
    elsewhere.mkdir()
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_port": 0}
    with distributed.LocalCluster(n_workers=0, **loopback) as cluster:
        address = cluster.scheduler_address
        worker = ("-m", "distributed.cli.dask_worker", address, "--host", "127.0.0.1")
        worker += ("--nthreads", 1, "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
        options = {"replicates": 100, "seed": 5}
        with (
            started(*worker, cwd=elsewhere),
            started(*worker, "--no-nanny", cwd=elsewhere) as victim,
            ThreadPoolExecutor() as thread,
        ):
            cluster.wait_for_workers(2, timeout=120)
            running = thread.submit(
                mse.run_replicates, task, scheduler=address, out=tmp_path / "out", **options
            )
            wait_for(lambda: victim.pid in workers(tmp_path) or running.done())
            assert not running.done(), running.exception()
            victim.kill()
            found = running.result(timeout=120)
    assert len(workers(tmp_path)) == 2
    assert_same_tables(found, {"draws": mse.run_replicates(draws, jobs=2, **options)["draws"]})
