"""The configuration of SAM's ADMB versions: the settings in a fixed order, with keys from one."""

from collections.abc import Sequence

from mse.formats.base.cells import Row, whole_number
from mse.formats.base.text import Line
from mse.formats.sam.settings import Setting, Settings

_CHECKSUM = ["123456", "123456"]  # FLSAM ends its files with a time limit and this


class _Rows:
    """The rows of a file, to be taken in order as named settings."""

    def __init__(self, lines: Sequence[Line]) -> None:
        self.left = [Row(line, line.content.split()) for line in lines if line.content]
        self.last_line = self.left[-1].line
        self.settings: dict[str, Setting] = {}

    def numbers(self, name: str, count: int) -> list[int]:
        """Take `count` numbers, wherever the lines break."""
        taken: list[Row] = []
        while (needed := count - sum(len(row.cells) for row in taken)) > 0:
            row = self._next(name)
            taken.append(Row(row.line, row.cells[:needed]))
            if row.cells[needed:]:
                self.left.insert(0, Row(row.line, row.cells[needed:]))
        self.settings[name] = Setting(name, taken[0].line, taken)
        return self.settings[name].whole_numbers(count)

    def keys(self, name: str, n_rows: int, n_ages: int) -> None:
        """Take a matrix of keys, and number them from zero."""
        taken = []
        for _ in range(n_rows):
            row = self._next(name)
            if len(row.cells) != n_ages:
                raise row.line.error(
                    f"expected one of {n_rows} rows of {name} with {n_ages} values, "
                    f"but found {len(row.cells)}"
                )
            keys = [str(whole_number(cell, row.line, name) - 1) for cell in row.cells]
            taken.append(Row(row.line, keys))
        self.settings[name] = Setting(name, taken[0].line, taken, first_key=1)

    def _next(self, name: str) -> Row:
        if not self.left:
            raise self.last_line.error(f"the file ends before {name}")
        return self.left.pop(0)


def is_positional(lines: Sequence[Line]) -> bool:
    """Whether the file begins with a number and names no setting."""
    filled = [line.content for line in lines if line.content]
    return bool(filled) and filled[0][0].isdigit() and not any("$" in text for text in filled)


def read_positional(lines: Sequence[Line], n_fleets: int) -> Settings:
    """The settings under the names that later versions gave them."""
    rows = _Rows(lines)
    (first,), (last,) = rows.numbers("minAge", 1), rows.numbers("maxAge", 1)
    n_ages = last - first + 1
    rows.numbers("maxAgePlusGroup", 1)
    rows.keys("keyLogFsta", n_fleets, n_ages)
    if rows.left and len(rows.left[0].cells) > 1:
        line = rows.left[0].line  # the earliest versions had independent F and no flag
        rows.left.insert(0, Row(line, ["0"]))
    rows.numbers("corFlag", 1)
    for name in ("keyLogFpar", "keyQpow", "keyVarF", "keyVarLogN", "keyVarObs"):
        rows.keys(name, 1 if name == "keyVarLogN" else n_fleets, n_ages)
    rows.numbers("stockRecruitmentModelCode", 1)
    (n_scaled,) = rows.numbers("noScaledYears", 1)
    if n_scaled > 0:
        rows.numbers("keyScaledYears", n_scaled)
        rows.keys("keyParScaledYA", n_scaled, n_ages)
    rows.numbers("fbarRange", 2)
    if rows.left and not (len(rows.left) <= 2 and rows.left[-1].cells == _CHECKSUM):
        raise rows.left[0].line.error("an unknown setting follows the Fbar ages")
    return rows.settings
