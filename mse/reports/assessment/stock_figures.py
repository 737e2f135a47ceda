"""Figures of a stock's data."""

import textwrap

import numpy as np
from matplotlib.figure import Figure

from mse.core.stock import Stock
from mse.reports.assessment.data import every_series
from mse.reports.style import colour, literal, panels, shades, titled_panels, year_axis

_BIOLOGY = {
    "stock_weight": "Stock weight (as given)",
    "catch_weight": "Catch weight (as given)",
    "maturity": "Maturity (fraction)",
    "natural_mortality": "Natural mortality (per year)",
}


def coverage(stock: Stock) -> Figure:
    """The share of each fleet's ages that is observed in each year."""
    fleets = [series.fleet for series in every_series(stock)]
    figure, axes = panels(width=8, height=1.2 + 0.35 * len(fleets))
    panel = axes[0, 0]
    for position, fleet in enumerate(fleets):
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
    names = [literal(textwrap.fill(fleet.name, 30, max_lines=1)) for fleet in fleets]
    panel.set_yticks(-np.arange(len(names)), names)
    panel.grid(visible=False)
    year_axis(panel)
    figure.legend(loc="outside upper right", ncols=2, frameon=False, title="Share of ages")
    return figure


def observations(stock: Stock) -> Figure:
    """Each series by year and age, on a log scale."""
    every = every_series(stock)
    figure, axes = titled_panels([series.name for series in every])
    scale = shades(figure, axes, stock.ages, "Age")
    for panel, series in zip(axes, every, strict=True):
        fleet = series.fleet
        colours = scale.to_rgba(fleet.ages) if fleet.has_ages else ["black"] * fleet.n_columns
        for values, shade in zip(fleet.values.T, colours, strict=True):
            panel.plot(fleet.years, values, ".-", color=shade, linewidth=1, markersize=3)
        if np.isfinite(fleet.values).any():
            panel.set_yscale("log")
        panel.set_ylabel("Numbers (as given)" if series.is_catch else "Index (as given)")
        year_axis(panel)
    return figure


def biology(stock: Stock) -> Figure:
    """Weights, maturity and natural mortality by year and age."""
    figure, axes = panels(2, 2)
    scale = shades(figure, axes, stock.ages, "Age")
    for panel, (name, title) in zip(axes.flat, _BIOLOGY.items(), strict=True):
        for series, shade in zip(getattr(stock, name).T, scale.to_rgba(stock.ages), strict=True):
            panel.plot(stock.years, series, color=shade, linewidth=1.2)
        panel.set_ylabel(title)
        panel.set_ylim(0, 1.05 * getattr(stock, name).max() or 1)
        year_axis(panel)
    return figure
