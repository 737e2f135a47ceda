"""One replicate: its random stream, its tables, and the steps of it that may hang or crash."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

import numpy as np

from mse.core.errors import InputError
from mse.core.parallel import random_stream

Task = Callable[[int, np.random.Generator], Mapping[str, Any]]
Tables = dict[str, dict[str, Any]]
LOST = "lost"  # the table of replicates that could not be finished


class StepFailed(RuntimeError):
    """A guarded step ran out of time, or kept killing its worker."""


@dataclass
class Steps:
    """The guarded steps of one replicate, numbered in the order in which they start.

    Attributes:
        failed: Why a step did not return in an earlier attempt at this replicate.
        announce: Is given a step's number as it starts, and None as it ends.
    """

    failed: Mapping[int, str]
    announce: Callable[[int | None], None]
    started: int = 0
    inside: bool = False


_steps: ContextVar[Steps | None] = ContextVar("steps", default=None)


@contextmanager
def guarded() -> Iterator[None]:
    """Mark a step of a task, such as a fit, that the runner's time limit applies to.

    If the step overruns or keeps killing its worker, the replicate starts again in a new worker,
    and there this raises `StepFailed` in place of running the step. Outside a worker it does
    nothing.
    """
    steps = _steps.get()
    if steps is None or steps.inside:
        yield
        return
    steps.started += 1
    if steps.started in steps.failed:
        raise StepFailed(steps.failed[steps.started])
    steps.announce(steps.started)
    steps.inside = True
    try:
        yield
    finally:
        steps.inside = False
        steps.announce(None)


def run_replicate(task: Task, seed: int, index: int, steps: Steps | None = None) -> Tables:
    """The task's tables as plain columns, each table led by the replicate's index."""
    token = _steps.set(steps or _steps.get())
    try:
        tables = task(index, random_stream(seed, index))
    finally:
        _steps.reset(token)
    if not isinstance(tables, Mapping):
        raise InputError(f"a task must return tables by name, not {type(tables).__name__}")
    return {name: _columns(name, table, index) for name, table in tables.items()}


def _columns(name: str, table: Any, index: int) -> dict[str, Any]:
    if not isinstance(name, str) or not re.fullmatch(r"[^\W_][\w -]*", name) or name == LOST:
        raise InputError(f"a table cannot be named {name!r}; use plain words, but not {LOST!r}")
    if not hasattr(table, "items"):
        raise InputError(f"table {name!r} must be a frame or a dict of columns")
    columns = {
        str(key): values.to_numpy() if hasattr(values, "to_numpy") else values
        for key, values in table.items()
        if key != "replicate"
    }
    lengths = {len(values) for values in columns.values() if np.ndim(values)}
    if len(lengths) > 1:
        raise InputError(f"the columns of table {name!r} differ in length: {sorted(lengths)}")
    length = lengths.pop() if lengths else min(len(columns), 1)
    return {
        key: values if np.ndim(values) else np.full(length, values)
        for key, values in ({"replicate": index} | columns).items()
    }
