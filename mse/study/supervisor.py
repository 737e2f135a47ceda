"""Running replicates in worker processes that may hang or die.

The workers are joblib's processes, each on a pipe of its own. Its pool cannot serve here: a pool
is lost as a whole with one worker, and cannot say which replicate was to blame.
"""

import multiprocessing
import multiprocessing.util
import os
import pickle
import threading
from collections import Counter
from contextlib import suppress
from typing import Any

import psutil
from joblib.externals.loky.backend import get_context

from mse.study.replicate import LOST, Tables
from mse.study.worker import Job, serve

# One death, or two, may be the machine's doing, and must not change the results.
DEATHS_TO_FAIL = 3
_ONE_THREAD = {
    f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA")
} | {"VECLIB_MAXIMUM_THREADS": "1"}
_NO_PROGRESS_BARS = {"TERM": "dumb", "TTY_COMPATIBLE": "0"}  # they would overwrite the study's


class _Worker:
    """One process. `job` is the token of the job that it holds, `step` the step that it is in."""

    def __init__(self) -> None:
        context = get_context("loky")
        self.connection, far_end = context.Pipe()
        self.process = context.Process(
            target=serve, args=(far_end, os.getpid()), env=_ONE_THREAD | _NO_PROGRESS_BARS
        )
        self.job: str | None = None
        self.step: int | None = None
        # A Dask worker is a daemon, which may have no children for fear of orphans. Ours watch
        # their parent.
        parent = multiprocessing.current_process()
        was_daemon, parent.daemon = parent.daemon, False
        try:
            self.process.start()
        finally:
            parent.daemon = was_daemon
        far_end.close()
        self.kill = multiprocessing.util.Finalize(None, self._kill, exitpriority=30)

    def ask(self, request: Any, time_limit: float | None) -> tuple[str, Any]:
        """The answer: "done" or "error" with its value, or else "overran" or "died"."""
        # Time is counted in waits, so that suspending the whole study fails no fit.
        self.step, waited = None, 0.0
        wait = 1.0 if time_limit is None else min(time_limit / 10, 1.0)
        with suppress(EOFError, OSError):
            self.connection.send(request)
            while True:
                if self.connection.poll(wait):
                    kind, value = self.connection.recv()
                    if kind != "step":
                        return kind, value
                    self.step, waited = value, 0.0
                elif self.step and time_limit and (waited := waited + wait) >= time_limit:
                    return "overran", None
                elif not self.process.is_alive():
                    break
        return "died", None

    def _kill(self) -> None:
        """End the process, and any program that an estimator started from it."""
        if self.process.is_alive():
            with suppress(psutil.Error):
                process = psutil.Process(self.process.pid)
                for member in [process, *process.children(recursive=True)]:
                    with suppress(psutil.Error):
                        member.kill()
        self.process.join(5)


class Supervisor:
    """Lends a worker to each calling thread, and keeps idle ones for the next call."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[_Worker] = []
        self._busy: dict[_Worker, str] = {}
        self._stopped: set[str] = set()

    def run(self, job: Job, index: int) -> Tables:
        """One replicate's tables, or its row of the table of lost replicates."""
        failed: dict[int, str] = {}
        deaths: Counter[int | None] = Counter()
        while True:
            worker = self._borrow(job)
            kind = "done"
            if worker.job != job.token:
                kind, value = worker.ask(job, None)
                worker.job = job.token if kind == "done" else None
            if kind == "done":
                kind, value = worker.ask((index, failed), job.time_limit)
            self._take_back(worker, alive=kind in ("done", "error"))
            if kind == "done":
                return value
            if kind == "error":
                raise pickle.loads(value)
            deaths[worker.step] += 1
            if kind == "overran":
                reason = f"stopped at the time limit of {job.time_limit:g} s"
            elif deaths[worker.step] >= DEATHS_TO_FAIL:
                reason = f"its worker died each time (exit status {worker.process.exitcode})"
            else:
                continue
            if worker.job is None:
                raise ChildProcessError(f"the task could not be started: {reason}")
            if worker.step is None:
                return {LOST: {"replicate": [index], "reason": [reason]}}
            failed[worker.step] = reason

    def stop(self, job: Job) -> None:
        """End the job's running replicates, and start no more."""
        with self._lock:
            self._stopped.add(job.token)
            running = [worker for worker, token in self._busy.items() if token == job.token]
        for worker in running:
            worker.kill()

    def _borrow(self, job: Job) -> _Worker:
        with self._lock:
            if job.token in self._stopped:
                raise InterruptedError("the run was stopped")
            while self._idle and not self._idle[-1].process.is_alive():
                self._idle.pop().kill()
            worker = self._idle.pop() if self._idle else _Worker()
            self._busy[worker] = job.token
            return worker

    def _take_back(self, worker: _Worker, *, alive: bool) -> None:
        if not alive:
            worker.kill()
            worker.connection.close()
        with self._lock:
            del self._busy[worker]
            if alive:
                self._idle.append(worker)


supervisor = Supervisor()
if hasattr(os, "register_at_fork"):  # a forked copy of this process must not use our workers
    os.register_at_fork(after_in_child=lambda: Supervisor.__init__(supervisor))
