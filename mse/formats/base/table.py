"""What every reader gives: tables of years by ages that remember where they came from."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from mse.core.arrays import Floats
from mse.core.errors import InputError
from mse.core.spans import spans
from mse.formats.base import names
from mse.formats.base.limits import MAX_AGES, MAX_LABEL, MAX_YEARS
from mse.formats.base.text import Line

NO_AGES = range(0)
_THE_WHOLE = ("", "na", "catch", "all", "total")


@dataclass(frozen=True, eq=False, kw_only=True)
class Table:
    """One quantity, or one fleet, as its file has it.

    Attributes:
        origin: The line that declares the table.
        years: None where the one row of `values` holds for any year.
        ages: None where the one column holds for any age; empty for an index without ages.
        values: NaN where there is none.
        lines: The line of each year's values, where there is one.
        name: A fleet's name.
        time: A survey's time of year.
        plus_ages: The ages that are written as plus groups, such as `10+`.
        is_component: Whether it is of a spawning component, with a column for each period.
        sum_of: For a catch of several fishing fleets together, their numbers from 1.
    """

    origin: Line
    years: range | None
    ages: range | None
    values: Floats
    lines: Mapping[int, Line] = field(default_factory=dict)
    name: str = ""
    time: float = 0.0
    plus_ages: frozenset[int] = frozenset()
    is_component: bool = False
    sum_of: tuple[int, ...] = ()

    def on(self, years: range, ages: range) -> Floats:
        """The values in those years and ages, with NaN outside the table's own."""
        padded = np.pad(self.values, ((0, 1), (0, 1)), constant_values=np.nan)
        columns = _positions(self.ages, ages) if ages else list(range(self.values.shape[1]))
        return padded[_positions(self.years, years)][:, columns]

    def error(self, cause: str, year: int | None = None) -> InputError:
        """An error that names the line of `year`, or else the table's own."""
        line = self.origin if year is None else self.lines.get(year, self.origin)
        return line.error(cause)


@dataclass(frozen=True)
class TagRows:
    """One file's entries of a tagging programme, each by the names of the fields of `Tags`."""

    origin: Line
    name: str
    entries: list[dict[str, float]]


@dataclass(frozen=True)
class Matrices:
    """A fleet's correlations or covariances, by year (None for any), younger age and older age."""

    origin: Line
    name: str
    quantity: str
    values: dict[tuple[int | None, int, int], float]


@dataclass
class StockTables:
    """A stock's tables as they are gathered, with the notes made on the way.

    Attributes:
        quantities: The catch and the biology, by their names in `Stock`.
        fisheries: The same for each fishing fleet, or sum of them, that has tables of its own.
        precisions: Tables of weights, variances or CVs, each with that quantity.
        without_surveys: The files of surveys that hold none.
    """

    quantities: dict[str, Table] = field(default_factory=dict)
    fisheries: dict[str, dict[str, Table]] = field(default_factory=dict)
    surveys: list[Table] = field(default_factory=list)
    precisions: list[tuple[str, Table]] = field(default_factory=list)
    matrices: list[Matrices] = field(default_factory=list)
    tags: list[TagRows] = field(default_factory=list)
    without_surveys: list[Line] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def add(self, quantity: str, table: Table) -> None:
        """Take in one more table. A name on a catch or its biology is that of a fishing fleet."""
        own = self.quantities
        if quantity in names.BY_FISHERY and names.spelling(table.name) not in _THE_WHOLE:
            spellings = {names.spelling(name): name for name in self.fisheries}
            name = spellings.get(names.spelling(table.name), table.name)
            own = self.fisheries.setdefault(name, {})
        if quantity in (names.SURVEYS, names.COMPONENTS):
            self.surveys.append(table)
        elif quantity in names.PRECISIONS:
            self.precisions.append((quantity, table))
        elif quantity in own:
            first = own[quantity].origin.place
            raise table.error(f"the {names.label(quantity)} is given twice, also in {first}")
        else:
            own[quantity] = table


def checked_range(first: int, last: int, kind: str, line: Line) -> range:
    """The "years" or "ages" from `first` to `last`, if they are in order and within the limits."""
    limit = MAX_YEARS if kind == "years" else MAX_AGES
    if first > last:
        raise line.error(f"the {kind} run backwards, from {first} to {last}")
    if last - first >= limit:
        raise line.error(f"{kind} {first}-{last} are more than the limit of {limit}")
    if first < 0 or last > MAX_LABEL:
        raise line.error(f"{kind} {first} to {last} are not within 0 to {MAX_LABEL}")
    return range(first, last + 1)


def span(labels: Iterable[int]) -> str:
    """Ascending years or ages as text, such as "1990-1993, 2001"."""
    return spans(labels, dash="-")


def _positions(own: range | None, wanted: range) -> list[int]:
    if own is None:
        return [0] * len(wanted)
    return [label - own.start if label in own else -1 for label in wanted]
