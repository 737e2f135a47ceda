"""Plain JSON values from arrays and frames."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np


def plain(value: Any) -> Any:
    """`value` as lists, dicts, numbers and text, with None for NaN and infinity."""
    if hasattr(value, "columns") and hasattr(value, "to_dict"):
        value = value.to_dict(orient="records")
    elif isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
