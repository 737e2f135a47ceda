"""The figure of a cross-validation."""

import pandas as pd
from matplotlib.figure import Figure

from mse.reports.style import GREY, facets, plain_ticks


def predictions(cells: pd.DataFrame) -> Figure:
    """For each fleet, predictions against the observations that were left out."""
    figure, groups = facets(
        cells[(cells["predicted"] > 0) & (cells["observed"] > 0)], "fleet", height=3.5
    )
    for panel, rows in groups:
        panel.loglog(rows["observed"], rows["predicted"], "o", markersize=3, alpha=0.6)
        ends = rows[["observed", "predicted"]].stack().agg(["min", "max"])
        panel.plot(ends, ends, color=GREY, linewidth=1)
        panel.set(xlabel="Observed (units of the data)", ylabel="Predicted")
        for axis in panel.xaxis, panel.yaxis:
            plain_ticks(axis)
    return figure
