"""Harvest control rules that follow a survey, and need no assessment."""

from dataclasses import KW_ONLY, dataclass
from typing import ClassVar

import numpy as np

from mse.core.checks import check_count, check_number
from mse.core.errors import InputError, unknown_name
from mse.core.fleet import Fleet, years_with_values
from mse.core.stock import Stock
from mse.management.basis.from_fit import SILENCE
from mse.management.basis.target import Target
from mse.management.rules.outlook import Outlook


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
