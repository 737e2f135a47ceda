"""Figures of a simulation test."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from scipy.special import bdtr

from mse.core.arrays import Floats
from mse.core.errors import InputError
from mse.core.fit import QUANTITIES, Series
from mse.reports.study.tables import QUANTITY_NAMES
from mse.reports.style import (
    GREY,
    LABELS,
    colour,
    dashes,
    legend,
    literal,
    panels,
    plain_ticks,
    year_axis,
)
from mse.study.store import CONTEXT
from mse.study.study import Study


def histories(study: Study) -> Figure:
    """The spread of the true series over the replicates, a few of them, and the real stock's."""
    real, quantities = study.settings.get(CONTEXT, {}), _quantities(study.truth)
    figure, axes = panels(1, len(quantities), height=3.4)
    for panel, quantity in zip(axes[0], quantities, strict=True):
        wide = study.truth.pivot(index="year", columns="replicate", values=quantity)
        _fan(panel, wide.index, wide.T, colour(0), "Simulated: median, 50% and 90%")
        lines = panel.plot(wide.index, wide.iloc[:, :3], color=GREY, linewidth=0.5)
        lines[0].set_label("Single replicates")
        if quantity in real:
            values = np.array(real[quantity], dtype=float)
            panel.plot(real["years"], values, "k", linewidth=2, label="The real stock's fit")
        panel.set(ylabel=LABELS[quantity], ylim=(0, None))
        plain_ticks(panel.yaxis)
        year_axis(panel)
    legend(figure, axes[0, 0])
    return figure


def estimates(study: Study, replicate: int | None) -> Figure:
    """One replicate's true series, with each model's estimates and intervals."""
    models, truth, fitted = study.models, study.truth, study.estimates
    if replicate is None:
        replicate = (fitted if len(fitted) else truth)["replicate"].min()
    true, fitted = (table[table["replicate"] == replicate] for table in (truth, fitted))
    if true.empty:
        raise InputError(f"the study has no replicate {replicate}")
    quantities = _quantities(true)
    figure, axes = panels(1, len(quantities), height=3.4)
    for panel, quantity in zip(axes[0], quantities, strict=True):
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
        plain_ticks(panel.yaxis)
        year_axis(panel)
    legend(figure, axes[0, 0], f"Replicate {replicate}")
    return figure


def against_truth(study: Study) -> Figure:
    """The last year's estimates against their true values, and the spread of θ's estimates."""
    scores, truth, fits, fitted = study._scores, study.truth, study.fits, study.estimates
    quantities = _quantities(fitted)
    has_theta = fits["theta"].notna().any()
    figure, axes = panels(1, len(quantities) + has_theta, width=3.6, height=3.8)
    pairs = fitted.merge(truth, on=["replicate", "year"], suffixes=("", "_true"))
    for panel, quantity in zip(axes[0], quantities, strict=False):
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
            plain_ticks(panel.xaxis)
            plain_ticks(panel.yaxis)
        panel.set(xlabel="True value in the last year", ylabel="Estimate")
        panel.set_title(LABELS[quantity], fontsize="medium")
    if has_theta:
        panel = axes[0, -1]
        edges = np.histogram_bin_edges(fits["theta"].dropna(), 20).tolist()
        for position, model in enumerate(scores.errors):
            if len(thetas := fits.loc[fits["model"] == model, "theta"].dropna()):
                panel.hist(thetas, edges, color=colour(position), alpha=0.6)
        panel.axvline(truth["theta"].median(), color="k", linewidth=0.8)
        panel.yaxis.set_major_locator(MaxNLocator(5, integer=True))
        panel.set(xlabel="Estimate (line: truth)", ylabel="Replicates")
        panel.set_title("θ (multiple of the given M)", fontsize="medium")
    legend(figure, axes[0, 0])
    return figure


def errors(study: Study) -> Figure:
    """A row for each model: the median relative error, and its middle 50% and 90%, by year."""
    scores, quantities = study._scores, _quantities(study.estimates)
    figure, axes = panels(
        len(scores.errors), len(quantities), height=2.3, sharex=True, sharey="col"
    )
    for position, (model, own) in enumerate(scores.errors.items()):
        for panel, quantity in zip(axes[position], quantities, strict=True):
            _fan(panel, scores.years, 100 * np.expm1(own[quantity].log), colour(0))
            panel.axhline(0, color="k", linewidth=0.8)
            panel.set_title(f"{literal(model)}: {QUANTITY_NAMES[quantity]}", fontsize="medium")
        axes[position, 0].set_ylabel("Relative error (%)")
    for panel in axes[-1]:
        year_axis(panel)
    return figure


def coverage(study: Study) -> Figure:
    """The share of 95% intervals that hold the truth, by year, and what chance would give."""
    scores, quantities = study._scores, _quantities(study.estimates)
    figure, axes = panels(1, len(quantities), height=3.4, sharey=True)
    n = int(study.convergence()["n_converged"].replace(0, study.n_replicates).min())
    chance = 100 * np.searchsorted(bdtr(np.arange(n + 1), n, 0.95), [0.025, 0.975]) / n
    for panel, quantity in zip(axes[0], quantities, strict=True):
        for position, (model, own) in enumerate(scores.errors.items()):
            shares = pd.DataFrame(own[quantity].covered).mean().to_numpy()
            _line(panel, scores.years, 100 * shares, position, model)
        panel.axhline(95, color="k", linewidth=0.8)
        panel.axhspan(*chance, color=GREY, alpha=0.2, linewidth=0, label="Monte Carlo error")
        panel.set_title(QUANTITY_NAMES[quantity], fontsize="medium")
        year_axis(panel)
    axes[0, 0].set(ylabel="Coverage (%)", ylim=(min(axes[0, 0].get_ylim()[0], 70), 101))
    legend(figure, axes[0, 0])
    return figure


def _quantities(table: pd.DataFrame) -> list[str]:
    """Those that the table has values of. A model need not have recruitment."""
    return [name for name in QUANTITIES if table[name].notna().any()] or list(QUANTITIES)


def _fan(panel: Axes, years: Any, by_replicate: Any, shade: str, label: str | None = None) -> None:
    levels = pd.DataFrame(by_replicate).quantile([0.05, 0.25, 0.5, 0.75, 0.95]).to_numpy()
    for lower, upper in levels[[0, 4]], levels[[1, 3]]:
        panel.fill_between(years, lower, upper, color=shade, alpha=0.2, linewidth=0)
    panel.plot(years, levels[2], color=shade, label=label)


def _line(panel: Axes, years: object, values: Floats, position: int, model: str) -> None:
    style, shade = dashes(position), colour(position)
    panel.plot(np.asarray(years), values, style, color=shade, lw=1.2, label=literal(model))
