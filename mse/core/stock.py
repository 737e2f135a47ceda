"""A stock's data: catches, surveys and biology. Tables are years by ages, and read-only."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mse.core.arrays import Floats, Ints, freeze
from mse.core.config import Config
from mse.core.default_config import default_config
from mse.core.errors import InputError
from mse.core.stock_checks import check_config, check_fleet, check_stock

BIOLOGY = (
    "natural_mortality",
    "maturity",
    "stock_weight",
    "catch_weight",
    "f_before_spawning",
    "m_before_spawning",
    "landed_fraction",
    "landings_weight",
    "discard_weight",
)
FLEET_TABLES = ("values", "weights", "total", "total_cv", "sample_size", "mean_weight")
_UNSET: Any = None  # a default that __post_init__ replaces, so readers never see None


@dataclass(frozen=True, eq=False, kw_only=True)
class Fleet:
    """The catch or one survey, over its own consecutive years and ages.

    Attributes:
        ages: Empty for an index without ages, which has one column.
        values: Numbers at age. Zero, negative and absent values become NaN, which is missing.
        time: The fraction of the year at which a survey is taken.
        weights: External weights or fixed variances of the log values; NaN where there is none.
        total: For models of totals and age compositions, each year's total where it is given
            apart from `values`; NaN where it is missing.
        total_cv: The coefficient of variation of each year's total.
        sample_size: The effective sample size of each year's age composition.
        mean_weight: The fleet's own weights at age, where they differ from the stock's.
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

    def __post_init__(self) -> None:
        values = np.asarray(self.values, dtype=float)
        if values.ndim == 1:
            values = values[:, None]
        object.__setattr__(self, "values", np.where(values > 0, values, np.nan))
        freeze(self, "years", np.int64)
        freeze(self, "ages", np.int64)
        for name in FLEET_TABLES:
            freeze(self, name)
        check_fleet(self)

    @property
    def has_ages(self) -> bool:
        """False for a biomass index."""
        return len(self.ages) > 0

    @property
    def n_columns(self) -> int:
        """The number of ages, or one for a biomass index."""
        return max(len(self.ages), 1)

    def until(self, year: int) -> Fleet:
        """The fleet up to and including `year`. If it starts later, one missing year is left."""
        count = year - int(self.years[0]) + 1
        if count < 1:
            nothing = np.full((1, self.n_columns), np.nan)
            years = np.array([year])
            return Fleet(
                name=self.name, years=years, ages=self.ages, values=nothing, time=self.time
            )
        tables = {name: getattr(self, name) for name in ("years", *FLEET_TABLES)}
        return replace(self, **{name: t[:count] for name, t in tables.items() if t is not None})

    def without(self, years: Sequence[int]) -> Fleet:
        """The fleet with its observations of `years` missing."""
        hidden = np.isin(self.years, years)
        total = None if self.total is None else np.where(hidden, np.nan, self.total)
        return replace(self, values=np.where(hidden[:, None], np.nan, self.values), total=total)


@dataclass(frozen=True, eq=False, kw_only=True)
class Stock:
    """Everything that an assessment sees. Change one with `dataclasses.replace`.

    Each table of biology covers all the stock's years and ages. It may be given as one number or
    one row of ages.

    Attributes:
        catch: The catch in numbers at age, over all fishing fleets.
        natural_mortality: The given natural mortality, M*.
        catch_weight: Defaults to the stock weight; landings and discard weights default to this.
        config: Defaults to SAM's default couplings.
        catch_fleets: The catch by fishing fleet, where there are several.
        program_settings: What an input file says to one program, by name, as JSON values.
        notes: What the reader assumed or changed, for showing to the user.
    """

    name: str
    years: Ints
    ages: Ints
    catch: Fleet
    surveys: tuple[Fleet, ...]
    natural_mortality: Floats
    maturity: Floats
    stock_weight: Floats
    catch_weight: Floats = _UNSET
    f_before_spawning: Floats = _UNSET
    m_before_spawning: Floats = _UNSET
    landed_fraction: Floats = _UNSET
    landings_weight: Floats = _UNSET
    discard_weight: Floats = _UNSET
    config: Config = _UNSET
    catch_fleets: tuple[Fleet, ...] = ()
    program_settings: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        freeze(self, "years", np.int64)
        freeze(self, "ages", np.int64)
        object.__setattr__(self, "surveys", tuple(self.surveys))
        object.__setattr__(self, "catch_fleets", tuple(self.catch_fleets))
        catch_weight = self.stock_weight if self.catch_weight is None else self.catch_weight
        defaults = {"f_before_spawning": 0.0, "m_before_spawning": 0.0, "landed_fraction": 1.0}
        shape = (len(self.years), len(self.ages))
        for name in BIOLOGY:
            table = getattr(self, name)
            table = defaults.get(name, catch_weight) if table is None else table
            if np.shape(table) not in (shape, shape[1:], ()):
                raise InputError(
                    f"{name} has shape {np.shape(table)}, but the stock has "
                    f"{shape[0]} years and {shape[1]} ages"
                )
            object.__setattr__(self, name, np.broadcast_to(table, shape))
            freeze(self, name)
        check_stock(self, BIOLOGY)
        if self.config is None:
            object.__setattr__(self, "config", default_config(self))
        check_config(self)

    @property
    def fleets(self) -> tuple[Fleet, ...]:
        """The catch, then the surveys."""
        return (self.catch, *self.surveys)

    @property
    def fbar_columns(self) -> slice:
        """The positions of the Fbar ages among the stock's ages."""
        first, last = self.config.fbar_ages
        return slice(first - int(self.ages[0]), last - int(self.ages[0]) + 1)

    def rows(self, fleet: Fleet) -> slice:
        """The positions of a fleet's years among the stock's."""
        first = int(fleet.years[0] - self.years[0])
        return slice(first, first + len(fleet.years))

    def columns(self, fleet: Fleet) -> slice:
        """The positions of a fleet's ages among the stock's; all of them for a biomass index."""
        if not fleet.has_ages:
            return slice(0, len(self.ages))
        first = int(fleet.ages[0] - self.ages[0])
        return slice(first, first + len(fleet.ages))

    def peel(self, n_years: int) -> Stock:
        """The stock with each fleet's last `n_years` years taken off, as in SAM's retro."""
        if not 0 <= n_years <= len(self.catch.years) - 2:
            raise InputError(f"cannot peel {n_years} of {len(self.catch.years)} years of catch")

        def peeled(fleets: Sequence[Fleet]) -> tuple[Fleet, ...]:
            return tuple(fleet.until(int(fleet.years[-1]) - n_years) for fleet in fleets)

        catch, *surveys = peeled(self.fleets)
        count = len(self.years) - n_years
        first_year = int(self.years[0])
        surveys = [s.until(first_year) if s.years[0] < first_year else s for s in surveys]
        return replace(
            self,
            years=self.years[:count],
            catch=catch,
            surveys=tuple(surveys),
            catch_fleets=peeled(self.catch_fleets),
            **{name: getattr(self, name)[:count] for name in BIOLOGY},
        )

    def without(self, years: Sequence[int], *, keep_catch: bool = False) -> Stock:
        """The stock with the observations of `years` missing. The years themselves stay."""
        catch_years = () if keep_catch else years
        return replace(
            self,
            catch=self.catch.without(catch_years),
            surveys=tuple(survey.without(years) for survey in self.surveys),
            catch_fleets=tuple(fleet.without(catch_years) for fleet in self.catch_fleets),
        )

    def __repr__(self) -> str:
        return (
            f"Stock({self.name!r}, years {self.years[0]}-{self.years[-1]}, "
            f"ages {self.ages[0]}-{self.ages[-1]}, {len(self.surveys)} surveys)"
        )


def years_with_values(fleet: Fleet) -> Ints:
    """The years in which a fleet has any value."""
    return fleet.years[np.isfinite(fleet.values).any(axis=1)]
