"""The values of one quantity and fleet, from when they are gathered until they are a `Table`."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from mse.formats.base import names
from mse.formats.base.table import NO_AGES, Table, checked_range, span
from mse.formats.base.text import Line, quoted

Cell = tuple[int | None, int | None]  # a year, and an age or the position of a period


@dataclass
class Series:
    """The cells that a table has for one quantity and fleet.

    Attributes:
        periods: For a spawning component, the labels of its sampling periods as they appear.
    """

    values: dict[Cell, tuple[float, Line]] = field(default_factory=dict)
    times: dict[float, Line] = field(default_factory=dict)
    plus_ages: set[int] = field(default_factory=set)
    periods: dict[str, int] = field(default_factory=dict)

    @property
    def origin(self) -> Line:
        """Its first line."""
        return next(iter(self.values.values()))[1]

    def keep_own_columns(self, axis: int) -> None:
        """In a wide table of several fleets, each has only the columns in which it has values."""
        used = {cell[axis] for cell, (value, _) in self.values.items() if not math.isnan(value)}
        if used:
            self.values = {cell: item for cell, item in self.values.items() if cell[axis] in used}


Gathered = dict[tuple[str, str], Series]  # by quantity and fleet


def join_spellings(gathered: Gathered, notes: list[str]) -> None:
    """Names that differ only in letter case or spacing are one fleet, unless their rows clash."""
    spellings: dict[tuple[str, str], str] = {}
    for (quantity, name), series in list(gathered.items()):
        usual = spellings.setdefault((quantity, names.spelling(name)), name)
        if usual == name:
            continue
        first = gathered[quantity, usual]
        times = {*first.times, *series.times}
        clash = bool(first.values.keys() & series.values.keys() or series.periods) or len(times) > 1
        fate = "two fleets, as their rows clash" if clash else "one fleet"
        notes.append(f"{series.origin.place}: {quoted(usual)} and {quoted(name)} are {fate}.")
        if not clash:
            first.values |= series.values
            first.times |= series.times
            first.plus_ages |= gathered.pop((quantity, name)).plus_ages


def as_table(
    quantity: str, fleet: str, series: Series, times: Mapping[str, float], notes: list[str]
) -> Table:
    """The series on all the years and ages that it spans. `times` are those of surveys by name."""
    years, ages = _extent(series, 0, "years"), _extent(series, 1, "ages")
    values = np.full((len(years or [0]), len(ages or [0])), np.nan)
    lines: dict[int, Line] = {}
    for (year, age), (value, line) in series.values.items():
        row = 0 if years is None or year is None else year - years.start
        values[row, 0 if ages is None or age is None else age - ages.start] = value
        if year is not None:
            lines.setdefault(year, line)
    if quantity in ("catch", names.SURVEYS):
        for axis, kind, labels in ((0, "year", years), (1, "age", ages)):
            if absent := sorted(set(labels or ()) - {cell[axis] for cell in series.values}):
                notes.append(
                    f"{series.origin.file}: {quoted(fleet or quantity)} has nothing for {kind} "
                    f"{span(absent)}, which counts as missing."
                )
    if series.periods:
        in_order = sorted(series.periods, key=names.natural_order)
        values = values[:, [series.periods[label] for label in in_order]]
    is_survey = quantity == names.SURVEYS
    return Table(
        origin=series.origin,
        years=years,
        ages=NO_AGES if series.periods or (is_survey and ages is None) else ages,
        values=values,
        lines=lines,
        name=fleet,
        time=_one_time(fleet, series, times) if is_survey else 0.0,
        plus_ages=frozenset(series.plus_ages),
        is_component=bool(series.periods),
    )


def _extent(series: Series, axis: int, kind: str) -> range | None:
    lines = {cell[axis]: line for cell, (_, line) in series.values.items()}
    labels = sorted(label for label in lines if label is not None)
    if not labels:
        return None
    if None in lines:
        raise lines[None].error(f"the row has no {kind[:-1]}, though others have")
    middle = labels[len(labels) // 2]
    farthest = max(labels[0], labels[-1], key=lambda label: abs(label - middle))
    return checked_range(labels[0], labels[-1], kind, lines[farthest])


def _one_time(fleet: str, series: Series, times: Mapping[str, float]) -> float:
    for name, time in times.items():
        if " ".join(str(name).split()) == fleet:
            return float(time)
    if not series.times and not series.periods:  # a component follows SSB, whenever it is sampled
        raise series.origin.error(
            f"{quoted(fleet)} has no time of year; give it as a fraction in a column 'time'"
        )
    time, *others = series.times or [0.0]
    if others:
        raise series.times[others[0]].error(
            f"the time of {quoted(fleet)} is {others[0]:g} here and {time:g} above; it must be one"
        )
    return time
