"""Arrays as frames, with a row for each cell and columns that say which cell it is."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from mse.core.arrays import Floats
from mse.core.fleet import Fleet, Tags
from mse.core.stock import Stock

if TYPE_CHECKING:
    import pandas as pd


def by_year_and_age(stock: Stock, tables: Mapping[str, Floats | None]) -> pd.DataFrame:
    """Year, age, and a column for each table of years by ages; NaN where there is no table."""
    import pandas as pd

    years, ages = np.meshgrid(stock.years, stock.ages, indexing="ij")
    values = {name: np.nan if t is None else np.ravel(t) for name, t in tables.items()}
    return pd.DataFrame({"year": years.ravel(), "age": ages.ravel(), **values})


def observed_cells(pairs: Iterable[tuple[Fleet | Tags, Floats]]) -> pd.DataFrame:
    """Year, fleet, age, observed and predicted of each observation, by year, fleet and age.

    Tags have the year of recapture and the age at release. Where an index without ages has several
    sampling periods, the column `period` counts them from 1.
    """
    import pandas as pd

    tables = []
    for source, predicted in pairs:
        if isinstance(source, Tags):
            year, age, observed = source.recapture_year, source.age, source.recaptured
        else:
            ages = source.ages if source.has_ages else np.full(source.n_columns, np.nan)
            (year, age), observed = np.meshgrid(source.years, ages, indexing="ij"), source.values
        cells = {"year": year.ravel(), "fleet": source.name, "age": age.ravel().astype(float)}
        cells |= {"observed": observed.ravel(), "predicted": np.ravel(predicted)}
        if isinstance(source, Fleet) and not source.has_ages and source.n_columns > 1:
            cells["period"] = np.tile(np.arange(source.n_columns) + 1, len(source.years))
        tables.append(pd.DataFrame(cells).dropna(subset="observed"))
    if not tables:
        return pd.DataFrame(columns=["year", "fleet", "age", "observed", "predicted"])
    return pd.concat(tables).sort_values("year", kind="stable", ignore_index=True)


def in_fleet_order(cells: pd.DataFrame, stock: Stock) -> pd.DataFrame:
    """The rows of the catches, then those of each survey, then the tags."""
    sources: tuple[Fleet | Tags, ...] = (
        stock.catch,
        *stock.catch_parts,
        *stock.surveys,
        *stock.tags,
    )
    position = {source.name: number for number, source in enumerate(sources)}
    return cells.sort_values("fleet", key=lambda names: names.map(position), kind="stable")
