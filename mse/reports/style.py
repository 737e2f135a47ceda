"""The look that all figures share."""

import io
import math
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from mse.reports.cells import printable

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000", "#999999")
GREY = "#666666"
_DASHES = ("-", "--", ":", "-.")
OURS = "mse-panels"  # marks the figures that may be laid out anew for print
LABELS = {
    "ssb": "SSB (numbers × weight)",
    "fbar": "Fbar (per year)",
    "recruitment": "Recruitment (numbers)",
    "catch": "Catch (numbers × weight)",
}


def colour(position: int) -> str:
    """The colour of the series at `position`."""
    return COLOURS[position % len(COLOURS)]


def dashes(position: int) -> str:
    """The line style that tells the series at `position` from earlier ones of its colour."""
    return _DASHES[position // len(COLOURS) % len(_DASHES)]


def literal(text: str) -> str:
    """A user's text, safe from matplotlib's mathematics and from its hiding of `_` labels."""
    escaped = printable(text).replace("$", r"\$")
    return " " + escaped if escaped.startswith("_") else escaped


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook draws a plain figure only once pyplot has been used."""
        self.savefig(image := io.BytesIO(), format="png")
        return image.getvalue()


def panels(
    rows: int = 1, columns: int = 1, *, width: float = 3.8, height: float = 3.0, **shared: Any
) -> tuple[Figure, Any]:
    """A figure outside pyplot's global state, and its two-dimensional array of axes."""
    figure = _Figure(figsize=(width * columns, height * rows), layout="constrained")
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


def titled_panels(titles: Sequence[Any], columns: int = 3, **size: Any) -> tuple[Figure, list[Any]]:
    """A figure with a panel for each title, in rows of about equal length."""
    n_rows = max(math.ceil(len(titles) / columns), 1)
    figure, axes = panels(n_rows, max(math.ceil(len(titles) / n_rows), 1), **size)
    for panel in axes.flat[len(titles) :]:
        panel.set_visible(False)
    for panel, title in zip(axes.flat, titles, strict=False):
        panel.set_title(wrapped(title, int(9 * size.get("width", 3.8))), fontsize="medium")
    return figure, list(axes.flat[: len(titles)])


def facets(
    table: Any, by: str, columns: int = 3, **size: Any
) -> tuple[Figure, Iterator[tuple[Any, Any]]]:
    """A figure with a titled panel for each value of a column, and each panel's rows."""
    groups = dict(list(table.groupby(by, sort=False)))
    figure, axes = titled_panels(list(groups), columns, **size)
    return figure, zip(axes, groups.values(), strict=True)


def wrapped(name: object, width: int) -> str:
    """A user's text in up to three lines."""
    return "\n".join(map(literal, textwrap.wrap(str(name), width, max_lines=3)))


def legend(figure: Figure, panel: Any, title: str | None = None) -> None:
    """The panel's legend, above the whole figure and no wider."""
    handles, labels = panel.get_legend_handles_labels()
    legend_of(figure, handles, labels, title)


def legend_of(figure: Figure, handles: Any, labels: list[str], title: str | None) -> None:
    """The same for given entries."""
    if labels:
        n_across = max(int(12 * figure.get_figwidth() / (max(map(len, labels)) + 8)), 1)
        figure.legend(
            handles, labels, title=title, loc="outside upper center", ncols=n_across, frameon=False
        )


def shades(figure: Figure, axes: Any, keys: Any, label: str) -> ScalarMappable:
    """Colours for consecutive ages or years, in order of lightness, with their bar."""
    colours = ListedColormap(colormaps["viridis"](np.linspace(0, 0.9, len(keys))))
    edges = np.arange(keys[0], keys[-1] + 2) - 0.5
    scale = ScalarMappable(BoundaryNorm(edges, len(keys)), colours)
    ticks = MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
    figure.colorbar(scale, ax=axes, label=label, ticks=ticks, aspect=30).minorticks_off()
    return scale


def plain_ticks(axis: Any) -> None:
    """Short labels without a shared power of ten, and few enough never to overlap."""
    low, high = sorted(axis.get_view_interval())
    if axis.get_scale() == "log" and high < 100 * low:
        axis.set_major_locator(MaxNLocator(4) if high < 5 * low else LogLocator(subs=(1, 3)))
    large = EngFormatter(sep="")
    axis.set_major_formatter(
        FuncFormatter(lambda x, _: large(x) if high >= 1e5 and x >= 1e3 else f"{x:g}")
    )
    axis.set_minor_formatter(NullFormatter())
