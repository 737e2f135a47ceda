"""The look that all figures share."""

from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mse.reports.cells import printable

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
OURS = "mse-panels"  # marks the figures that may be laid out anew for print
LABELS = {
    "ssb": "SSB (units of numbers × weight)",
    "fbar": "Fbar (per year)",
    "recruitment": "Recruitment (units of catch numbers)",
}


def colour(position: int) -> str:
    """The colour of the series at `position`."""
    return COLOURS[position % len(COLOURS)]


def literal(text: str) -> str:
    """A user's text, safe from matplotlib's mathematics and from its hiding of `_` labels."""
    escaped = printable(text).replace("$", r"\$")
    return " " + escaped if escaped.startswith("_") else escaped


def panels(
    rows: int = 1, columns: int = 1, *, width: float = 3.8, height: float = 3.0, **shared: Any
) -> tuple[Figure, Any]:
    """A figure outside pyplot's global state, and its two-dimensional array of axes."""
    figure = Figure(figsize=(width * columns, height * rows), layout="constrained")
    figure.set_gid(OURS)
    axes = figure.subplots(rows, columns, squeeze=False, **shared)
    for panel in axes.flat:
        panel.set_prop_cycle(color=COLOURS)
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(alpha=0.25, linewidth=0.5)
        panel.ticklabel_format(useOffset=False)
    return figure, axes


def year_axis(panel: Any) -> None:
    """Label the horizontal axis as years, with ticks at whole years only."""
    panel.xaxis.set_major_locator(MaxNLocator(nbins=5, steps=[1, 2, 5, 10], integer=True))
    panel.set_xlabel("Year")
