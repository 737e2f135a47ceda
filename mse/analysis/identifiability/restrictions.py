"""Restrictions on natural mortality: functions that give M in one cell from named parameters."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import casadi


@dataclass(frozen=True)
class Cell:
    """One age in one year, with its given mortality M* and all the stock's ages and years."""

    age: int
    year: int
    given: float
    ages: tuple[int, ...]
    years: tuple[int, ...]


class Unknowns:
    """A restriction's parameters. `p["level"]` or `p["m", age]` makes one on first use."""

    def __init__(self) -> None:
        self.symbols: dict[str, Any] = {}

    def __getitem__(self, key: str | tuple[object, ...]) -> Any:
        name, *index = key if isinstance(key, tuple) else (key,)
        label = f"{name}[{', '.join(map(str, index))}]" if index else str(name)
        if label not in self.symbols:
            self.symbols[label] = casadi.SX.sym(label)
        return self.symbols[label]


Restriction = Callable[[Unknowns, Cell], Any]


def _separable(p: Unknowns, cell: Cell) -> Any:
    by_age = p["m_age", cell.age]
    return by_age if cell.year == cell.years[0] else by_age + p["m_year", cell.year]


def _centred(p: Unknowns, cell: Cell) -> Any:
    free_ages = cell.ages[:-2]
    if cell.age in free_ages:
        return cell.given + p["m", cell.age, cell.year]
    return cell.given - sum(p["m", age, cell.year] for age in free_ages)


RESTRICTIONS: dict[str, Restriction] = {
    "constant": lambda p, cell: p["m"],
    "scaled": lambda p, cell: p["theta"] * cell.given,
    "by-age": lambda p, cell: p["m", cell.age],
    "separable": _separable,
    "free": lambda p, cell: p["m", cell.age, cell.year],
    "centred": _centred,
}
