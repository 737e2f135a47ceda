"""What FLa4a and its users do to the data before a fit."""

from dataclasses import replace
from typing import Literal

import numpy as np

from mse.core.fleet import Fleet
from mse.core.stock import Stock

FillZeros = Literal["none", "catch", "all"]


def without_survey_plus_groups(stock: Stock) -> Stock:
    """Each survey's oldest age taken as that age alone, as FLa4a takes it."""
    series = stock.series(by_fishery=False)
    settings = tuple(
        s.settings if s.is_catch else replace(s.settings, plus_group=False) for s in series
    )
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
