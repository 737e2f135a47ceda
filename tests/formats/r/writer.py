"""Changed copies of the files that R made, written in R's format by a few lines of our own."""

import gzip
import struct
from pathlib import Path

import numpy as np

from mse.formats.r.file import read_objects
from mse.formats.r.objects import NULL, RObject, named_list

DATA = Path(__file__).parent / "data"
FIT, FLR = DATA / "example-fit.RData", DATA / "example-flr.RData"
_TYPES = {"logical": 10, "integer": 13, "double": 14, "character": 16, "list": 19, "S4": 25}


def integers(*values):
    return struct.pack(f">{len(values)}i", *values)


HEADER = b"X\n" + integers(2, 0x40200, 0x20300)


def _string(text):
    return integers(9, -1) if text is None else integers(0x8009, len(text.encode())) + text.encode()


def _pairs(parts):
    cells = (integers(0x402, 1) + _string(name) + serialised(part) for name, part in parts.items())
    return b"".join(cells) + integers(254)


def serialised(value):
    if value.kind == "environment":
        return integers(4, 0, 242) + _pairs(value.value) + integers(254, 254)
    if value.kind not in _TYPES:
        return integers(254)
    if value.kind in ("character", "list"):
        body = b"".join(map(serialised if value.kind == "list" else _string, value.value))
    else:
        body = np.asarray(value.value, ">f8" if value.kind == "double" else ">i4").tobytes()
    length = b"" if value.kind == "S4" else integers(len(value))
    flags = integers(_TYPES[value.kind] | 0x200 * bool(value.attributes))
    return flags + length + body + (_pairs(value.attributes) if value.attributes else b"")


def save(path, **objects):
    """As R's `save`, or as `saveRDS` for a path that ends in .rds."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix == ".rds":
        data = HEADER + serialised(*objects.values())
    else:
        data = b"RDX2\n" + HEADER + _pairs(objects)
    path.write_bytes(gzip.compress(data, 1))
    return path


def r(value, **attributes):
    """An R object from a dict, a list of texts, or numbers of any shape."""
    if isinstance(value, RObject) or value is None:
        return NULL if value is None else value
    if isinstance(value, dict):
        made = named_list({name: r(part) for name, part in value.items()})
    elif (array := np.atleast_1d(value)).dtype.kind == "U":
        made = RObject("character", array.tolist())
    else:
        made = RObject("double", array.astype(float).ravel(order="F"))
        if array.ndim > 1:
            made.attributes["dim"] = RObject("integer", np.array(array.shape))
    made.attributes |= {name.rstrip("_"): r(part) for name, part in attributes.items()}
    return made


def changed(original, path, value):
    """A copy with the part at a path such as "conf$corFlag" or "@m@units" replaced."""
    if not path:
        return r(value)
    name = path.lstrip("$@").replace("@", "$").split("$")[0]
    rest = path[path.index(name) + len(name) :]
    if path.startswith("@"):
        slot = changed(original.attribute(name), rest, value)
        return RObject(original.kind, original.value, original.attributes | {name: slot})
    parts = dict(original.items()) | {name: changed(original[name], rest, value)}
    if original.kind == "environment":
        return RObject("environment", parts)
    made = named_list(parts)
    return RObject("list", made.value, original.attributes | made.attributes)


def example_fit(**changes):
    fit = read_objects(FIT)["fit"]
    for path, value in changes.items():
        fit = changed(fit, path, value)
    return fit


def quant(like, values, **labels):
    """An FLQuant with other values, and other labels along some of its dimensions."""
    names = dict(like.attribute("dimnames").items()) | labels
    return r(values, dimnames=names, units=like.attribute("units"), class_="FLQuant")
