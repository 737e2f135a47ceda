"""Independent pieces of work on joblib, with a progress bar."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from importlib.util import find_spec
from typing import TypeVar

import numpy as np
from joblib import Parallel, delayed, parallel_config
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress
from threadpoolctl import threadpool_limits

from mse.core.errors import InputError

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


@contextmanager
def progress_bar(label: str | None, total: int, done: int = 0) -> Iterator[Callable[[], None]]:
    """Show a bar on a terminal's standard error, and give the function that advances it."""
    console = Console(stderr=True)
    # In a notebook the bar is a widget, and rich warns at each call if there are none.
    can_show = find_spec("ipywidgets") if console.is_jupyter else console.is_terminal
    if label is None or not can_show:
        yield lambda: None
        return
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=console, transient=True) as progress:
        task = progress.add_task(label, total=total, completed=done)
        yield lambda: progress.advance(task)


def parallel_map(
    function: Callable[[Item], Outcome],
    items: Sequence[Item],
    *,
    jobs: int = 1,
    label: str | None = None,
) -> list[Outcome]:
    """`function` of each item, in order, on `jobs` workers (-1: all cores) of one BLAS thread."""
    if jobs == 0:
        raise InputError("jobs must be at least 1, or -1 for all cores")
    outcomes = []
    with (
        threadpool_limits(1),
        parallel_config(backend="loky", inner_max_num_threads=1),
        progress_bar(label, len(items)) as advance,
    ):
        calls = (delayed(function)(item) for item in items)
        finished: Iterable[Outcome] = Parallel(n_jobs=jobs, return_as="generator")(calls)
        for outcome in finished:
            outcomes.append(outcome)
            advance()
    return outcomes


def random_stream(seed: int, index: int) -> np.random.Generator:
    """The random numbers of one replicate, which depend on nothing else."""
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(index,)))
