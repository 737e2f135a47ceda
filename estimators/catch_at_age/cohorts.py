"""One year of a stock whose F follows from parameters, as symbols."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import casadi as ca

from estimators.common import population
from estimators.engine.model import Floats, Symbols
from mse.core.stock import Stock

Parts = dict[Any, Symbols]
LOG_ZERO = -60.0  # stands for an F or a selectivity of zero, and keeps the derivatives finite
_BIOLOGY = ("m", "mature_weight", "stock_weight", "catch_weight", "f_before", "m_before")


@dataclass(frozen=True)
class Outline:
    """What the equations need to know of a stock. It holds no data, so a trace can be reused.

    Attributes:
        fbar: The first position among the ages, and the one after the last.
        spawner_lag: The years from spawning to recruitment; None if recruits do not depend on SSB.
    """

    n_ages: int
    plus_group: bool
    fbar: tuple[int, int]
    spawner_lag: int | None
    z_may_vanish: bool

    @classmethod
    def of(cls, stock: Stock, *, uses_spawners: bool) -> Outline:
        """The outline of a stock."""
        return cls(
            n_ages=len(stock.ages),
            plus_group=stock.config.plus_group,
            fbar=(stock.fbar_columns.start, stock.fbar_columns.stop),
            spawner_lag=int(stock.ages[0]) if uses_spawners else None,
            z_may_vanish=bool(stock.natural_mortality.min() < 0.02),
        )

    @property
    def state(self) -> dict[Any, int]:
        """What a year hands on: the survivors, its recruits, and the latest years' SSB."""
        return {
            "log_older": self.n_ages - 1,
            "log_last_r": 1,
            "log_past_ssb": self.spawner_lag or 0,
        }

    @property
    def data(self) -> dict[Any, int]:
        """The sizes of the data that `Cohorts` reads."""
        return {"is_first": 1} | dict.fromkeys(_BIOLOGY, self.n_ages)


def fill_biology(data: dict[Any, Floats], stock: Stock, rows: slice) -> None:
    """Write `Outline.data` for the stock's years at `rows`."""
    data["is_first"][0] = 1.0
    tables = (
        stock.natural_mortality,
        stock.maturity * stock.stock_weight,
        stock.stock_weight,
        stock.catch_weight,
        stock.f_before_spawning,
        stock.m_before_spawning,
    )
    for name, table in zip(_BIOLOGY, tables, strict=True):
        data[name][:] = table[rows]


class Cohorts:
    """The numbers at age of one year, and what can be observed of them.

    Args:
        log_older: Log numbers at every age but the first.
        log_recruits: A function of the log SSB that the recruits came from.
    """

    def __init__(
        self,
        outline: Outline,
        state: Parts,
        data: Parts,
        f: Symbols,
        log_older: Symbols,
        log_recruits: Callable[[Symbols], Symbols],
    ) -> None:
        self.outline, self.data, self._past = outline, data, state["log_past_ssb"]
        self.f, self.z = f, f + data["m"]
        before, weight = data["f_before"] * f + data["m_before"] * data["m"], data["mature_weight"]

        # In the first year, and at age 0, the recruits' parents are this year's older fish.
        self.log_parents = ca.log(population.spawning_biomass(log_older, before[1:], weight[1:]))
        if outline.spawner_lag:
            self.log_parents = ca.if_else(data["is_first"], self.log_parents, self._past[-1])
        self.log_n = ca.vertcat(log_recruits(self.log_parents), log_older)
        self.log_ssb = ca.log(population.spawning_biomass(self.log_n, before, weight))
        first, stop = outline.fbar
        self.log_fbar = ca.log(ca.sum1(f[first:stop]) / (stop - first))

    def next_state(self) -> Parts:
        """The transition. The first year's SSB stands for those before it."""
        history = ca.vertcat(self.log_ssb, self._past + self.data["is_first"] * self.log_ssb)
        return {
            "log_older": population.log_survivors(self.log_n, self.z, self.outline.plus_group),
            "log_last_r": self.log_n[0],
            "log_past_ssb": history[:-1],
        }

    @cached_property
    def log_mean_numbers(self) -> Symbols:
        """The mean over the year. The catch is F times this."""
        return self.log_n + population.log_mean_survival(self.z, self.outline.z_may_vanish)

    def log_surveyed(self, survey: SurveyShape) -> Symbols:
        """What a survey measures: numbers at its ages, or the one sum of an index without ages."""
        time, data = survey.time, self.data
        log_alive = self.log_mean_numbers if time is None else self.log_n - time * self.z
        if survey.index_of is None:
            last = survey.first + survey.size - 1
            seen = log_alive[survey.first : last + 1]
            if survey.plus_group and last + 1 < self.outline.n_ages:
                seen[-1] = ca.log(ca.sum1(ca.exp(log_alive[last:])))
            return seen
        if survey.index_of == "ssb":
            return self.log_ssb
        if survey.index_of == "catch":
            return ca.log(ca.dot(self.f * ca.exp(self.log_mean_numbers), data["catch_weight"]))
        if survey.index_of == "exploitable":
            selected = self.f / ca.sum1(self.f) * ca.exp(self.log_n - self.z / 2)
            return ca.log(ca.dot(selected, data["catch_weight"]))
        units = data["stock_weight"] if survey.index_of == "biomass" else 1
        return ca.log(ca.sum1(ca.exp(log_alive) * units))


@dataclass(frozen=True)
class SurveyShape:
    """Which fish a survey counts.

    Attributes:
        first: The position of its first age among the stock's.
        time: The fraction of the year; None for the mean over the year.
    """

    first: int
    size: int
    time: float | None
    plus_group: bool
    index_of: str | None

    @classmethod
    def of(cls, stock: Stock, number: int) -> SurveyShape:
        """The shape of `stock.surveys[number]`."""
        survey, settings = stock.surveys[number], stock.config.fleets[number + 1]
        return cls(
            first=stock.columns(survey).start,
            size=survey.n_columns,
            time=survey.time,
            plus_group=settings.plus_group,
            index_of=None if survey.has_ages else settings.index_of,
        )
