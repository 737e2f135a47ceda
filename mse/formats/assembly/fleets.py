"""From the table of a catch or survey to a `Fleet` within the stock's years and ages."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mse.core.fleet import Fleet
from mse.formats.base.limits import MAX_FLEETS
from mse.formats.base.table import NO_AGES, StockTables, Table, span
from mse.formats.base.text import quoted


def years_of(fleet: Table) -> range:
    """A fleet's years."""
    if fleet.years is None:
        raise fleet.error(f"{quoted(fleet.name)} must be given by year")
    return fleet.years


def ages_of(fleet: Table) -> range:
    """A fleet's ages; empty for an index without any."""
    return fleet.ages or NO_AGES


def named_surveys(tables: StockTables, catches: Sequence[Table]) -> list[Table]:
    """The surveys, each under a name that no other fleet has."""
    fleets = list(catches)
    if len(tables.surveys) > MAX_FLEETS:
        raise tables.surveys[MAX_FLEETS].error(f"more than the limit of {MAX_FLEETS} fleets")
    given = {survey.name for survey in tables.surveys}
    for survey in tables.surveys:
        taken = {fleet.name for fleet in fleets}
        name, copy = survey.name or "survey", 1
        while name in taken or (copy > 1 and name in given):
            copy += 1
            name = f"{survey.name or 'survey'} ({copy})"
        if copy > 1:
            tables.notes.append(
                f"{survey.origin.place}: the name {quoted(survey.name)} is taken, "
                f"so this fleet is {quoted(name)}."
            )
        fleets.append(replace(survey, name=name))
    for fleet in fleets:
        if np.isinf(fleet.values).any():
            raise fleet.error(f"{quoted(fleet.name)} holds an infinite value")
    return fleets[len(catches) :]


def fleet_within(table: Table, years: range, ages: range, fold: bool, notes: list[str]) -> Fleet:
    """The part of a fleet within `years` and `ages`. With `fold`, older ages join the last."""
    own_years, own_ages = _overlap(years_of(table), years), _overlap(ages_of(table), ages)
    name, place = quoted(table.name), table.origin.place
    if not own_years:
        raise table.error(f"{name} has years {span(years_of(table))}, outside {span(years)}")
    if table.ages and not own_ages:
        raise table.error(f"{name} has ages {span(table.ages)}, outside {span(ages)}")
    if early := range(years_of(table).start, own_years.start):
        notes.append(f"{place}: {name} in {span(early)} is left out; no biology is given there.")
    values = table.on(own_years, own_ages)
    if young := range(ages_of(table).start, own_ages.start):
        notes.append(
            f"{place}: {name} at age {span(young)} is left out; it is used from {ages[0]}."
        )
    if old := range(own_ages.stop, ages_of(table).stop):
        if fold:
            summed = table.on(own_years, range(own_ages[-1], old.stop))
            values[:, -1] = np.where(summed > 0, summed, 0).sum(axis=1)
        fate = f"added to the plus group, {ages[-1]}+" if fold else "left out; it has no plus group"
        notes.append(f"{place}: {name} at age {span(old)} is {fate}.")
    if not (values > 0).any():
        notes.append(f"{place}: {name} has no observations.")
    return Fleet(
        name=table.name,
        years=np.array(own_years),
        ages=np.array(own_ages),
        values=values,
        time=table.time,
    )


def _overlap(first: range, second: range) -> range:
    return range(max(first.start, second.start), min(first.stop, second.stop)) or NO_AGES
