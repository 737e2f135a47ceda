"""The data of one true stock, taken all at once or a year at a time."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from mse.core.arrays import Floats, filled_from_nearest
from mse.core.fleet import Fleet
from mse.core.processes import BiologyProcess, ObservationProcess
from mse.core.stock import Stock
from operating_models.dynamics.history import History
from operating_models.observation import errors, totals
from operating_models.observation.composition import total_and_composition, unit_of_total
from operating_models.observation.prediction import expected_recaptures, predicted, share_of
from operating_models.observation.sampling import Sampling, in_rows

# From the number of a source of data to its generator; None for observations without error.
Streams = Callable[[int], np.random.Generator | None]
_COMPOSITIONS = ("multinomial", "logistic-normal")


class Records:
    """A template's cells, filled in as the truth is observed. Its missing cells stay missing.

    Args:
        real_until: By fleet or tagging programme, and by table of biology, the last year whose
            real data are kept.
    """

    def __init__(
        self, template: Stock, sampling: Sampling, real_until: Mapping[Any, int] | None = None
    ) -> None:
        self._stock, self._sampling, self._real_until = template, sampling, real_until or {}
        fleets = (*template.fleets, *template.catch_parts)
        # Each source has its own stream of random numbers, by its place here.
        self.sources = (*fleets, *template.tags, *sampling.biology)
        self._values = {fleet: np.array(fleet.values) for fleet in fleets}
        self._totals = {fleet: np.full(len(fleet.years), fleet.total, float) for fleet in fleets}
        self._closed = {fleet: set(fleet.closed_years) for fleet in fleets}
        self._recaptured = {tags: np.array(tags.recaptured) for tags in template.tags}
        self._biology = {process: _measured(template, process) for process in sampling.biology}

    def take(self, history: History, batches: Iterable[tuple[float, float, Streams]]) -> None:
        """Observe the years of each batch, from its first to its last, with its streams."""
        stock, sampling, batches = self._stock, self._sampling, list(batches)

        def new(source: Any, years: Any, key: Any = None) -> Iterable[tuple[Any, Any]]:
            unknown = years > self._real_until.get(key or source, -np.inf)
            for first, last, streams in batches:
                if (rows := np.flatnonzero(unknown & (years >= first) & (years <= last))).size:
                    yield rows, streams(self.sources.index(source))

        for series in stock.series(sampling.by_fishery):
            fleet, process = series.fleet, sampling.errors(stock, series, history)
            prediction = predicted(stock, series, process, history)
            for rows, rng in new(fleet, fleet.years):
                self._sample(fleet, rows, in_rows(process, rows), prediction[rows], rng)
        for fleet in (stock.catch, *(stock.catch_parts if sampling.by_fishery else ())):
            whose = () if fleet is stock.catch else fleet.sum_of or (fleet.name,)
            fishing = (share_of(stock, history, whose) * history.fishing)[stock.rows(fleet)]
            idle = fleet.years[fishing.sum(axis=1) == 0]
            for rows, _ in new(fleet, idle):
                self._closed[fleet].update(idle[rows].tolist())
        for tags, own in zip(stock.tags, sampling.tags, strict=True):
            mean = expected_recaptures(stock, tags, own, history)
            mean[np.isnan(tags.recaptured)] = np.nan
            for rows, rng in new(tags, tags.recapture_year):
                drawn = rng and errors.recaptures(mean[rows], own.dispersion[rows], rng)
                self._recaptured[tags][rows] = mean[rows] if drawn is None else drawn
        for of, table in self._biology.items():
            true = history.biology.processes[of.table, of.fishery]
            years = stock.years[0] + np.arange(min(len(table), len(true)))
            for rows, rng in new(of, years, of.table):
                drawn = true[rows] if rng is None else errors.measurements(of, true[rows], rng)
                table[rows] = np.where(np.isnan(table[rows]), np.nan, drawn)

    def changes(self) -> dict[str, Any]:
        """The fields in which the data differ from the template."""
        stock = self._stock
        if self._sampling.by_fishery:
            parts = [self._fleet(part) for part in stock.catch_parts]
            self._follow(stock.catch, *totals.summed(stock, parts))
        else:
            shared = totals.split(stock, self._values[stock.catch]) if stock.catch_parts else []
            for part, values in zip(stock.catch_parts, shared, strict=True):
                self._follow(part, values, self._total_of(part, values))
            parts = [self._fleet(part) for part in stock.catch_parts]
        changes: dict[str, Any] = {
            "catch": self._fleet(stock.catch),
            "surveys": tuple(map(self._fleet, stock.surveys)),
            "catch_fleets": tuple(parts[: len(stock.catch_fleets)]),
            "summed_catches": tuple(parts[len(stock.catch_fleets) :]),
            "tags": tuple(replace(t, recaptured=r) for t, r in self._recaptured.items()),
        }
        for process, table in self._biology.items():
            _put_measured(changes, stock, process, table)
        return changes

    def _sample(
        self,
        fleet: Fleet,
        rows: Any,
        process: ObservationProcess,
        prediction: Floats,
        rng: np.random.Generator | None,
    ) -> None:
        observed, values = np.isfinite(fleet.values[rows]), self._values[fleet]
        weight = totals.fleet_weight(self._stock, fleet)[rows]
        if process.kind not in _COMPOSITIONS:
            values[rows] = (
                prediction if rng is None else errors.with_errors(process, prediction, rng)
            )
            total = self._total_of(fleet, values)[rows]
            values[rows] = np.where(observed, values[rows], np.nan)
        elif rng is None:
            total = np.vecdot(prediction, unit_of_total(process, weight))
            values[rows] = np.where(observed.any(axis=1, keepdims=True), prediction, np.nan)
        else:
            total, values[rows] = total_and_composition(process, prediction, weight, observed, rng)
        wanted = observed.any(axis=1) if fleet.total is None else fleet.total[rows] > 0
        self._totals[fleet][rows] = np.where(wanted & (total > 0), total, np.nan)

    def _total_of(self, fleet: Fleet, values: Floats) -> Floats:
        real_rows = np.count_nonzero(fleet.years <= self._real_until.get(fleet, np.inf))
        return totals.total_of(self._stock, fleet, values, int(real_rows))

    def _follow(self, fleet: Fleet, values: Floats, total: Floats) -> None:
        """Give a catch that is not observed itself the numbers that follow from the others."""
        new = fleet.years > self._real_until.get(fleet, -np.inf)
        self._values[fleet][new] = np.where(values > 0, values, np.nan)[new]
        self._values[fleet][np.isin(fleet.years, [*self._closed[fleet]])] = np.nan
        if fleet.total is not None:
            self._totals[fleet][new] = np.where((fleet.total > 0) & (total > 0), total, np.nan)[new]

    def _fleet(self, template: Fleet) -> Fleet:
        values, total = self._values[template], self._totals[template]
        # A year without an age sample has no values to carry its total.
        stranded = np.isfinite(total) & ~(values > 0).any(axis=1)
        kept = total if template.total is not None or stranded.any() else None
        return replace(template, values=values, total=kept, closed_years=(*self._closed[template],))


def _measured(stock: Stock, process: BiologyProcess) -> Floats:
    """The real measurements of a process, from the stock's first year; NaN where there is none."""
    if process.fishery is None:
        ahead = (stock.future_biology or {}).get(process.table, np.empty((0, len(stock.ages))))
        table = np.vstack([stock.measured(process.table), ahead])
    else:
        fleet = next(fleet for fleet in stock.catch_fleets if fleet.name == process.fishery)
        table = np.full(stock.maturity.shape, np.nan)
        table[stock.rows(fleet), stock.columns(fleet)] = fleet.mean_weight
    return np.where((table > 0) | (process.table == "maturity"), table, np.nan)


def _put_measured(
    changes: dict[str, Any], stock: Stock, process: BiologyProcess, table: Floats
) -> None:
    name, n_years = process.table, len(stock.years)
    if process.fishery is not None:
        changes["catch_fleets"] = tuple(
            replace(fleet, mean_weight=table[stock.rows(fleet), stock.columns(fleet)])
            if fleet.name == process.fishery
            else fleet
            for fleet in changes["catch_fleets"]
        )
        return
    past, real = table[:n_years], stock.measured(name)
    changes[name] = np.where(np.isnan(past) & (real == 0), 0.0, filled_from_nearest(past))
    if len(table) > n_years:
        ahead = changes.get("future_biology", stock.future_biology) or {}
        changes["future_biology"] = {**ahead, name: table[n_years:].copy()}
