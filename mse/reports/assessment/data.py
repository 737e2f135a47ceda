"""What every view says of a stock's data."""

from mse.core.stock import ObservationSeries, Stock
from mse.reports.content import Finding
from mse.reports.words import notes


def assumptions(stock: Stock) -> list[Finding]:
    """What the reader assumed or left unread."""
    return notes("data", stock.notes)


def every_series(stock: Stock) -> list[ObservationSeries]:
    """The whole catch, its parts if it has any, and the surveys."""
    whole = stock.series(by_fishery=False)
    parts = [series for series in stock.series(by_fishery=True) if series.fisheries]
    return sorted([*whole, *parts], key=lambda series: not series.is_catch)
