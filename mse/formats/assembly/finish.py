"""The last step of every reader: closed years, and the biology that was not measured."""

from dataclasses import replace

import numpy as np

from mse.core.stock import Stock
from mse.formats.assembly.closures import Years, with_closures
from mse.formats.base.contents import whole_catch

_WEIGHTS = ("stock_weight", "catch_weight", "landings_weight", "discard_weight")


def finished(stock: Stock, closed_years: Years = (), unknown_years: Years = ()) -> Stock:
    """The stock as it is handed to the user."""
    return _with_placeholders_marked(with_closures(stock, closed_years, unknown_years))


def _with_placeholders_marked(stock: Stock) -> Stock:
    """A weight of 0 means that no fish was weighed, and a landed share of no catch is 0/0."""
    caught = whole_catch(stock) > 0
    share = stock.landed_fraction
    # An unknown catch may still have a known share, but that is seldom exactly 0 or 1.
    differs = (np.where(caught, share, np.inf).min(axis=0) < share) & (share == 1)
    differs |= (np.where(caught, share, 0).max(axis=0) > share) & (share == 0)
    marks = {"landed_fraction": ~caught & differs}
    for name in _WEIGHTS:
        weight = getattr(stock, name)
        marks[name] = (weight == 0) & weight.any(axis=0)
    known = stock.unmeasured or {}
    new = {name: cells | known.get(name, False) for name, cells in marks.items() if cells.any()}
    return replace(stock, unmeasured={**known, **new}) if new else stock
