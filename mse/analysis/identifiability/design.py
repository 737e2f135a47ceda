"""Which cells are observed, and when in the year: all that the rank check needs of a stock."""

from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.typing import NDArray

from mse.core.arrays import Floats
from mse.core.errors import InputError
from mse.core.fleet import Fleet
from mse.core.stock import Stock

Mask = NDArray[np.bool_]
MAX_CELLS = 4000  # the dense Jacobian then has about 8,000 columns


@dataclass(frozen=True, eq=False)
class Survey:
    """A survey's time of year, and the cells that it observes, as years by ages."""

    name: str
    time: float
    observed: Mask


@dataclass(frozen=True, eq=False, kw_only=True)
class Design:
    """The years, the ages and the observed cells. Tables are years by ages."""

    years: tuple[int, ...]
    ages: tuple[int, ...]
    given_mortality: Floats
    caught: Mask
    surveys: tuple[Survey, ...]
    closed_years: tuple[int, ...] = ()
    stock: Stock | None = None


def complete_design(ages: int, years: int, survey_time: float) -> Design:
    """The catch and one survey, each observed at every age in every year."""
    for name, count in ("ages", ages), ("years", years):
        if not isinstance(count, Integral) or count < 2:
            raise InputError(f"{name} must be a whole number, at least 2, not {count!r}")
    if not 0 <= survey_time <= 1:
        raise InputError(f"the survey time is {survey_time}, not a fraction of the year")
    _check_size(ages, years)
    everywhere = np.ones((years, ages), dtype=bool)
    return Design(
        years=tuple(range(1, years + 1)),
        ages=tuple(range(1, ages + 1)),
        # Any M* without a pattern will do.
        given_mortality=np.random.default_rng(0).uniform(0.1, 0.5, everywhere.shape),
        caught=everywhere,
        surveys=(Survey("survey", survey_time, everywhere),),
    )


def stock_design(stock: Stock) -> Design:
    """A real stock's years, ages, survey times and missing cells."""
    _check_size(len(stock.ages), len(stock.years))

    def observed(fleet: Fleet) -> Mask:
        mask = np.zeros(stock.natural_mortality.shape, dtype=bool)
        mask[stock.rows(fleet), stock.columns(fleet)] = np.isfinite(fleet.values)
        return mask

    surveys = tuple(Survey(s.name, s.time, observed(s)) for s in stock.surveys if s.has_ages)
    return Design(
        years=tuple(stock.years.tolist()),
        ages=tuple(stock.ages.tolist()),
        given_mortality=stock.natural_mortality,
        caught=np.any([observed(s.fleet) for s in stock.series() if s.is_catch], axis=0),
        surveys=surveys,
        closed_years=tuple(stock.years[~stock.whole_fishery.is_open].tolist()),
        stock=stock,
    )


def _check_size(ages: int, years: int) -> None:
    if ages * years > MAX_CELLS:
        raise InputError(f"the rank check takes {MAX_CELLS} cells at most, not {ages} by {years}")
