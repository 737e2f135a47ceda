"""Survival from one year to the next: N[a+1, y+1] = N[a, y]·exp(-Z[a, y]), with Z = F + M."""

import numpy as np

from mse.core.arrays import Floats


def survivors(numbers: Floats, total_mortality: Floats, plus_group: bool) -> Floats:
    """Next year's numbers, with zero in place of the recruits. A plus group keeps its own."""
    alive = numbers * np.exp(-total_mortality)
    older = np.zeros_like(alive)
    older[..., 1:] = alive[..., :-1]
    if plus_group:
        older[..., -1] += alive[..., -1]
    return older


def numbers_per_recruit(total_mortality: Floats, plus_group: bool) -> Floats:
    """The equilibrium numbers at age for one recruit a year."""
    numbers = np.exp(total_mortality - np.cumsum(total_mortality, axis=-1))
    if plus_group:
        numbers[..., -1] /= -np.expm1(-total_mortality[..., -1])
    return numbers
