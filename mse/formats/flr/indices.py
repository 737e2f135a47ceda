"""An FLIndex as a survey."""

import math
from dataclasses import replace

import numpy as np

from mse.formats.base import names
from mse.formats.base.table import NO_AGES, StockTables, Table, span
from mse.formats.base.text import quoted
from mse.formats.flr.quant import Slots
from mse.formats.r.objects import RObject


def is_index(candidate: RObject) -> bool:
    """Whether an object is an FLIndex or an FLIndexBiomass."""
    return {"index", "range"} <= set(candidate.attributes)


def is_indices(candidate: RObject) -> bool:
    """Whether an object is an FLIndices, or a plain list of them."""
    parts = candidate.items()
    return candidate.kind == "list" and bool(parts) and all(is_index(p) for _, p in parts)


def add_index(
    index: Slots, tables: StockTables, *, is_biomass: bool | None, weights_in: str | None
) -> Table:
    """Take in one index.

    Args:
        is_biomass: What the settings say of an index with one age; None if they are silent.
        weights_in: The slot that holds the weights of its observations, if they are to be used.
    """
    table = index.table("index") or _from_catch_and_effort(index, tables.notes)
    kind = index.value.attribute("type").first_text().lower()
    is_component, name = kind == "partial", quoted(index.name)
    if is_biomass is None:
        is_biomass = kind == "biomass" or index.value.class_name == "FLIndexBiomass"
    if is_component or (is_biomass and table.values.shape[1] == 1):
        table = replace(table, ages=NO_AGES)
    elif kind == "biomass":
        tables.notes.append(f"{name} is of type biomass but has ages, so it is taken as numbers.")
    start, end = index.range("startf"), index.range("endf")
    time = (start + end) / 2
    if not 0 <= time <= 1 and (table.ages or not math.isnan(time)):
        raise index.line.error(f"{name} needs startf and endf from 0 to 1 in its range")
    if not 0 <= start <= end <= 1 and not math.isnan(time):
        tables.notes.append(
            f"{name} runs from {start:g} to {end:g}, which is no part of one year. Its time is "
            f"taken as their mean, {time:g}, as in SAM."
        )
    tables.notes += _range_notes(index, table)
    table = replace(table, name=index.name, time=np.nan_to_num(time), is_component=is_component)
    tables.add(names.SURVEYS, table)
    if weights_in and (weights := index.table(weights_in)):
        values = np.where(weights.values > 0, weights.values, np.nan)
        own = replace(weights, name=index.name, ages=table.ages and weights.ages, values=values)
        tables.add(names.OBSERVATION_WEIGHTS, own)
    elif (unused := index.table("index.var")) and np.nanmax(unused.values) > 0:
        tables.notes.append(
            f"The index.var of {name} is not used, as in FLfse. To use it as SAM's weights, put "
            'idx_weight = "index.var" in the conf list.'
        )
    return table


def _range_notes(index: Slots, table: Table) -> list[str]:
    """Other assessments of FLR use only what is within an index's range, and SAM all of it."""
    seen, outside = table.values > 0, []
    for axis, labels, key in ((1, table.years, "year"), (0, table.ages, "")):
        given = np.array(labels)[seen.any(axis=axis)] if labels else np.array([])
        beyond = given[(given < index.range(f"min{key}")) | (given > index.range(f"max{key}"))]
        outside += [f"{key or 'age'} {span(beyond.tolist())}"] if beyond.size else []
    text = f"{quoted(index.name)} has values outside its range, at {' and '.join(outside)}"
    return [f"{text}. They are used, as in SAM."] * bool(outside)


def _from_catch_and_effort(index: Slots, notes: list[str]) -> Table:
    catch, effort = index.table("catch.n"), index.table("effort")
    if not (catch and effort and catch.years):
        raise index.line.error(f"{quoted(index.name)} has no index, and no catch.n with an effort")
    notes.append(f"{quoted(index.name)} has no index, so it is its catch.n over its effort.")
    per = effort.on(catch.years, NO_AGES)
    return replace(catch, values=catch.values / np.where(per > 0, per, np.nan))
