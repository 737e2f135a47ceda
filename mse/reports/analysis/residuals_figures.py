"""Figures of residuals, with a panel for each fleet or process."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy import stats

from mse.reports.style import GREY, colour, facets, plain_ticks, year_axis

_AREA = 30  # of a bubble, in points², for a residual of one standard deviation


def bubbles(table: pd.DataFrame, by: str, standardised: bool) -> Figure:
    """Residuals by year and age. Area shows size; negative ones are hollow."""
    table = _finite(table)
    if "period" in table:
        table = table.assign(age=table["age"].fillna(table["period"]))
    n_ages = table.groupby(by)["age"].nunique().max() if len(table) else 1
    figure, groups = facets(table, by, columns=1, width=9, height=1.2 + 0.17 * n_ages, sharex=True)
    unit = 1.0 if standardised else float(f"{table['residual'].std():.1g}") or 1.0
    for panel, rows in groups:
        ages, positive = rows["age"].fillna(0), rows["residual"] > 0
        panel.scatter(
            rows["year"],
            ages,
            s=_AREA * rows["residual"].abs() / unit,
            facecolors=np.where(positive, colour(0), "#FFFFFF00"),
            edgecolors=np.where(positive, colour(0), colour(1)),
            linewidths=0.9,
        )
        has_ages = rows["age"].notna().any()
        label = "Period" if "period" in rows and rows["period"].notna().any() else "Age"
        panel.set(ylabel=label if has_ages else "", ylim=(ages.min() - 0.7, ages.max() + 0.7))
        panel.set_yticks(np.unique(ages)[:: 1 + n_ages // 12] if has_ages else [])
        year_axis(panel)
        panel.set_xlabel("")
    figure.axes[-1].set_xlabel("Year")
    keys = [
        Line2D(
            [],
            [],
            linestyle="",
            marker="o",
            markersize=np.sqrt(_AREA * abs(size)),
            color=colour(size < 0),
            fillstyle="none" if size < 0 else "full",
            label=f"{size * unit:+.2g}",
        )
        for size in (-3, -1, 1, 3)
    ]
    figure.legend(handles=keys, frameon=False, loc="outside upper center", ncols=4)
    return figure


def against_predictions(table: pd.DataFrame, label: str) -> Figure:
    """Residuals against predictions, where a funnel shows that variance follows the level."""
    figure, groups = facets(_finite(table[table["predicted"] > 0]), "fleet")
    for panel, rows in groups:
        panel.semilogx(rows["predicted"], rows["residual"], "o", markersize=3, alpha=0.6)
        panel.axhline(0, color=GREY, linewidth=1)
        panel.set(xlabel="Predicted (units of the data)", ylabel=label)
        plain_ticks(panel.xaxis)
    return figure


def quantiles(table: pd.DataFrame, by: str, label: str, standardised: bool) -> Figure:
    """Sorted residuals against normal quantiles, in a pointwise 95% band."""
    figure, groups = facets(_finite(table), by)
    for panel, rows in groups:
        values = np.sort(rows["residual"])
        order = np.arange(1, len(values) + 1)
        lower, middle, upper = (
            stats.norm.ppf(stats.beta.ppf(level, order, order[::-1]))
            for level in (0.025, 0.5, 0.975)
        )
        mean, sd = (0, 1) if standardised else (values.mean(), values.std())
        panel.fill_between(middle, mean + sd * lower, mean + sd * upper, color=GREY, alpha=0.2)
        panel.plot(middle, mean + sd * middle, color=GREY, linewidth=1)
        panel.plot(middle, values, "o", markersize=3)
        panel.set(xlabel="Standard normal quantile", ylabel=label)
    return figure


def _finite(table: pd.DataFrame) -> pd.DataFrame:
    return table[np.isfinite(table["residual"])]
