"""The figure of a tuning."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from mse.management.basis.target import short
from mse.management.tuning import Tuning
from mse.reports.style import panels


def surface(tuning: Tuning) -> Figure:
    """Catch and risk over the grid, with each value written in its cell."""
    grid = tuning.screened.pivot(index="b_trigger", columns="f_target")
    catch, risk = grid["median_catch"], 100 * grid["risk3"]
    width = max(4.8, 1.6 + 0.62 * len(catch.columns))
    figure, axes = panels(1, 2, width=width, height=max(3.4, 0.4 * len(catch)), sharey=True)
    titles = "Median catch (numbers × weight); white is too risky", "Risk 3 (%)"
    unsafe = risk.to_numpy() > 100 * tuning.risk
    for panel, table, title in zip(axes[0], (catch, risk), titles, strict=True):
        values = table.to_numpy()
        shown = np.ma.masked_where(unsafe, values) if table is catch else values
        panel.grid(False)
        # The scale of catch starts below its lowest value, so that no safe cell is white.
        shades, lowest = (
            ("Blues", 2 * values.min() - values.max() - 1e-9) if table is catch else ("Oranges", 0)
        )
        panel.imshow(shown, origin="lower", aspect="auto", cmap=shades, vmin=lowest, alpha=0.6)
        for (row, column), value in np.ndenumerate(values):
            text = short(value) if table is catch else f"{value:.1f}"
            panel.text(column, row, text, ha="center", va="center", fontsize="x-small")
        for number, pair in enumerate(tuning.confirmed.itertuples(), start=1):
            corner = table.columns.get_loc(pair.f_target), table.index.get_loc(pair.b_trigger)
            passed = tuning.best is not None and number == len(tuning.confirmed)
            box = Rectangle((corner[0] - 0.47, corner[1] - 0.47), 0.94, 0.94, fill=False, lw=2)
            panel.add_patch(box).set_linestyle("-" if passed else "--")
        panel.set_xticks(range(len(table.columns)), map(short, table.columns))
        panel.set_yticks(range(len(table)), map(short, table.index))
        panel.set_xlabel("Ftarget (per year)")
        panel.set_title(title, loc="left", fontsize="medium")
    axes[0, 0].set_ylabel("Btrigger (numbers × weight)")
    return figure
