"""The figure of the real stock's corrected estimates."""

import pandas as pd
from matplotlib.figure import Figure

from mse.reports.style import GREY, LABELS, colour, legend, literal, panels, plain_ticks, year_axis

_YEARS = 20


def corrected(rows: pd.DataFrame, by: str) -> Figure:
    """The recent years as assessed and as corrected, in a row of panels for each of `by`."""
    rows = rows[rows["year"] > rows["year"].max() - _YEARS]
    groups, quantities = rows.groupby(by, sort=False), list(rows["quantity"].unique())
    figure, axes = panels(len(groups), len(quantities), height=2.9, sharex=True, sharey="col")
    for own_axes, (name, group) in zip(axes, groups, strict=True):
        own_axes[0].set_title(literal(str(name)), loc="left", fontsize="medium")
        for panel, quantity in zip(own_axes, quantities, strict=True):
            own = group[group["quantity"] == quantity]
            years = own["year"]
            band = {"color": GREY, "alpha": 0.25, "linewidth": 0, "label": "Its 95% interval"}
            panel.plot(years, own["plain"], color=GREY, label="As assessed")
            panel.fill_between(years, own["plain_lower"], own["plain_upper"], **band)
            panel.plot(years, own["estimate"], color=colour(0), label="Corrected")
            ends = panel.plot(years, own[["lower", "upper"]], ":", color=colour(0))
            ends[0].set_label("Corrected 95% interval")
            panel.set_ylabel(LABELS[quantity])
    for panel in axes.flat:
        panel.set_ylim(0, None)
        plain_ticks(panel.yaxis)
    for panel in axes[-1]:
        year_axis(panel)
    legend(figure, axes[0, 0])
    return figure
