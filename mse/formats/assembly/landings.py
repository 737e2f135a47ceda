"""The catch from landings and discards, where a stock gives them apart as FLR does."""

from dataclasses import replace

import numpy as np

from mse.core.arrays import Floats
from mse.core.origin import READ
from mse.formats.base.table import StockTables, Table, span

_MISMATCH = 0.05  # of a year's catch in numbers; less may come from rounding


def combine_landings_and_discards(tables: StockTables) -> None:
    """Work out whichever of catch, landed fraction and catch weight are not given."""
    given, notes = tables.quantities, tables.notes
    _recognise_landings(tables)
    landed, discarded = given.pop("landings_numbers", None), given.pop("discard_numbers", None)
    base = given.get("catch", landed)
    if base is None or not base.years or not base.ages:
        return
    years, ages = base.years, base.ages
    thrown = np.zeros(base.values.shape) if discarded is None else discarded.on(years, ages)
    if "catch" not in given:
        if discarded is not None and (discarded.years, discarded.ages) != (years, ages):
            raise discarded.error(
                f"the discards must have the landings' years {span(years)} and ages {span(ages)}"
            )
        kept = base.on(years, ages)
        given["catch"] = replace(base, values=_summed(kept, thrown, base, notes))
        parts = "landings alone" if discarded is None else "landings plus the discards"
        notes.append(f"The catch is the {parts} ({base.origin.file}).")
    if "landed_fraction" not in given and (landed or discarded):
        given["landed_fraction"] = landed_fraction(given["catch"], landed, discarded, notes)
        notes.append(f"{READ}the landed fraction, as the landings' share of the catch in numbers.")
    if "catch_weight" not in given and (weight := given.get("landings_weight")):
        source = "landings weight"
        if "discard_weight" in given and "landed_fraction" in given:
            share = given["landed_fraction"].on(years, ages)
            of_landings = np.where(share > 0, share * weight.on(years, ages), 0)
            of_discards = (1 - share) * given["discard_weight"].on(years, ages)
            mean = of_landings + np.where(share == 1, 0, of_discards)
            weight = replace(weight, years=years, ages=ages, values=mean)
            source = "mean of the landings and discard weights"
        given["catch_weight"] = weight
        notes.append(f"No catch weight is given, so it is the {source}.")


def landed_fraction(
    catch: Table, landed: Table | None, discarded: Table | None, notes: list[str]
) -> Table:
    """The landings' share of the catch. Where they are missing, they are what is not discarded."""
    assert catch.years and catch.ages
    caught = np.where(catch.values > 0, catch.values, np.nan)
    kept, thrown = (
        np.nan * caught if part is None else part.on(catch.years, catch.ages)
        for part in (landed, discarded)
    )
    kept, thrown = (np.where(part >= 0, part, np.nan) for part in (kept, thrown))
    share = np.where(np.isnan(kept), caught - thrown, kept) / caught
    gaps = np.abs(kept + thrown - caught)
    gaps = np.where(np.isnan(gaps), np.abs(share - share.clip(0, 1)) * caught, gaps)
    doubts = {
        "the landings and discards do not add up to the catch in {}. The catch is used, with the "
        "landings' share of it, at most 1": np.nansum(gaps, 1) > _MISMATCH * np.nansum(caught, 1),
        "part of the catch in {} is given neither as landings nor as discards, and counts as "
        "landed": (np.isnan(share) & (caught > 0)).any(axis=1) & (landed is not None),
    }
    for text, rows in doubts.items():
        if rows.any():
            listed = span(np.array(catch.years)[rows].tolist())
            notes.append(f"{catch.origin.file}: {text.format(listed)}.")
    origin = (landed or discarded or catch).origin
    return replace(catch, origin=origin, values=np.nan_to_num(share, nan=1.0).clip(0, 1))


def _summed(kept: Floats, thrown: Floats, landings: Table, notes: list[str]) -> Floats:
    """Unknown landings make the catch unknown, except at an age that is never landed."""
    years = np.array(landings.years)
    no_landings, no_discards = (~(part >= 0) & (part > 0).any(axis=0) for part in (kept, thrown))
    for cells, what, fate in (
        (no_landings & (thrown > 0), "landings", "the catch there is missing too"),
        (no_discards & (kept > 0), "discards", "they count as zero there"),
    ):
        if cells.any():
            listed = span(years[cells.any(axis=1)].tolist())
            notes.append(f"The {what} are missing in {cells.sum()} cells of {listed}; {fate}.")
    return np.where(no_landings, np.nan, np.fmax(kept, 0) + np.fmax(thrown, 0))


def _recognise_landings(tables: StockTables) -> None:
    """Some SAM folders keep numbers landed in lf.dat, which their script divides by the catch."""
    given = tables.quantities
    catch, table = given.get("catch"), given.get("landed_fraction")
    if not (catch and table and catch.years and catch.ages) or "landings_numbers" in given:
        return
    values = table.on(catch.years, catch.ages)
    rounding = 1.01
    if (values > 100).any() and not (values > rounding * catch.values.clip(min=0) + 1).any():
        given["landings_numbers"] = given.pop("landed_fraction")
        tables.notes.append(f"{table.origin.file} holds numbers, so it is taken as the landings.")
