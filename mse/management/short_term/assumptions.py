"""What a forecast assumes of the years that the assessment has not seen."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mse.core.arrays import Floats
from mse.core.checks import check_count, check_number, check_years
from mse.core.data import BIOLOGY, FRACTIONS
from mse.core.errors import InputError, unknown_name
from mse.core.fleet import OWN_BIOLOGY
from mse.core.stock import Stock
from mse.management.basis.biology import given_traits
from mse.management.basis.estimate import Estimate
from mse.management.basis.fishing import check_fisheries, check_shares
from mse.management.basis.schedule import Schedule

RECRUITMENT_YEARS = 10
RECRUITMENTS = ("resampled", "geometric mean", "model")


@dataclass(frozen=True, eq=False, kw_only=True)
class Assumptions:
    """The settings of `mse.forecast`, which explains them."""

    average_years: int = 3
    biology_years: tuple[int, int] | None = None
    selectivity_years: tuple[int, int] | None = None
    recruitment_years: tuple[int, int] | None = None
    recruitment: str | float = "resampled"
    recruits: Mapping[int, float] = field(default_factory=dict)
    biology: Mapping[str, Any] = field(default_factory=dict)
    selectivity: Any = None
    shares: Mapping[str, float] | None = None
    f_uncertainty: bool = False

    def __post_init__(self) -> None:
        check_count("average_years", self.average_years)
        if not isinstance(self.recruitment, str):
            check_number("recruitment", self.recruitment)
        elif self.recruitment not in RECRUITMENTS:
            raise unknown_name("kind of recruitment", self.recruitment, RECRUITMENTS)
        for year, number in self.recruits.items():
            check_number(f"the recruitment of {year}", number)
        if self.shares is not None:
            check_shares(self.shares)

    @property
    def sets_selectivity(self) -> bool:
        """Whether the selectivity, or its years, are the user's."""
        return self.selectivity is not None or self.selectivity_years is not None

    def replaces_recruits(self, year: int) -> bool:
        """Whether the user's recruits stand in for a fit's own that no fleet has seen."""
        return year in self.recruits or self.recruitment not in ("resampled", "model")

    def settled(self, estimate: Estimate, stock: Stock, years: range) -> Assumptions:
        """The assumptions with the years of recruitment, checked against the forecast's `years`."""
        known = range(estimate.first_year, estimate.last_year + 1)
        seen = range(known[0], min(known[-1], last_seen_recruits(stock)) + 1) or known
        recent = seen[-RECRUITMENT_YEARS:][0], seen[-1]
        first, last = check_years("recruitment_years", self.recruitment_years or recent)
        if first not in known or last not in known:
            raise InputError(
                f"recruitment years {first}-{last} are not within {known[0]}-{known[-1]}"
            )
        if self.recruitment_years and self.recruitment not in RECRUITMENTS[:2]:
            raise InputError(
                f"recruitment is {self.recruitment!r}, which uses no recruitment_years"
            )
        if self.selectivity is not None and self.selectivity_years is not None:
            raise InputError("give either a selectivity or its years")
        dated = {y for rows in self.biology.values() if isinstance(rows, Mapping) for y in rows}
        if outside := (dated | set(self.recruits) - {estimate.last_catch_year}) - set(years):
            raise InputError(
                f"{min(outside)} is not a year of the forecast, {years[0]}-{years[-1]}"
            )
        if self.shares is not None:
            check_fisheries(self.shares, [own.name for own in estimate.fisheries])
        own = [
            *(self.biology.keys() & OWN_BIOLOGY),
            *["selectivity"] * (self.selectivity is not None),
        ]
        if estimate.fisheries and own:
            raise InputError(f"each fishery has its own {own[0]}, so one cannot be set for all")
        return replace(self, recruitment_years=(first, last))

    def mean_schedule(self, estimate: Estimate) -> Schedule:
        """The biology and selectivity of a year of which nothing is known."""
        years = (own or self.average_years for own in (self.biology_years, self.selectivity_years))
        schedule = estimate.mean_schedule(*years)
        if self.selectivity is None:
            return schedule
        row = _row("selectivity", self.selectivity, len(schedule.selectivity))
        if not row[estimate.fbar_columns].sum() > 0 or np.isnan(row).any():
            raise InputError("selectivity needs a value at every age, and one above 0 in Fbar's")
        return replace(schedule, selectivity=row / row[estimate.fbar_columns].mean())

    def given(self, stock: Stock, year: int, catch_weight: Floats) -> Floats | None:
        """The user's biology of a year, as traits by ages with NaN for the rest."""
        rows = {}
        for name, values in self.biology.items():
            if name not in BIOLOGY or name == "discard_weight":
                raise unknown_name("table of biology", name, BIOLOGY[:-1])
            if (row := values.get(year) if isinstance(values, Mapping) else values) is not None:
                rows[name] = _row(name, row, len(stock.ages))
        if "landings_weight" in rows and "landed_fraction" not in rows:
            raise InputError("give landed_fraction with landings_weight")
        return given_traits(stock, rows, catch_weight) if rows else None


def _row(name: str, values: Any, n_ages: int) -> Floats:
    try:
        row = np.broadcast_to(np.asarray(values, dtype=float), n_ages)
    except (TypeError, ValueError):
        raise InputError(f"{name} needs one number, or one for each of {n_ages} ages") from None
    for value in row[~np.isnan(row)]:
        check_number(name, value, 0, 1 if name in FRACTIONS else np.inf)
    return row


def last_seen_recruits(stock: Stock) -> int:
    """The year in which the youngest observed cohort recruited. Later recruits are the model's."""
    cohorts = [
        (fleet.years[:, None] - fleet.ages + stock.ages[0])[np.isfinite(fleet.values)]
        for fleet in (*stock.fleets, *stock.catch_parts)
        if fleet.has_ages
    ]
    return int(np.concatenate(cohorts).max(initial=stock.years[0] - 1))
