"""What FLa4a and its users do to the data before a fit."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal

import numpy as np

from estimators.catch_at_age.years import catch_rows
from mse.core.fleet import Fleet
from mse.core.stock import Stock

FillZeros = Literal["none", "catch", "all"]


def from_first_survey(stock: Stock) -> slice:
    """The rows of the catch's years, from the first year of any survey."""
    rows = catch_rows(stock)
    first = min((stock.rows(survey).start for survey in stock.surveys), default=0)
    return slice(int(np.clip(first, rows.start, rows.stop - 2)), rows.stop)


def without_survey_plus_groups(stock: Stock) -> Stock:
    """Each survey's oldest age taken as that age alone, as FLa4a takes it."""
    catch, *surveys = stock.config.fleets
    settings = (catch, *(replace(survey, plus_group=False) for survey in surveys))
    return replace(stock, config=replace(stock.config, fleets=settings))


def with_zeros_filled(stock: Stock, which: FillZeros) -> Stock:
    """Half the fleet's smallest value in each empty cell. A wholly empty year stays missing."""
    surveys = tuple(map(_filled, stock.surveys)) if which == "all" else stock.surveys
    return stock if which == "none" else replace(stock, catch=_filled(stock.catch), surveys=surveys)


def _filled(fleet: Fleet) -> Fleet:
    is_empty = np.isnan(fleet.values)
    is_zero = is_empty & ~is_empty.all(axis=1, keepdims=True)
    if not is_zero.any():
        return fleet
    return replace(fleet, values=np.where(is_zero, np.nanmin(fleet.values) / 2, fleet.values))
