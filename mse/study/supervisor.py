"""Running replicates in worker processes that may hang or die.

Each worker is a new Python on pipes of its own, which works alike on every system. A pool cannot
serve here: it is lost as a whole with one worker, and cannot say which replicate was to blame.
"""

import atexit
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from mse.core.programs import end_process_tree
from mse.study.channel import received, send
from mse.study.replicate import LOST, Tables
from mse.study.worker import READY, Job

# One death, or two, may be the machine's doing, and must not change the results.
DEATHS_TO_FAIL = 3
_ONE_THREAD = {
    f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMBA")
} | {"VECLIB_MAXIMUM_THREADS": "1"}
_NO_PROGRESS_BARS = {"TERM": "dumb", "TTY_COMPATIBLE": "0"}  # they would overwrite the study's
# The parent decides what Ctrl-C stops, even while a worker starts.
_START = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); "
    "sys.path[:] = sys.argv[1:]; from mse.study.worker import serve; serve()"
)


class _Worker:
    """One process. `job` is the token of the job that it holds, `step` the step that it is in."""

    def __init__(self) -> None:
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD | _NO_PROGRESS_BARS,
        )
        assert self.process.stdin and self.process.stdout
        self.requests, self._pipe = self.process.stdin, self.process.stdout
        self.job: str | None = None
        self.step: int | None = None
        self._answers: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        # Windows cannot wait on a pipe with a timeout, so a thread does the reading.
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        with suppress(OSError), self._pipe:
            if any(line.endswith(READY) for line in self._pipe):
                for answer in received(self._pipe):
                    self._answers.put(answer)
        self._answers.put(None)

    def is_alive(self) -> bool:
        return self.process.poll() is None

    def ask(self, request: Any, time_limit: float | None) -> tuple[str, Any]:
        """The answer: "done" or "error" with its value, or else "overran" or "died"."""
        # Time is counted in waits, so that suspending the whole study fails no fit.
        self.step, waited = None, 0.0
        wait = 1.0 if time_limit is None else min(time_limit / 10, 1.0)
        with suppress(OSError):
            send(self.requests, request)
            while True:
                try:
                    answer = self._answers.get(timeout=wait)
                except queue.Empty:
                    if self.step and time_limit and (waited := waited + wait) >= time_limit:
                        return "overran", None
                    if self.is_alive():
                        continue
                    break
                if answer is None:
                    break
                kind, value = pickle.loads(answer)
                if kind != "step":
                    return kind, value
                self.step, waited = value, 0.0
        return "died", None

    def kill(self) -> None:
        """End the process, and any program that an estimator started from it."""
        if self.is_alive():
            end_process_tree(self.process.pid)
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(5)

    def close(self) -> None:
        self.kill()
        with suppress(OSError):
            self.requests.close()


class Supervisor:
    """Lends a worker to each calling thread, and keeps idle ones for the next call."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._idle: list[_Worker] = []
        self._busy: dict[_Worker, str] = {}
        self._stopped: set[str] = set()

    def start(self, count: int, modules: Sequence[str]) -> None:
        """Have so many workers waiting. New ones import these modules meanwhile."""
        with self._lock:
            for _ in range(count - sum(worker.is_alive() for worker in self._idle)):
                self._idle.append(worker := _Worker())
                with suppress(OSError):
                    for module in modules:
                        send(worker.requests, module)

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
                reason = f"its worker died each time (exit status {worker.process.returncode})"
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

    def end_all(self) -> None:
        """End every worker."""
        for worker in [*self._idle, *self._busy]:
            worker.kill()

    def disown(self) -> None:
        """In a forked copy of this process, neither use the workers nor keep their pipes open."""
        with open(os.devnull, "wb") as nowhere:
            for worker in [*self._idle, *self._busy]:
                if not worker.requests.closed:
                    os.dup2(nowhere.fileno(), worker.requests.fileno(), inheritable=False)
        Supervisor.__init__(self)

    def _borrow(self, job: Job) -> _Worker:
        with self._lock:
            if job.token in self._stopped:
                raise InterruptedError("the run was stopped")
            while self._idle and not self._idle[-1].is_alive():
                self._idle.pop().close()
            worker = self._idle.pop() if self._idle else _Worker()
            self._busy[worker] = job.token
            return worker

    def _take_back(self, worker: _Worker, *, alive: bool) -> None:
        if not alive:
            worker.close()
        with self._lock:
            del self._busy[worker]
            if alive:
                self._idle.append(worker)


supervisor = Supervisor()
atexit.register(supervisor.end_all)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=supervisor.disown)
