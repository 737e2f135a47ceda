"""A stock's biology as tables of years by traits by ages, and means of what was measured."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mse.core.arrays import Floats, Ints, filled_from_nearest
from mse.core.fishery import Fishery
from mse.core.fleet import OWN_BIOLOGY
from mse.core.stock import Stock

Cells = NDArray[np.bool_]

TRAITS = (
    "natural_mortality",
    "maturity",
    "stock_weight",
    "catch_weight",
    "landed_weight",
    "f_before_spawning",
    "m_before_spawning",
)
FISHERY_TRAITS = ("catch_weight", "landed_weight", "f_before_spawning")
CAUGHT, LANDED = TRAITS.index("catch_weight"), TRAITS.index("landed_weight")


def landed_weight(fraction: Floats, landings_weight: Floats, catch_weight: Floats) -> Floats:
    """The weight landed for each fish caught. The rest of the catch weight is discarded.

    Files round the weights apart, which must not make discards where all is landed, nor land
    more than was caught.
    """
    return np.where(fraction == 1, catch_weight, np.fmin(fraction * landings_weight, catch_weight))


def biology_table(stock: Stock, natural_mortality: Floats, of: Fishery | None = None) -> Floats:
    """A stock's biology as it stands, with the weights of one fishery or of the whole catch."""
    fishery = of or stock.whole_fishery
    own = {
        "natural_mortality": natural_mortality,
        "catch_weight": fishery.catch_weight,
        "landed_weight": landed_weight(
            fishery.landed_fraction, fishery.landings_weight, fishery.catch_weight
        ),
        "f_before_spawning": fishery.f_before_spawning,
    }
    return np.stack([own[t] if t in own else getattr(stock, t) for t in TRAITS], axis=1)


def measured_biology(
    stock: Stock, natural_mortality: Floats, fishery: Fishery, catch_rows: int
) -> tuple[Floats, Cells]:
    """`biology_table` without its false zeros, and the cells of it that nobody measured."""
    gaps, false = _gaps(stock, fishery, catch_rows)
    if mended := {name: cells for name, cells in false.items() if cells.any()}:
        own = {n: _filled(getattr(fishery, n), c) for n, c in mended.items() if n in OWN_BIOLOGY}
        fishery = replace(fishery, **own)  # type: ignore[arg-type]
    table = biology_table(stock, natural_mortality, fishery)
    if "stock_weight" in mended:
        table[:, TRAITS.index("stock_weight")] = _filled(stock.stock_weight, false["stock_weight"])
    in_part = gaps["landings_weight"] & (fishery.landed_fraction % 1 > 0)
    gaps["landed_weight"] = gaps["catch_weight"] | gaps["landed_fraction"] | in_part
    return table, np.stack([gaps[trait] for trait in TRAITS], axis=1)


def with_catch_weights(stock: Stock) -> Stock:
    """The stock with its false zeros, as `measured_biology` finds them, from the nearest year."""
    _, false = _gaps(stock, stock.whole_fishery, len(stock.years))
    mended = {n: _filled(getattr(stock, n), cells) for n, cells in false.items() if cells.any()}
    # They are the same tables, so their gaps and later years stay.
    return replace(stock, **mended, _biology=None) if mended else stock  # type: ignore[arg-type]


def _gaps(
    stock: Stock, fishery: Fishery, catch_rows: int
) -> tuple[dict[str, Cells], dict[str, Cells]]:
    """By table, the cells that were not measured, and those of them that hold a false zero.

    Files have a zero weight where no fish was weighed, and a zero share landed of no catch.
    """
    catch, empty = fishery.catch, np.ones(stock.maturity.shape, dtype=bool)
    empty[stock.rows(catch), stock.columns(catch)] = np.isnan(catch.values)
    false = {
        "stock_weight": stock.stock_weight == 0,
        "catch_weight": fishery.catch_weight == 0,
        "landings_weight": fishery.landings_weight == 0,
        "landed_fraction": (fishery.landed_fraction == 0) & empty,
    }
    false = {name: cells & ~cells.all(axis=0) for name, cells in false.items()}
    gaps = dict.fromkeys(TRAITS, np.zeros(empty.shape, dtype=bool)) | false
    for name, cells in (stock.unmeasured or {}).items():
        inherited = name not in OWN_BIOLOGY or getattr(catch, OWN_BIOLOGY[name]) is None
        if name in gaps and (inherited or not stock.catch_fleets):
            gaps[name] = gaps[name] | cells
    # After the last catch, a copy of the year before is no measurement either.
    idle, weight = ~fishery.is_open, fishery.catch_weight
    idle[catch_rows:] |= (weight[catch_rows:] == weight[catch_rows - 1]).all()
    for name in ("catch_weight", "landed_fraction"):
        gaps[name] = gaps[name] | idle[:, None]
    return gaps, false


def _filled(table: Floats, cells: Cells) -> Floats:
    return filled_from_nearest(np.where(cells, np.nan, table))


def mean_traits(table: Floats, unmeasured: Cells | None, rows: Ints) -> Floats:
    """The mean over consecutive `rows` of the measured cells, as traits by ages.

    A cell that none of those years has, as after a closure, takes as many earlier years.
    `unmeasured` may end before the table does.
    """
    if unmeasured is None or not unmeasured[rows[0] : rows[-1] + 1].any():
        return table[rows].sum(axis=0) / len(rows)
    table = table[: rows[-1] + 1]
    known = np.ones(table.shape, dtype=bool)
    known[: len(unmeasured)] = ~unmeasured[: len(table)]
    known |= ~known.any(axis=0)
    within = (np.arange(len(table)) >= rows[0])[:, None, None]
    latest = np.cumsum(known[::-1], axis=0)[::-1] <= len(rows)
    used = known & np.where((known & within).any(axis=0), within, latest)
    mean = (table * used).sum(axis=0) / used.sum(axis=0)
    # The share landed is of the catch weights of its own years.
    landed, caught = ((table[:, t] * used[:, LANDED]).sum(axis=0) for t in (LANDED, CAUGHT))
    mean[LANDED] = mean[CAUGHT] * np.divide(landed, caught, np.ones_like(caught), where=caught > 0)
    return mean


def given_traits(stock: Stock, tables: Mapping[str, Floats], catch_weight: Floats) -> Floats:
    """One year's rows, by the names of the stock's tables, as traits by ages; NaN if not given.

    Without a landings weight, a landed fish is as much heavier than the year's mean catch weight as
    it last was. That weight is the given one, or else `catch_weight`.
    """
    rows = dict.fromkeys((*TRAITS, *OWN_BIOLOGY), np.full(len(stock.ages), np.nan)) | dict(tables)
    for name in ("stock_weight", "catch_weight", "landings_weight"):
        rows[name] = np.where(rows[name] > 0, rows[name], np.nan)
    fraction, weight = rows["landed_fraction"], rows["landings_weight"]
    if np.isnan(weight[fraction < 1]).any():
        past = with_catch_weights(stock)
        landed, caught = (own[-3:].sum(axis=0) for own in (past.landings_weight, past.catch_weight))
        heavier = np.divide(landed, caught, out=np.ones_like(caught), where=caught > 0)
        mean = np.where(np.isnan(rows["catch_weight"]), catch_weight, rows["catch_weight"])
        weight = np.where(np.isnan(weight), heavier * mean, weight)
    rows["landed_weight"] = np.where(fraction == 1, np.inf, fraction * weight)  # inf: all of it
    return np.array([rows[trait] for trait in TRAITS])
