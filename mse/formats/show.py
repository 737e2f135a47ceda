"""The data as read, for checking before any model sees them."""

from dataclasses import dataclass
from pathlib import Path

from mse.core.fitting import as_stock
from mse.core.result import Result
from mse.core.stock import Stock


@dataclass(frozen=True)
class StockOverview(Result):
    """A stock's fleets, biology, settings and notes."""

    stock: Stock


def show(stock: Stock | str | Path) -> StockOverview:
    """The data as read: fleets, missing cells, biology, settings and the reader's notes."""
    return StockOverview(as_stock(stock))
