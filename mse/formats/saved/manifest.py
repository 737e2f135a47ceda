"""stock.json: a written stock exactly as it was, for as long as its other files are unchanged."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from mse.core.errors import InputError
from mse.core.stock import Stock
from mse.formats.base.text import read_text
from mse.formats.saved.json_file import is_json_file, json_text, read_json
from mse.formats.saved.version_1 import with_closed_years

FILE_NAME = "stock.json"
_VERSION = 2


@dataclass(frozen=True)
class Manifest:
    """The stock, and the hash of each file written with it.

    Version 1 held only the fields of the stock and of each fleet that the other files lack.
    """

    hashes: Mapping[str, str]
    stock: Stock | Mapping[str, Any]
    fleets: Sequence[Mapping[str, Any]] = ()

    @property
    def name(self) -> str:
        """The stock's name."""
        return self.stock.name if isinstance(self.stock, Stock) else self.stock["name"]

    def why_unusable(self, folder: Path, found: Sequence[Path]) -> str | None:
        """Why the manifest does not describe the files that were `found`, or None if it does."""
        for name, written in self.hashes.items():
            if not (folder / name).is_file() or _hash(read_text(folder / name)) != written:
                return f"{name} has changed since it was written"
        own = {(folder / name).resolve(): name for name in self.hashes}
        for path in found:
            if own.pop(path.resolve(), None) is None:
                return f"{path.name} was not written with it"
        unread = [name for name in own.values() if name not in ("model.cfg", "index.txt")]
        return f"{unread[0]} was not read" if unread else None

    def restore(self, from_files: Callable[[tuple[range, range]], Stock]) -> Stock:
        """The stock that was written. `from_files` reads the files on given years and ages."""
        if isinstance(self.stock, Stock):
            return self.stock
        years, ages = (range(self.stock[k][0], self.stock[k][-1] + 1) for k in ("years", "ages"))
        stock = from_files((years, ages))
        catch, *surveys = (
            replace(fleet, **more) for fleet, more in zip(stock.fleets, self.fleets, strict=True)
        )
        return with_closed_years(replace(stock, catch=catch, surveys=tuple(surveys), **self.stock))


def manifest_text(stock: Stock, files: Mapping[str, str]) -> str:
    """The manifest of a stock that is written as `files`."""
    hashes = {name: _hash(text) for name, text in files.items()}
    content = {"hashes": hashes, "stock": replace(stock, notes=(), origin=None)}
    return json_text("stock", _VERSION, content)


def read_manifest(folder: Path) -> Manifest | None:
    """The folder's manifest, if it has one."""
    path = folder / FILE_NAME
    if not path.is_file() or not is_json_file(path, "stock"):
        return None
    try:
        return Manifest(**read_json(path, "stock", _VERSION)[0])
    except TypeError:
        raise InputError(f"{path}: a damaged stock file; without it the data can be read") from None


def _hash(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()
