"""Survival from one year to the next: N[y+1, a+1] = N[y, a]·exp(-Z[y, a]), with Z = F + M."""

from typing import Any

import numpy as np

from mse.core.arrays import Floats


def survivors(numbers: Floats, total: Floats, plus_group: bool, recruits: Any = 0.0) -> Floats:
    """Next year's numbers. A plus group keeps its own survivors."""
    alive = numbers * np.exp(-total)
    older = np.empty_like(alive)
    older[..., 0] = recruits
    older[..., 1:] = alive[..., :-1]
    if plus_group:
        older[..., -1] += alive[..., -1]
    return older


def numbers_per_recruit(total: Floats, plus_group: bool) -> Floats:
    """The equilibrium numbers at age for one recruit a year."""
    numbers = np.exp(total - np.cumsum(total, axis=-1))
    if plus_group:
        numbers[..., -1] /= -np.expm1(-total[..., -1])
    return numbers
