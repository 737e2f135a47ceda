"""Each fleet's data as yearly totals and age compositions, over the model's years."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimators.catch_at_age.cohorts import SurveyShape
from estimators.catch_at_age.years import realigned
from estimators.engine.model import Floats, Ints
from estimators.separable.controls import Control, file_settings, log_sd
from estimators.separable.options import Separable
from mse.core.fleet import Fleet
from mse.core.stock import Stock
from mse.formats.asap.settings import AVERAGE_OVER_YEAR

_DEFAULT_CV = {"catch": 0.1, "survey": 0.2}
_DEFAULT_SAMPLE_SIZE = {"catch": 100.0, "survey": 50.0}


@dataclass(frozen=True, eq=False, kw_only=True)
class Record:
    """One fleet. A fishing fleet's tables have all the stock's ages, and a survey's its own.

    Attributes:
        survey: None for a fishing fleet.
        settings: What an ASAP input file says of the fleet.
        columns: The positions of the tables' ages among the stock's.
        at_age: Numbers, with zero in the empty cells.
        total: NaN where it is missing, and zero where the fleet did not fish.
        total_units: What one fish adds to the total.
        composition_units: What one fish adds to the composition.
        level_changes: Of the yearly changes in F or in catchability.
        first_level: Of the first year's F or catchability.
        total_weight: The weight of the totals in the likelihood.
        counted: Which ages are fitted, if some are not.
    """

    fleet: Fleet
    survey: SurveyShape | None
    settings: Mapping[str, Any]
    columns: slice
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
        return self.fleet.name

    @property
    def has_data(self) -> NDArray[np.bool_]:
        """The years with a positive total or with ages."""
        return (self.total > 0) | self.at_age.any(axis=1)


def fleet_records(stock: Stock, years: Ints, options: Separable) -> list[Record]:
    """The fishing fleets, then the surveys."""
    fishing = stock.catch_fleets or (stock.catch,)
    return [_record(stock, years, options, fleet, None) for fleet in fishing] + [
        _record(stock, years, options, survey, SurveyShape.of(stock, number))
        for number, survey in enumerate(stock.surveys)
    ]


def aliases(records: list[Record]) -> dict[str, list[str]]:
    """The names by which a user may refer to fleets. "catch" is all the fishing fleets."""
    surveys = [record.name for record in records if record.survey]
    found = {"catch": [record.name for record in records if not record.survey]}
    for number, name in enumerate(surveys, start=1):
        found[f"survey{number}"] = found[f"survey {number}"] = [name]
    return found | {record.name: [record.name] for record in records}


def _record(
    stock: Stock, years: Ints, options: Separable, fleet: Fleet, survey: SurveyShape | None
) -> Record:
    kind = "survey" if survey else "catch"
    settings = file_settings(stock).get("fleets", {}).get(fleet.name, {})
    columns = (
        slice(survey.first, survey.first + survey.size) if survey else slice(0, len(stock.ages))
    )
    own = slice(None) if survey else stock.columns(fleet)
    if survey and "month" in settings:
        survey = replace(survey, time=_time(fleet, settings["month"]))

    weight = (stock.stock_weight if survey else stock.catch_weight)[years - stock.years[0], columns]
    if fleet.mean_weight is not None and fleet.has_ages:
        weight[:, own] = realigned(fleet.mean_weight, fleet.years, years, extend=True)
    at_age, ones = np.zeros_like(weight), np.ones_like(weight)
    at_age[:, own] = np.nan_to_num(realigned(fleet.values, fleet.years, years))
    in_weight = settings.get("total_in_weight", survey is None)
    units = weight if in_weight else ones
    summed = (at_age * units).sum(axis=1)
    total = np.where(summed > 0, summed, np.nan)
    if fleet.total is not None:
        given = realigned(fleet.total, fleet.years, years)
        total = np.where(given > 0, given, np.where((given == 0) & (summed == 0), 0.0, total))
    if survey is None:
        is_idle = np.isin(years, settings.get("idle_years", ())) | ~np.isin(years, fleet.years)
        total[is_idle & np.isnan(total)] = 0.0

    cv = _design(fleet, fleet.total_cv, years, getattr(options, f"{kind}_cv"), _DEFAULT_CV[kind])
    chosen = getattr(options, f"{kind}_sample_size")
    return Record(
        fleet=fleet,
        survey=survey,
        settings=settings,
        columns=columns,
        at_age=at_age,
        total=total,
        total_sd=log_sd(cv),
        total_in_weight=in_weight,
        total_units=units,
        composition_units=weight if settings.get("composition_in_weight") else ones,
        sample_size=_design(fleet, fleet.sample_size, years, chosen, _DEFAULT_SAMPLE_SIZE[kind]),
        level_changes=Control(estimated=survey is None),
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
