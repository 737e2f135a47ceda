"""The tables in which another program gives its estimates."""

import csv
import difflib
import math
from pathlib import Path
from typing import Any

import numpy as np

from mse.core.arrays import Floats, Ints
from mse.core.errors import InputError, unknown_name
from mse.core.fit import QUANTITIES, Series
from mse.core.stock import Stock

ANSWER_FILES = _BY_YEAR, _AT_AGE = "estimates.csv", "at_age.csv"
_OPTIONAL = ("recruitment", *(f"{name}_log_se" for name in QUANTITIES), "nll")
_TABLES = ("numbers", "fishing_mortality")


def read_answer(folder: Path, stock: Stock) -> dict[str, Any]:
    """The fields of a `Fit`. What is left out is NaN."""
    if not (folder / _BY_YEAR).is_file():
        raise InputError(f"the program wrote no {_BY_YEAR}")
    given, notes = _read(folder / _BY_YEAR, {"year": stock.years}, ("ssb", "fbar"), _OPTIONAL)
    if np.isnan(given["ssb"]).all():
        raise InputError(f"{_BY_YEAR} has no SSB")
    fields: dict[str, Any] = {q: Series(given[q], given[f"{q}_log_se"]) for q in QUANTITIES}
    fields["nll"] = next((float(x) for x in given["nll"] if not math.isnan(x)), math.nan)
    if (folder / _AT_AGE).is_file():
        labels = {"year": stock.years, "age": stock.ages}
        tables, more = _read(folder / _AT_AGE, labels, _TABLES, ("natural_mortality",))
        fields, notes = fields | tables, notes + more
        if np.isnan(fields["natural_mortality"]).all():
            fields["natural_mortality"] = stock.natural_mortality
    return fields | {"notes": notes}


def _read(
    path: Path, labels: dict[str, Ints], needed: tuple[str, ...], optional: tuple[str, ...]
) -> tuple[dict[str, Floats], tuple[str, ...]]:
    """Each column as an array with an axis for each of `labels`, and a note on those not used."""
    header, rows = _rows(path)
    known = (*labels, *needed, *optional)
    absent = [name for name in known if name not in header]
    unused = [name for name in header if name and name not in known]  # R's row names have none
    for name in unused:
        if difflib.get_close_matches(name, absent, cutoff=0.75):  # more likely misspelt than extra
            raise InputError(f"{path.name}: {unknown_name('column', name, absent)}")
    if twice := [name for name in known if header.count(name) > 1]:
        raise InputError(f"{path.name} has two columns {twice[0]}")
    if missing := [name for name in absent if name not in optional]:
        raise InputError(f"{path.name} has no column {missing[0]} in its first line")
    shape = tuple(map(len, labels.values()))
    tables = {name: np.full(shape, np.nan) for name in (*needed, *optional)}
    seen = set()
    for line, row in rows:
        try:
            if len(row) != len(header):
                raise InputError(f"{len(row)} cells under {len(header)} headings")
            cells = {n: _number(n, text) for n, text in zip(header, row, strict=True) if n in known}
            at = tuple(_position(name, cells.pop(name), own) for name, own in labels.items())
            if at in seen:
                raise InputError(f"this {' and '.join(labels)} came before")
        except InputError as error:
            raise InputError(f"{path.name}, line {line}: {error}") from None
        seen.add(at)
        for name, value in cells.items():
            tables[name][at] = value
    return tables, (f"Not used in {path.name}: {', '.join(unused)}.",) if unused else ()


def _rows(path: Path) -> tuple[list[str], list[tuple[int, list[str]]]]:
    content = path.read_bytes()
    encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
    lines = content.decode(encoding, errors="replace").splitlines()
    first = next((line for line in lines if line.strip()), "")
    try:
        reader = csv.reader(lines, delimiter=max(",;\t", key=first.count), skipinitialspace=True)
        rows = [(line, row) for line, row in enumerate(reader, 1) if "".join(row).strip()]
    except csv.Error as error:
        raise InputError(f"{path.name} is not a CSV table: {error}") from None
    if ";" in first:  # as from R's write.csv2
        rows = [(line, [cell.replace(",", ".") for cell in row]) for line, row in rows]
    return [name.strip().lower() for name in (rows[0][1] if rows else ())], rows[1:]


def _number(column: str, text: str) -> float:
    try:
        value = math.nan if text.strip() in ("", "NA") else float(text)
    except ValueError:
        raise InputError(f"{column} is {text[:20]!r}, not a number") from None
    if column.endswith("_se") and math.isinf(value):
        return math.nan
    if math.isinf(value) or (value < 0 and column not in ("nll", "natural_mortality")):
        raise InputError(f"{column} is {value:g}")
    return value


def _position(name: str, value: float, own: Ints) -> int:
    if value not in own:
        raise InputError(f"{name} {value:g} is outside the stock's {own[0]}-{own[-1]}")
    return int(value - own[0])
