"""Describing stocks and fits for a resumed study, but for last digits that vary by machine."""

from typing import Any

from mse.core.data import BIOLOGY
from mse.core.fit import QUANTITIES, Fit
from mse.core.fleet import FLEET_TABLES
from mse.core.stock import Stock
from mse.formats.saved.fingerprint import fingerprint
from mse.study.settings import approximately


def describe_data(stock: Stock) -> dict[str, Any]:
    """All that an estimator is given: a hash of the design, and the fleets' tables."""
    fleets = (*stock.fleets, *stock.catch_fleets)
    layout = [(fleet.name, fleet.years, fleet.ages, fleet.time) for fleet in fleets]
    biology = [getattr(stock, name) for name in BIOLOGY]
    design = [stock.years, stock.ages, stock.config, stock.program_settings, layout, biology]
    tables = {
        f"{number} {fleet.name}": {
            name: approximately(table)
            for name in FLEET_TABLES
            if (table := getattr(fleet, name)) is not None
        }
        for number, fleet in enumerate(fleets)
    }
    return {"data_hash": fingerprint(design), "fleets": tables}


def describe_fit(fit: Fit) -> dict[str, Any]:
    """Its model, data and series."""
    series = {name: approximately(getattr(fit, name).estimate) for name in QUANTITIES}
    return {"model": fit.model, **series, **describe_data(fit.stock)}
