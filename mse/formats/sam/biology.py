"""From SAM's settings to the tables of biology that are processes, and back."""

import numpy as np

from mse.core.config import BiologyModel, BiologyTable, Coupling
from mse.core.stock import Stock
from mse.formats.sam import codes
from mse.formats.sam.extent import Layout
from mse.formats.sam.settings import Setting, Settings

_MODELS = {"0": None, "1": False, "2": True}  # whether the plus group is apart


def biology_models(
    stock: Stock, layout: Layout, settings: Settings, notes: list[str]
) -> tuple[BiologyModel, ...]:
    """The processes. Each ends `$spinoutyear` years after the last row that SAM has of it."""
    given = settings.get("spinoutyear")
    count = len(codes.PROCESSES)
    spins = [codes.SPIN_OUT] * count
    if given:
        spins = (
            given.whole_numbers(1) * count if len(given.cells) == 1 else given.whole_numbers(count)
        )
    models = []
    for (table, process), spin in zip(codes.PROCESSES.items(), spins, strict=True):
        switch = settings.get(process.model)
        apart = switch.choices(1, _MODELS)[0] if switch else None
        if switch is None or apart is None:
            notes += [
                settings[name].note(f"has no effect, as ${process.model} is 0")
                for name in (process.mean, process.variance)
                if name in settings and not settings[name].is_idle
            ]
            continue
        owners: list[str | None] = [None]
        if table == "catch_weight" and layout.by_fishery:
            owners = [fleet.name for fleet in stock.catch_fleets]
        means, variances = (
            _keys(settings, name, switch, len(owners), stock) if name else [()] * len(owners)
            for name in (process.mean, process.variance)
        )
        models += [
            BiologyModel(
                table=table,
                mean=mean,
                variance=variance,
                fishery=owner,
                plus_group_apart=apart,
                years_ahead=max(spin + _empty_years(stock, table, owner), 0),
            )
            for owner, mean, variance in zip(owners, means, variances, strict=True)
        ]
    return tuple(models)


def spin_out(stock: Stock, model: BiologyModel) -> int:
    """The `$spinoutyear` that ends a process where `model` does."""
    return model.years_ahead - _empty_years(stock, model.table, model.fishery)


def last_year(stock: Stock, table: BiologyTable) -> int:
    """Where SAM's own copy of a table ends."""
    return int((stock.catch if table == "catch_weight" else stock).years[-1])


def _empty_years(stock: Stock, table: BiologyTable, owner: str | None) -> int:
    """From the last year with a value to the end of SAM's table; negative if it is later."""
    first, values = int(stock.years[0]), stock.measured(table)
    if (future := (stock.future_biology or {}).get(table)) is not None:
        values = np.vstack([values, future])
    for fleet in stock.catch_fleets:
        if fleet.name == owner and fleet.mean_weight is not None:
            first, values = int(fleet.years[0]), fleet.mean_weight
    rows = np.flatnonzero(np.isfinite(values).any(axis=1))
    return last_year(stock, table) - first - int(rows.max(initial=0))


def _keys(
    settings: Settings, name: str, switch: Setting, rows: int, stock: Stock
) -> list[Coupling]:
    if name not in settings:
        raise switch.error(f"needs ${name}")
    matrix = settings[name].keys(rows, len(stock.ages), "catch fleets")
    for row, keys in enumerate(matrix):
        if None in keys:
            raise settings[name].error(
                f"has a gap: no key at age {stock.ages[keys.index(None)]}", row
            )
    return matrix
