"""Each fleet's data as yearly totals and age compositions, over the model's years."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimators.components.controls import Control, file_settings, log_sd
from estimators.components.coverage import Coverage
from estimators.components.scope import Scope, realigned
from estimators.components.settings import Separable
from estimators.engine.model import Floats, Ints
from mse.core.arrays import filled_from_nearest
from mse.core.fleet import Fleet
from mse.core.stock import ObservationSeries
from mse.formats.asap.settings import AVERAGE_OVER_YEAR

_DEFAULT_CV = {"catch": 0.1, "survey": 0.2}
_DEFAULT_SAMPLE_SIZE = {"catch": 100.0, "survey": 50.0}


@dataclass(frozen=True, eq=False, kw_only=True)
class Record:
    """One fleet. Its tables have the model's years and the ages of its coverage.

    Attributes:
        settings: What an ASAP input file says of the fleet.
        at_age: Numbers, with zero in the empty cells.
        total: NaN where it is not known, and zero where the fishery was closed.
        total_units: What one fish adds to the total.
        composition_units: What one fish adds to the composition.
        level_changes: Of the yearly changes in F or in catchability.
        first_level: Of the first year's F or catchability.
        total_weight: The weight of the totals in the likelihood.
        counted: Which ages are fitted, if some are not.
    """

    series: ObservationSeries
    coverage: Coverage
    settings: Mapping[str, Any]
    at_age: Floats
    total: Floats
    total_sd: Floats
    total_in_weight: bool
    total_units: Floats
    composition_units: Floats
    sample_size: Floats
    level_changes: Control
    first_level: Control = Control()
    total_weight: float = 1.0
    counted: NDArray[np.bool_] | None = None

    @property
    def name(self) -> str:
        """The fleet's name."""
        return self.series.name

    @property
    def columns(self) -> slice:
        """The positions of the tables' ages among the stock's."""
        return self.coverage.columns

    @property
    def has_data(self) -> NDArray[np.bool_]:
        """The years with a positive total or with ages."""
        return (self.total > 0) | self.at_age.any(axis=1)


def fleet_records(scope: Scope, options: Separable) -> list[Record]:
    """One for each series in use."""
    is_open = iter(scope.is_open)
    return [_record(scope, options, s, next(is_open) if s.is_catch else True) for s in scope.series]


def aliases(scope: Scope) -> dict[str, list[str]]:
    """The names by which a user may refer to fleets. "catch" is all the fishing fleets."""
    found = {"catch": [series.name for series in scope.series if series.is_catch]}
    for number, survey in enumerate(scope.stock.surveys, start=1):
        found[f"survey{number}"] = found[f"survey {number}"] = [survey.name]
    return found | {series.name: [series.name] for series in scope.series}


def _record(scope: Scope, options: Separable, series: ObservationSeries, is_open: Any) -> Record:
    stock, years, fleet = scope.stock, scope.years, series.fleet
    kind, coverage = "catch" if series.is_catch else "survey", Coverage.of(stock, series)
    settings = file_settings(stock).get("fleets", {}).get(fleet.name, {})
    if "month" in settings and not series.is_catch:
        coverage = replace(coverage, time=_time(fleet, settings["month"]))

    weight = stock.catch_weight if series.is_catch else stock.stock_weight
    weight = weight[scope.rows, coverage.columns]
    if fleet.mean_weight is not None and fleet.has_ages:
        own = filled_from_nearest(fleet.mean_weight)
        own = scope.on_grid(series, own, extend=True)
        weight = np.where(np.isnan(own), weight, own)
    at_age, ones = np.nan_to_num(scope.on_grid(series, fleet.values)), np.ones_like(weight)
    in_weight = settings.get("total_in_weight", series.is_catch)
    units = weight if in_weight else ones
    total = (at_age * units).sum(axis=1)
    if fleet.total is not None:
        given = realigned(fleet.total, fleet.years, years)
        total = np.where(given > 0, given, total)
    total = np.where(is_open, np.where(total > 0, total, np.nan), 0.0)

    cv = _design(fleet, fleet.total_cv, years, getattr(options, f"{kind}_cv"), _DEFAULT_CV[kind])
    chosen = getattr(options, f"{kind}_sample_size")
    return Record(
        series=series,
        coverage=coverage,
        settings=settings,
        at_age=at_age,
        total=total,
        total_sd=log_sd(cv),
        total_in_weight=in_weight,
        total_units=units,
        composition_units=weight if settings.get("composition_in_weight") else ones,
        sample_size=_design(fleet, fleet.sample_size, years, chosen, _DEFAULT_SAMPLE_SIZE[kind]),
        level_changes=Control(estimated=series.is_catch),
    )


def _time(fleet: Fleet, month: float) -> float | None:
    """Two of a file's months do not fit in `Fleet.time`. They hold until that is changed."""
    if month == AVERAGE_OVER_YEAR:
        return None if fleet.time == 0.5 else fleet.time
    return (month - 1) / 12 if month < 1 and fleet.time == 0 else fleet.time


def _design(
    fleet: Fleet, own: Floats | None, years: Ints, chosen: float | None, default: float
) -> Floats:
    """A CV or sample size by year: the user's, the fleet's own or its latest, or the default.

    A sample size of zero in the data turns that year's composition off, whatever the user chose.
    """
    if own is None or not np.isfinite(own).any():
        return np.full(len(years), chosen or default)
    known = np.isfinite(own)
    values = own[known][np.maximum(np.searchsorted(fleet.years[known], years, side="right") - 1, 0)]
    return values if chosen is None else np.where(values > 0, chosen, 0.0)
