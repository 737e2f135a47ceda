"""Harvest rules. A rule is any function from an `Outlook` to a `Target`."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import ClassVar, Literal

import numpy as np

from mse.core.checks import check_count, check_number
from mse.core.errors import InputError, unknown_name
from mse.core.fleet import Fleet, years_with_values
from mse.core.stock import Stock
from mse.management.loop.advice import Outlook
from mse.management.loop.protocols import SILENCE
from mse.management.population.target import Target, short

Rule = Callable[[Outlook], Target]


@dataclass(frozen=True)
class IcesRule:
    """F = `f_target`·min(1, SSB/`b_trigger`), from the forecast SSB of the advice year.

    Below `blim`, kind "A" goes on in the same way, "B" takes a quarter of `f_target`, and "C"
    takes whichever of those two is higher.
    """

    f_target: float
    b_trigger: float
    _: KW_ONLY
    kind: Literal["A", "B", "C"] = "A"
    blim: float | None = None

    def __post_init__(self) -> None:
        if self.kind not in ("A", "B", "C"):
            raise unknown_name("kind of ICES rule", self.kind, "ABC")
        check_number("f_target", self.f_target)
        check_number("b_trigger", self.b_trigger)
        if self.kind != "A":
            if self.blim is None:
                raise InputError(f"ICES rule {self.kind} needs blim")
            check_number("blim", self.blim, 0, self.b_trigger)

    def __call__(self, outlook: Outlook) -> Target:
        """The Fbar of the advice year."""
        ssb = outlook.ssb
        share = ssb / self.b_trigger if ssb < self.b_trigger else 1.0
        if self.kind != "A" and self.blim is not None and ssb < self.blim:
            share = 0.25 if self.kind == "B" else max(0.25, share)
        return Target(fbar=self.f_target * share)

    def __str__(self) -> str:
        return f"{self.kind} {short(self.f_target)}/{short(self.b_trigger)}"


@dataclass(frozen=True)
class ConstantF:
    """The same Fbar every year."""

    fbar: float

    def __post_init__(self) -> None:
        check_number("fbar", self.fbar)

    def __call__(self, outlook: Outlook) -> Target:
        """That Fbar."""
        return Target(fbar=self.fbar)

    def __str__(self) -> str:
        return f"F {short(self.fbar)}"


@dataclass(frozen=True)
class ConstantCatch:
    """The same catch every year. It needs no assessment."""

    catch: float

    def __post_init__(self) -> None:
        check_number("catch", self.catch)

    def __call__(self, outlook: Outlook) -> Target:
        """That catch."""
        return Target(catch=self.catch)

    def __str__(self) -> str:
        return f"catch {short(self.catch)}"


@dataclass(frozen=True)
class Escapement:
    """Take all that leaves `ssb` in the year after the advice, at an Fbar of at most `f_cap`."""

    ssb: float
    _: KW_ONLY
    f_cap: float = 1.0

    def __post_init__(self) -> None:
        check_number("the escapement", self.ssb)
        check_number("f_cap", self.f_cap)

    def __call__(self, outlook: Outlook) -> Target:
        """The Fbar of the advice year."""
        return Target(fbar=min(outlook.fbar_for(Target(ssb=self.ssb)), self.f_cap))

    def __str__(self) -> str:
        return f"escapement {short(self.ssb)}"


@dataclass(frozen=True)
class SurveyTrend:
    """The last limit, times the mean of a survey's `recent` values over that of those `before`.

    It needs no assessment. Numbers at age become a biomass by the stock weights, over the ages
    that all those years have.

    Attributes:
        survey: Its name; by default the first of those with the latest data.
        multiplier: A further factor on each new limit, for precaution.
    """

    survey: str | None = None
    _: KW_ONLY
    recent: int = 2
    before: int = 3
    multiplier: float = 1.0
    uses_data: ClassVar[bool] = True

    def __post_init__(self) -> None:
        check_count("recent", self.recent)
        check_count("before", self.before)
        check_number("multiplier", self.multiplier)

    def __call__(self, outlook: Outlook) -> Target:
        """The catch of the advice year. It is unchanged without a new value, or a trend."""
        stock = outlook.data
        assert stock is not None
        survey = self._choose(stock)
        last, caught = _last_observed(survey), int(stock.catch.years[-1])
        if outlook.step == 0 and last <= caught - SILENCE:
            raise InputError(f"survey {survey.name!r} has ended, so a rule cannot follow its trend")
        if outlook.step and last <= max(int(survey.years[-1]), caught) - outlook.interval:
            return Target(catch=outlook.previous_limit)
        values = survey.values
        if survey.has_ages:
            values = values * stock.stock_weight[stock.rows(survey), stock.columns(survey)]
        values = values[np.isfinite(values).any(axis=1)][-self.recent - self.before :]
        index = values[:, np.isfinite(values).all(axis=0)].sum(axis=1)
        if len(index) < self.recent + self.before or not index.all():
            return Target(catch=outlook.previous_limit)
        trend = index[self.before :].mean() / index[: self.before].mean()
        return Target(catch=outlook.previous_limit * float(trend) * self.multiplier)

    def _choose(self, stock: Stock) -> Fleet:
        if not stock.surveys:
            raise InputError(f"a rule on a survey trend needs a survey, and {stock.name} has none")
        if self.survey is None:
            return max(stock.surveys, key=_last_observed)
        by_name = {survey.name: survey for survey in stock.surveys}
        if self.survey not in by_name:
            raise unknown_name("survey", self.survey, by_name)
        return by_name[self.survey]

    def __str__(self) -> str:
        return f"{self.survey or 'survey'} {self.recent} over {self.before}"


def _last_observed(survey: Fleet) -> int:
    return int(years_with_values(survey).max(initial=0))
