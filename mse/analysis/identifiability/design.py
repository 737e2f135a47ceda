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

    description: str
    years: tuple[int, ...]
    ages: tuple[int, ...]
    given_mortality: Floats
    caught: Mask
    surveys: tuple[Survey, ...]
    notes: tuple[str, ...] = ()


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
        description=f"{ages} ages, {years} years and one survey at time {survey_time:g}",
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
    notes = [
        "Each survey has its own time, and its own Q and variance at each age. The stock's "
        "couplings are not used, and every F is a free parameter."
    ]
    if any(settings.plus_group for settings in stock.config.fleets):
        notes.append(
            "The check needs a linear model, so each plus group is taken as a true age and older "
            "fish are ignored. What it says of the oldest age may be too pessimistic."
        )
    if ageless := [survey.name for survey in stock.surveys if not survey.has_ages]:
        notes.append(f"Indices without ages are left out, not being linear: {', '.join(ageless)}.")
    times = ", ".join(f"{survey.name} at time {survey.time:.3g}" for survey in surveys)
    return Design(
        description=(
            f"{stock.name}: ages {stock.ages[0]}–{stock.ages[-1]}, years "
            f"{stock.years[0]}–{stock.years[-1]}, {times or 'no survey by age'}"
        ),
        years=tuple(stock.years.tolist()),
        ages=tuple(stock.ages.tolist()),
        given_mortality=stock.natural_mortality,
        caught=observed(stock.catch),
        surveys=surveys,
        notes=tuple(notes),
    )


def _check_size(ages: int, years: int) -> None:
    if ages * years > MAX_CELLS:
        raise InputError(f"the rank check takes {MAX_CELLS} cells at most, not {ages} by {years}")
