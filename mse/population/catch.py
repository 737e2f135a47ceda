"""Baranov's catch equation, C = F/Z·(1 - exp(-Z))·N with Z = F + M, and its inverse."""

import math
from typing import Any

import numpy as np

from mse.core.arrays import Floats


def mean_alive(total: Floats) -> Floats:
    """(1 - exp(-Z))/Z, which is one at Z = 0. Normal deviations in M can make Z negative."""
    total = np.asarray(total, dtype=float)
    return np.divide(-np.expm1(-total), total, out=np.ones_like(total), where=total != 0)


def catch_numbers(numbers: Floats, fishing: Floats, natural: Floats) -> Floats:
    """The catch at age of all the fishing."""
    return fishing * mean_alive(fishing + natural) * numbers


def f_for_catch(
    catch: Any, biomass: Floats, selectivity: Floats, natural: Floats, highest: float
) -> Any:
    """The multiple of `selectivity` that takes `catch`, or `highest` if none below it does.

    Args:
        biomass: The numbers at age, times what each fish caught adds to `catch`.
        natural: M, and the F of any other fishery.
    """
    # The catch is concave in F, so Newton's steps from zero rise to the root without passing it.
    if np.ndim(catch) == 0 and biomass.ndim == selectivity.ndim == natural.ndim == 1:
        return _f_for_one_catch(catch, biomass, selectivity, natural, highest)
    level, exposed = np.zeros(1), biomass * selectivity
    for _ in range(100):
        fishing = level[..., None] * selectivity
        total = fishing + natural
        alive, away = mean_alive(total), np.abs(total) > 1e-6
        change = np.divide(np.exp(-total) - alive, total, out=np.full_like(total, -0.5), where=away)
        short = catch - level * np.vecdot(exposed, alive)
        slope = np.maximum(np.vecdot(exposed, alive + fishing * change), 1e-200)
        before, level = level, np.clip(level + short / slope, 0.0, highest)
        if not (np.abs(level - before) > 1e-7 * level).any():
            break
    return level


def _f_for_one_catch(
    catch: float, biomass: Floats, selectivity: Floats, natural: Floats, highest: float
) -> float:
    """The closed loop does this every year, and plain floats are the fastest for so few ages."""
    ages = list(zip(biomass.tolist(), selectivity.tolist(), natural.tolist(), strict=True))
    level = 0.0
    for _ in range(100 if catch > 0 else 0):
        taken = slope = 0.0
        for mass, share, mortality in ages:
            fishing = level * share
            total = fishing + mortality
            if abs(total) > 1e-6:
                alive = -math.expm1(-total) / total
                change = (math.exp(-total) - alive) / total
            else:
                alive, change = 1 - total / 2, -0.5
            taken += mass * fishing * alive
            slope += mass * share * (alive + fishing * change)
        if catch - taken >= max(slope, 0.0) * (highest - level):
            return highest
        step = (catch - taken) / slope
        level += step
        if abs(step) <= 1e-7 * level:  # the error left is about the square of this
            break
    return level


def f_for_catches(
    catches: Floats, biomass: Floats, selectivity: Floats, natural: Floats, highest: Any
) -> Floats:
    """For each fishery, the multiple of its selectivity at which all take their catches at once.

    Fisheries are the first axis of the result, of `catches`, `biomass` and `selectivity`, and of
    `highest` unless that is one number. The rest is as in `f_for_catch`.
    """
    shape = np.broadcast_shapes(np.shape(catches[0]), biomass.shape[1:-1], natural.shape[:-1])
    levels = np.zeros((len(catches), *np.broadcast_shapes(shape, selectivity.shape[1:-1])))
    # More F in one fishery needs more in the others, so solving them in turn rises to the root.
    for _ in range(500):
        before = levels.copy()
        for own, cap in enumerate(np.broadcast_to(highest, len(catches))):
            rest = (k for k in range(len(levels)) if k != own)
            others = sum((levels[k, ..., None] * selectivity[k] for k in rest), natural)
            levels[own] = f_for_catch(catches[own], biomass[own], selectivity[own], others, cap)
        if len(levels) == 1 or not (np.abs(levels - before) > 1e-11 * levels).any():
            break
    return levels
