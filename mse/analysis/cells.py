"""A stock's observed cells beside a model's predictions of them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from mse.core.arrays import Floats
from mse.core.errors import InputError
from mse.core.fit import Fit
from mse.core.stock import Stock

if TYPE_CHECKING:
    import pandas as pd


def require_predictions(fit: Fit, analysis: str) -> None:
    """Refuse a fit without a prediction table for each fleet."""
    shapes = [fleet.values.shape for fleet in fit.stock.fleets]
    if [np.shape(table) for table in fit.predictions] != shapes:
        raise InputError(
            f"{analysis} needs Fit.predictions, with one table for each fleet in the shape of its "
            f"values, which {fit.model} does not give"
        )


def cell_table(stock: Stock, predictions: Sequence[Floats] | None) -> pd.DataFrame:
    """Year, fleet, age, observed and predicted of each observed cell, by year, fleet and age."""
    import pandas as pd

    tables = []
    for number, fleet in enumerate(stock.fleets):
        rows, columns = np.nonzero(np.isfinite(fleet.values))
        predicted = np.nan if predictions is None else np.array(predictions[number])[rows, columns]
        cells = {
            "year": fleet.years[rows],
            "fleet": fleet.name,
            "age": fleet.ages[columns].astype(float) if fleet.has_ages else np.nan,
            "observed": fleet.values[rows, columns],
            "predicted": predicted,
        }
        tables.append(pd.DataFrame(cells))
    return pd.concat(tables).sort_values("year", kind="stable", ignore_index=True)


def in_fleet_order(cells: pd.DataFrame, stock: Stock) -> pd.DataFrame:
    """The rows of the catch, then those of each survey."""
    position = {fleet.name: number for number, fleet in enumerate(stock.fleets)}
    return cells.sort_values("fleet", key=lambda names: names.map(position), kind="stable")
