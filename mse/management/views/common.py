"""What the management reports share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd

from mse.core.fit import Fit

CATCH = "Catch (numbers × weight)"
SSB = "SSB (numbers × weight)"
FBAR = "Fbar (per year)"


def about_fit(fit: Fit) -> list[str]:
    """Which assessment a result rests on."""
    first, last = fit.stock.config.fbar_ages
    text = (
        f"Model {fit.model} on {fit.stock.name} (configuration: {fit.stock.config.source}): "
        f"{fit.status}. {fit.message + ' ' if fit.message else ''}Fbar is over ages {first}-{last}."
    )
    return [text, *fit.stock.notes, *fit.notes]


def titled(table: pd.DataFrame, titles: Mapping[str, str]) -> pd.DataFrame:
    """These columns under these titles. One whose title ends in % is multiplied by 100."""
    columns = {
        title: table[name] * 100 if title.endswith("%") else table[name]
        for name, title in titles.items()
    }
    shown = pd.DataFrame(columns)
    shown.attrs["decimals"] = {title: 1 for title in columns if title.endswith("%")}
    return shown


def year_axis(panel: Any) -> None:
    """Whole years along the bottom."""
    panel.set_xlabel("Year")
    panel.locator_params(axis="x", integer=True, nbins=5)
