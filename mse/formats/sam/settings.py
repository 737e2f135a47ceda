"""The syntax of a SAM configuration: a `$name` line, then that setting's rows of values."""

import difflib
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from mse.core.config import Coupling
from mse.core.errors import InputError
from mse.formats.base.cells import Row, number, whole_number
from mse.formats.base.text import Line, quoted
from mse.formats.sam import codes

Meaning = TypeVar("Meaning")
_HEADER = re.compile(r"\$\s*([^\s|]*)([^|]*)")


@dataclass(frozen=True)
class Setting:
    """One setting as its file has it."""

    name: str
    header: Line
    rows: list[Row]
    first_key: int = 0  # what the file calls the first group, for messages
    may_have_gaps: bool = False  # a fit that was run shows that its unused groups did no harm
    n_surplus: int = 0  # the keys beyond the oldest age, which are cut off

    @property
    def cells(self) -> list[tuple[str, Line]]:
        """Each value's text and line, in order."""
        return [(cell, row.line) for row in self.rows for cell in row.cells]

    @property
    def texts(self) -> list[str]:
        """The values, in order."""
        return [cell for row in self.rows for cell in row.cells]

    def error(self, cause: str, row: int = 0) -> InputError:
        """An error that names the setting and the line of one of its rows."""
        line = self.rows[row].line if row < len(self.rows) else self.header
        return line.error(f"${self.name} {cause}")

    def note(self, cause: str, row: int = 0) -> str:
        """A note in the same form."""
        return f"{self.error(cause, row)}."

    @property
    def is_idle(self) -> bool:
        """Whether it holds nothing but SAM's marks for no key."""
        return all(cell in ("NA", "-1") for cell in self.texts)

    @property
    def is_foreign(self) -> bool:
        """Whether it holds a value, and is of no version of SAM that is known here."""
        return not self.is_idle and self.name not in (*codes.SETTINGS, *codes.LATER_DEFAULTS)

    def choices(self, length: int, meanings: Mapping[str, Meaning]) -> list[Meaning]:
        """What each of `length` codes stands for. A single one stands for all."""
        return [self.meaning(cell, meanings) for cell, _ in self.vector(length, recycle=True)]

    def vector(self, length: int | None, *, recycle: bool = False) -> list[tuple[str, Line]]:
        """`length` cells, or any number. With `recycle`, a single one stands for all."""
        cells = self.cells
        if length is not None and recycle and len(cells) == 1:
            return cells * length
        if length is not None and len(cells) != length:
            raise self.error(f"has {len(cells)} values, not {length}")
        return cells

    def whole_numbers(self, length: int | None) -> list[int]:
        """The values as whole numbers."""
        return [whole_number(cell, line, f"${self.name}") for cell, line in self.vector(length)]

    def fractions(self, length: int) -> list[float]:
        """The values as numbers from 0 to 1. A single one stands for all."""
        values = [number(cell, line) for cell, line in self.vector(length, recycle=True)]
        if not all(0 <= value <= 1 for value in values):
            raise self.error("must be from 0 to 1")
        return values

    def meaning(self, cell: str, meanings: Mapping[str, Meaning]) -> Meaning:
        """What a code stands for. One that is not implemented is refused."""
        code = cell.removesuffix(".0")
        if code not in meanings:
            raise self.error(
                f"{quoted(cell)} is not implemented; the choices are {', '.join(meanings)}"
            )
        return meanings[code]

    def keys(self, n_rows: int, n_columns: int, rows_are: str) -> list[Coupling]:
        """A matrix of group numbers, with None for a negative number or NA."""
        if n_columns == 0 or not (n_rows or self.rows):
            return [()] * n_rows
        rows = self.rows
        if n_rows == 1:
            rows = [Row(rows[0].line, self.texts)] if rows else []
        elif len(rows) > n_rows > 0 and len(rows) % n_rows == 0 and len(rows[0].cells) < n_columns:
            # R prints a wide matrix in blocks of columns, one below the other.
            rows = [
                Row(rows[at].line, [cell for row in rows[at::n_rows] for cell in row.cells])
                for at in range(n_rows)
            ]
        if len(rows) != n_rows:
            raise self.error(f"has {len(rows)} rows, but there are {n_rows} {rows_are}")
        for row in rows:
            if len(row.cells) != n_columns:
                raise row.line.error(f"${self.name} has {len(row.cells)} values, not {n_columns}")
        matrix = [tuple(self._key(cell, row.line) for cell in row.cells) for row in rows]
        if not self.may_have_gaps:
            self._check_no_gap(matrix, rows)
        return matrix

    def _key(self, cell: str, line: Line) -> int | None:
        key = -1 if cell == "NA" else whole_number(cell, line, f"${self.name}")
        return key if key >= 0 else None

    def _check_no_gap(self, matrix: Sequence[Coupling], rows: Sequence[Row]) -> None:
        used = sorted({key for keys in matrix for key in keys if key is not None})
        for expected, key in enumerate(used):
            if key != expected:
                line = next(row.line for row, keys in zip(rows, matrix, strict=True) if key in keys)
                first = self.first_key
                raise line.error(
                    f"${self.name} has a gap: it uses {key + first} but not {expected + first}; "
                    f"the numbers must run from {first} without one"
                )


Settings = Mapping[str, Setting]


def read_settings(lines: Sequence[Line]) -> Settings:
    """The settings by name. One that is not known, and might change the model, is refused."""
    settings: dict[str, Setting] = {}
    current = None
    for line in lines:
        text = line.content
        if header := _HEADER.match(text):
            name, text = header[1], header[2]
            if name in settings:
                raise line.error(
                    f"${name} is set twice, first on line {settings[name].header.number}"
                )
            current = settings[name] = Setting(name, line, [])
        if cells := [cell.strip("\"'") for cell in text.split()]:
            if current is None:
                raise line.error(
                    f"expected a setting such as $minAge, but found {quoted(text)}; "
                    "a configuration must be in the form that SAM's saveConf writes"
                )
            current.rows.append(Row(line, cells))
    if not settings:
        raise lines[0].error("no settings, such as $minAge, in this configuration file")
    for setting in settings.values():
        refuse_if_unknown(setting)
    return within_ages(settings)


def within_ages(settings: Settings) -> dict[str, Setting]:
    """The settings without any columns beyond their own oldest age, where SAM never looks."""
    result = dict(settings)
    if "minAge" in settings and "maxAge" in settings:
        first, last = (settings[name].whole_numbers(1)[0] for name in ("minAge", "maxAge"))
        for name in set(codes.BY_AGE) & set(settings):
            rows, width = settings[name].rows, last - first + (name != "keyCorObs")
            if len(sizes := {len(row.cells) for row in rows}) == 1 and max(sizes) > width > 0:
                cut = [Row(row.line, row.cells[:width]) for row in rows]
                keys = sum(cell not in ("NA", "-1") for row in rows for cell in row.cells[width:])
                result[name] = replace(settings[name], rows=cut, n_surplus=keys)
    return result


def refuse_if_unknown(setting: Setting) -> None:
    """Refuse a setting that is not SAM 0.12.0's, unless it is off and no slip of the pen."""
    name, values = setting.name, [cell.lower() for cell in setting.texts]
    if name in codes.SETTINGS or set(values) == set(codes.LATER_DEFAULTS.get(name, ["?"])):
        return
    if name.startswith(("season", "isFishingSeason", "keyLogFseason")) and not setting.is_idle:
        raise setting.error("(seasonal SAM) is not implemented")
    near = difflib.get_close_matches(name, codes.SETTINGS, n=1, cutoff=0.8)
    is_later = name in codes.LATER_DEFAULTS or name.startswith(codes.LATER_KEYS)
    if is_later and not setting.is_idle:
        raise setting.error("is of a version of SAM after 0.12.0, and is not implemented")
    if not is_later and (near or not setting.is_idle):
        advice = f"; did you mean ${near[0]}?" if near else ""
        raise setting.header.error(f"unknown setting {quoted('$' + name)}{advice}")
