"""Figures of a stock's data."""

import math
import textwrap
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import BoundaryNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mse.core.stock import Stock
from mse.reports.style import colour, literal, panels

_BIOLOGY = {
    "stock_weight": "Stock weight (as given)",
    "catch_weight": "Catch weight (as given)",
    "maturity": "Maturity (fraction)",
    "natural_mortality": "Natural mortality (per year)",
}


def coverage(stock: Stock) -> Figure:
    """The share of each fleet's ages that is observed in each year."""
    figure, axes = panels(width=8, height=1.2 + 0.35 * len(stock.fleets))
    panel = axes[0, 0]
    for position, fleet in enumerate(stock.fleets):
        share = np.isfinite(fleet.values).mean(axis=1)
        bottom = -position - 0.4
        first = position == 0
        panel.bar(fleet.years, 0.8, 0.9, bottom, color=colour(4), label="missing" if first else "")
        panel.bar(
            fleet.years,
            0.8 * share,
            0.9,
            bottom,
            color=colour(0),
            label="observed" if first else "",
        )
    names = [literal(textwrap.fill(fleet.name, 30, max_lines=1)) for fleet in stock.fleets]
    panel.set_yticks(-np.arange(len(names)), names)
    panel.grid(visible=False)
    _years_axis(panel)
    figure.legend(loc="outside upper right", ncols=2, frameon=False, title="Share of ages")
    return figure


def observations(stock: Stock) -> Figure:
    """Each fleet's values by year and age, on a log scale."""
    columns = min(len(stock.fleets), 2 if len(stock.fleets) == 4 else 3)
    figure, axes = panels(math.ceil(len(stock.fleets) / columns), columns)
    scale = _age_colours(stock, figure, axes)
    for panel, fleet in zip(axes.flat, stock.fleets, strict=False):
        colours = scale.to_rgba(fleet.ages) if fleet.has_ages else ["black"]
        for series, shade in zip(fleet.values.T, colours, strict=True):
            panel.plot(fleet.years, series, ".-", color=shade, linewidth=1, markersize=3)
        if np.isfinite(fleet.values).any():
            panel.set_yscale("log")
        panel.set_title(literal(textwrap.fill(fleet.name, 36, max_lines=2)), fontsize="medium")
        panel.set_ylabel("Numbers (as given)" if fleet is stock.catch else "Index (as given)")
        _years_axis(panel)
    for panel in axes.flat[len(stock.fleets) :]:
        panel.set_axis_off()
    return figure


def biology(stock: Stock) -> Figure:
    """Weights, maturity and natural mortality by year and age."""
    figure, axes = panels(2, 2)
    scale = _age_colours(stock, figure, axes)
    for panel, (name, title) in zip(axes.flat, _BIOLOGY.items(), strict=True):
        for series, shade in zip(getattr(stock, name).T, scale.to_rgba(stock.ages), strict=True):
            panel.plot(stock.years, series, color=shade, linewidth=1.2)
        panel.set_ylabel(title)
        panel.set_ylim(0, 1.05 * getattr(stock, name).max() or 1)
        _years_axis(panel)
    return figure


def _age_colours(stock: Stock, figure: Figure, axes: Any) -> ScalarMappable:
    edges = np.arange(stock.ages[0], stock.ages[-1] + 2) - 0.5
    scale = ScalarMappable(BoundaryNorm(edges, 235), colormaps["viridis"])  # no pale yellow
    bar = figure.colorbar(scale, ax=axes, label="Age", ticks=MaxNLocator(integer=True), aspect=35)
    bar.minorticks_off()
    return scale


def _years_axis(panel: Any) -> None:
    panel.set_xlabel("Year")
    panel.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
