"""The units that FLR's slots declare. Results stay in the stock's own."""

import math
from dataclasses import replace

import numpy as np

from mse.formats.base.table import Table
from mse.formats.flr.quant import Slots

_NUMBERS = {
    1.0: ("1", "10^0", "individuals", "fish"),
    1e3: ("1000", "1e3", "1e+03", "10^3", "thousand", "thousands", "000", "000s", "1000s"),
    1e6: ("1000000", "1e6", "1e+06", "10^6", "million", "millions"),
    1e9: ("1e9", "1e+09", "10^9", "billion", "billions"),
}
_KILOGRAMS = {
    1e-3: ("g", "gr", "gram", "grams"),
    1.0: ("kg", "kgs", "kilogram", "kilograms"),
    1e3: ("t", "tonne", "tonnes", "tons", "mt"),
}
_FACTORS = {
    suffix: {unit: factor for factor, units in known.items() for unit in units}
    for suffix, known in ((".n", _NUMBERS), (".wt", _KILOGRAMS))
}
_BIOMASS = {-3: "grams", 0: "kilograms", 3: "tonnes", 6: "thousand tonnes", 9: "million tonnes"}


def _factor(stock: Slots, slot: str) -> float:
    return _FACTORS[slot[slot.rindex(".") :]].get(stock.unit(slot).lower(), math.nan)


def in_unit_of(stock: Slots, slot: str, model: str, notes: list[str]) -> Table | None:
    """A slot's table in the unit of another. Labels are often wrong, so the values must agree."""
    table, factor = stock.table(slot), _factor(stock, slot) / _factor(stock, model)
    if table is None or not abs(math.log(factor)) > 0 or (other := stock.table(model)) is None:
        return table
    theirs, ours = (each.values[each.values > 0] for each in (other, table))
    if not (theirs.size and ours.size):
        return table
    seen = math.log(np.median(theirs) / np.median(ours))
    agrees = abs(seen - math.log(factor)) < abs(seen)
    notes.append(
        f"{slot} is in {stock.unit(slot)!r} and {model} in {stock.unit(model)!r}"
        + (
            ", so it is converted."
            if agrees
            else ", but their values are alike and stay as they are."
        )
    )
    return replace(table, values=table.values * factor) if agrees else table


def biomass_notes(stock: Slots, numbers: str) -> list[str]:
    """A note on the unit of SSB, unless it is tonnes or not declared."""
    kilograms = _factor(stock, numbers) * _factor(stock, "stock.wt")
    if math.isnan(kilograms) or (power := round(math.log10(kilograms))) == 3:
        return []
    return [
        f"Numbers are in {stock.unit(numbers)!r} and weights in {stock.unit('stock.wt')!r}, so SSB "
        f"and catches are in {_BIOMASS.get(power, f'10^{power} kg')}."
    ]
