"""stock.json: what a written stock has that Lowestoft, CSV and SAM files have no place for."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

from mse.core.errors import InputError
from mse.core.fleet import Fleet
from mse.core.stock import Stock
from mse.formats.base.text import read_text
from mse.formats.saved.json_file import is_json_file, json_text, read_json

FILE_NAME = "stock.json"
_VERSION = 1
_IN_THE_FILES = ("years", "ages", "values", "weights")
_OF_THE_STOCK = ("name", "years", "ages", "config", "catch_fleets", "program_settings")


@dataclass(frozen=True)
class Manifest:
    """The fields of the stock and of each fleet, and the hash of each file written with them."""

    hashes: Mapping[str, str]
    stock: Mapping[str, Any]
    fleets: list[Mapping[str, Any]]

    def why_unusable(self, folder: Path, read: Sequence[Path]) -> str | None:
        """Why the manifest does not describe the files that were `read`, or None if it does."""
        for name, written in self.hashes.items():
            if not (folder / name).is_file() or _hash(read_text(folder / name)) != written:
                return f"{name} has changed since it was written"
        own = {(folder / name).resolve(): name for name in self.hashes}
        for path in read:
            if own.pop(path.resolve(), None) is None:
                return f"{path.name} was not written with it"
        unread = [name for name in own.values() if name not in ("model.cfg", "index.txt")]
        return f"{unread[0]} was not read" if unread else None

    def labels(self, kind: str) -> range:
        """The stock's "years" or "ages"."""
        return range(self.stock[kind][0], self.stock[kind][-1] + 1)

    def restore(self, stock: Stock) -> Stock:
        """The stock that was written, given the one that its files hold."""
        catch, *surveys = (
            replace(fleet, **more) for fleet, more in zip(stock.fleets, self.fleets, strict=True)
        )
        return replace(stock, catch=catch, surveys=tuple(surveys), **self.stock)


def manifest_text(stock: Stock, files: Mapping[str, str]) -> str:
    """The manifest of a stock that is written as `files`."""
    rest = [field.name for field in fields(Fleet) if field.name not in _IN_THE_FILES]
    content = {
        "hashes": {name: _hash(text) for name, text in files.items()},
        "stock": {name: getattr(stock, name) for name in _OF_THE_STOCK},
        "fleets": [{name: getattr(fleet, name) for name in rest} for fleet in stock.fleets],
    }
    return json_text("stock", _VERSION, content)


def read_manifest(folder: Path) -> Manifest | None:
    """The folder's manifest, if it has one."""
    path = folder / FILE_NAME
    if not path.is_file() or not is_json_file(path, "stock"):
        return None
    try:
        return Manifest(**read_json(path, "stock", _VERSION))
    except TypeError:
        raise InputError(f"{path}: a damaged stock file; without it the data can be read") from None


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()
