"""Years without catch: the fishery was closed (F = 0), or its catch is not known."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from numbers import Real

import numpy as np

from mse.core.errors import InputError
from mse.core.fleet import Fleet, years_with_values
from mse.core.stock import Stock
from mse.formats.base.limits import MAX_YEARS
from mse.formats.base.table import Table, span
from mse.formats.base.text import quoted

Years = Iterable[int] | int | str
_SPAN = re.compile(r"(\d{1,4})(?:[-–:](\d{1,4}))?", re.ASCII)


def zero_years(catch: Table) -> list[int]:
    """The years without catch whose cells are mostly 0, and not marked as missing."""
    assert catch.years and catch.ages
    values = catch.on(catch.years, catch.ages)
    caught = values[:, (values > 0).any(axis=0)]
    is_zero = (2 * (caught == 0).sum(axis=1) > caught.shape[1]) & ~(values > 0).any(axis=1)
    return [year for year, zero in zip(catch.years, is_zero, strict=True) if zero]


def closures_among(zeros: Sequence[int], fished: Sequence[int], surveyed: set[int]) -> list[int]:
    """Which years of zeros are closures. Tables are also padded with zeros at both ends.

    Zeros before the first catch are padding. So is one last row, which holds the place of the
    current year, and so are last rows in which no survey was made either.
    """
    first, last = min(fished, default=0), max(fished, default=0)
    after = [year for year in zeros if year > last]
    is_moratorium = len(after) > 1 and bool(surveyed & set(after[1:]))
    return [year for year in zeros if first < year < last] + (after if is_moratorium else [])


def with_closures(stock: Stock, closed_years: Years = (), unknown_years: Years = ()) -> Stock:
    """The stock with the user's word on those years, and a note on each other without catch."""
    closed, unknown = (
        years_given(closed_years, "closed", stock),
        years_given(unknown_years, "unknown", stock),
    )
    if both := closed & unknown:
        raise InputError(f"{span(both)} cannot be both closed and unknown")
    fleets = (stock.catch, *stock.catch_parts)
    if fished := closed & set().union(*map(_fished, fleets)):
        raise InputError(
            f"the fishery cannot be closed in {span(fished)}, when {stock.name} has a catch"
        )
    if closed or unknown:
        catch, *parts = (_settled(fleet, closed, unknown) for fleet in fleets)
        count = len(stock.catch_fleets)
        stock = replace(
            stock,
            catch=catch,
            catch_fleets=tuple(parts[:count]),
            summed_catches=tuple(parts[count:]),
        )
        if not _fished(stock.catch):
            raise InputError(f"no year with a known catch is left in {stock.name}")
    notes = [note for note in _notes(stock, closed, unknown) if note not in stock.notes]
    return replace(stock, notes=(*stock.notes, *notes)) if notes else stock


def years_given(given: Years, kind: str, stock: Stock) -> set[int]:
    """Years from numbers, or from text such as "1978-1980,2019"."""
    if isinstance(given, str):
        given = re.sub(r"\s*([-–:])\s*", r"\1", given).replace(",", " ").split()  # type: ignore[assignment]
    years: set[int] = set()
    for item in given if isinstance(given, Iterable) else [given]:
        is_whole = isinstance(item, Real) and float(item).is_integer()
        match = _SPAN.fullmatch(str(int(item) if is_whole else item))
        run = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
        if not 0 < len(run) <= MAX_YEARS:
            raise InputError(
                f"the {kind} years must be like 2019,2020 or 2015-2018, not {quoted(str(item))}"
            )
        years.update(run)
    if outside := years - set(stock.years.tolist()):
        raise InputError(
            f"the {kind} years include {span(outside)}, but {stock.name} has years "
            f"{span(stock.years.tolist())}"
        )
    return years


def _fished(fleet: Fleet) -> set[int]:
    """The years with a catch, at age or only as a total."""
    with_total = () if fleet.total is None else fleet.years[fleet.total > 0].tolist()
    return {*years_with_values(fleet).tolist(), *with_total}


def _settled(fleet: Fleet, closed: set[int], unknown: set[int]) -> Fleet:
    fleet = fleet.without(sorted(unknown))
    total = fleet.total
    if total is not None:
        total = np.where(np.isin(fleet.years, sorted(closed)), 0.0, total)
    return replace(fleet, total=total, closed_years=tuple({*fleet.closed_years, *closed} - unknown))


def _notes(stock: Stock, closed: set[int], unknown: set[int]) -> Iterable[str]:
    if closed:
        yield f"The fishery is closed (F = 0) in {span(closed)}, as asked."
    if unknown:
        yield f"The catch is not known in {span(unknown)}, as asked, so F there is estimated."
    shut = set(stock.years[~stock.whole_fishery.is_open].tolist())
    if assumed := shut - closed:
        yield (
            f"The catch is 0 in {span(assumed)}, which is taken as a closed fishery (F = 0). "
            f"If it is not known, give --unknown-years {_flag(assumed)}."
        )
    fished = set().union(*map(_fished, (stock.catch, *stock.catch_parts)))
    if empty := set(stock.catch.years.tolist()) - fished - shut - unknown:
        yield (
            f"The catch is 0 or missing in {span(empty)}. As in SAM, that is taken as unknown, so "
            "F there is estimated from the other data. If the fishery was closed, give "
            f"--closed-years {_flag(empty)}."
        )
    for fleet in stock.catch_fleets:
        if idle := set(fleet.closed_years) - shut:
            yield f"{quoted(fleet.name)} caught 0 in {span(idle)}, so its F there is 0."
        sums = [summed for summed in stock.summed_catches if fleet.name in summed.sum_of]
        known = set(fleet.closed_years).union(*map(_fished, (fleet, *sums)))
        if missing := fished - known:
            yield (
                f"The catch of {quoted(fleet.name)} is 0 or missing in {span(missing)}. As in "
                "SAM, that is taken as unknown; the whole catch there lacks it."
            )


def _flag(years: set[int]) -> str:
    return span(years).replace(" ", "")
