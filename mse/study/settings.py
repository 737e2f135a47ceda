"""A study's settings as JSON, and how two sets of them differ."""

import json
import math
from collections.abc import Mapping
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np

from mse.core.stock import Stock

_APPROXIMATE = "approximately"
_TOLERANCE = 1e-4
# The parts of a stock that the first release lacked. A study that it stored has no such key.
FURTHER_DATA = "further_data"
_STOCK = "stock_hash"


def approximately(values: Any) -> dict[str, list[float | None]]:
    """A setting that counts as unchanged while each number stays within 0.01%.

    It is for what comes out of a fit, whose last digits differ between machines and libraries.
    """
    numbers = np.asarray(values, dtype=float).ravel().tolist()
    return {_APPROXIMATE: [float(f"{x:.9g}") if math.isfinite(x) else None for x in numbers]}


def as_json(value: Any) -> Any:
    """`value` as JSON values, with a hash in place of each stock, array or other object."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, Mapping):
        return {str(key): as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [as_json(item) for item in value]
    if isinstance(value, PurePath) or (isinstance(value, float) and not math.isfinite(value)):
        return str(value)
    if value is None or isinstance(value, str | int | float):
        return value
    from mse.formats.saved.fingerprint import fingerprint

    if isinstance(value, Stock):
        first = replace(value, unmeasured=None, future_biology=None)
        return {_STOCK: fingerprint(first), FURTHER_DATA: fingerprint(value)}
    return fingerprint(value)


def difference(stored: Any, given: Any, name: str = "") -> str | None:
    """The first difference between two results of `as_json`, in words; None if there is none."""
    if isinstance(stored, str) and isinstance(given, dict) and _STOCK in given:
        given = given[_STOCK]
    if isinstance(stored, dict) and isinstance(given, dict):
        if _APPROXIMATE in stored and _APPROXIMATE in given:
            old, new = (np.array(side[_APPROXIMATE], dtype=float) for side in (stored, given))
            same = old.shape == new.shape and np.allclose(old, new, _TOLERANCE, 0, equal_nan=True)
            return None if same else f"{name} differs"
        found = (
            difference(stored.get(key), given.get(key), f"{name}.{key}" if name else key)
            for key in given | stored
            if key != FURTHER_DATA or key in stored
        )
        return next(filter(None, found), None)
    if isinstance(stored, list) and isinstance(given, list) and len(stored) == len(given):
        found = (difference(old, new, name) for old, new in zip(stored, given, strict=True))
        return next(filter(None, found), None)
    if stored == given:
        return None
    was, now = (json.dumps(side, ensure_ascii=False) for side in (stored, given))
    return f"{name} was {was} and is now {now}" if len(was + now) < 100 else f"{name} differs"
