"""Baranov's catch equation: C = F/Z·(1 - exp(-Z))·N, with Z = F + M."""

import numpy as np

from mse.core.arrays import Floats


def catch_numbers(numbers: Floats, fishing: Floats, natural: Floats) -> Floats:
    """The catch at age. Untruncated deviations in M can make Z negative; at zero C = F·N."""
    total = np.asarray(fishing + natural, dtype=float)
    mean_alive = np.divide(-np.expm1(-total), total, out=np.ones_like(total), where=total != 0)
    return fishing * mean_alive * numbers
