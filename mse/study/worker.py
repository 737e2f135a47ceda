"""What runs inside a worker process. It is sent a task once, and then replicates' indices."""

import faulthandler
import importlib
import os
import pickle
import queue
import sys
import threading
import traceback
from contextlib import suppress
from dataclasses import dataclass
from typing import IO

import cloudpickle
from threadpoolctl import threadpool_limits

from mse.core.programs import end_process_tree
from mse.study.channel import received, send
from mse.study.replicate import Steps, run_replicate

IDLE_SECONDS = 120.0  # a worker waits this long for the next study, with its models traced
_GRACE_SECONDS = 10.0
READY = b"stock-mse worker\n"  # ends whatever Python's own start has printed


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


def serve() -> None:
    """Answer the requests on standard input, until the parent goes away or has none."""
    requests, answers = _take_pipes()
    waiting: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(requests, waiting), daemon=True).start()

    def announce(step: int | None) -> None:
        send(answers, ("step", step))
        # The parent enforces the limit. This timer needs no interpreter lock, so it also ends
        # a worker that is stuck in compiled code after its parent was killed.
        faulthandler.cancel_dump_traceback_later()
        if step is not None and job.time_limit is not None:
            faulthandler.dump_traceback_later(1.1 * job.time_limit + _GRACE_SECONDS, exit=True)

    with suppress(queue.Empty, OSError):
        answers.write(READY)
        while True:
            request = pickle.loads(waiting.get(timeout=IDLE_SECONDS))
            try:
                if isinstance(request, str):  # a module that a job will need; it awaits no answer
                    with suppress(Exception):
                        importlib.import_module(request)
                elif isinstance(request, Job):
                    job = request
                    if job.place is not None:
                        os.chdir(job.place[0])
                        sys.path[:] = job.place[1]
                    task = pickle.loads(job.task)
                    threadpool_limits(1)
                    send(answers, ("done", None))
                else:
                    index, failed = request
                    tables = run_replicate(task, job.seed, index, Steps(failed, announce))
                    send(answers, ("done", tables))
            except Exception as error:
                send(answers, ("error", _portable(error)))


def _take_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """Move them out of the way of whatever an estimator reads or prints."""
    sys.stdout.flush()
    pipes = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    if sys.stderr is None:  # a program with windows and no console
        sys.stderr = os.fdopen(nowhere, "w", encoding="utf-8")
    os.dup2(sys.stderr.fileno(), 1)
    sys.stdout = sys.stderr
    return pipes


def _listen(requests: IO[bytes], waiting: "queue.SimpleQueue[bytes]") -> None:
    """Pass the requests on. However the parent ends, its pipe closes, and that ends us too."""
    with suppress(OSError):
        for request in received(requests):
            waiting.put(request)
    end_process_tree(os.getpid(), root=False)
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
