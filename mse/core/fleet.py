"""What is observed: series by year and age, and recaptured tags."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mse.core.arrays import Floats, Ints, freeze, read_only
from mse.core.checks import check_consecutive
from mse.core.errors import InputError

# What a fishing fleet may have of its own, by the name of the stock's table that it replaces.
OWN_BIOLOGY = {
    "catch_weight": "mean_weight",
    "landed_fraction": "landed_fraction",
    "landings_weight": "landings_weight",
    "discard_weight": "discard_weight",
    "f_before_spawning": "f_before_spawning",
}
_BY_YEAR = ("total", "total_cv", "sample_size")
FLEET_TABLES = ("values", "weights", *_BY_YEAR, *OWN_BIOLOGY.values(), "correlations")
_TAG_COUNTS = ("released", "scanned", "recaptured")
_TAG_LABELS = ("release_year", "age", "recapture_year", "group")


@dataclass(frozen=True, eq=False, kw_only=True)
class Fleet:
    """A catch or a survey, over its own consecutive years and ages.

    Attributes:
        ages: Empty for an index without ages. That has one column, unless it is of a spawning
            component, which has one for each sampling period.
        values: Numbers at age. Zero, negative and absent values become NaN, which is unknown.
        time: The fraction of the year at which a survey is taken.
        weights: External weights or fixed variances of the log values; NaN where there is none.
        total: For models of totals and age compositions, each year's total where it is given
            apart from `values`; NaN where it is missing.
        total_cv: The coefficient of variation of each year's total.
        sample_size: The effective sample size of each year's age composition.
        mean_weight: The fleet's own weights at age, where they differ from the stock's.
        landed_fraction: A fishing fleet's own, like the next three tables; NaN where not known.
        correlations: Given correlations of the log values, as years by ages by ages; NaN in the
            years that have none.
        closed_years: For a catch, the years without fishing, whose F is zero.
        sum_of: For a catch that is only known for several fishing fleets together, their names.
    """

    name: str
    years: Ints
    ages: Ints
    values: Floats
    time: float = 0.0
    weights: Floats | None = None
    total: Floats | None = None
    total_cv: Floats | None = None
    sample_size: Floats | None = None
    mean_weight: Floats | None = None
    landed_fraction: Floats | None = None
    landings_weight: Floats | None = None
    discard_weight: Floats | None = None
    f_before_spawning: Floats | None = None
    correlations: Floats | None = None
    closed_years: tuple[int, ...] = ()
    sum_of: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        values = np.asarray(self.values, dtype=float)
        if values.ndim == 1:
            values = values[:, None]
        object.__setattr__(self, "values", np.where(values > 0, values, np.nan))
        object.__setattr__(self, "closed_years", tuple(sorted(set(map(int, self.closed_years)))))
        object.__setattr__(self, "sum_of", tuple(self.sum_of))
        freeze(self, "years", np.int64)
        freeze(self, "ages", np.int64)
        for name in self._tables():
            freeze(self, name)
        _check_fleet(self)

    def _tables(self) -> dict[str, Floats]:
        return {name: table for name in FLEET_TABLES if (table := getattr(self, name)) is not None}

    @property
    def has_ages(self) -> bool:
        """False for a biomass index."""
        return len(self.ages) > 0

    @property
    def n_columns(self) -> int:
        """The number of ages, or of sampling periods for an index without ages."""
        return len(self.ages) or self.values.shape[1]

    def until(self, year: int) -> Fleet:
        """The fleet up to and including `year`. If it starts later, one missing year is left."""
        count = max(year - int(self.years[0]) + 1, 1)
        whole: dict[str, Any] = {"years": self.years, **self._tables()}
        tables = {name: table[:count] for name, table in whole.items()}
        closed = tuple(closed for closed in self.closed_years if closed <= year)
        if year < self.years[0]:
            tables |= {n: np.nan * tables[n] for n in ("values", "total") if n in tables}
            tables["years"] = np.array([year], dtype=np.int64)
        # A part of a checked fleet needs no check, and the closed loop cuts each fleet every year.
        part = object.__new__(type(self))
        copies = {name: read_only(table) for name, table in tables.items()}
        vars(part).update(vars(self), **copies, closed_years=closed)
        return part

    def without(self, years: Sequence[int]) -> Fleet:
        """The fleet with its observations of `years` missing."""
        hidden = np.isin(self.years, years)
        total = None if self.total is None else np.where(hidden, np.nan, self.total)
        return replace(self, values=np.where(hidden[:, None], np.nan, self.values), total=total)


@dataclass(frozen=True, eq=False, kw_only=True)
class Tags:
    """A tagging programme, with one entry for each release group and year of recapture.

    The expected recaptures are survival · released · scanned / (1000 · N), with N the stock's
    numbers, in thousands, at the age and year of release.

    Attributes:
        age: At release. Older fish than the stock's oldest age count with that age.
        scanned: The fish of that year class that were searched for tags.
        recaptured: NaN where it is not known.
        group: Entries of one group share the survival of tagging and the overdispersion.
    """

    name: str
    release_year: Ints
    age: Ints
    recapture_year: Ints
    released: Floats
    scanned: Floats
    recaptured: Floats
    group: Ints

    def __post_init__(self) -> None:
        for name in (*_TAG_LABELS, *_TAG_COUNTS):
            freeze(self, name, np.int64 if name in _TAG_LABELS else np.float64)
            if getattr(self, name).shape != (len(self.release_year),):
                raise InputError(f"{name} of {self.name!r} needs one value for each entry")
        if not ((self.released > 0) & (self.scanned > 0)).all() or (self.recaptured < 0).any():
            raise InputError(
                f"{self.name!r} needs positive numbers released and scanned, and recaptures of "
                "0 or more"
            )

    def until(self, year: int) -> Tags:
        """The entries that were known by the end of `year`."""
        kept = np.maximum(self.release_year, self.recapture_year) <= year
        return replace(self, **{n: getattr(self, n)[kept] for n in (*_TAG_LABELS, *_TAG_COUNTS)})

    def without(self, years: Sequence[int]) -> Tags:
        """The programme with the recaptures of `years` missing."""
        hidden = np.isin(self.recapture_year, years)
        return replace(self, recaptured=np.where(hidden, np.nan, self.recaptured))


def years_with_values(fleet: Fleet) -> Ints:
    """The years in which a fleet has any value."""
    return fleet.years[np.isfinite(fleet.values).any(axis=1)]


def _check_fleet(fleet: Fleet) -> None:
    check_consecutive(fleet.years, f"the years of {fleet.name!r}")
    if fleet.has_ages:
        check_consecutive(fleet.ages, f"the ages of {fleet.name!r}")
    full = (len(fleet.years), fleet.n_columns, fleet.n_columns)
    for name, given in fleet._tables().items():
        shape = full[: 1 if name in _BY_YEAR else 3 if name == "correlations" else 2]
        # An index without ages may be weighed over any of them.
        if given.shape != shape and (fleet.has_ages or name != "mean_weight"):
            raise InputError(f"{name} of {fleet.name!r} has shape {given.shape}, not {shape}")
    if np.isinf(fleet.values).any():
        raise InputError(f"{fleet.name!r} holds an infinite value")
    if fleet.weights is not None and ((fleet.weights <= 0) | np.isinf(fleet.weights)).any():
        raise InputError(f"the weights of {fleet.name!r} must be positive, or NaN for none")
    if not 0 <= fleet.time <= 1:
        raise InputError(f"the time of {fleet.name!r} is {fleet.time}, not a fraction of the year")
    if fleet.closed_years and (fished := set(fleet.closed_years) & set(years_with_values(fleet))):
        raise InputError(f"{fleet.name!r} has a catch in {min(fished)}, when it was closed")
