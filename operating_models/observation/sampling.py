"""How each series of a stock is observed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mse.core.arrays import Floats, filled_from_nearest
from mse.core.fleet import Fleet
from mse.core.processes import BiologyProcess, ObservationProcess, Processes, TagProcess
from mse.core.stock import ObservationSeries, Stock
from operating_models.dynamics.history import History
from operating_models.observation.errors import log_sd
from operating_models.observation.prediction import TOTALS, catch_in_weight, predicted


@dataclass(frozen=True, eq=False, kw_only=True)
class Sampling:
    """How a stock is observed.

    Attributes:
        processes: By the name of each series. A sum of fleets, or an index of the total catch,
            has no `sd` unless the user gave one: its errors follow from those of the catch at age.
        by_fishery: Whether the catch is observed in its parts, and is then their sum.
        changes: What the user chose, in words.
    """

    processes: Mapping[str, ObservationProcess]
    by_fishery: bool = False
    tags: tuple[TagProcess, ...] = ()
    biology: tuple[BiologyProcess, ...] = ()
    changes: tuple[str, ...] = ()

    def predictions(self, stock: Stock, history: History) -> dict[str, Floats]:
        """By name, the values of each series without error, missing cells included."""
        return {
            series.name: predicted(stock, series, self.processes[series.name], history)
            for series in stock.series(self.by_fishery)
        }

    def of_first_years(self, stock: Stock) -> "Sampling":
        """The sampling of a stock whose series end earlier."""
        processes = {
            series.name: in_rows(self.processes[series.name], slice(len(series.fleet.years)))
            for series in stock.series(self.by_fishery)
        }
        counts = [len(tags.age) for tags in stock.tags]
        tags = tuple(
            TagProcess(survival=own.survival[:count], dispersion=own.dispersion[:count])
            for own, count in zip(self.tags, counts, strict=True)
        )
        return replace(self, processes=processes, tags=tags)

    def errors(
        self, stock: Stock, series: ObservationSeries, history: History
    ) -> ObservationProcess:
        """The process of a series, with the errors that it inherits from the catch at age."""
        process, fleet = self.processes[series.name], series.fleet
        if not inherits_errors(series, process):
            return process
        catches = [s for s in stock.series(self.by_fishery) if s.is_catch and not s.fleet.sum_of]
        covariance = np.array([self._covariance(stock, each, history) for each in catches])
        if series.is_catch:
            amounts = history.shares * [[[each.name in series.fisheries]] for each in catches]
        else:
            amounts = catch_in_weight(history, series.measures)
            amounts = amounts if self.by_fishery else amounts.sum(axis=0, keepdims=True)
        total = amounts.sum(axis=0 if series.is_catch else (0, 2), keepdims=True)
        shares = (amounts / np.where(total > 0, total, np.inf))[:, stock.rows(fleet)]
        # The delta method: the log of a sum errs by its terms' errors, weighted by their shares.
        summed = np.einsum("kya,kab,kyb->yab", shares, covariance, shares)
        if not series.is_catch:  # SAM leaves out the correlations over ages here
            return replace(process, sd=np.sqrt(np.einsum("yaa->y", summed))[:, None])
        summed = summed[:, stock.columns(fleet), stock.columns(fleet)]
        sd = np.sqrt(np.maximum(np.einsum("yaa->ya", summed), 1e-200))
        correlation = summed / sd[:, None] / sd[..., None]
        if fleet.weights is not None:
            given = series.settings.weights_are_variances
            variance = fleet.weights if given else sd**2 / fleet.weights
            sd = np.where(np.isfinite(variance), np.sqrt(variance), sd)
        return replace(process, sd=sd, correlation=correlation)

    def _covariance(self, stock: Stock, series: ObservationSeries, history: History) -> Floats:
        """Of a catch's log errors in a typical year, over all the stock's ages."""
        process, columns = self.processes[series.name], stock.columns(series.fleet)
        by_year = log_sd(process, predicted(stock, series, process, history))
        sd = np.nanmedian(np.where(np.isnan(by_year).all(axis=0), 0.0, by_year), axis=0)
        correlation = np.eye(len(sd)) if process.correlation is None else process.correlation
        covariance = np.zeros((len(stock.ages),) * 2)
        typical = np.reshape(correlation, (-1, len(sd), len(sd))).mean(axis=0)
        covariance[columns, columns] = typical * np.outer(sd, sd)
        return covariance


def inherits_errors(series: ObservationSeries, process: ObservationProcess) -> bool:
    """Whether its errors follow from those of the catch at age."""
    return process.sd is None and (bool(series.fleet.sum_of) or series.measures in TOTALS)


def sampling_of(stock: Stock, processes: Processes) -> Sampling:
    """The sampling that a fit of this stock describes."""
    apart = processes.catch_fleet_observations if processes.catch_fleet_shares is not None else ()
    fitted = dict(zip(stock.fleets, processes.observations, strict=True))
    fitted |= zip(stock.catch_fleets, apart, strict=False)
    by_name = {}
    for series in stock.series(bool(apart)):
        process = fitted.get(series.fleet)
        if process is None:
            process = ObservationProcess(catchability=np.ones(series.fleet.values.shape))
        elif series.measures in TOTALS:
            process = replace(process, sd=None)
        by_name[series.name] = _with_correlations(process, series.fleet)
    return Sampling(
        processes=by_name, by_fishery=bool(apart), tags=processes.tags, biology=processes.biology
    )


def _with_correlations(process: ObservationProcess, fleet: Fleet) -> ObservationProcess:
    correlation = np.eye(fleet.n_columns) if process.correlation is None else process.correlation
    if process.kind == "additive-logistic-normal":
        ratios = np.eye(fleet.n_columns)
        ratios[:-1, :-1] = correlation[:-1, :-1]
        return replace(process, correlation=ratios)
    if fleet.correlations is None:
        return process
    given = fleet.correlations
    return replace(process, correlation=np.where(np.isfinite(given), given, correlation))


def in_rows(process: ObservationProcess, rows: Any) -> ObservationProcess:
    """The process of some of its years."""
    tables: dict[str, Any] = {
        name: table[rows]
        for name, table in vars(process).items()
        if isinstance(table, np.ndarray) and table.ndim > 2 * (name == "correlation")
    }
    return replace(process, **tables)


def without_extra_sd(series: ObservationSeries, process: ObservationProcess) -> ObservationProcess:
    """The process with the nearest year's errors in the cells that have their own."""
    if not series.settings.extra_sd or process.sd is None:
        return process
    fleet, sd = series.fleet, np.array(process.sd)
    for year, age, _ in series.settings.extra_sd:
        sd[np.ix_(fleet.years == year, fleet.ages == age if fleet.has_ages else [0])] = np.nan
    return replace(process, sd=filled_from_nearest(sd))
