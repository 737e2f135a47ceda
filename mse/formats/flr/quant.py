"""An FLQuant, which has six dimensions, as a table of years by ages."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from mse.formats.base.table import NO_AGES, Table, checked_range
from mse.formats.base.text import Line
from mse.formats.r.objects import RObject

DIMENSIONS = {"unit": 2, "season": 3, "area": 4, "iter": 5}
_WHOLE = re.compile(r"(\d{1,4})(\+?)", re.ASCII)
_ADVICE = {
    "unit": "choose one with --object unit={first}, or join them with FLCore's simplify",
    "season": "seasonal SAM is not implemented; join them with FLCore's simplify",
    "area": "choose one with --object area={first}, or give an FLSAM.control with a fleet for each",
    "iter": "choose one with --object iter={first}",
}


@dataclass(frozen=True)
class Slots:
    """An FLR object whose slots are read as tables.

    Attributes:
        picks: The chosen label along each dimension that has more than one.
    """

    value: RObject
    name: str
    line: Line
    picks: Mapping[str, str]

    def range(self, key: str) -> float:
        """An entry of its range; NaN if there is none."""
        given = self.value.attribute("range")
        return float(dict(zip(given.names, given.numbers().ravel(), strict=False)).get(key, np.nan))

    def unit(self, slot: str) -> str:
        """The unit of measurement that a slot declares."""
        return self.value.attribute(slot).attribute("units").first_text().strip()

    def within(self, slot: str) -> "Slots":
        """A slot, whose own attributes may be tables too."""
        return replace(self, value=self.value.attribute(slot), name=f"{self.name}@{slot}")

    def table(self, slot: str) -> Table | None:
        """A slot's table, or None if it holds no value. One row that is no age gives no ages."""
        quant = self.value.attribute(slot)
        values = quant.numbers()
        if np.isnan(values).all():
            return None
        line = Line(f"{self.name}@{slot} in {self.line.file}", 0, "")
        if values.ndim != 6:
            raise line.error("is not an FLQuant")
        for dimension, axis in reversed(DIMENSIONS.items()):
            values = values[..., self._position(values, quant.labels(axis), dimension, line)]
        labels = quant.labels(0)
        if next(iter(quant.attribute("dimnames").names), "").startswith("len"):
            raise line.error("is by length, and numbers at age are needed")
        has_ages = len(values) > 1 or bool(labels and _WHOLE.fullmatch(labels[0]))
        years, by_year = _spread(values.T, quant.labels(1), "years", line)
        ages, by_age = (
            _spread(by_year.T, labels, "ages", line) if has_ages else (NO_AGES, by_year.T)
        )
        return Table(origin=line, years=years, ages=ages, values=by_age.T)

    def _position(self, values: np.ndarray, labels: list[str], dimension: str, line: Line) -> int:
        """Along the last axis. No choice is needed among copies."""
        count, pick = values.shape[-1], self.picks.get(dimension)
        labels = labels if len(labels) == count else [str(at + 1) for at in range(count)]
        listed = ", ".join(labels[:6]) + ", ..." * (count > 6)
        if count == 1:
            return 0
        if pick is not None and dimension != "season":
            if pick not in labels:
                raise line.error(f"has no {dimension} {pick!r}, only {listed}")
            return labels.index(pick)
        same = np.broadcast_to(values[..., :1], values.shape)
        if dimension == "iter" and np.array_equal(values, same, equal_nan=True):
            return 0
        kind = "iterations" if dimension == "iter" else f"{dimension}s"
        raise line.error(
            f"has {count} {kind} ({listed}); {_ADVICE[dimension].format(first=labels[0])}"
        )


def _spread(rows: np.ndarray, labels: list[str], kind: str, line: Line) -> tuple[range, np.ndarray]:
    """The rows over consecutive years or ages, with NaN in those that are skipped."""
    found = [_WHOLE.fullmatch(label.strip()) for label in labels]
    numbers = [int(match[1]) for match in found if match]
    if not len(set(numbers)) == len(numbers) == len(rows):
        raise line.error(f"its {kind} must be whole numbers, each once")
    every = checked_range(min(numbers), max(numbers), kind, line)
    spread = np.full((len(every), rows.shape[1]), np.nan)
    spread[np.array(numbers) - every[0]] = rows
    return every, spread
