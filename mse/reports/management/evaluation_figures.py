"""Figures of a management strategy evaluation."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mse.reports.style import LABELS, colour, literal, panels, plain_ticks, year_axis

if TYPE_CHECKING:
    from mse.management.loop.outcome import Evaluation

_SINGLE_RUNS = 3
_MARKERS = "os^Dv<>P"
_LINE = {"color": "black", "linestyle": "--", "linewidth": 0.8}


def trajectories(evaluation: Evaluation, model: str) -> Figure:
    """A row for each strategy."""
    figure, axes = panels(len(evaluation.strategies), 3, height=2.7, sharex=True, sharey="col")
    years, marks = np.array(evaluation.years), evaluation.benchmarks[model]
    tops = np.full(3, 1e-9)
    for position, (strategy, row) in enumerate(zip(evaluation.strategies, axes, strict=True)):
        runs, shade = evaluation.runs(strategy, model), colour(position)
        tables = {LABELS[name]: getattr(runs, name) for name in ("ssb", "fbar", "catch")}
        for column, (panel, (label, table)) in enumerate(zip(row, tables.items(), strict=True)):
            bands = np.quantile(table, [0.05, 0.25, 0.5, 0.75, 0.95], axis=0)
            for lower, upper in (bands[0], bands[4]), (bands[1], bands[3]):
                panel.fill_between(years, lower, upper, color=shade, alpha=0.2, lw=0)
            panel.plot(years, table[:_SINGLE_RUNS].T, color="0.25", lw=0.5)
            panel.plot(years, bands[2], color=shade, lw=2, marker="o" if len(years) == 1 else "")
            panel.set_ylabel(label)
            tops[column] = max(tops[column], bands[4].max(), table[:_SINGLE_RUNS].max())
        row[0].set_title(literal(strategy), loc="left", fontsize="medium")
        for panel, label, value in (row[0], "Blim", marks.blim), (row[1], "FMSY", marks.fmsy):
            if np.isfinite(value):
                panel.axhline(value, **_LINE)
                place = {"xycoords": ("axes fraction", "data"), "ha": "right", "va": "bottom"}
                panel.annotate(label, (1, value), fontsize="small", **place)
    for panel, top in zip(axes[-1], np.fmax(tops, [marks.blim, marks.fmsy, 0]), strict=True):
        year_axis(panel)
        panel.set_ylim(0, 1.1 * top)
        plain_ticks(panel.yaxis)
    return figure


def trade_offs(evaluation: Evaluation, period: str) -> Figure:
    """A colour for each strategy and a marker for each operating model."""
    figure, axes = panels(1, 3, height=3.6 + 0.07 * len(evaluation.strategies), sharey=True)
    table = evaluation.statistics().set_index(
        ["period", "operating_model", "strategy", "statistic"]
    )
    table = table.sort_index()
    across = {
        "risk3": ("Risk 3 (%)", 100),
        "median_ssb": (f"Median {LABELS['ssb']}", 1),
        "catch_change": ("Median yearly change in catch (%)", 100),
    }
    for panel, (name, (label, scale)) in zip(axes[0], across.items(), strict=True):
        for number, model in enumerate(evaluation.benchmarks):
            for position, strategy in enumerate(evaluation.strategies):
                own = table.loc[(period, model, strategy)]
                x, y, shade = own.loc[name] * scale, own.loc["median_catch"], colour(position)
                panel.plot([x["lower"], x["upper"]], [y["value"]] * 2, color=shade, lw=0.8)
                panel.plot([x["value"]] * 2, [y["lower"], y["upper"]], color=shade, lw=0.8)
                panel.plot(x["value"], y["value"], _MARKERS[number % len(_MARKERS)], color=shade)
        panel.set_xlabel(label)
        panel.locator_params(axis="x", nbins=4)
    axes[0, 0].axvline(5, **_LINE)
    first, last = evaluation.periods[period]
    axes[0, 0].set_ylabel(f"Median catch in {first}-{last}\n(numbers × weight)")
    keys = [
        Line2D([], [], color=colour(position), lw=3, label=literal(strategy))
        for position, strategy in enumerate(evaluation.strategies)
    ]
    if len(evaluation.benchmarks) > 1:
        keys += [
            Line2D([], [], color="0.3", ls="", marker=_MARKERS[n % len(_MARKERS)], label=literal(m))
            for n, m in enumerate(evaluation.benchmarks)
        ]
    figure.legend(handles=keys, loc="outside upper center", ncols=4, frameon=False)
    return figure


def kobe(evaluation: Evaluation, model: str) -> Figure:
    """A panel for each strategy."""
    count, marks = len(evaluation.strategies), evaluation.benchmarks[model]
    columns = min(count, 3)
    figure, axes = panels(-(-count // columns), columns, height=3.5)
    every = [evaluation.runs(strategy, model) for strategy in evaluation.strategies]
    right = max(2.0, *(1.05 * np.quantile(runs.ssb, 0.995) / marks.bmsy for runs in every))
    top = max(2.0, *(1.05 * np.quantile(runs.fbar, 0.995) / marks.fmsy for runs in every))
    quadrants = [((1, right), (0, 1), 2), ((0, 1), (1, top), 1)]
    quadrants += [((0, 1), (0, 1), 4), ((1, right), (1, top), 4)]
    for panel, strategy, runs in zip(axes.flat, evaluation.strategies, every, strict=False):
        for across, (low, high), shade in quadrants:
            panel.fill_between(across, low, high, color=colour(shade), alpha=0.25, lw=0)
        x, y = runs.ssb / marks.bmsy, runs.fbar / marks.fmsy
        panel.plot(x[:, -1], y[:, -1], ".", color=colour(0), markersize=3, alpha=0.6)
        path = np.median(x, axis=0), np.median(y, axis=0)
        panel.plot(*path, ".-", color="black", lw=1, markersize=4)
        for end, shift in (0, -11), (-1, 6):
            point, text = (path[0][end], path[1][end]), str(evaluation.years[end])
            panel.annotate(text, point, (4, shift), textcoords="offset points", fontsize="small")
        panel.set(xlim=(0, right), ylim=(0, top), xlabel="SSB / BMSY", ylabel="Fbar / FMSY")
        panel.set_title(literal(strategy), loc="left", fontsize="medium")
    for panel in axes.flat[count:]:
        panel.set_visible(False)
    return figure
