"""What runs inside a worker process. It is sent a task once, and then replicates' indices."""

import faulthandler
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection

import cloudpickle
from threadpoolctl import threadpool_limits

from mse.study.replicate import Steps, run_replicate

IDLE_SECONDS = 120.0  # a worker waits this long for the next study, with its models traced
_GRACE_SECONDS = 10.0


@dataclass(frozen=True)
class Job:
    """What all replicates of one run share.

    Attributes:
        token: Tells this job from any other.
        task: The pickled task.
        time_limit: Seconds for each guarded step.
        place: The caller's working folder and import path, for workers on the same machine.
    """

    token: str
    task: bytes
    seed: int
    time_limit: float | None
    place: tuple[str, list[str]] | None = None


def serve(connection: Connection, parent: int) -> None:
    """Answer requests until the parent goes away or has none."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides what Ctrl-C stops
    os.dup2(2, 1)  # whatever an estimator prints must not spoil JSON on standard output
    sys.stdout = sys.stderr
    threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()

    def announce(step: int | None) -> None:
        connection.send(("step", step))
        # The parent enforces the limit. This timer needs no interpreter lock, so it also ends
        # a worker that is stuck in compiled code after its parent was killed.
        faulthandler.cancel_dump_traceback_later()
        if step is not None and job.time_limit is not None:
            faulthandler.dump_traceback_later(1.1 * job.time_limit + _GRACE_SECONDS, exit=True)

    with suppress(EOFError, ConnectionError):
        while connection.poll(IDLE_SECONDS):
            request = connection.recv()
            try:
                if isinstance(request, Job):
                    job = request
                    if job.place is not None:
                        os.chdir(job.place[0])
                        sys.path[:] = job.place[1]
                    task = pickle.loads(job.task)
                    threadpool_limits(1)
                    connection.send(("done", None))
                else:
                    index, failed = request
                    tables = run_replicate(task, job.seed, index, Steps(failed, announce))
                    connection.send(("done", tables))
            except Exception as error:
                connection.send(("error", _portable(error)))


def _exit_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)


def _portable(error: Exception) -> bytes:
    """The error, with its traceback as a note, in a form that the parent can load."""
    note = "In the worker:\n" + "".join(traceback.format_exception(error))
    try:
        error = pickle.loads(cloudpickle.dumps(error))
    except Exception:
        error = RuntimeError(f"{type(error).__name__}: {error}")
    error.add_note(note)
    return cloudpickle.dumps(error)
