"""The years of a forecast as frames."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from mse.core.arrays import Ints
from mse.management.basis.biology import TRAITS
from mse.management.basis.target import Target
from mse.management.short_term.ensemble import Year
from mse.management.short_term.options import medians

QUANTITIES = ("recruitment", "ssb", "fbar", "catch", "landings")


def draws(years: Mapping[int, Year]) -> pd.DataFrame:
    """A row for each replicate and year."""
    frames = [
        pd.DataFrame(
            {"replicate": range(len(own.ssb)), "year": year}
            | {name: getattr(own, name) for name in QUANTITIES}
            | {"discards": np.maximum(own.catch - own.landings, 0), "capped": own.capped > 0}
        )
        for year, own in years.items()
    ]
    return pd.concat(frames, ignore_index=True)


def by_year(table: pd.DataFrame, targets: Mapping[int, Target], blim: float | None) -> pd.DataFrame:
    """Medians and 95% intervals of `draws`. Discards are the median catch less the landings."""
    rows = []
    for year, own in table.groupby("year"):
        row: dict[str, Any] = {"year": year, "target": str(targets[year])}
        for name in QUANTITIES:
            middle, lower, upper = own[name].quantile([0.5, 0.025, 0.975])
            row |= {name: middle, f"{name}_lower": lower, f"{name}_upper": upper}
        risk = np.nan if blim is None else (own["ssb"] < blim).mean()
        rows.append(row | medians(own) | {"risk": risk, "capped": own["capped"].mean()})
    return pd.DataFrame(rows)


def at_age(years: Mapping[int, Year], ages: Ints) -> pd.DataFrame:
    """The medians of each year and age."""
    frames = []
    for year, own in years.items():
        tables = {
            "numbers": own.numbers,
            "fishing_mortality": own.schedule.fishing(own.fbar),
            "catch_numbers": own.schedule.caught(own.numbers, own.fbar),
        } | {name: getattr(own.schedule, name) for name in TRAITS}
        middles = {name: np.median(np.atleast_2d(table), axis=0) for name, table in tables.items()}
        frames.append(pd.DataFrame({"year": year, "age": ages} | middles))
    return pd.concat(frames, ignore_index=True)


def by_fishery(key: str, outcomes: Mapping[Any, Year]) -> pd.DataFrame:
    """The medians of each fishery in each outcome, whose label goes under `key`."""
    return pd.DataFrame(
        {key: label, "fishery": name} | medians(part)
        for label, own in outcomes.items()
        for name, part in own.fisheries.items()
    )
