"""From SAM's settings to the F of each fishing fleet, and the scaling of the catch."""

from dataclasses import replace
from typing import Any

import numpy as np

from mse.core.config import Coupling, FCorrelation
from mse.core.default_config import default_config
from mse.core.fleet import FLEET_TABLES, Fleet
from mse.core.stock import Stock
from mse.formats.base.table import span
from mse.formats.sam import codes
from mse.formats.sam.extent import Layout, fleet_keys
from mse.formats.sam.settings import Settings


def f_states(stock: Stock, layout: Layout, settings: Settings) -> list[Coupling]:
    """For each catch, the F state of each of the stock's ages."""
    if given := _catch_keys(settings, "keyLogFsta", stock, layout):
        return given
    states: list[Coupling] = []
    for fleet in layout.fleets[: layout.n_catches]:
        first = max((key + 1 for keys in states for key in keys if key is not None), default=0)
        alone = replace(stock, catch=fleet, catch_fleets=(), summed_catches=(), config=None)  # type: ignore[arg-type]
        states.append(tuple(k if k is None else first + k for k in default_config(alone).f_states))
    return states


def _catch_keys(settings: Settings, name: str, stock: Stock, layout: Layout) -> list[Coupling]:
    matrix = fleet_keys(settings, name, layout.n_rows, len(stock.ages))
    if matrix is None:
        return []
    own = matrix[: layout.n_catches]
    for row, keys in enumerate(matrix):
        if row < len(own) and set(keys) == {None}:
            raise settings[name].error("has no key for the catch", row)
        if set(keys) - {None, *(key for catch_keys in own for key in catch_keys)}:
            raise settings[name].error("has keys for a catch fleet that the data lack", row)
    return own


def without_unfished(
    stock: Stock, layout: Layout, states: list[Coupling], settings: Settings, notes: list[str]
) -> Stock:
    """The stock without the catches of ages that have no F, which SAM takes out too."""
    changed = []
    for row, keys in enumerate(states if "keyLogFsta" in settings else ()):
        catch = layout.fleets[row]
        fished = np.array([key is not None for key in keys[stock.columns(catch)]])
        if not fished.any():
            raise settings["keyLogFsta"].error("has no key at any age of the catch", row)
        if ignored := catch.ages[~fished & np.isfinite(catch.values).any(axis=0)].tolist():
            cause = f"leaves age {span(ignored)} unfished, so the catches there are ignored"
            notes.append(settings["keyLogFsta"].note(cause + ", as in SAM", row))
        if not fished.all():
            values = np.where(fished, catch.values, np.nan)
            # The whole catch keeps its ages where parts must still add up to it.
            is_whole = catch is stock.catch and stock.catch_parts
            changed.append(
                replace(catch, values=values) if is_whole else _cut(catch, values, fished)
            )
    return stock.with_series(changed, config=None) if changed else stock


def _cut(catch: Fleet, values: np.ndarray, fished: np.ndarray) -> Fleet:
    kept = slice(int(fished.argmax()), len(fished) - int(fished[::-1].argmax()))
    tables = {name: getattr(catch, name) for name in FLEET_TABLES} | {"values": values}
    by_age: dict[str, Any] = {
        name: table[:, kept, kept] if table.ndim == 3 else table[:, kept]
        for name, table in tables.items()
        if table is not None and table.ndim > 1
    }
    return replace(catch, ages=catch.ages[kept], **by_age)


def f_variances(
    stock: Stock, layout: Layout, settings: Settings, states: list[Coupling], notes: list[str]
) -> list[Coupling]:
    """For each catch, its groups by age. A shared F has that of the first age that has it."""
    matrix = _catch_keys(settings, "keyVarF", stock, layout)
    if not matrix:
        return [(row,) * len(stock.ages) for row in range(len(states))]
    of_state: dict[int | None, int | None] = {}
    for row, (own_states, keys) in enumerate(zip(states, matrix, strict=True)):
        idle = []
        for age, state, key in zip(stock.ages.tolist(), own_states, keys, strict=True):
            if state is not None and of_state.setdefault(state, key) is None:
                cause = f"has a gap: no key at age {age}, which is fished"
                raise settings["keyVarF"].error(cause, row)
            if key is not None and of_state.get(state, key) != key:
                idle.append(age)
        if idle:
            cause = f"has no effect at age {span(idle)}, whose F is that of another age"
            notes.append(settings["keyVarF"].note(cause, row))
    return [
        tuple(of_state.get(state, key) for state, key in zip(own, keys, strict=True))
        for own, keys in zip(states, matrix, strict=True)
    ]


def f_correlations(layout: Layout, settings: Settings) -> list[FCorrelation]:
    """For each catch, the correlation of its F over ages."""
    if not (setting := settings.get("corFlag")):
        return ["ar1"] * layout.n_catches
    kinds = setting.choices(layout.n_catches, codes.F_CORRELATIONS)
    if len(kinds) > 1 and "separable" in kinds:
        raise setting.error("3 (separable F) needs a single catch fleet, as in SAM")
    return kinds


def catch_scaling(stock: Stock, settings: Settings, notes: list[str]) -> dict[int, Coupling]:
    """For each scaled year, the groups of its multipliers."""
    counted, listed, keyed = map(
        settings.get, ("noScaledYears", "keyScaledYears", "keyParScaledYA")
    )
    count = counted.whole_numbers(1)[0] if counted else 0
    if counted is None or count == 0:
        if given := next((s for s in (listed, keyed) if s and not s.is_idle), None):
            notes.append(f"{given.header.place}: no catch is scaled, as $noScaledYears is 0.")
        return {}
    if listed is None or keyed is None:
        raise counted.error("needs $keyScaledYears and $keyParScaledYA")
    years = listed.whole_numbers(count)
    for year in years:
        if years.count(year) > 1:
            raise listed.error(f"has {year} twice")
        if not stock.catch.years[0] <= year <= stock.catch.years[-1]:
            raise listed.error(f"has {year}, which is not a year of the catch")
    return dict(zip(years, keyed.keys(count, len(stock.ages), "scaled years"), strict=True))
