"""The kinds of figure that the papers use, drawn from tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from mse import style

_MARKERS = "os^DvP"
_OUTLYING = 20  # values this many times the typical size get a logarithmic axis


def boxes(table: pd.DataFrame, by: str, columns: Mapping[str, str], label: str) -> Figure:
    """A panel of box plots for each of `columns`, whose values are the panels' titles."""
    groups = dict(list(table.groupby(by, sort=False)))
    names = [style.literal(str(name)).replace(" to ", "\nto\n") for name in groups]
    width = max(3.8, 0.9 * len(groups)) * (1.4 if len(columns) == 1 else 1)
    figure, axes = _grid(len(columns), width=width)
    for panel, (column, title) in zip(axes, columns.items(), strict=True):
        values = [group[column].dropna() for group in groups.values()]
        panel.boxplot(
            values, showfliers=len(values[0]) > 30, medianprops={"color": style.colour(1)}
        )
        for position, own in enumerate(values, start=1):
            if len(values[0]) <= 30:
                panel.plot(
                    position + np.linspace(-0.12, 0.12, len(own)), own, ".", c=style.colour(0)
                )
        panel.set_xticks(range(1, len(groups) + 1), names)
        panel.axhline(0, color="black", linewidth=0.6)
        panel.set(title=title, ylabel=label, xlabel=by.capitalize())
        _tame(panel.set_yscale, panel.yaxis, table[column])
    return figure


def points(
    table: pd.DataFrame,
    by: str,
    pairs: Mapping[tuple[str, str], tuple[str, str]],
    *,
    log: str = "",
) -> Figure:
    """A scatter plot for each pair of columns, given with their labels. `log` names log axes."""
    figure, axes = _grid(len(pairs), width=4.6, height=3.5)
    for panel, ((x, y), (x_label, y_label)) in zip(axes, pairs.items(), strict=True):
        for number, (name, own) in enumerate(table.groupby(by, sort=False)):
            marker = _MARKERS[number % len(_MARKERS)]
            panel.plot(own[x], own[y], marker, markersize=4, label=style.literal(str(name)))
        panel.set(xlabel=x_label, ylabel=y_label)
        for axis in log:
            plain_log(panel, axis)
    axes[0].legend(frameon=False, fontsize="small")
    return figure


def side_by_side(
    table: pd.DataFrame, by: str, columns: tuple[str, str], labels: tuple[str, str]
) -> Figure:
    """The same scatter plot, over a logarithmic axis, in a panel for each of `by`."""
    groups = table.groupby(by, sort=False)
    figure, axes = style.panels(1, len(groups), width=4.6, height=3.5, sharex=True, sharey=True)
    for panel, (name, own) in zip(axes.flat, groups, strict=True):
        panel.plot(*(own[column] for column in columns), ".", markersize=3)
        panel.axhline(0, color="black", linewidth=0.6)
        panel.set(title=style.literal(str(name)), xlabel=labels[0], ylabel=labels[1], xscale="log")
    return figure


def dots(table: pd.DataFrame, by: str, columns: Mapping[str, str]) -> Figure:
    """A row for each stock and a mark for each of `by`, in a panel for each of `columns`."""
    stocks = list(dict.fromkeys(table["stock"]))
    height = 1.4 + 0.3 * len(stocks)
    figure, axes = style.panels(
        1, len(columns), width=9.6 / len(columns), height=height, sharey=True
    )
    for panel, (column, label) in zip(axes.flat, columns.items(), strict=True):
        for number, (name, own) in enumerate(table.groupby(by, sort=False)):
            rows, marker = own["stock"].map(stocks.index), _MARKERS[number % len(_MARKERS)]
            panel.plot(own[column], rows, marker, fillstyle="none", label=style.literal(str(name)))
        panel.axvline(0, color="black", linewidth=0.6)
        panel.set_xlabel(label)
        _tame(panel.set_xscale, panel.xaxis, table[column])
    axes[0, 0].set_yticks(range(len(stocks)), [style.literal(name) for name in stocks])
    axes[0, 0].invert_yaxis()
    handles = axes[0, 0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside upper center", ncols=5, frameon=False)
    return figure


def plain_log(panel: Any, axis: str) -> None:
    """Make the "x" or "y" axis logarithmic, with plain numbers."""
    panel.set(**{f"{axis}scale": "log"})
    own = getattr(panel, f"{axis}axis")
    low, high = own.get_view_interval()
    if high < 300 * low:
        own.get_major_locator().set_params(subs=(1, 2, 5))
        own.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    own.set_minor_formatter(NullFormatter())


def _grid(count: int, **size: float) -> tuple[Figure, list[Any]]:
    figure, axes = style.panels(2, 2, **size) if count == 4 else style.panels(1, count, **size)
    return figure, list(axes.flat)


def _tame(set_scale: Any, axis: Any, values: pd.Series) -> None:
    """Keep outliers in view without flattening the rest: linear near zero, then logarithmic."""
    typical = values.abs().quantile(0.75)
    if typical > 0 and values.abs().max() > _OUTLYING * typical:
        set_scale("symlog", linthresh=10 ** np.floor(np.log10(typical) + 0.5))
        axis.axes.autoscale()  # the margins were set on the linear scale
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
