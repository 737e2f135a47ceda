"""From tables that cover different years and ages to one `Stock`, whatever their format."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from mse.core.errors import InputError
from mse.core.fleet import OWN_BIOLOGY, Fleet, years_with_values
from mse.core.origin import SETTINGS_FROM
from mse.core.stock import Stock
from mse.formats.assembly.biology import beyond_oldest_given, fleet_biology, stock_biology
from mse.formats.assembly.closures import closures_among, zero_years
from mse.formats.assembly.fisheries import Part, catch_parts
from mse.formats.assembly.fleets import ages_of, fleet_within, named_surveys, years_of
from mse.formats.assembly.plus_groups import with_marked_plus_groups
from mse.formats.assembly.precision import match_precisions, with_precisions
from mse.formats.assembly.tags import tag_programmes
from mse.formats.base.names import REQUIRED_BIOLOGY, label
from mse.formats.base.table import StockTables, Table, checked_range, span
from mse.formats.base.text import quoted
from mse.formats.sam import codes
from mse.formats.sam.configure import configured
from mse.formats.sam.extent import fleet_count, keyed_ages, plus_groups, stock_ages
from mse.formats.sam.file import read_config_file
from mse.formats.sam.settings import Settings

Extent = tuple[range, range]  # years and ages


def assemble(
    name: str,
    tables: StockTables,
    config: Path | None,
    *,
    source: str | Path,
    extent: Extent | None = None,
    settings: Settings | None = None,
) -> Stock:
    """The stock, with the settings of a SAM configuration file or else the defaults.

    Args:
        source: Where the tables came from, for messages.
        extent: The stock's years and ages, if they are known and need not follow from the data.
        settings: Those of `config`, if they are read already; or else the data's own, such as
            its Fbar ages.
    """
    notes = tables.notes
    notes.insert(0, settings_note(config))
    parts = catch_parts(tables)
    for quantity in ("catch", *REQUIRED_BIOLOGY):
        if quantity not in tables.quantities:
            raise InputError(f"{source}: no {label(quantity)} is given")
    catch = replace(tables.quantities["catch"], name="catch")
    if not catch.ages:
        raise catch.error("the catch must be given by age")
    catches = [catch, *(part.catch for part in parts)]
    surveys = named_surveys(tables, catches)
    fleets = [catch, *surveys]
    match_precisions(tables, [*catches, *surveys])
    if settings is None:
        settings = read_config_file(config, len(fleets)) if config else {}
    years, ages = extent or (
        _stock_years(fleets, tables),
        stock_ages(settings, _data_ages(fleets, tables)),
    )
    rows = _rows_of_settings(settings, ages, parts, tables)
    by_row = plus_groups(settings, rows.count)
    flags = [by_row[0], *by_row[rows.surveys]]
    if rows.surveys.start > 1:  # the stock has a plus group if any of its fishing fleets has
        flags[0] = any(flag is not False for flag in by_row[: rows.surveys.start])
    plus_group = flags[0] is not False
    whole = fleet_within(catch, years, ages, plus_group, notes)
    keyed = keyed_ages(settings, ages, rows.count)[rows.surveys]
    built = [
        fleet_within(table, years, own, plus_group if own.stop == ages.stop else bool(flag), notes)
        for table, own, flag in zip(surveys, keyed, flags[1:], strict=True)
    ]
    if not np.isfinite(whole.values).any():
        raise catch.error("the catch has no positive value")
    by_fleet = [_catch_fleet(part, years, ages, plus_group) for part in parts]
    if config is None:
        whole, by_fleet = _with_zeros_closed(whole, by_fleet, catches, built)
    _note_extent(fleets, years, ages, plus_group, notes)
    processes = _processes(settings)
    biology = stock_biology(
        tables.quantities, years, ages, fold=plus_group, processes=processes, notes=notes
    )
    stock = Stock(
        name=name,
        years=np.array(years),
        ages=np.array(ages),
        catch=whole,
        catch_fleets=tuple(fleet for fleet in by_fleet if not fleet.sum_of),
        summed_catches=tuple(fleet for fleet in by_fleet if fleet.sum_of),
        surveys=tuple(built),
        tags=tag_programmes(tables.tags, years, ages, notes),
        notes=tuple(notes),
        **biology,
    )
    if settings or parts:
        # The settings say whether a variance is fixed, and they ask which fleets have weights.
        stock = configured(with_precisions(stock, tables, []), settings, str(config or "defaults"))
    notes = list(stock.notes)
    stock = replace(
        with_precisions(_with_components(stock, surveys), tables, notes), notes=tuple(notes)
    )
    stock = with_marked_plus_groups(stock, fleets, flags)
    return stock if extent or "fbarRange" in settings else with_fbar_note(stock)


@dataclass(frozen=True)
class _Rows:
    """How many rows a setting by fleet has, and which of them are the surveys'."""

    count: int
    surveys: slice


def _rows_of_settings(
    settings: Settings, ages: range, parts: list[Part], tables: StockTables
) -> _Rows:
    """SAM's rows are the catch fleets, the surveys, the sums and the tags. It may lack the last."""
    given, n_surveys = fleet_count(settings, len(ages)), len(tables.surveys)
    n_tags = bool(tables.tags)
    fits_whole = given in (1 + n_surveys, 1 + n_surveys + n_tags)
    is_whole = not parts or (fits_whole and given != len(parts) + n_surveys + n_tags)
    n_catches = 1 if is_whole else sum(not part.sum_of for part in parts)
    count = n_surveys + (1 if is_whole else len(parts))
    for empty in tables.without_surveys:
        if given and given > count:
            raise empty.error(f"no survey is in it, and the configuration is for {given} fleets")
        tables.notes.append(f"{empty.place} holds no survey.")
    count += n_tags and given != count
    return _Rows(count, slice(n_catches, n_catches + n_surveys))


def _processes(settings: Settings) -> list[str]:
    """The tables of biology that the settings make processes of."""
    switches = {table: settings.get(process.model) for table, process in codes.PROCESSES.items()}
    return [
        table
        for table, switch in switches.items()
        if switch and switch.whole_numbers(None) not in ([], [0])
    ]


def _catch_fleet(part: Part, years: range, ages: range, fold: bool) -> Fleet:
    fleet = fleet_within(part.catch, years, ages, fold, [])  # the whole catch has the same notes
    own = {
        OWN_BIOLOGY[name]: fleet_biology(name, table, part.catch, fleet, fold=fold)
        for name, table in part.biology.items()
    }
    return replace(fleet, sum_of=part.sum_of, **own)  # type: ignore[arg-type]


def _with_zeros_closed(
    whole: Fleet, parts: list[Fleet], tables: list[Table], surveys: list[Fleet]
) -> tuple[Fleet, list[Fleet]]:
    """One fleet's zeros are closures whenever others fished, unless a sum holds its catch."""
    surveyed = {year for survey in surveys for year in years_with_values(survey).tolist()}
    fished = years_with_values(whole).tolist()
    zeros = [zero_years(table) for table in tables]
    if not parts:
        return replace(whole, closed_years=tuple(closures_among(zeros[0], fished, surveyed))), []
    closed = []
    for part, own in zip(parts, zeros[1:], strict=True):
        years = {*closures_among(own, fished, surveyed), *({*own} & {*fished})}
        for summed in parts:
            years -= {*years_with_values(summed)} if part.name in summed.sum_of else set()
        closed.append(replace(part, closed_years=tuple(years)))
    return whole, closed


def _with_components(stock: Stock, surveys: list[Table]) -> Stock:
    """A spawning component with one sampling period looks like any index without ages."""
    whole, *configs = stock.config.fleets
    configs = [
        replace(config, index_of="component") if table.is_component else config
        for config, table in zip(configs, surveys, strict=True)
    ]
    return replace(stock, config=replace(stock.config, fleets=(whole, *configs)))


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
    return f"{SETTINGS_FROM}{config}." if config else "Settings are SAM's defaults."


def _note_extent(
    fleets: list[Table], years: range, ages: range, plus_group: bool, notes: list[str]
) -> None:
    catch = fleets[0]
    oldest = ages_of(catch)[-1]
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


def _stock_years(fleets: list[Table], tables: StockTables) -> range:
    """All the fleets' years, but none before both the catch and the biology begin."""
    first = min(years_of(fleet)[0] for fleet in fleets)
    last = max(years_of(fleet)[-1] for fleet in fleets)
    biology = [tables.quantities[name].years for name in REQUIRED_BIOLOGY]
    biology_begins = max((years[0] for years in biology if years), default=first)
    first = max(first, min(biology_begins, years_of(fleets[0])[0]))
    latest = max(fleets, key=lambda fleet: years_of(fleet)[-1])
    if years_of(latest)[0] > years_of(fleets[0])[-1] + 1:
        raise latest.error(
            f"{quoted(latest.name)} has years {span(years_of(latest))}, "
            f"apart from the catch's {span(years_of(fleets[0]))}"
        )
    return checked_range(first, last, "years", latest.origin)


def _data_ages(fleets: list[Table], tables: StockTables) -> range:
    """The catch's ages, and the younger ages of surveys as far as there is biology for them."""
    caught = ages_of(fleets[0])
    youngest = min(ages_of(fleet)[0] for fleet in fleets if fleet.ages)
    biology = [tables.quantities[name].ages for name in REQUIRED_BIOLOGY]
    biology_begins = max((ages[0] for ages in biology if ages), default=youngest)
    first = min(caught[0], max(youngest, biology_begins))
    return checked_range(first, caught[-1], "ages", fleets[0].origin)
