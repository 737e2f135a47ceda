"""Figures of a simulation test."""

import textwrap
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mse.core.arrays import Floats
from mse.core.errors import InputError, unknown_name
from mse.core.fit import QUANTITIES, Series
from mse.reports.style import COLOURS, LABELS, colour, literal, panels
from mse.study.scores import Scores
from mse.study.study_report import NAMES

_DASHES = ("-", "--", ":")


def estimates(
    models: Sequence[str], truth: pd.DataFrame, fitted: pd.DataFrame, replicate: int | None
) -> Figure:
    """One replicate's true series, with each model's estimates and intervals."""
    if replicate is None:
        replicate = (fitted if len(fitted) else truth)["replicate"].min()
    true, fitted = (table[table["replicate"] == replicate] for table in (truth, fitted))
    if true.empty:
        raise InputError(f"the study has no replicate {replicate}")
    figure, axes = panels(1, 3, height=3.4)
    for panel, quantity in zip(axes[0], QUANTITIES, strict=True):
        panel.plot(true["year"], true[quantity], "k.", markersize=4, label="Truth", zorder=3)
        bands = []
        for position, model in enumerate(models):
            own = fitted[fitted["model"] == model]
            if len(own):
                _line(panel, own["year"], own[quantity], position, model)
                series = Series(own[quantity].to_numpy(), own[f"{quantity}_log_se"].to_numpy())
                bands.append((own["year"], *series.interval, colour(position)))
        # One wild interval must not flatten the series.
        panel.set(ylim=(0, 1.25 * panel.get_ylim()[1]), ylabel=LABELS[quantity])
        for years, lower, upper, shade in bands:
            panel.fill_between(years, lower, upper, color=shade, alpha=0.12, linewidth=0)
        _year_axis(panel)
    _legend(figure, axes[0, 0], f"Replicate {replicate}")
    return figure


def against_truth(
    scores: Scores, truth: pd.DataFrame, fits: pd.DataFrame, fitted: pd.DataFrame
) -> Figure:
    """The last year's estimates against their true values, and the spread of θ's estimates."""
    has_theta = fits["theta"].notna().any()
    figure, axes = panels(1, 3 + has_theta, width=3.6, height=3.8)
    pairs = fitted.merge(truth, on=["replicate", "year"], suffixes=("", "_true"))
    for panel, quantity in zip(axes[0], QUANTITIES, strict=False):
        for position, (model, own) in enumerate(scores.errors.items()):
            year = scores.years[own[quantity].last]
            points = pairs[(pairs["model"] == model) & (pairs["year"] == year)]
            true, estimate = points[f"{quantity}_true"], points[quantity]
            panel.plot(true, estimate, ".", color=colour(position), alpha=0.6, label=literal(model))
        values = np.concatenate([line.get_xydata().ravel() for line in panel.lines])
        if len(values := values[(values > 0) & (values < np.inf)]):
            ends = values.min() / 1.1, values.max() * 1.1
            panel.plot(ends, ends, "k", linewidth=0.8)
            scale = "log" if ends[1] > 100 * ends[0] else "linear"
            panel.set(xscale=scale, yscale=scale, xlim=ends, ylim=ends)
            if scale == "linear":
                panel.locator_params(nbins=4)
                panel.ticklabel_format(scilimits=(-3, 5))
        panel.set(xlabel="True value in the last year", ylabel="Estimate")
        panel.set_title(LABELS[quantity], fontsize="medium")
    if has_theta:
        panel = axes[0, 3]
        edges = np.histogram_bin_edges(fits["theta"].dropna(), 20).tolist()
        for position, model in enumerate(scores.errors):
            if len(thetas := fits.loc[fits["model"] == model, "theta"].dropna()):
                panel.hist(thetas, edges, color=colour(position), alpha=0.6)
        panel.axvline(truth["theta"].median(), color="k", linewidth=0.8)
        panel.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        panel.set(xlabel="Estimate (line: truth)", ylabel="Replicates")
        panel.set_title("θ (multiple of the given M)", fontsize="medium")
    _legend(figure, axes[0, 0])
    return figure


def errors(scores: Scores) -> Figure:
    """A row for each model: the median relative error, and its middle 50% and 90%, by year."""
    figure, axes = panels(len(scores.errors), 3, height=2.3, sharex=True, sharey="col")
    for position, (model, own) in enumerate(scores.errors.items()):
        for panel, quantity in zip(axes[position], QUANTITIES, strict=True):
            percent = pd.DataFrame(100 * np.expm1(own[quantity].log))
            levels = percent.quantile([0.05, 0.25, 0.5, 0.75, 0.95]).to_numpy()
            shade = colour(position)
            for lower, upper in levels[[0, 4]], levels[[1, 3]]:
                panel.fill_between(scores.years, lower, upper, color=shade, alpha=0.2, linewidth=0)
            panel.plot(scores.years, levels[2], color=shade)
            panel.axhline(0, color="k", linewidth=0.8)
            panel.set_title(f"{literal(model)}: {NAMES[quantity]}", fontsize="medium")
        axes[position, 0].set_ylabel("Relative error (%)")
    for panel in axes[-1]:
        _year_axis(panel)
    return figure


def coverage(scores: Scores) -> Figure:
    """The share of 95% intervals that hold the truth, by year."""
    figure, axes = panels(1, 3, height=3.4, sharey=True)
    for panel, quantity in zip(axes[0], QUANTITIES, strict=True):
        for position, (model, own) in enumerate(scores.errors.items()):
            shares = pd.DataFrame(own[quantity].covered).mean().to_numpy()
            _line(panel, scores.years, 100 * shares, position, model)
        panel.axhline(95, color="k", linewidth=0.8)
        panel.set_title(NAMES[quantity], fontsize="medium")
        _year_axis(panel)
    axes[0, 0].set(ylabel="Coverage (%)", ylim=(min(axes[0, 0].get_ylim()[0], 70), 101))
    _legend(figure, axes[0, 0])
    return figure


def cases(summary: pd.DataFrame, quantity: str) -> Figure:
    """One quantity's bias, error and coverage in each case of a scenario."""
    rows = summary[summary["quantity"] == quantity]
    if rows.empty:
        raise unknown_name("quantity", quantity, summary["quantity"].unique())
    names, models = list(rows["case"].unique()), list(summary["model"].unique())
    height = min(1.5 + len(names) * (0.25 + 0.08 * len(models)), 40)
    figure, axes = panels(1, 3, height=height, sharey=True)
    statistics = (
        ("median_relative_error", "Median relative error (%)", 100, 0),
        ("mean_absolute_log_error", "Mean absolute log error", 1, 0),
        ("coverage", "Coverage (%)", 100, 95),
    )
    for panel, (column, label, scale, ideal) in zip(axes[0], statistics, strict=True):
        for position, model in enumerate(models):
            own = rows[rows["model"] == model]
            if len(own):
                place = own["case"].map(names.index) + 0.7 * ((position + 0.5) / len(models) - 0.5)
                lower, upper = scale * own[f"{column}_lower"], scale * own[f"{column}_upper"]
                shade = colour(position)
                panel.hlines(place, lower, upper, color=shade)
                panel.plot(scale * own[column], place, "o", color=shade, ms=4, label=literal(model))
        panel.axvline(ideal, color="k", linewidth=0.8)
        panel.set_xlabel(label)
    axes[0, 0].set_yticks(range(len(names)), [literal(textwrap.fill(name, 40)) for name in names])
    axes[0, 0].set_ylim(len(names) - 0.5, -0.5)
    _legend(figure, axes[0, 0], NAMES[quantity])
    return figure


def _line(panel: Axes, years: object, values: Floats, position: int, model: str) -> None:
    dashes = _DASHES[position // len(COLOURS) % len(_DASHES)]
    panel.plot(
        np.asarray(years), values, dashes, color=colour(position), lw=1.2, label=literal(model)
    )


def _year_axis(panel: Axes) -> None:
    panel.set_xlabel("Year")
    panel.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))


def _legend(figure: Figure, panel: Axes, title: str | None = None) -> None:
    handles, labels = panel.get_legend_handles_labels()
    figure.legend(handles, labels, title=title, loc="outside upper center", ncols=9, frameon=False)
