"""Harvest control rules that follow a survey, and need no assessment."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

import numpy as np

from mse.core.arrays import Floats, Ints
from mse.core.checks import check_count, check_number, check_years
from mse.core.errors import unknown_name
from mse.core.fleet import Fleet, years_with_values
from mse.management.basis.from_fit import SILENCE, catch_in_weight
from mse.management.basis.target import Target
from mse.management.rules.outlook import Outlook, StrategyError


@dataclass(frozen=True)
class SurveyTrend:
    """The last TAC, times the mean of a survey's `recent` values over that of those `before`.

    It needs no assessment. Numbers at age become a biomass by the stock weights, over the ages
    that all those years have.

    Attributes:
        survey: Its name; by default the first of those with the latest data.
        multiplier: A further factor on each new TAC, for precaution.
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
        survey, values = _followed(outlook, self.survey, _last_observed)
        if _has_no_news(outlook, survey):
            return Target(catch=outlook.previous_limit)
        values = values[np.isfinite(values).any(axis=1)][-self.recent - self.before :]
        index = values[:, np.isfinite(values).all(axis=0)].sum(axis=1)
        if len(index) < self.recent + self.before or not index.all():
            return Target(catch=outlook.previous_limit)
        trend = index[self.before :].mean() / index[: self.before].mean()
        return Target(catch=outlook.previous_limit * float(trend) * self.multiplier)

    def __str__(self) -> str:
        return f"{self.survey or 'survey'} {self.recent} over {self.before}"


@dataclass(frozen=True)
class _Category3:
    """What ICES's rb and chr rules share, as the package cat3advice describes them.

    The safeguard is b = min(1, I/Itrigger), from the last index I. While it is one, the TAC
    changes by at most -30% and +20%.

    Attributes:
        survey: Its name; by default the one with the most ages among those that still run.
        i_trigger: By default 1.4 times the lowest index before the first advice.
    """

    survey: str | None = None
    _: KW_ONLY
    multiplier: float = 0.5
    i_trigger: float | None = None
    uses_data: ClassVar[bool] = True

    def __post_init__(self) -> None:
        check_number("multiplier", self.multiplier)
        if self.i_trigger is not None:
            check_number("i_trigger", self.i_trigger, strict=True)

    def __call__(self, outlook: Outlook) -> Target:
        """The catch of the advice year. It is unchanged without a new value of the index."""
        stock, last = outlook.data, outlook.previous_limit
        assert stock is not None

        def breadth(survey: Fleet) -> tuple[bool, int]:
            runs = _last_observed(survey) > stock.catch.years[-1] - SILENCE
            return runs, len(survey.ages) or len(stock.ages)

        survey, values = _followed(outlook, self.survey, breadth)
        if _has_no_news(outlook, survey):
            return Target(catch=last)
        # The ages, Itrigger and any harvest rate are fixed by the data of the first advice.
        at_first = survey.years <= survey.years[-1] - outlook.step
        counts = np.isfinite(values[at_first]).sum(axis=0)
        index = np.nansum(values[:, counts >= 0.9 * counts.max()], axis=1)
        years, at_first, index = (each[index > 0] for each in (survey.years, at_first, index))
        safeguard = min(1.0, index[-1] / (self.i_trigger or 1.4 * index[at_first].min()))
        catch = self._catch(outlook, years, index) * safeguard * self.multiplier
        if safeguard == 1 and last > 0:
            catch = min(max(catch, 0.7 * last), 1.2 * last)
        return Target(catch=float(catch))

    def _catch(self, outlook: Outlook, years: Ints, index: Floats) -> float:
        raise NotImplementedError


@dataclass(frozen=True)
class RbRule(_Category3):
    """ICES's rb rule: the last TAC · r · b · `multiplier`, in every second year.

    r is the mean of the last two values of the index over that of the three before.
    """

    def __call__(self, outlook: Outlook) -> Target:
        """The catch of the advice year."""
        if outlook.interval == 1 and outlook.step % 2:
            return Target(catch=outlook.previous_limit)
        return super().__call__(outlook)

    def _catch(self, outlook: Outlook, years: Ints, index: Floats) -> float:
        if len(index) < 5:
            raise StrategyError("the rb rule needs five years of a survey")
        return outlook.previous_limit * index[-2:].mean() / index[-5:-2].mean()

    def __str__(self) -> str:
        return f"rb on {self.survey}" if self.survey else "rb"


@dataclass(frozen=True, kw_only=True)
class ChrRule(_Category3):
    """ICES's chr rule: the last index · a harvest rate · b · `multiplier`.

    Attributes:
        harvest_rate: The catch for each unit of the index. By default it is the mean of
            `reference_years`, or else of all years before the first advice. ICES picks those years
            by the lengths in the catch; here they are the user's to choose.
    """

    harvest_rate: float | None = None
    reference_years: tuple[int, int] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_number("harvest_rate", self.harvest_rate or 0.0)
        check_years("reference_years", self.reference_years or (0, 0))

    def _catch(self, outlook: Outlook, years: Ints, index: Floats) -> float:
        if self.harvest_rate is not None:
            return index[-1] * self.harvest_rate
        stock = outlook.data
        assert stock is not None
        first, last = self.reference_years or (years[0], years[-1])
        last = min(last, stock.catch.years[-1] - outlook.step)
        taken = catch_in_weight(stock, landings=outlook.tac_on == "landings")
        rates = taken[years - stock.years[0]] / index
        used = (years >= first) & (years <= last) & (rates > 0)
        if not used.any():
            raise StrategyError(f"no year of {first}-{last} has both a catch and an index")
        return index[-1] * rates[used].mean()

    def __str__(self) -> str:
        return f"chr on {self.survey}" if self.survey else "chr"


def _followed(
    outlook: Outlook, name: str | None, rank: Callable[[Fleet], Any]
) -> tuple[Fleet, Floats]:
    """The survey of that name, or else the first of the highest rank, and its values in weight."""
    stock = outlook.data
    assert stock is not None
    by_name = {survey.name: survey for survey in stock.surveys}
    if not by_name:
        raise StrategyError(f"a rule on an index needs a survey, and {stock.name} has none")
    if name is not None and name not in by_name:
        raise StrategyError(str(unknown_name("survey", name, by_name)))
    survey = max(stock.surveys, key=rank) if name is None else by_name[name]
    if outlook.step == 0 and _last_observed(survey) <= stock.catch.years[-1] - SILENCE:
        raise StrategyError(f"survey {survey.name!r} has ended, so a rule cannot follow it")
    weight = stock.stock_weight[stock.rows(survey), stock.columns(survey)]
    return survey, survey.values * (weight if survey.has_ages else 1.0)


def _has_no_news(outlook: Outlook, survey: Fleet) -> bool:
    assert outlook.data is not None
    latest = max(int(survey.years[-1]), int(outlook.data.catch.years[-1]))
    return outlook.step > 0 and _last_observed(survey) <= latest - outlook.interval


def _last_observed(survey: Fleet) -> int:
    return int(years_with_values(survey).max(initial=0))
