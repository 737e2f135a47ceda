"""The core types in a versioned JSON file. Loading makes only those types, and runs nothing."""

import dataclasses
import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from mse.core import config, fit, fleet, origin, parameter, processes, stock
from mse.core.errors import InputError
from mse.formats.base.text import read_text

_CLASSES = {
    name: kind
    for module in (config, fit, fleet, origin, parameter, processes, stock)
    for name, kind in vars(module).items()
    if isinstance(kind, type)
    and dataclasses.is_dataclass(kind)
    and kind.__module__ == module.__name__
}
_NOT_STORED = {"Fit": ("estimator", "warm_start"), "Stock": ("_account", "_biology")}
_ARRAY_TYPES = {"f": "float64", "i": "int64", "u": "int64", "b": "bool"}


def json_text(kind: str, version: int, content: Any) -> str:
    """The text of a file of that kind, such as "fit"."""
    document = {"format": f"stock-mse {kind}", "version": version, "content": _encode(content)}
    return json.dumps(document, allow_nan=False, separators=(",", ":")) + "\n"


def is_json_file(path: Path, kind: str) -> bool:
    """Whether the file says that it is of that kind."""
    with path.open("rb") as file:
        return f'"stock-mse {kind}"'.encode() in file.read(200)


def read_json(path: Path, kind: str, version: int) -> tuple[Any, int]:
    """The content and version of a file of that kind, unless a later version wrote it."""
    text = read_text(path)
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        cause = f"not a whole {kind} file of stock-mse ({error.msg})"
        raise InputError(f"{path}, line {error.lineno}: {cause}") from None
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict) or document.get("format") != f"stock-mse {kind}":
        raise InputError(f"{path}: not a {kind} file of stock-mse")
    try:
        if document["version"] > version:
            raise InputError(
                f"format version {document['version']} is newer than {version}; upgrade stock-mse"
            )
        return _decode(document["content"]), document["version"]
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError) as e:
        raise InputError(f"{path}: a damaged {kind} file ({type(e).__name__})") from e


def _encode(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, float) and not math.isfinite(value):
        return {"float": repr(value)}
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, np.ndarray) and value.dtype.kind in _ARRAY_TYPES:
        items = [item if math.isfinite(item) else repr(item) for item in value.ravel().tolist()]
        return {"array": _ARRAY_TYPES[value.dtype.kind], "shape": value.shape, "values": items}
    if isinstance(value, list):
        return [_encode(item) for item in value]
    if isinstance(value, tuple):
        return {"tuple": [_encode(item) for item in value]}
    if isinstance(value, Mapping):
        return {"mapping": [[_encode(key), _encode(item)] for key, item in value.items()]}
    for name, kind in _CLASSES.items():
        if isinstance(value, kind):
            fields = [f.name for f in dataclasses.fields(kind) if f.init]
            stored = [field for field in fields if field not in _NOT_STORED.get(name, ())]
            return {"class": name, "fields": {f: _encode(getattr(value, f)) for f in stored}}
    raise InputError(f"cannot store a value of type {type(value).__name__}; use plain JSON values")


def _decode(value: Any) -> Any:
    match value:
        case list():
            return [_decode(item) for item in value]
        case {"float": text}:
            return float(text)
        case {"array": "float64" | "int64" | "bool" as kind, "shape": shape, "values": items}:
            array = np.array(items, dtype=kind).reshape(shape)
            array.flags.writeable = False
            return array
        case {"tuple": items}:
            return tuple(_decode(item) for item in items)
        case {"mapping": pairs}:
            return {_decode(key): _decode(item) for key, item in pairs}
        case {"class": name, "fields": fields}:
            known = [f.name for f in dataclasses.fields(_CLASSES[name])] if name in _CLASSES else []
            if unknown := [field for field in fields if field not in known]:
                raise InputError(f"{name}.{unknown[0]} is unknown here; upgrade stock-mse")
            return _CLASSES[name](**{field: _decode(item) for field, item in fields.items()})
        case dict():
            raise ValueError("an object of no known kind")
    return value
