"""The Fbar that takes a given catch."""

import math

from mse.core.arrays import Floats


def fbar_taking(
    catch: float, biomass: Floats, selectivity: Floats, natural: Floats, highest: float
) -> float:
    """Solve Σ F/Z·(1 - exp(-Z))·biomass = catch for Fbar; `highest` if that takes too little.

    The catch is concave in Fbar, so Newton's steps from zero rise to the root without passing
    it. This runs once in every simulated year, and plain floats are the fastest for so few ages.
    """
    ages = list(zip(biomass.tolist(), selectivity.tolist(), natural.tolist(), strict=True))
    fbar = 0.0
    for _ in range(100 if catch > 0 else 0):
        taken = slope = 0.0
        for mass, share, mortality in ages:
            fishing = fbar * share
            total = fishing + mortality
            if abs(total) > 1e-6:
                alive = -math.expm1(-total) / total
                change = (math.exp(-total) - alive) / total
            else:
                alive, change = 1 - total / 2, -0.5
            taken += mass * fishing * alive
            slope += mass * share * (alive + fishing * change)
        if catch - taken >= max(slope, 0.0) * (highest - fbar):
            return highest
        step = (catch - taken) / slope
        fbar += step
        if abs(step) <= 1e-7 * fbar:  # the error left is about the square of this
            break
    return fbar
