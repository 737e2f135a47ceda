"""Running a task for many replicates, in parallel, losing nothing that has finished."""

from __future__ import annotations

import math
import time
import warnings
from collections.abc import Callable, Mapping
from contextlib import ExitStack, closing
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mse.core.checks import check_count
from mse.core.errors import InputError
from mse.study.replicate import LOST, Tables, Task
from mse.study.settings import as_json

if TYPE_CHECKING:
    import pandas as pd

    from mse.study.backends import Finished
    from mse.study.store import Store
    from mse.study.tables import Batch

_SAVE_SECONDS = 1.0


def run_replicates(
    task: Task,
    *,
    replicates: int,
    seed: int,
    jobs: int = 1,
    out: str | Path | None = None,
    settings: Mapping[str, Any] | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
    label: str | None = "Replicates",
) -> dict[str, pd.DataFrame]:
    """Call `task(index, rng)` for each replicate, and join the tables that it returns.

    The task returns a frame or a dict of columns for each table's name; a single value fills its
    column. Each table of the result has a `replicate` column, and is in that order. The results
    depend on the task and the seed alone.

    An exception in the task stops the run. A replicate whose worker dies is run again. One that
    kills its worker each time gives a warning, and a row in a further table, "lost".

    Args:
        jobs: Worker processes of one BLAS thread each; -1 for all cores.
        out: A folder, whose subfolder `replicates` takes the results as they finish. The same
            call then resumes, and one with more replicates extends the study.
        settings: All that defines the task, as JSON values, stocks, arrays and dataclasses. A
            folder that holds other settings or another seed is refused. "notes" may differ.
        scheduler: The address of a Dask scheduler to run on, in place of `jobs`.
        time_limit: Seconds for each step that the task marks with `guarded`. Without a limit,
            one job runs in this process.
        label: The progress bar's text; None for no bar.
    """
    # Workers import this module with their task, and need neither Arrow nor a progress bar.
    from mse.core.parallel import progress_bar
    from mse.study.backends import execute
    from mse.study.store import Store
    from mse.study.tables import join

    check_run(replicates=replicates, seed=seed, jobs=jobs, time_limit=time_limit)
    replicates, seed = int(replicates), int(seed)
    store = None if out is None else Store(out)
    with ExitStack() as stack:
        done = join([])
        if store is not None:
            if settings is None:
                settings = {"task": getattr(task, "__qualname__", type(task).__qualname__)}
            stack.enter_context(
                store.writing(seed=seed, replicates=replicates, settings=as_json(settings))
            )
            done = store.read()
        if missing := [index for index in range(replicates) if index not in done.indices]:
            finished = execute(
                task, missing, seed=seed, jobs=jobs, scheduler=scheduler, time_limit=time_limit
            )
            bar = progress_bar(label, replicates, replicates - len(missing))
            with closing(finished), bar as advance:
                done = join([done, *_collect(finished, store, advance)])
            if store is not None:
                store.merge(done)
    frames = done.only(range(replicates)).frames()
    if LOST in frames:
        lost = frames[LOST]
        message = f"{len(lost)} of {replicates} replicates were lost: {lost['reason'].iloc[0]}"
        warnings.warn(message, RuntimeWarning, stacklevel=2)
    return frames


def check_run(*, replicates: int, seed: int, jobs: int, time_limit: float | None) -> None:
    """Refuse options that no study can run with."""
    check_count("replicates", replicates)
    check_count("seed", seed, 0)
    if not isinstance(jobs, Integral) or jobs == 0:
        raise InputError("jobs must be at least 1, or -1 for all cores")
    if time_limit is not None and not (isinstance(time_limit, Real) and 0 < time_limit <= 1e7):
        raise InputError(f"the time limit must be above 0 and at most 1e7 s, not {time_limit!r}")


def _collect(finished: Finished, store: Store | None, advance: Callable[[], None]) -> list[Batch]:
    """Gather replicates into batches, and store each. The last is stored however the run ends."""
    from mse.study.tables import Batch, join

    batches: list[Batch] = []
    fresh: list[tuple[int, Tables]] = []

    def save() -> None:
        batch = join(Batch.of(*replicate) for replicate in fresh)
        if store is not None:
            store.add(batch)
        batches.append(batch)
        fresh.clear()

    saved_at = -math.inf
    try:
        for replicate in finished:
            if replicate is not None:
                fresh.append(replicate)
                advance()
            if fresh and time.monotonic() - saved_at >= _SAVE_SECONDS:
                save()
                saved_at = time.monotonic()
    finally:
        if fresh:
            save()
    return batches
