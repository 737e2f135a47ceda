"""Array types, read-only copies for frozen classes, and the filling of gaps."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


def freeze(instance: object, name: str, dtype: Any = np.float64) -> None:
    """Replace a frozen dataclass's field by a read-only array copy, unless it is None."""
    value = getattr(instance, name)
    if value is not None:
        array = np.array(value, dtype=dtype, order="C")
        array.flags.writeable = False
        object.__setattr__(instance, name, array)


def filled_from_nearest(values: Floats) -> Floats:
    """Gaps filled from the nearest year (the earlier of two), or else the nearest age."""
    filled = values.copy()
    for series in (*filled.T, *filled):
        known = np.flatnonzero(~np.isnan(series))
        if 0 < len(known) < len(series):
            distance = np.abs(np.arange(len(series))[:, None] - known)
            series[:] = series[known[distance.argmin(axis=1)]]
    return filled
