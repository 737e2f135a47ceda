"""Array types, and read-only copies for frozen classes."""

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
