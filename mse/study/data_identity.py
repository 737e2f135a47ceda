"""Describing stocks and fits for a resumed study, but for last digits that vary by machine."""

from typing import Any

from mse.core.data import BIOLOGY
from mse.core.fit import QUANTITIES, Fit
from mse.core.fleet import FLEET_TABLES, Fleet
from mse.core.stock import Stock
from mse.formats.saved.fingerprint import fingerprint
from mse.study.settings import FURTHER_DATA, approximately


def describe_data(stock: Stock) -> dict[str, Any]:
    """All that an estimator is given: a hash of the design, and the fleets' tables."""
    fleets = (*stock.fleets, *stock.catch_fleets)
    layout = [(fleet.name, fleet.years, fleet.ages, fleet.time) for fleet in fleets]
    biology = [getattr(stock, name) for name in BIOLOGY]
    design = [stock.years, stock.ages, stock.config, stock.program_settings, layout, biology]
    tables = {f"{number} {fleet.name}": _tables(fleet) for number, fleet in enumerate(fleets)}
    return {"data_hash": fingerprint(design), "fleets": tables, FURTHER_DATA: _further(stock)}


def _tables(fleet: Fleet) -> dict[str, Any]:
    given = {name: getattr(fleet, name) for name in FLEET_TABLES}
    return {name: approximately(table) for name, table in given.items() if table is not None}


def _further(stock: Stock) -> dict[str, Any]:
    catches = (stock.catch, *stock.catch_parts)
    return {
        "closed_years": {c.name: list(c.closed_years) for c in catches if c.closed_years},
        "summed_catches": {
            part.name: {
                "design": fingerprint([part.sum_of, part.years, part.ages]),
                **_tables(part),
            }
            for part in stock.summed_catches
        },
        "tags": {tags.name: fingerprint(tags) for tags in stock.tags},
        "unmeasured": {n: fingerprint(cells) for n, cells in (stock.unmeasured or {}).items()},
        "future_biology": {n: approximately(t) for n, t in (stock.future_biology or {}).items()},
    }


def describe_fit(fit: Fit) -> dict[str, Any]:
    """Its model, data and series."""
    series = {name: approximately(getattr(fit, name).estimate) for name in QUANTITIES}
    return {"model": fit.model, **series, **describe_data(fit.stock)}
