"""The data as the a4a runs of the ICES Methods Working Group's comparison (2019) saw them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from estimators.catch_at_age.years import catch_rows
from mse.core.stock import Fleet, Stock

NOTE = (
    "The data are prepared as in the published comparison: the model starts with the first "
    "survey, empty cells hold half the fleet's smallest value, and no survey has a plus group."
)


def published_rows(stock: Stock) -> slice:
    """The years of the catch, from the first year of any survey."""
    rows = catch_rows(stock)
    first = min((stock.rows(survey).start for survey in stock.surveys), default=0)
    return slice(int(np.clip(first, rows.start, rows.stop - 2)), rows.stop)


def published_stock(stock: Stock) -> Stock:
    """Zeros filled in, and each survey's oldest age taken as that age alone."""
    catch, *surveys = stock.config.fleets
    settings = (catch, *(replace(survey, plus_group=False) for survey in surveys))
    return replace(
        stock,
        catch=_filled(stock.catch),
        surveys=tuple(map(_filled, stock.surveys)),
        config=replace(stock.config, fleets=settings),
    )


def _filled(fleet: Fleet) -> Fleet:
    """A stock does not tell zeros from missing values. Only a wholly empty year stays missing."""
    is_empty = np.isnan(fleet.values)
    is_zero = is_empty & ~is_empty.all(axis=1, keepdims=True)
    if not is_zero.any():
        return fleet
    return replace(fleet, values=np.where(is_zero, np.nanmin(fleet.values) / 2, fleet.values))
