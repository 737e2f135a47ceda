"""From the rows of a wide or long table to the tables of a stock."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from mse.core.errors import unknown_name
from mse.formats.base import names
from mse.formats.base.cells import (
    Row,
    check_decimal_mark,
    is_number,
    is_value,
    number,
    whole_number,
)
from mse.formats.base.limits import MAX_AGES, MAX_FLEETS, MAX_YEARS
from mse.formats.base.table import NO_AGES, StockTables, Table, checked_range, span
from mse.formats.base.text import Line, quoted
from mse.formats.tabular.header import Header, header_position, is_plus_group, label_in, read_header

_BY_FLEET = (names.SURVEYS, names.OBSERVATION_WEIGHTS)
_Cell = tuple[int | None, int | None]  # a year and an age


@dataclass(frozen=True)
class Sheet:
    """Rows of cells, and what their file or sheet name says of them."""

    origin: Line
    rows: Sequence[Row]
    quantity: str | None = None
    fleet: str = ""
    times: Mapping[str, float] = field(default_factory=dict)
    semicolons: bool = False


@dataclass
class _Series:
    """The values of one quantity and fleet, as they are gathered."""

    values: dict[_Cell, tuple[float, Line]] = field(default_factory=dict)
    times: dict[float, Line] = field(default_factory=dict)
    plus_ages: set[int] = field(default_factory=set)


def add_sheet(sheet: Sheet, tables: StockTables) -> None:
    """Add whatever a table holds to `tables`."""
    rows = [row for row in sheet.rows if any(row.cells)]
    position = header_position(rows)
    if position is None:
        line = rows[0].line if rows else sheet.origin
        raise line.error("no header: expected year and then the ages, or year, age and value")
    data = _without_footer(rows[position + 1 :], tables.notes)
    if len(data) > 1 and not any(is_number(c) or label_in(c) is not None for c in data[0].cells):
        tables.notes.append(f"{data.pop(0).line.place}: this row is taken as units, not as data.")
    header = read_header(rows[position], data[0] if data else None)
    _choose_value_columns(header, sheet, tables.notes)
    if not data and (sheet.quantity != names.SURVEYS or rows[position + 1 :]):
        raise header.row.line.error("the table has a header and no rows of values")
    text = {header.keys.get("fleet"), header.keys.get("quantity"), *header.others}
    numeric = (Row(r.line, [c for at, c in enumerate(r.cells) if at not in text]) for r in data)
    check_decimal_mark(numeric, semicolons=sheet.semicolons)
    gathered = _gather(header, data, sheet)
    for (quantity, fleet), series in gathered.items():
        if header.labels and len(gathered) > 1 and quantity in _BY_FLEET:
            _drop_other_fleets_columns(series, 1 if header.across == "age" else 0)
        tables.add(quantity, _table(quantity, fleet, series, sheet, tables.notes))


def _without_footer(rows: list[Row], notes: list[str]) -> list[Row]:
    end = len(rows)
    while end and not any(rows[end - 1].cells[1:]) and not is_value(rows[end - 1].cells[0]):
        end -= 1
    if end < len(rows):
        notes.append(f"{rows[end].line.place}: the text below the data is not used.")
    return rows[:end]


def _choose_value_columns(header: Header, sheet: Sheet, notes: list[str]) -> None:
    cells, line = header.row.cells, header.row.line
    named = [position for position in header.others if cells[position]]
    if header.labels:
        named += [*header.quantities.values(), *filter(None, [header.keys.pop("value", None)])]
        header.quantities.clear()
    elif "value" in header.keys:
        named += header.quantities.values()
        header.quantities.clear()
    elif sheet.quantity and sheet.quantity not in header.quantities:
        named += header.quantities.values()
        if len(named) != 1:
            raise line.error("it is not clear which column holds the values; name it 'value'")
        header.keys["value"] = named.pop()
        header.quantities.clear()
        header.others = [at for at in header.others if at != header.keys["value"]]
    if not (header.quantities or sheet.quantity or "quantity" in header.keys):
        raise line.error(
            "neither the name nor a 'quantity' column says what the table holds; "
            "for a stock in several files, give their folder"
        )
    if not (header.labels or header.quantities or "value" in header.keys):
        raise line.error("no column of values; name it 'value'")
    if named:
        listed = ", ".join(quoted(cells[position]) for position in sorted(named))
        notes.append(f"{line.place}: the column {listed} is not used.")


def _gather(header: Header, data: Sequence[Row], sheet: Sheet) -> dict[tuple[str, str], _Series]:
    gathered: dict[tuple[str, str], _Series] = {}
    width = max(position for position, cell in enumerate(header.row.cells) if cell) + 1
    first_key = min(header.keys.values(), default=0)
    unnamed = [at for at in header.others if first_key < at < width and not header.row.cells[at]]
    plus_columns = {age for at, age in header.labels.items() if is_plus_group(header.row.cells[at])}
    for row in data:
        if len(row.cells) < width:
            raise row.line.error(f"the row is short: it has {len(row.cells)} of {width} cells")
        if any(row.cells[width:]):
            raise row.line.error(f"the row has more than the header's {width} cells")
        if any(row.cells[at] for at in unnamed):
            raise row.line.error("the row has a value in a column without a name")
        keys = {key: row.cells[position] for key, position in header.keys.items()}
        effort = number(keys["effort"], row.line) if "effort" in keys else 1.0
        plus_row = is_plus_group(keys.get("age", ""))
        for quantity, cell, text in _entries(header, row, keys, sheet):
            fleet = _fleet_name(quantity, keys, sheet, row.line)
            series = gathered.setdefault((quantity, fleet), _Series())
            if len(gathered) > 2 * MAX_FLEETS + len(names.USUAL_NAMES):
                raise row.line.error(f"more than the limit of {MAX_FLEETS} fleets")
            if cell in series.values:
                where = ", ".join(
                    f"{k} {v}" for k, v in zip(("year", "age"), cell, strict=True) if v is not None
                )
                raise row.line.error(
                    f"a second value for {where or names.label(quantity)}; "
                    f"the first is on line {series.values[cell][1].number}"
                )
            value = number(text, row.line)
            if quantity == names.SURVEYS:
                if value > 0 and not effort > 0:
                    raise row.line.error("the row has values but no positive effort")
                value = value / effort if effort > 0 else math.nan
                if not math.isnan(time := _time(keys, row.line)):
                    series.times.setdefault(time, row.line)
            series.values[cell] = (value, row.line)
            if cell[1] is not None and value > 0 and (plus_row or cell[1] in plus_columns):
                series.plus_ages.add(cell[1])
            if len(series.values) > MAX_YEARS * MAX_AGES:
                raise row.line.error(f"over the limit of {MAX_YEARS} years or {MAX_AGES} ages")
    return gathered


def _entries(
    header: Header, row: Row, keys: dict[str, str], sheet: Sheet
) -> Iterator[tuple[str, _Cell, str]]:
    """The quantity, year and age, and text of each value in a row."""
    year, age = _label(keys, "year", row.line), _label(keys, "age", row.line)
    for quantity, position in header.quantities.items():
        yield quantity, (year, age), row.cells[position]
    if header.quantities:
        return
    own = sheet.quantity
    if "quantity" in keys:
        is_index = names.words(keys["quantity"]) == "index"
        own = names.SURVEYS if is_index else names.quantity_named(keys["quantity"])
    if own is None:
        raise row.line.error(str(unknown_name("quantity", keys["quantity"], names.USUAL_NAMES)))
    if "value" in keys:
        yield own, (year, age), keys["value"]
    for position, label in header.labels.items():
        yield own, (year, label) if header.across == "age" else (label, age), row.cells[position]


def _label(keys: dict[str, str], kind: str, line: Line) -> int | None:
    """A row's year or age; None if it has none."""
    cell = keys.get(kind, "")
    if (label := label_in(cell)) is not None:
        return label
    if kind == "age" and (cell.lower() == "all" or (is_value(cell) and number(cell, line) == -1)):
        return None
    if is_value(cell) and math.isnan(number(cell, line)):
        return None
    return whole_number(cell, line, f"the {kind}")


def _fleet_name(quantity: str, keys: dict[str, str], sheet: Sheet, line: Line) -> str:
    if quantity not in _BY_FLEET:
        return ""
    if "fleet" in keys and not keys["fleet"]:
        raise line.error("the row names no fleet")
    return " ".join((keys.get("fleet") or sheet.fleet or "survey").split())


def _time(keys: dict[str, str], line: Line) -> float:
    cells = [keys["time"]] if "time" in keys else [keys.get("start", ""), keys.get("end", "")]
    values = [number(cell, line) for cell in cells]
    if any(value < 0 or value > 1 for value in values):
        raise line.error(f"the survey's time is {' to '.join(cells)}, not a fraction of the year")
    return sum(values) / len(values)


def _drop_other_fleets_columns(series: _Series, axis: int) -> None:
    """In a wide table of several fleets, each has only the columns in which it has values."""
    used = {cell[axis] for cell, (value, _) in series.values.items() if not math.isnan(value)}
    if used:
        series.values = {cell: item for cell, item in series.values.items() if cell[axis] in used}


def _table(quantity: str, fleet: str, series: _Series, sheet: Sheet, notes: list[str]) -> Table:
    origin = next(iter(series.values.values()))[1]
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
                    f"{origin.file}: {quoted(fleet or quantity)} has nothing for {kind} "
                    f"{span(absent)}, which counts as missing."
                )
    is_survey = quantity == names.SURVEYS
    return Table(
        origin=origin,
        years=years,
        ages=NO_AGES if is_survey and ages is None else ages,
        values=values,
        lines=lines,
        name=fleet,
        time=_one_time(fleet, series, sheet, origin) if is_survey else 0.0,
        plus_ages=frozenset(series.plus_ages),
    )


def _extent(series: _Series, axis: int, kind: str) -> range | None:
    lines = {cell[axis]: line for cell, (_, line) in series.values.items()}
    labels = sorted(label for label in lines if label is not None)
    if not labels:
        return None
    if None in lines:
        raise lines[None].error(f"the row has no {kind[:-1]}, though others have")
    middle = labels[len(labels) // 2]
    farthest = max(labels[0], labels[-1], key=lambda label: abs(label - middle))
    return checked_range(labels[0], labels[-1], kind, lines[farthest])


def _one_time(fleet: str, series: _Series, sheet: Sheet, origin: Line) -> float:
    for name, time in sheet.times.items():
        if " ".join(str(name).split()) == fleet:
            return float(time)
    if not series.times:
        raise origin.error(
            f"{quoted(fleet)} has no time of year; give it as a fraction in a column 'time'"
        )
    time, *others = series.times
    if others:
        raise series.times[others[0]].error(
            f"the time of {quoted(fleet)} is {others[0]:g} here and {time:g} above; it must be one"
        )
    return time
