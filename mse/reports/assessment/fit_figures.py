"""Figures of one fit, or of several laid over each other."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from mse.core.arrays import Floats
from mse.core.fit import QUANTITIES, Fit, FittedSeries
from mse.core.fleet import Tags
from mse.reports.style import (
    GREY,
    LABELS,
    colour,
    dashes,
    legend,
    literal,
    panels,
    plain_ticks,
    shades,
    titled_panels,
    year_axis,
)

_MOST_BANDS = 4


def plot_series(fits: Mapping[str, Fit]) -> Figure:
    """SSB, Fbar and recruitment by label, with 95% intervals unless there are too many fits."""
    known = [
        q
        for q in QUANTITIES
        if any(np.isfinite(getattr(f, q).estimate).any() for f in fits.values())
    ]
    figure, axes = panels(1, len(known or QUANTITIES), height=3.4)
    for panel, quantity in zip(axes[0], known or QUANTITIES, strict=True):
        highest = 0.0
        for position, (label, fit) in enumerate(fits.items()):
            series = getattr(fit, quantity)
            style = dashes(position)
            label = literal(label if fit.converged else f"{label} (not converged)")
            panel.plot(fit.years, series.estimate, style, color=colour(position), label=label)
            if len(fits) <= _MOST_BANDS:
                band = {"color": colour(position), "alpha": 0.25 / len(fits) ** 0.5, "linewidth": 0}
                panel.fill_between(fit.years, *series.interval, **band)
            highest = series.estimate[np.isfinite(series.estimate)].max(initial=highest)
        # One very wide interval would otherwise flatten the whole series.
        panel.set_ylim(0, min(panel.get_ylim()[1], 2.5 * highest) if highest > 0 else 1)
        plain_ticks(panel.yaxis)
        panel.set_ylabel(LABELS[quantity])
        year_axis(panel)
    if len(fits) > 1:
        legend(figure, axes[0, 0])
    return figure


def plot_fishing(fit: Fit) -> Figure:
    """F at each age over the years, and each year's F relative to its Fbar."""
    stock, fishing = fit.stock, np.asarray(fit.fishing_mortality)
    figure, axes = panels(1, 2, width=5.2, height=3.4)
    by_year, by_age = axes[0]
    with np.errstate(divide="ignore", invalid="ignore"):
        selectivity = fishing / fit.fbar.estimate[:, None]
    _shaded_lines(figure, by_year, stock.years, fishing.T, stock.ages, "Age")
    by_year.set_ylabel("F (per year)")
    year_axis(by_year)
    _shaded_lines(figure, by_age, stock.ages, selectivity, stock.years, "Year")
    by_age.set(xlabel="Age (years)", ylabel="Selectivity (F / Fbar)")
    by_age.locator_params(axis="x", integer=True)
    return figure


def plot_observed(series: FittedSeries) -> Figure:
    """A series' observations and predictions, with a panel for each age or sampling period."""
    fleet = series.fleet
    titles = [f"Age {age}" for age in fleet.ages]
    if titles:
        titles[-1] += "+" * series.settings.plus_group
    else:
        titles = [f"Period {n + 1}" * (fleet.n_columns > 1) for n in range(fleet.n_columns)]
    width, height = (2.85, 2.2) if fleet.n_columns > 1 else (5.2, 3.0)
    figure, axes = titled_panels(titles, 4, width=width, height=height)
    columns = zip(axes, fleet.values.T, np.asarray(series.predicted).T, strict=True)
    for panel, observed, predicted in columns:
        panel.plot(fleet.years, observed, "o", markersize=3, color=colour(1))
        panel.plot(fleet.years, np.where(predicted > 0, predicted, np.nan), color=colour(0))
        if (observed > 0).any() or (predicted > 0).any():
            panel.set_yscale("log")
            plain_ticks(panel.yaxis)
        panel.set_xlim(fleet.years[0] - 1, fleet.years[-1] + 1)
        year_axis(panel)
        panel.set_xlabel("")
    units = "Catch (numbers)" if series.is_catch else "Index (its own units)"
    figure.supylabel(f"{units}, log scale", fontsize="medium")
    return figure


def plot_tags(tags: Tags, expected: Floats) -> Figure:
    """Recaptures against their expected numbers, on square-root scales that have room for zero."""
    figure, [[panel]] = panels(width=4.4, height=3.8)
    panel.plot(expected, tags.recaptured, "o", markersize=3, alpha=0.6)
    top = 1.05 * np.nanmax([1, *expected, *tags.recaptured])
    panel.plot([0, top], [0, top], color=GREY, linewidth=1)
    panel.set(xlim=(0, top), ylim=(0, top), xlabel="Expected recaptures", ylabel="Recaptures")
    for set_scale in panel.set_xscale, panel.set_yscale:
        set_scale("function", functions=(lambda x: np.sqrt(np.abs(x)), np.square))
    return figure


def _shaded_lines(figure: Figure, panel: Any, x: Any, lines: Any, keys: Any, label: str) -> None:
    scale = shades(figure, panel, keys, label)
    for key, line in zip(keys, lines, strict=True):
        panel.plot(x, line, color=scale.to_rgba(key), linewidth=1.1)
    panel.set_ylim(bottom=0)
