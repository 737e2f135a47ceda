"""The part of a stock that WHAM, ASAP or a4a is fitted to, and notes on what is left out."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from estimators.components.cohort_analysis import Reconstruction
from estimators.components.coverage import Coverage
from estimators.engine.model import Floats, Ints
from mse.core.data import partly_known
from mse.core.errors import InputError
from mse.core.fleet import Fleet
from mse.core.spans import spans
from mse.core.stock import ObservationSeries, Stock

_LEFT_OUT = {
    "component": "spawning components",
    "catch-total": "catch totals apart from the catch at age",
    "landings-total": "landings totals apart from the catch at age",
}


class Scope:
    """The years of the catch, the fisheries that have their own F, and the series that are used.

    Args:
        by_fishery: Whether the model can tell fisheries apart. It does not if some of their
            catches are known only as a sum.
        first_year: A later year to start in.
    """

    def __init__(self, stock: Stock, *, by_fishery: bool, first_year: int = 0) -> None:
        if len(stock.ages) < 2 or len(stock.catch.years) < 2:
            raise InputError(f"stock {stock.name!r} needs at least two ages and two years of catch")
        if not np.isfinite(stock.catch.values).any():
            raise InputError(f"stock {stock.name!r} has no catch at age")
        known = np.flatnonzero(
            np.isin(stock.years, stock.catch.years) | ~stock.whole_fishery.is_open
        )
        first = np.clip(first_year - stock.years[0], stock.rows(stock.catch).start, known[-1] - 1)
        self.stock, self.rows = stock, slice(int(first), int(known[-1]) + 1)
        self.years = stock.years[self.rows]
        self.by_fishery = by_fishery and bool(stock.catch_fleets) and not stock.summed_catches
        self.fisheries = stock.fisheries if self.by_fishery else (stock.whole_fishery,)
        self._partial = [] if self.by_fishery else partly_known(stock)
        self.series = [
            replace(s, fleet=s.fleet.without(self._partial)) if s.is_catch and self._partial else s
            for s in stock.series(self.by_fishery)
            if s.measures not in _LEFT_OUT
        ]
        self.is_open = np.array(
            [self._is_open(each.catch, each.is_open) for each in self.fisheries]
        )

    def _is_open(self, catch: Fleet, is_open: Any) -> Any:
        """A total that is given as zero is a closure too. One that is not known never is."""
        if catch.total is None:
            return is_open[self.rows]
        nothing = (catch.total == 0) & np.isnan(catch.values).all(axis=1)
        return is_open[self.rows] & ~np.isin(self.years, catch.years[nothing])

    def biology(self, uses_spawners: bool) -> dict[str, Any]:
        """The data that `cohorts` reads. A fishery's `series` is the number of its catch."""
        stock, rows = self.stock, self.rows
        tables = "natural_mortality", "stock_weight", "m_before_spawning"
        catches = (i for i, series in enumerate(self.series) if series.is_catch)
        return {name: getattr(stock, name)[rows] for name in tables} | {
            "mature_weight": (stock.maturity * stock.stock_weight)[rows],
            "fisheries": [
                {
                    "series": next(catches),
                    "is_open": is_open,
                    "catch_weight": each.catch_weight[rows],
                    "landed_weight": None,  # no series of landings is used
                    "f_before_spawning": each.f_before_spawning[rows],
                }
                for each, is_open in zip(self.fisheries, self.is_open, strict=True)
            ],
            "plus_group": stock.config.plus_group,
            "fbar_ages": (stock.fbar_columns.start, stock.fbar_columns.stop),
            "spawner_lag": int(stock.ages[0]) * uses_spawners,
            "z_may_vanish": bool(stock.natural_mortality.min() < 0.02),
        }

    def on_grid(self, series: ObservationSeries, table: Floats, *, extend: bool = False) -> Floats:
        """A table of a series' fleet in the model's years and its `Coverage`; NaN in new cells."""
        moved = realigned(table, series.fleet.years, self.years, extend=extend)
        if not series.is_catch:
            return moved
        whole = np.full((len(self.years), len(self.stock.ages)), np.nan)
        whole[:, self.stock.columns(series.fleet)] = moved
        return whole

    def of_fleet(self, series: ObservationSeries, table: Floats, *, extend: bool = False) -> Floats:
        """The way back from `on_grid`. It also takes a value a year."""
        if series.is_catch and table.ndim == 2:
            table = table[:, self.stock.columns(series.fleet)]
        return realigned(table, self.years, series.fleet.years, extend=extend)

    def rough_fish(self, coverage: Coverage, through: Reconstruction) -> Floats:
        """Roughly the fish that a series' F or catchability acts on."""
        m, weight = self.stock.natural_mortality[self.rows], self.stock.stock_weight[self.rows]
        return coverage.rough_fish(through.numbers, through.fishing, m, weight)

    def rough_log_parents(self, through: Reconstruction) -> Floats:
        """The log SSB that each year's recruits came from, as `cohorts.log_parents` takes it."""
        stock, rows = self.stock, self.rows
        natural = (stock.m_before_spawning * stock.natural_mortality)[rows]
        alive = through.numbers * np.exp(-stock.f_before_spawning[rows] * through.fishing - natural)
        spawners = alive * (stock.maturity * stock.stock_weight)[rows]
        if len(barren := self.years[~spawners[:, 1:].any(axis=1)]):
            raise InputError(
                f"{stock.name} has no spawners above the first age in {spans(barren)}; ASAP and "
                "any stock-recruit curve need some in every year"
            )
        years, lag = np.arange(len(spawners)), int(stock.ages[0])
        parents = spawners.sum(axis=1)[np.maximum(years - lag, 0)]
        return np.log(np.where((years == 0) | (lag == 0), spawners[:, 1:].sum(axis=1), parents))

    def rough_curve(self, kind: str, through: Reconstruction) -> Floats:
        """Log a and log b of a curve through the mean point that bends at the mean SSB."""
        log_ssb = self.rough_log_parents(through).mean()
        crowding = 1.0 if kind == "ricker" else np.log(2)
        return np.array([np.log(through.numbers[:, 0]).mean() - log_ssb + crowding, -log_ssb])

    def notes(self) -> Iterator[str]:
        """What the stock has, and the model leaves out."""
        stock, config = self.stock, self.stock.config
        if len(outside := np.delete(stock.years, self.rows)):
            yield f"The model does not cover {spans(outside)}."
        surveys = [series.fleet for series in self.series if not series.is_catch]
        if not any(t is not None and (t > 0).any() for s in surveys for t in (s.values, s.total)):
            yield "No survey has data, so the stock's size rests on the catches alone."
        if config.source != "defaults" and not stock.program_settings:
            yield "The configuration's couplings and recruitment model are not used."
        if config.catch_scaling:
            yield "The configuration's catch multipliers are not used: catches stand as given."
        if len(stock.fisheries) > len(self.fisheries):
            yield (
                f"The {len(stock.fisheries)} fisheries are fitted as one, to their summed catch, "
                "with the stock's catch weights and share of F before spawning."
            )
        if self._partial:
            yield f"The catch of {spans(self._partial)} is not used: a fishery's part is unknown."
        for kind, what in _LEFT_OUT.items():
            if names := [series.name for series in stock.series() if series.measures == kind]:
                yield f"The model has no {what}, and leaves out {', '.join(names)}."
        if stock.tags:
            yield f"The model has no tags, and leaves out {', '.join(t.name for t in stock.tags)}."
        if names := [s.name for s in self.series if s.fleet.correlations is not None]:
            yield f"The given correlations of {', '.join(names)} are not used."
        if names := list(dict.fromkeys(model.table.replace("_", " ") for model in config.biology)):
            yield f"The configuration's processes are not used: {', '.join(names)} stand as given."
        if config.constraints:
            yield "The parameters that the configuration holds or ties are not held or tied here."


def realigned(table: Floats, own: Ints, wanted: Ints, *, extend: bool = False) -> Floats:
    """A table with a row for each `wanted` year. New years are NaN, or repeat the nearest one."""
    moved = table[np.clip(wanted - own[0], 0, len(own) - 1)]
    if not extend:
        moved[(wanted < own[0]) | (wanted > own[-1])] = np.nan
    return moved
