"""The data as the WHAM runs of the ICES Methods Working Group's comparison (2019) saw them.

Those runs went from Lowestoft files through an ASAP file into WHAM, and each step left a mark.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from mse.core.arrays import Floats
from mse.core.fleet import Fleet
from mse.core.stock import Stock

NOTE = (
    "The data are prepared as in the published comparison, which is no basis for advice: SSB is "
    "in catch weights, surveys are a month early, and ages that a survey lacks count as no fish."
)


def published_time(time: float) -> float:
    """The time was rounded to a count of months, and that was read as the month's number."""
    return (round(12 * time) - 1) / 12


def published_stock(stock: Stock) -> Stock:
    """Catch weights in SSB, one time of spawning, and surveys that span all the stock's ages."""
    surveys = [_over_all_ages(stock, survey) for survey in stock.surveys]
    settings = [
        replace(
            own,
            variance=(0,) * new.n_columns,
            catchability=(),
            density_power=(),
            variance_link=(),
            correlation="independent",
        )
        for own, new in zip(stock.config.fleets[1:], surveys, strict=True)
    ]
    return replace(
        stock,
        surveys=tuple(surveys),
        stock_weight=stock.catch_weight,
        f_before_spawning=stock.m_before_spawning[0, 0],
        m_before_spawning=stock.m_before_spawning[0, 0],
        config=replace(stock.config, fleets=(stock.config.fleets[0], *settings)),
    )


def _over_all_ages(stock: Stock, survey: Fleet) -> Fleet:
    if not survey.has_ages:
        return survey

    def widened(table: Floats, others: Floats | float) -> Floats:
        wide = np.full((len(survey.years), len(stock.ages)), others)
        wide[:, stock.columns(survey)] = table
        return wide

    weight, default = survey.mean_weight, stock.stock_weight[stock.rows(survey)]
    return replace(
        survey,
        ages=stock.ages,
        values=widened(survey.values, np.nan),
        weights=None,
        mean_weight=None if weight is None else widened(weight, default),
    )
