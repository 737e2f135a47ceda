"""The data as read, for checking before any model sees them."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

from mse.core.arrays import Floats, Ints
from mse.core.config import Coupling
from mse.core.data import BIOLOGY
from mse.core.fitting import as_stock
from mse.core.fleet import Fleet
from mse.core.json_values import plain
from mse.core.result import Result
from mse.core.stock import Stock
from mse.formats.base.names import label
from mse.formats.base.table import span
from mse.formats.sam.numbering import FLEET_COUPLINGS
from mse.reports.document import Report, Section


@dataclass(frozen=True)
class StockOverview(Result):
    """A stock's fleets, biology, settings and notes."""

    stock: Stock

    def summary(self) -> pd.DataFrame:
        """One row for each fleet: its years, ages, time of year and missing cells."""
        stock = self.stock
        rows = []
        for fleet, settings in zip(stock.fleets, stock.config.fleets, strict=True):
            ages = span(fleet.ages.tolist()) + ("+" if settings.plus_group else "")
            observed = int(np.isfinite(fleet.values).sum())
            rows.append(
                {
                    "fleet": fleet.name,
                    "years": span(fleet.years.tolist()),
                    "ages": ages if fleet.has_ages else f"none ({settings.index_of})",
                    "time": np.nan if fleet is stock.catch else fleet.time,
                    "observed": observed,
                    "missing": fleet.values.size - observed,
                    "errors": settings.correlation,
                    "weights": _weights(fleet, settings.weights_are_variances),
                }
            )
        return pd.DataFrame(rows)

    def to_dict(self) -> dict[str, Any]:
        """What `mse show --json` prints: every value that was read."""
        stock = self.stock
        return plain(
            {
                "name": stock.name,
                "years": stock.years,
                "ages": stock.ages,
                "fleets": [_fleet_dict(fleet) for fleet in stock.fleets],
                "catch_fleets": [_fleet_dict(fleet) for fleet in stock.catch_fleets],
                "biology": {name: getattr(stock, name) for name in BIOLOGY},
                "config": dataclasses.asdict(stock.config),
                "program_settings": stock.program_settings,
                "notes": stock.notes,
            }
        )

    def report(self) -> Report:
        """Notes, fleets, biology and settings, and then every table in full."""
        stock = self.stock
        plus = "+" if stock.config.plus_group else ""
        extent = f"Years {span(stock.years.tolist())}, ages {span(stock.ages.tolist())}{plus}."
        # Titles become file names, which must not pass for a stock's own files.
        data = {
            f"Fleet {fleet.name} as read": _by_year(fleet.years, fleet.ages, fleet.values)
            for fleet in (*stock.fleets, *stock.catch_fleets)
        }
        data |= {
            f"{_title(name)} as read": _by_year(stock.years, stock.ages, getattr(stock, name))
            for name in BIOLOGY
        }
        return Report(
            f"{stock.name}: the data as read",
            [
                Section("Stock", [extent, *stock.notes]),
                Section(
                    "Fleets as read",
                    tables={"Fleets as read": self.summary()},
                    figures={
                        "Observed cells by year": lambda: _figures().coverage(stock),
                        "Observations": lambda: _figures().observations(stock),
                    },
                ),
                Section(
                    "Biology",
                    tables={"Mean over years, by age": _mean_biology(stock)},
                    figures={"Biology by year": lambda: _figures().biology(stock)},
                ),
                Section(
                    "Settings",
                    _settings_text(stock),
                    {"Couplings by age": _couplings(stock)},
                ),
                Section("Data", tables=data, detail=True),
            ],
        )


def show(stock: Stock | str | Path) -> StockOverview:
    """The data as read: fleets, missing cells, biology, settings and the reader's notes."""
    return StockOverview(as_stock(stock))


def _figures() -> ModuleType:
    from mse.formats import figures  # matplotlib is slow to load, and a terminal needs none

    return figures


def _title(name: str) -> str:
    return label(name)[0].upper() + label(name)[1:]


def _weights(fleet: Fleet, are_variances: bool) -> str:
    return "none" if fleet.weights is None else "variances" if are_variances else "relative"


def _fleet_dict(fleet: Fleet) -> dict[str, Any]:
    return dataclasses.asdict(fleet) | {"n_missing": int(np.isnan(fleet.values).sum())}


def _by_year(years: Ints, ages: Ints, values: Floats) -> pd.DataFrame:
    frame = pd.DataFrame(values, columns=[str(age) for age in ages] or ["value"])
    frame.insert(0, "year", years)
    return frame


def _mean_biology(stock: Stock) -> pd.DataFrame:
    means = [getattr(stock, name).mean(axis=0) for name in BIOLOGY]
    frame = pd.DataFrame(means, columns=[str(age) for age in stock.ages])
    frame.insert(0, "quantity", [label(name) for name in BIOLOGY])
    return frame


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
    shares += [
        (f.name, own.heavy_tails) for f, own in zip(stock.fleets, config.fleets, strict=True)
    ]
    if heavy := [f"{name} {share:g}" for name, share in shares if share]:
        text.append(f"Share of heavy tails: {', '.join(heavy)}.")
    return [*text, "Ages with the same number share a parameter."]


def _couplings(stock: Stock) -> pd.DataFrame:
    def row(name: str, fleet: str, groups: Coupling, start: int = 0) -> Sequence[str]:
        cells = [""] * start + ["-" if group is None else str(group) for group in groups]
        return [name, fleet, *cells, *[""] * (len(stock.ages) - len(cells))]

    config = stock.config
    rows = [
        row("F", "", config.f_states),
        row("F variance", "", config.f_variance),
        row("process variance", "", config.process_variance),
    ]
    for name in FLEET_COUPLINGS:
        for fleet, settings in zip(stock.fleets, config.fleets, strict=True):
            if groups := getattr(settings, name):
                rows.append(row(label(name), fleet.name, groups, stock.columns(fleet).start))
    return pd.DataFrame(rows, columns=["parameter", "fleet", *map(str, stock.ages)])
