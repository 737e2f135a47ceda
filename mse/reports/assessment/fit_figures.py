"""Figures of one fit, or of several laid over each other."""

import math
from collections.abc import Mapping
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from mse.core.fit import QUANTITIES, Fit
from mse.reports.style import COLOURS, LABELS, colour, literal, panels, year_axis

_LINE_STYLES = ("-", "--", ":", "-.")
_MOST_BANDS = 4


def plot_series(fits: Mapping[str, Fit]) -> Figure:
    """SSB, Fbar and recruitment by label, with 95% intervals unless there are too many fits."""
    figure, axes = panels(1, len(QUANTITIES), height=3.7)
    for panel, quantity in zip(axes[0], QUANTITIES, strict=True):
        highest = 0.0
        for position, (label, fit) in enumerate(fits.items()):
            series = getattr(fit, quantity)
            style = _LINE_STYLES[position // len(COLOURS) % len(_LINE_STYLES)]
            label = literal(label if fit.converged else f"{label} (not converged)")
            panel.plot(fit.years, series.estimate, style, color=colour(position), label=label)
            if len(fits) <= _MOST_BANDS:
                band = {"color": colour(position), "alpha": 0.25 / len(fits) ** 0.5, "linewidth": 0}
                panel.fill_between(fit.years, *series.interval, **band)
            highest = series.estimate[np.isfinite(series.estimate)].max(initial=highest)
        # One very wide interval would otherwise flatten the whole series.
        panel.set_ylim(0, min(panel.get_ylim()[1], 2.5 * highest) if highest > 0 else 1)
        panel.yaxis.set_major_formatter(FuncFormatter(_tick))
        panel.set_ylabel(LABELS[quantity])
        year_axis(panel)
    if len(fits) > 1:
        handles, labels = axes[0, 0].get_legend_handles_labels()
        columns = max(min(len(labels), 110 // (max(map(len, labels)) + 8)), 1)
        figure.legend(handles, labels, loc="outside upper center", ncols=columns, frameon=False)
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


def plot_observed(fit: Fit, position: int) -> Figure:
    """The observations and predictions of the fleet at `position`, with a panel for each age."""
    fleet, predictions = fit.stock.fleets[position], np.asarray(fit.predictions[position])
    n_rows = math.ceil(fleet.n_columns / 4)
    n_columns = math.ceil(fleet.n_columns / n_rows)
    width, height = (2.85, 2.2) if fleet.n_columns > 1 else (5.2, 3.0)
    figure, axes = panels(n_rows, n_columns, width=width, height=height)
    for column, panel in enumerate(axes.flat):
        if column >= fleet.n_columns:
            panel.set_visible(False)
            continue
        observed, predicted = fleet.values[:, column], predictions[:, column]
        panel.plot(fleet.years, observed, "o", markersize=3, color=colour(1))
        panel.plot(fleet.years, np.where(predicted > 0, predicted, np.nan), color=colour(0))
        if (observed > 0).any() or (predicted > 0).any():
            _log_axis(panel)
        if fleet.has_ages:
            is_plus = column == fleet.n_columns - 1 and fit.stock.config.fleets[position].plus_group
            panel.set_title(f"Age {fleet.ages[column]}{'+' * is_plus}", fontsize="medium")
        panel.set_xlim(fleet.years[0] - 1, fleet.years[-1] + 1)
        year_axis(panel)
        if column + n_columns < fleet.n_columns:
            panel.set_xlabel("")
    units = "Index (its own units)" if position else "Catch (numbers)"
    figure.supylabel(f"{units}, log scale", fontsize="medium")
    return figure


def _shaded_lines(figure: Figure, panel: Any, x: Any, lines: Any, keys: Any, label: str) -> None:
    """A line for each key, shaded in the keys' order."""
    scale = matplotlib.cm.ScalarMappable(
        matplotlib.colors.Normalize(keys[0] - 0.5, keys[-1] + 0.5),
        matplotlib.colormaps["viridis"].resampled(len(keys)),
    )
    for key, line in zip(keys, lines, strict=True):
        panel.plot(x, line, color=scale.to_rgba(key), linewidth=1.1)
    panel.set_ylim(bottom=0)
    bar = figure.colorbar(scale, ax=panel, label=label)
    bar.locator = matplotlib.ticker.MaxNLocator(integer=True, steps=[1, 2, 5, 10])


def _log_axis(panel: Any) -> None:
    panel.set_yscale("log")
    low, high = panel.get_ylim()
    if high < 100 * low:
        panel.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    panel.yaxis.set_major_formatter(FuncFormatter(_tick))
    panel.yaxis.set_minor_formatter(NullFormatter())


def _tick(value: float, _position: int) -> str:
    return f"{value:,.0f}" if 1000 <= value < 1e10 else f"{value:g}"
