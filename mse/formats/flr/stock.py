"""An FLStock's tables. Weights and tags are the attributes that FLfse puts on its `catch.n`."""

import math
from dataclasses import replace

import numpy as np

from mse.formats.assembly.landings import landed_fraction
from mse.formats.base import names
from mse.formats.base.table import StockTables, Table, TagRows
from mse.formats.flr.quant import Slots
from mse.formats.flr.units import biomass_notes, in_unit_of
from mse.formats.r.objects import RObject

_BIOLOGY = {
    "natural_mortality": "m",
    "maturity": "mat",
    "stock_weight": "stock.wt",
    "m_before_spawning": "m.spwn",
}
_WEIGHTS = {
    "catch_weight": "catch.wt",
    "landings_weight": "landings.wt",
    "discard_weight": "discards.wt",
}
_TAG_COLUMNS = ("ReleaseY", "Yearclass", "RecaptureY", "R", "Nscan", "r", "Type")


def is_stock(candidate: RObject) -> bool:
    """Whether an object is an FLStock, or of a class that extends it."""
    return {"catch.n", "stock.wt", "m", "mat"} <= set(candidate.attributes)


def add_stock(stock: Slots, tables: StockTables, *, by_area: bool, earlier: Slots | None) -> None:
    """Take in a stock.

    Args:
        by_area: Whether its areas are fishing fleets, as FLSAM has them.
        earlier: For such fleets, a stock with the years in which only their sum is known.
    """
    areas = stock.value.attribute("catch.n").labels(4) if by_area else []
    fleets = {area: replace(stock, picks={**stock.picks, "area": area}) for area in areas}
    whole = next(iter(fleets.values()), stock)
    for quantity, slot in _BIOLOGY.items():
        if table := _joined(whole.table(slot), earlier.table(slot) if earlier else None):
            tables.add(quantity, table)
    before = _fishing(earlier, tables.notes) if earlier else {}
    for name, fleet in (fleets or {"": stock}).items():
        for quantity, table in _fishing(fleet, tables.notes).items():
            own = table if quantity == "catch" else _joined(table, before.get(quantity))
            tables.add(quantity, replace(own or table, name=name))
        if weights := fleet.within("catch.n").table("weight"):
            tables.add(names.OBSERVATION_WEIGHTS, replace(weights, name=name or "catch"))
    if "catch" in before:
        tables.add("catch", replace(before["catch"], name="sum"))
    _add_tags(stock, tables)
    tables.notes += biomass_notes(whole, "catch.n" if whole.table("catch.n") else "landings.n")


def _fishing(stock: Slots, notes: list[str]) -> dict[str, Table]:
    """One fishery's tables."""
    catch = stock.table("catch.n")
    model = "catch.n" if catch else "landings.n"
    landed, discarded = (in_unit_of(stock, n, model, notes) for n in ("landings.n", "discards.n"))
    given = {
        "catch": catch,
        "f_before_spawning": stock.table("harvest.spwn"),
        **{name: in_unit_of(stock, slot, "stock.wt", notes) for name, slot in _WEIGHTS.items()},
    }
    if catch is None:
        if landed is None:
            raise stock.line.error(f"{stock.name} has no catch.n and no landings.n")
        given |= {"landings_numbers": landed, "discard_numbers": discarded}
    elif (landed or discarded) and catch.years and catch.ages:
        given["landed_fraction"] = landed_fraction(catch, landed, discarded, notes)
    counted = catch or landed
    assert counted is not None and counted.years is not None
    # FLR has room for a catch in the current year, which is not known yet.
    count = 1 + np.flatnonzero(np.isfinite(counted.values).any(axis=1)).max(initial=0)
    for name in "catch", "landings_numbers", "discard_numbers", "landed_fraction":
        if (table := given.get(name)) and table.years == counted.years:
            given[name] = replace(table, years=counted.years[:count], values=table.values[:count])
    return {name: table for name, table in given.items() if table}


def _joined(table: Table | None, other: Table | None) -> Table | None:
    """A table, with another's values in the years that it lacks."""
    if not (table and other and table.years and other.years and table.ages):
        return table or other
    years = range(min(table.years[0], other.years[0]), max(table.years.stop, other.years.stop))
    own, theirs = table.on(years, table.ages), other.on(years, table.ages)
    return replace(table, years=years, values=np.where(np.isnan(own), theirs, own))


def _add_tags(stock: Slots, tables: StockTables) -> None:
    frame = stock.value.attribute("catch.n").attribute("recap")
    if frame.class_name != "data.frame":  # a list with a table for each iteration
        by_iteration = {str(at): each for at, (_, each) in enumerate(frame.items(), start=1)}
        frame = by_iteration.get(stock.picks.get("iter", "1")) or by_iteration.get("1", frame)
    if not frame:
        return
    columns = [frame[name].numbers().ravel() for name in _TAG_COLUMNS]
    labels = [*columns[:3], columns[-1]]
    if len(set(map(len, columns))) > 1 or not all((abs(c) < 1e4).all() for c in labels):
        raise stock.line.error(f"the tags of {stock.name} need {', '.join(_TAG_COLUMNS)}")
    entries = [
        {
            "release_year": year,
            "age": year - born,
            "recapture_year": later,
            "released": math.trunc(released),  # SAM keeps both as whole numbers
            "scanned": math.trunc(scanned),
            "recaptured": recaptured,
            "group": group,
        }
        for year, born, later, released, scanned, recaptured, group in zip(*columns, strict=True)
        if math.isfinite(released + scanned)
    ]
    tables.tags.append(TagRows(stock.line, "Recaptures", entries))
