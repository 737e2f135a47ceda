"""A hash of what a value holds, the same in every process and on every machine."""

import dataclasses
import hashlib
import math
from collections.abc import Iterator, Mapping, Set
from pathlib import PurePath
from typing import Any

import numpy as np

from mse.core.config import Config
from mse.core.fit import Fit
from mse.core.stock import Stock

_NOT_CONTENT = (
    (Fit, ("estimator", "warm_start")),
    (Stock, ("notes", "origin", "_account", "_biology")),
    (Config, ("source",)),
)


def fingerprint(value: Any) -> str:
    """The SHA-256 of any nest of dataclasses, arrays, mappings, sequences and plain values.

    Equal numbers hash alike whatever their type, as do lists and tuples, and mappings in any
    order. Fields at a default of None or () are left out, so adding one changes no hash.

    Raises:
        TypeError: For any other kind of object.
    """
    digest = hashlib.sha256()
    for part in _parts(value):
        digest.update(b"%d:" % len(part) + part)
    return digest.hexdigest()


def content_of(stock: Stock) -> str:
    """The fingerprint of a stock's data and settings, whatever it is called."""
    return fingerprint(dataclasses.replace(stock, name=""))


def _parts(value: Any) -> Iterator[bytes]:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and math.isfinite(value) and value.is_integer():
        value = int(value)
    if isinstance(value, PurePath):
        value = value.as_posix()
    if value is None or isinstance(value, bool | int | float | str | bytes):
        yield ascii(value).encode()
    elif isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        # NaN has many bit patterns and zero has two.
        canonical = np.where(np.isnan(value), np.nan, value + 0.0).astype("<f8")
        yield f"array {value.shape}".encode()
        yield canonical.tobytes()
    elif isinstance(value, np.ndarray):
        yield from _parts(value.tolist())
    elif dataclasses.is_dataclass(value) and not isinstance(value, type):
        yield f"class {type(value).__name__}".encode()
        yield from _parts(_content(value))
    elif isinstance(value, Mapping | Set):
        items = value.items() if isinstance(value, Mapping) else value
        yield f"{'set' if isinstance(value, Set) else 'unordered'} {len(value)}".encode()
        yield from sorted(fingerprint(item).encode() for item in items)
    elif isinstance(value, list | tuple | range):
        yield f"sequence {len(value)}".encode()
        for item in value:
            yield from _parts(item)
    else:
        raise TypeError(f"cannot fingerprint an object of type {type(value).__name__}")


def _content(instance: Any) -> dict[str, Any]:
    skipped = [name for kind, names in _NOT_CONTENT if isinstance(instance, kind) for name in names]
    content = {}
    for field in dataclasses.fields(instance):
        value = getattr(instance, field.name, None)
        is_empty = value is None or (isinstance(value, tuple) and not value)
        if field.name not in skipped and not (is_empty and value is field.default):
            content[field.name] = value
    return content
