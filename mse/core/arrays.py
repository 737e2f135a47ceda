"""Array types, read-only copies for frozen classes, and the filling of gaps."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]


def read_only(values: Any, dtype: Any = None) -> Any:
    """A copy that cannot be changed."""
    array = np.array(values, dtype=dtype, order="C")
    array.setflags(write=False)
    return array


def freeze(instance: object, name: str, dtype: Any = np.float64) -> None:
    """Replace a frozen dataclass's field by a read-only array copy, unless it is None."""
    value = getattr(instance, name)
    if value is not None:
        object.__setattr__(instance, name, read_only(value, dtype))


def filled_from_nearest(values: Floats) -> Floats:
    """Gaps filled from the nearest year (the earlier of two), or else the nearest age."""
    filled = values.copy()
    for series in (*filled.T, *filled):
        known = np.flatnonzero(~np.isnan(series))
        if 0 < len(known) < len(series):
            distance = np.abs(np.arange(len(series))[:, None] - known)
            series[:] = series[known[distance.argmin(axis=1)]]
    return filled
