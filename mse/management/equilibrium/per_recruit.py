"""Yield and spawners per recruit, and the reference points that follow from them alone."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from mse.core.arrays import Floats
from mse.core.errors import InputError
from mse.management.basis.schedule import F_CEILING, Schedule
from mse.population import survival

_GRID = np.concatenate([[0.0], np.geomspace(1e-3, F_CEILING, 400)])


def numbers_per_recruit(schedule: Schedule, fbar: Any) -> Floats:
    """Numbers at age in a stock that has long had one recruit a year and this Fbar."""
    if schedule.plus_group and np.min(schedule.natural_mortality[..., -1]) < 1e-3:
        raise InputError("M is about zero in the plus group, so the stock has no equilibrium")
    total = schedule.fishing(fbar) + schedule.natural_mortality
    return survival.numbers_per_recruit(total, schedule.plus_group)


def yield_per_recruit(schedule: Schedule, fbar: Any) -> Any:
    """The catch in weight from one recruit over its life."""
    return schedule.catch(numbers_per_recruit(schedule, fbar), fbar)


def spawners_per_recruit(schedule: Schedule, fbar: Any) -> Any:
    """The SSB from one recruit over its life."""
    return schedule.ssb(numbers_per_recruit(schedule, fbar), fbar)


def f_max(schedule: Schedule) -> float:
    """The Fbar of the highest yield per recruit; NaN if that yield only rises."""
    return peak(lambda fbar: yield_per_recruit(schedule, fbar))


def f_01(schedule: Schedule) -> float:
    """The Fbar at which the slope of yield per recruit is a tenth of that at the origin."""

    def slope(fbar: Any, step: float = 1e-6) -> Any:
        above, below = (yield_per_recruit(schedule, fbar + side) for side in (step, -step))
        return (above - below) / (2 * step)

    tenth = slope(0.0) / 10
    return first_fall(lambda fbar: slope(fbar) - tenth)


def f_at_spawners_per_recruit(schedule: Schedule, spawners: float) -> float:
    """The Fbar that leaves this SSB per recruit; NaN if none does."""
    return first_fall(lambda fbar: spawners_per_recruit(schedule, fbar) - spawners)


def peak(curve: Callable[[Any], Any]) -> float:
    """The Fbar at which a curve is highest; NaN if that is at an end of the range."""
    best = int(np.argmax(curve(_GRID)))
    if best in (0, len(_GRID) - 1):
        return math.nan
    bounds = _GRID[best - 1], _GRID[best + 1]
    found = minimize_scalar(lambda f: -curve(f), bounds=bounds, options={"xatol": 1e-12}).x
    # A hockey stick's yield can peak at the edge of a cliff: stay on top of it.
    return float(max((found, found * (1 - 1e-6)), key=curve))


def first_fall(curve: Callable[[Any], Any], start: float = 0.0) -> float:
    """The lowest Fbar from `start` at which a curve falls through zero; NaN if it does not."""
    grid = np.concatenate([[start], _GRID[start < _GRID]])
    below = np.flatnonzero(curve(grid) < 0)
    if len(below) == 0 or below[0] == 0:
        return math.nan
    return float(brentq(curve, grid[below[0] - 1], grid[below[0]], xtol=1e-13))
