"""The data as the WHAM runs of the ICES Methods Working Group's comparison (2019) saw them.

Those runs went from Lowestoft files through an ASAP file into WHAM, and each step left a mark.
"""

from dataclasses import replace

import numpy as np

from mse.core.arrays import Floats
from mse.core.config import FleetConfig
from mse.core.stock import ObservationSeries, Stock

NOTE = (
    "The data are prepared as in the published comparison, which is no basis for advice: SSB is "
    "in catch weights, surveys are a month early, and ages that a survey lacks count as no fish."
)


def published_time(time: float) -> float:
    """The time was rounded to a count of months, and that was read as the month's number."""
    return (round(12 * time) - 1) / 12


def published_stock(stock: Stock) -> Stock:
    """Catch weights in SSB, one time of spawning, and surveys that span all the stock's ages."""
    series = [_over_all_ages(stock, each) for each in stock.series(by_fishery=False)]
    return stock.with_series(
        [each.fleet for each in series],
        stock_weight=stock.catch_weight,
        f_before_spawning=stock.m_before_spawning[0, 0],
        m_before_spawning=stock.m_before_spawning[0, 0],
        config=replace(stock.config, fleets=tuple(each.settings for each in series)),
    )


def _over_all_ages(stock: Stock, series: ObservationSeries) -> ObservationSeries:
    survey = series.fleet
    if series.measures != "numbers at age":
        return series

    def widened(table: Floats, others: Floats | float) -> Floats:
        wide = np.full((len(survey.years), len(stock.ages)), others)
        wide[:, stock.columns(survey)] = table
        return wide

    weight, default = survey.mean_weight, stock.stock_weight[stock.rows(survey)]
    fleet = replace(
        survey,
        ages=stock.ages,
        values=widened(survey.values, np.nan),
        weights=None,
        correlations=None,
        mean_weight=None if weight is None else widened(weight, default),
    )
    settings = FleetConfig(variance=(0,) * len(stock.ages), plus_group=series.settings.plus_group)
    return replace(series, fleet=fleet, settings=settings)
