"""What every view says of a stock's data."""

from collections.abc import Iterable

from mse.core.origin import READ, SETTINGS_FROM
from mse.core.stock import ObservationSeries, Stock
from mse.reports.content import Finding
from mse.reports.words import notes


def data_findings(texts: Iterable[str]) -> list[Finding]:
    """What the reader assumed or left unread, and then, as one finding, what it took."""
    every = list(dict.fromkeys(texts))
    taken = [text for text in every if text.startswith((READ, SETTINGS_FROM))]
    doubts = notes("data", (text for text in every if text not in taken))
    return doubts + [Finding("data", "ok", " ".join(taken))] * bool(taken)


def every_series(stock: Stock) -> list[ObservationSeries]:
    """The whole catch, its parts if it has any, and the surveys."""
    whole = stock.series(by_fishery=False)
    parts = [series for series in stock.series(by_fishery=True) if series.fisheries]
    return sorted([*whole, *parts], key=lambda series: not series.is_catch)
