"""Where replicates run: in this process, in workers on this machine, or on a Dask cluster.

Each backend yields finished replicates in any order, and None now and then while it waits.
"""

import os
import queue
import sys
import uuid
import warnings
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from itertools import islice
from pathlib import Path
from typing import Any

import cloudpickle
from joblib import cpu_count
from threadpoolctl import threadpool_limits

from mse.core.errors import InputError
from mse.study.replicate import Tables, Task, run_replicate
from mse.study.supervisor import supervisor
from mse.study.worker import Job

Finished = Generator[tuple[int, Tables] | None, None, None]
_CONNECT_SECONDS = 15


def execute(
    task: Task,
    indices: Sequence[int],
    *,
    seed: int,
    jobs: int,
    scheduler: str | None,
    time_limit: float | None,
) -> Finished:
    """Run the replicates on the backend that the options call for."""
    alone = jobs == 1 and scheduler is None
    if alone and time_limit is None:
        return _here(task, seed, indices)
    try:
        pickled = _pickle(task)
    except Exception as error:
        problem = f"the study cannot be sent to a worker process ({error})"
        if not alone:
            raise InputError(f"{problem}; run it with one job") from error
        warnings.warn(f"{problem}, so it runs without a time limit", RuntimeWarning, stacklevel=3)
        return _here(task, seed, indices)
    token = uuid.uuid4().hex
    if scheduler is not None:
        return _on_cluster(Job(token, pickled, seed, time_limit), indices, scheduler)
    job = Job(token, pickled, seed, time_limit, (os.getcwd(), list(sys.path)))
    return _in_workers(job, indices, _count(jobs))


def start_early(modules: Sequence[str], *, jobs: int, replicates: int) -> None:
    """Start this machine's workers, which import these modules while the caller prepares."""
    supervisor.start(min(_count(jobs), replicates), modules)


def _count(jobs: int) -> int:
    return jobs if jobs > 0 else max(cpu_count() + 1 + jobs, 1)


def _pickle(task: Task) -> bytes:
    """The task with the code of the user's own one-file modules, which workers may lack."""
    registered = cloudpickle.list_registry_pickle_by_value()
    local = [
        module
        for name, module in list(sys.modules.items())
        if (file := getattr(module, "__dict__", {}).get("__file__"))
        and file.endswith(f"{name}.py")
        and name == module.__name__
        and name not in registered
        and name not in sys.stdlib_module_names
        and not {"site-packages", "dist-packages"}.intersection(Path(file).parts)
    ]
    for module in local:
        cloudpickle.register_pickle_by_value(module)
    try:
        with suppress(Exception):  # a module that cannot be copied may still be importable there
            return cloudpickle.dumps(task)
    finally:
        for module in local:
            cloudpickle.unregister_pickle_by_value(module)
    return cloudpickle.dumps(task)


def _here(task: Task, seed: int, indices: Sequence[int]) -> Finished:
    with threadpool_limits(1):
        for index in indices:
            yield index, run_replicate(task, seed, index)


def _in_workers(job: Job, indices: Sequence[int], count: int) -> Finished:
    threads = ThreadPoolExecutor(count)
    try:
        yield from _as_finished(
            lambda index: threads.submit(supervisor.run, job, index), indices, lambda: 32 * count
        )
    finally:
        supervisor.stop(job)
        threads.shutdown(cancel_futures=True)


def _on_cluster(job: Job, indices: Sequence[int], address: str) -> Finished:
    try:
        from distributed import Client, KilledWorker
    except ImportError as error:
        raise InputError("a scheduler needs Dask: pip install 'stock-mse[dask]'") from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from error
    with client:
        if not client.nthreads():
            print(f"Waiting for workers to join {address}", file=sys.stderr)
        # As a result, and not scattered data, the job outlives the workers that hold it.
        shared = client.submit(_arrive, [job], key=f"job-{job.token}")
        ours = _version()

        def submit(index: int) -> Any:
            key = f"replicate-{job.token}-{index}"
            return client.submit(_supervised, shared, index, ours, key=key, priority=-index)

        try:
            yield from _as_finished(
                submit, indices, lambda: 64 + 16 * sum(client.nthreads().values())
            )
        except KilledWorker as error:
            raise ChildProcessError(f"the workers of {address} keep dying") from error
        except BaseException as error:
            if client.status == "running" or isinstance(error, KeyboardInterrupt | GeneratorExit):
                raise
            raise ConnectionError(f"lost the Dask scheduler at {address}") from error


@cache
def _version() -> str:
    return version("stock-mse")


def _arrive(parcel: list[Job]) -> Job:
    return parcel[0]


def _supervised(job: Job, index: int, expected: str) -> Tables:
    """On a Dask worker too a replicate has a process of its own, which can be stopped."""
    if (found := _version()) != expected:
        raise InputError(f"a Dask worker has stock-mse {found}, and this machine {expected}")
    return supervisor.run(job, index)


def _as_finished(
    submit: Callable[[int], Any], indices: Sequence[int], window: Callable[[], int]
) -> Finished:
    """Keep up to `window()` futures going, so that waiting work takes no memory."""
    waiting = iter(indices)
    running: dict[Any, int] = {}
    finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
    size = window()
    for _ in indices:
        if len(running) <= size // 2:
            size = window()
            for index in islice(waiting, max(size - len(running), 0)):
                future = submit(index)
                running[future] = index
                future.add_done_callback(finished.put)
        while True:
            try:
                future = finished.get(timeout=0.25)
                break
            except queue.Empty:
                yield None
        yield running.pop(future), future.result()
