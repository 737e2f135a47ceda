"""The view of a stock: the data as read, for checking before any model sees them."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from mse.core.arrays import Floats, Ints
from mse.core.config import Coupling
from mse.core.data import BIOLOGY
from mse.core.fleet import OWN_BIOLOGY, Fleet
from mse.core.stock import ObservationSeries, Stock
from mse.formats.base.names import label
from mse.formats.base.table import span
from mse.formats.sam.numbering import FLEET_COUPLINGS
from mse.formats.show import StockOverview
from mse.reports.assessment.data import data_findings, every_series
from mse.reports.assessment.origin import file_values
from mse.reports.columns import headed
from mse.reports.document import Finding, Report, Section
from mse.reports.words import counted, later, listed

_draw = later("mse.reports.assessment.stock_figures")
_HEADERS = {
    "fleet": "Fleet",
    "years": "Years",
    "ages": "Ages",
    "time": "Time of year",
    "observed": "Observed",
    "missing": "Missing",
    "errors": "Errors",
    "weights": "Weights",
}


def findings(overview: StockOverview) -> list[Finding]:
    """What was read, and what the reader assumed or left."""
    stock = overview.stock
    fitted = [series.fleet.values for series in stock.series()] + [t.recaptured for t in stock.tags]
    count = sum(int(np.isfinite(values).sum()) for values in fitted)
    kinds = {
        "fishing fleet": stock.fisheries,
        "survey": stock.surveys,
        "tagging programme": stock.tags,
    }
    text = (
        f"Years {span(stock.years.tolist())}, ages {span(stock.ages.tolist())}"
        f"{'+' * stock.config.plus_group}: {count:,} observations from "
        f"{listed(counted(len(own), kind) for kind, own in kinds.items() if own)}. "
        f"Fbar is over ages {stock.config.fbar_ages[0]}-{stock.config.fbar_ages[1]}. "
        f"Settings: {stock.config.source}."
    )
    return [Finding("data", "ok", text), *data_findings(stock.notes)]


def summary(overview: StockOverview) -> pd.DataFrame:
    """One row for each series: its years, ages, time of year and missing cells."""
    rows: list[tuple[object, ...]] = []
    for series in every_series(overview.stock):
        fleet, settings = series.fleet, series.settings
        ages = span(fleet.ages.tolist()) + "+" * settings.plus_group
        observed = int(np.isfinite(fleet.values).sum())
        n_closed = int(np.isin(fleet.years, fleet.closed_years).sum()) * fleet.n_columns
        rows.append(
            (
                *(fleet.name, span(fleet.years.tolist())),
                ages if fleet.has_ages else f"none ({series.measures})",
                np.nan if series.is_catch else fleet.time,
                *(observed, fleet.values.size - observed - n_closed, _errors(series)),
                _weights(fleet, settings.weights_are_variances),
            )
        )
    for tags in overview.stock.tags:
        known = np.isfinite(tags.recaptured)
        extent = (span(np.unique(each).tolist()) for each in (tags.recapture_year, tags.age))
        rows.append((tags.name, *extent, np.nan, known.sum(), (~known).sum(), "counts", "none"))
    return pd.DataFrame(rows, columns=list(_HEADERS))


def to_dict(overview: StockOverview) -> dict[str, Any]:
    """What `mse show --json` prints: every value that was read."""
    stock = overview.stock
    groups = ("fleets", "catch_fleets", "summed_catches")
    return {
        "name": stock.name,
        "years": stock.years,
        "ages": stock.ages,
        **{group: [_fleet_dict(fleet) for fleet in getattr(stock, group)] for group in groups},
        "tags": [dataclasses.asdict(tags) for tags in stock.tags],
        "biology": {name: getattr(stock, name) for name in BIOLOGY},
        "unmeasured": stock.unmeasured or {},
        "future_biology": stock.future_biology or {},
        **file_values(stock),
        "config": dataclasses.asdict(stock.config),
        "program_settings": stock.program_settings,
        "notes": stock.notes,
    }


def report(overview: StockOverview) -> Report:
    """The series, then the biology, the settings and every table in full."""
    stock = overview.stock
    # Titles become file names, which must not pass for a stock's own files.
    data = {
        f"Fleet {fleet.name} as read": _by_year(fleet.years, fleet.ages, fleet.values)
        for fleet in (*stock.fleets, *stock.catch_parts)
    }
    for tags in stock.tags:
        data[f"Fleet {tags.name} as read"] = pd.DataFrame(dataclasses.asdict(tags)).drop(
            columns="name"
        )
    for fleet in (*stock.fleets, *stock.catch_parts):
        for name, own in {"weights": "weights", **OWN_BIOLOGY}.items():
            if (table := getattr(fleet, own)) is not None and table.shape == fleet.values.shape:
                data[f"Fleet {fleet.name}: its {label(name)}"] = _by_year(
                    fleet.years, fleet.ages, table
                )
    for name in BIOLOGY:
        table = np.vstack([getattr(stock, name), *(stock.future_biology or {}).get(name, ())])
        years = stock.years[0] + np.arange(len(table))
        data[f"{_title(name)} as read"] = _by_year(years, stock.ages, table)
    fleets = {"Fleets as read": headed(summary(overview), _HEADERS)}
    sections = [
        Section(
            "Fleets as read",
            _series_text(stock),
            fleets,
            {"Observed cells by year": _draw("coverage", stock)},
        ),
        Section(
            "Biology",
            _biology_text(stock),
            tables={"Mean over years, by age": _mean_biology(stock)},
            figures={"Biology by year": _draw("biology", stock)},
        ),
        Section(
            "Settings", _settings_text(stock), {"Couplings by age": _couplings(stock)}, detail=True
        ),
        Section("Data", (), data, {"Observations": _draw("observations", stock)}, detail=True),
    ]
    return Report(f"{stock.name}: the data as read", sections)


def _title(name: str) -> str:
    return label(name)[0].upper() + label(name)[1:]


def _series_text(stock: Stock) -> list[str]:
    """What the table of series has no column for."""
    text = []
    if stock.catch_fleets:
        apart = (
            "each has its own F" if stock.config.fisheries else "SAM's models fit only their sum"
        )
        text.append(f"The catch is the sum of {len(stock.catch_fleets)} fishing fleets; {apart}.")
    text += [f"{s.name} is the catch of {listed(s.sum_of)} together." for s in stock.summed_catches]
    for fishery in stock.fisheries:
        if not fishery.is_open.all():
            closed = span(stock.years[~fishery.is_open].tolist())
            subject = fishery.name if stock.catch_fleets else "The fishery"
            text.append(f"{subject} is closed (F = 0) in {closed}.")
    if components := [series for series in stock.series() if series.measures == "component"]:
        each = (f"{s.name} ({counted(s.fleet.n_columns, 'period')})" for s in components)
        text.append(f"Spawning components, which share SSB between them: {listed(each)}.")
    text += [
        f"{tags.name}: tags released in {span(tags.release_year.tolist())}, in "
        f"{counted(len(set(tags.group)), 'group')}, with {np.nansum(tags.recaptured):,.0f} "
        "recaptures. Its row gives the years of recapture and the ages at release."
        for tags in stock.tags
    ]
    return text


def _biology_text(stock: Stock) -> list[str]:
    text = []
    own = [
        n
        for n, table in OWN_BIOLOGY.items()
        if any(getattr(f, table) is not None for f in stock.catch_fleets)
    ]
    if own:
        text.append(f"Given by fishing fleet: {listed(map(label, own))}.")
    if processes := dict.fromkeys(label(model.table) for model in stock.config.biology):
        text.append(f"Estimated as a process, from these measurements: {listed(processes)}.")
    if gaps := [f"{label(n)} ({c.sum()})" for n, c in (stock.unmeasured or {}).items() if c.any()]:
        text.append(f"Cells that were not measured, and are in no mean: {listed(gaps)}.")
    for name, rows in (stock.future_biology or {}).items():
        text.append(f"{_title(name)} is given up to {stock.years[-1] + len(rows)}, for forecasts.")
    return text


def _errors(series: ObservationSeries) -> str:
    given = series.fleet.correlations is not None
    correlation = "given correlations" if given else series.settings.correlation
    return f"logistic normal, {correlation}" if series.settings.logistic_normal else correlation


def _weights(fleet: Fleet, are_variances: bool) -> str:
    return "none" if fleet.weights is None else "variances" if are_variances else "relative"


def _fleet_dict(fleet: Fleet) -> dict[str, Any]:
    return dataclasses.asdict(fleet) | {"n_missing": int(np.isnan(fleet.values).sum())}


def _by_year(years: Ints, ages: Ints, values: Floats) -> pd.DataFrame:
    periods = (
        [f"period {n + 1}" for n in range(values.shape[1])] if values.shape[1] > 1 else ["value"]
    )
    frame = pd.DataFrame(values, columns=[str(age) for age in ages] or periods)
    frame.insert(0, "year", years)
    return frame


def _mean_biology(stock: Stock) -> pd.DataFrame:
    means = [pd.DataFrame(stock.measured(name)).mean().to_numpy() for name in BIOLOGY]
    frame = pd.DataFrame(means, columns=[str(age) for age in stock.ages])
    frame.insert(0, "quantity", [label(name) for name in BIOLOGY])
    return headed(frame, {name: name.capitalize() for name in frame})


def _settings_text(stock: Stock) -> list[str]:
    config = stock.config
    breaks = ", ".join(map(str, config.recruitment_breaks))
    text = [
        f"Source: {config.source}.",
        f"Fbar is over ages {config.fbar_ages[0]}-{config.fbar_ages[1]}. "
        f"Correlation of F over ages: {config.f_correlation}. "
        f"Recruitment: {config.recruitment}{f', with breaks after {breaks}' if breaks else ''}.",
    ]
    if config.catch_scaling:
        text.append(f"Catch multipliers are estimated for {span(sorted(config.catch_scaling))}.")
    shares = [("F", config.f_heavy_tails), ("N", max(config.process_heavy_tails, default=0))]
    shares += [(series.name, series.settings.heavy_tails) for series in stock.series()]
    if heavy := [f"{name} {share:g}" for name, share in shares if share]:
        text.append(f"Share of heavy tails: {', '.join(heavy)}.")
    return [*text, "Ages with the same number share a parameter."]


def _couplings(stock: Stock) -> pd.DataFrame:
    def row(name: str, fleet: str, groups: Coupling, start: int = 0) -> Sequence[str]:
        cells = [""] * start + ["-" if group is None else str(group) for group in groups]
        return [name, fleet, *cells]

    config = stock.config
    by_fishery = dict(zip((f.name for f in stock.catch_fleets), config.fisheries, strict=False))
    fisheries: dict[str, Any] = by_fishery or {"": config}
    rows = [row("F", name, own.f_states) for name, own in fisheries.items()]
    rows += [row("F variance", name, own.f_variance) for name, own in fisheries.items()]
    rows.append(row("process variance", "", config.process_variance))
    for name in FLEET_COUPLINGS:
        for series in stock.series():
            if groups := getattr(series.settings, name):
                rows.append(
                    row(label(name), series.name, groups, stock.columns(series.fleet).start)
                )
    # A spawning component may have more sampling periods than the stock has ages.
    ages = stock.ages[0] + np.arange(max(map(len, rows)) - 2)
    rows = [[*cells, *[""] * (len(ages) + 2 - len(cells))] for cells in rows]
    return pd.DataFrame(rows, columns=["Parameter", "Fleet", *map(str, ages)])
