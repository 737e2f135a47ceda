"""What the loop needs from an operating model."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Protocol, runtime_checkable

import numpy as np

from mse.core.stock import Stock
from mse.management.basis.estimate import Estimate


@dataclass(frozen=True, kw_only=True)
class Benchmarks:
    """What the true stock is judged against. Statistics that need a NaN one are NaN."""

    blim: float = math.nan
    fmsy: float = math.nan
    bmsy: float = math.nan


@dataclass(frozen=True, kw_only=True)
class TrueYear:
    """What really happened in one year. An operating model may leave out all after `catch`.

    Attributes:
        catch: In weight, reported or not.
        capped: Whether the stock could not give the catch that was asked of it.
        landings: The part of the catch that was not discarded.
        catch_by_fishery: With `fbar_by_fishery`, by name, where there are several.
        negative_m: The share of the ages whose realised M was below zero.
    """

    ssb: float
    fbar: float
    recruitment: float
    catch: float
    capped: bool = False
    landings: float = math.nan
    catch_by_fishery: Mapping[str, float] = field(default_factory=dict)
    fbar_by_fishery: Mapping[str, float] = field(default_factory=dict)
    negative_m: float = 0.0


class TrueStock(Protocol):
    """One replicate of the truth, which moves on a year at a time."""

    def fish(
        self, catch: float, shares: Mapping[str, float] | None = None, landings: bool = False
    ) -> TrueYear:
        """Take this reported catch in the current year, and move on to the next.

        A catch of zero closes the fishery. `shares` divides the catch among the fisheries, by
        name, and with `landings` discards come on top of it. Each is passed only where it is used.
        """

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
