"""From tables that cover different years and ages to one `Stock`, whatever their format."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from mse.core.errors import InputError, unknown_name
from mse.core.fleet import Fleet, years_with_values
from mse.core.stock import Stock
from mse.formats.assembly.biology import beyond_oldest_given, stock_biology
from mse.formats.assembly.closures import closures_among, zero_years
from mse.formats.assembly.landings import combine_landings_and_discards
from mse.formats.assembly.plus_groups import with_marked_plus_groups
from mse.formats.base.limits import MAX_FLEETS
from mse.formats.base.names import label
from mse.formats.base.table import NO_AGES, StockTables, Table, checked_range, span
from mse.formats.base.text import quoted
from mse.formats.sam.configure import configured
from mse.formats.sam.extent import keyed_ages, plus_groups, stock_ages
from mse.formats.sam.file import read_config_file

Extent = tuple[range, range]  # years and ages
REQUIRED_BIOLOGY = ("natural_mortality", "maturity", "stock_weight")


def assemble(
    name: str,
    tables: StockTables,
    config: Path | None,
    *,
    source: str | Path,
    extent: Extent | None = None,
) -> Stock:
    """The stock, with the settings of a SAM configuration file or else the defaults.

    Args:
        source: Where the tables came from, for messages.
        extent: The stock's years and ages, if they are known and need not follow from the data.
    """
    notes = tables.notes
    notes.insert(0, settings_note(config))
    combine_landings_and_discards(tables)
    for quantity in ("catch", *REQUIRED_BIOLOGY):
        if quantity not in tables.quantities:
            raise InputError(f"{source}: no {label(quantity)} is given")
    fleets = _named_fleets(tables)
    settings = read_config_file(config, len(fleets)) if config else {}
    years, ages = extent or (
        _stock_years(fleets, tables),
        stock_ages(settings, _data_ages(fleets, tables)),
    )
    flags = plus_groups(settings, len(fleets))
    plus_group = flags[0] is not False
    weights = _weights_by_fleet(tables, fleets)
    built = []
    for table, keyed, flag in zip(
        fleets, keyed_ages(settings, ages, len(fleets)), flags, strict=True
    ):
        is_catch = table is fleets[0]
        wanted = ages if is_catch else keyed
        fold = plus_group if wanted.stop == ages.stop else bool(flag)
        built.append(_fleet(table, weights.get(table.name), years, wanted, fold, notes))
    if not np.isfinite(built[0].values).any():
        raise fleets[0].error("the catch has no positive value")
    _note_extent(fleets, years, ages, plus_group, notes)
    if config is None:
        surveyed = {year for survey in built[1:] for year in years_with_values(survey).tolist()}
        fished = years_with_values(built[0]).tolist()
        closed = closures_among(zero_years(fleets[0]), fished, surveyed)
        built[0] = replace(built[0], closed_years=tuple(closed))
    biology = stock_biology(tables.quantities, years, ages, fold=plus_group, notes=notes)
    stock = Stock(
        name=name,
        years=np.array(years),
        ages=np.array(ages),
        catch=built[0],
        surveys=tuple(built[1:]),
        notes=tuple(notes),
        **biology,
    )
    stock = configured(stock, settings, str(config)) if config else stock
    stock = with_marked_plus_groups(stock, fleets, flags)
    return stock if extent or "fbarRange" in settings else with_fbar_note(stock)


def with_fbar_note(stock: Stock) -> Stock:
    """The stock with a note that its Fbar ages are a default."""
    first, last = stock.config.fbar_ages
    note = (
        f"Fbar is over ages {first}-{last}, a guess from the catch. To choose them, give "
        "$fbarRange in a model.cfg, which need hold nothing else."
    )
    return replace(stock, notes=(*stock.notes, note))


def settings_note(config: Path | None) -> str:
    """The note that says where the settings came from."""
    return f"Settings are from {config}." if config else "Settings are SAM's defaults."


def _note_extent(
    fleets: list[Table], years: range, ages: range, plus_group: bool, notes: list[str]
) -> None:
    catch = fleets[0]
    oldest = _ages(catch)[-1]
    if len(fleets) == 1:
        notes.append("There is no survey.")
    if oldest < ages[-1]:
        notes.append(f"The catch ends at age {oldest}, and the stock at {ages[-1]}.")
    if oldest > ages[-1] and plus_group:
        notes.append(f"Biology at age {ages[-1]}+ is the mean weighted by catch numbers.")
    short = beyond_oldest_given(catch.on(years, ages)).any(axis=1)
    if short.any() and plus_group:
        listed = span(np.array(years)[short].tolist())
        notes.append(
            f"{catch.origin.file}: the oldest ages are missing in {listed}. If the last age "
            "given there is a plus group, set $maxAge to it."
        )


def _years(fleet: Table) -> range:
    if fleet.years is None:
        raise fleet.error(f"{quoted(fleet.name)} must be given by year")
    return fleet.years


def _ages(fleet: Table) -> range:
    return fleet.ages or NO_AGES


def _named_fleets(tables: StockTables) -> list[Table]:
    """The catch and the surveys, each under a name of its own."""
    fleets = [replace(tables.quantities["catch"], name="catch")]
    if not fleets[0].ages:
        raise fleets[0].error("the catch must be given by age")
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
    return fleets


def _stock_years(fleets: list[Table], tables: StockTables) -> range:
    """All the fleets' years, but none before both the catch and the biology begin."""
    first = min(_years(fleet)[0] for fleet in fleets)
    last = max(_years(fleet)[-1] for fleet in fleets)
    biology = [tables.quantities[name].years for name in REQUIRED_BIOLOGY]
    biology_begins = max((years[0] for years in biology if years), default=first)
    first = max(first, min(biology_begins, _years(fleets[0])[0]))
    latest = max(fleets, key=lambda fleet: _years(fleet)[-1])
    if _years(latest)[0] > _years(fleets[0])[-1] + 1:
        raise latest.error(
            f"{quoted(latest.name)} has years {span(_years(latest))}, "
            f"apart from the catch's {span(_years(fleets[0]))}"
        )
    return checked_range(first, last, "years", latest.origin)


def _data_ages(fleets: list[Table], tables: StockTables) -> range:
    """The catch's ages, and the younger ages of surveys as far as there is biology for them."""
    caught = _ages(fleets[0])
    youngest = min(_ages(fleet)[0] for fleet in fleets if fleet.ages)
    biology = [tables.quantities[name].ages for name in REQUIRED_BIOLOGY]
    biology_begins = max((ages[0] for ages in biology if ages), default=youngest)
    first = min(caught[0], max(youngest, biology_begins))
    return checked_range(first, caught[-1], "ages", fleets[0].origin)


def _weights_by_fleet(tables: StockTables, fleets: list[Table]) -> dict[str, Table]:
    by_name = {fleet.name: fleet for fleet in fleets}
    weights: dict[str, Table] = {}
    for table in tables.observation_weights:
        if table.name not in by_name:
            raise table.error(str(unknown_name("fleet", table.name, by_name)))
        if table.name in weights:
            raise table.error(f"a second table of weights for {quoted(table.name)}")
        if table.ages is not None and bool(table.ages) != bool(by_name[table.name].ages):
            raise table.error(f"either {quoted(table.name)} or its weights have no ages")
        if (table.values == 0).any():
            raise table.error("a weight is 0; write NA for no weight, or leave the observation out")
        weights[table.name] = table
        tables.notes.append(f"{table.origin.file} gives weights for {quoted(table.name)}.")
    return weights


def _fleet(
    table: Table, weights: Table | None, years: range, ages: range, fold: bool, notes: list[str]
) -> Fleet:
    """The part of a fleet within `years` and `ages`. With `fold`, older ages join the last."""
    own_years, own_ages = _overlap(_years(table), years), _overlap(_ages(table), ages)
    name, place = quoted(table.name), table.origin.place
    if not own_years:
        raise table.error(f"{name} has years {span(_years(table))}, outside {span(years)}")
    if table.ages and not own_ages:
        raise table.error(f"{name} has ages {span(table.ages)}, outside {span(ages)}")
    if early := range(_years(table).start, own_years.start):
        notes.append(f"{place}: {name} in {span(early)} is left out; no biology is given there.")
    values = table.on(own_years, own_ages)
    if young := range(_ages(table).start, own_ages.start):
        notes.append(
            f"{place}: {name} at age {span(young)} is left out; it is used from {ages[0]}."
        )
    if old := range(own_ages.stop, _ages(table).stop):
        if fold:
            summed = table.on(own_years, range(own_ages[-1], old.stop))
            values[:, -1] = np.where(summed > 0, summed, 0).sum(axis=1)
        fate = f"added to the plus group, {ages[-1]}+" if fold else "left out; it has no plus group"
        notes.append(f"{place}: {name} at age {span(old)} is {fate}.")
    if not (values > 0).any():
        notes.append(f"{place}: {name} has no observations.")
    given = None if weights is None else weights.on(own_years, own_ages)
    return Fleet(
        name=table.name,
        years=np.array(own_years),
        ages=np.array(own_ages),
        values=values,
        time=table.time,
        weights=None if given is None else np.where(given > 0, given, np.nan),
    )


def _overlap(first: range, second: range) -> range:
    return range(max(first.start, second.start), min(first.stop, second.stop)) or NO_AGES
