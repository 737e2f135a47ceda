"""What the loop needs from an operating model."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from mse.core.stock import Stock
from mse.management.population.estimate import Estimate

# A survey without data in this many years to the last catch has ended.
SILENCE = 3


@dataclass(frozen=True, kw_only=True)
class Benchmarks:
    """What the true stock is judged against. Statistics that need a NaN one are NaN."""

    blim: float = math.nan
    fmsy: float = math.nan
    bmsy: float = math.nan


@dataclass(frozen=True, kw_only=True)
class TrueYear:
    """What really happened in one year.

    Attributes:
        catch: In weight, reported or not.
        capped: Whether the stock could not give the catch that was asked of it.
    """

    ssb: float
    fbar: float
    recruitment: float
    catch: float
    capped: bool = False


class TrueStock(Protocol):
    """One replicate of the truth, which moves on a year at a time."""

    def fish(self, catch: float) -> TrueYear:
        """Take this reported catch in the current year, and move on to the next."""

    def observe(self, lag: int) -> Stock:
        """The data of an assessment in the year last fished, or of one `lag` years before it.

        The catch ends the year before the assessment. It shares no memory with the truth.
        """

    def state(self, numbers_until: int, catch_until: int) -> Estimate:
        """The true numbers and F up to these years, for shortcuts and for measuring errors."""


@runtime_checkable
class Projection(Protocol):
    """An operating model that can be fished. `operating_models.project` makes one from a fit."""

    @property
    def name(self) -> str:
        """The label in tables."""

    @property
    def stock(self) -> Stock:
        """The assessor's data at the start. The loop opens in the year after its last catch."""

    @property
    def first_catch(self) -> float:
        """The catch of that opening year, which no strategy sets."""

    @property
    def benchmarks(self) -> Benchmarks:
        """Blim, FMSY and BMSY of the true stock."""

    def realise(self, rng: np.random.Generator, n_years: int) -> Callable[[], TrueStock]:
        """Draw all that is random in one replicate, for the opening year and `n_years` more.

        Each call of the result gives a true stock at the start of the opening year. They all
        meet the same random numbers, however they are fished and whenever they are observed.
        """

    def describe(self) -> tuple[str, ...]:
        """The assumptions, in sentences."""
