"""Figures of a retrospective analysis."""

import math

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mse.analysis.retro import Retrospective
from mse.reports.style import GREY, LABELS, colour, legend, panels, plain_ticks, year_axis
from mse.reports.words import NAMES


def peels(result: Retrospective) -> Figure:
    """The last years of each peel, over the full fit's 95% interval."""
    quantities = [q for q in result.mohn_rho if result.series[q].notna().any()]
    figure, [axes] = panels(1, len(quantities), height=3.6)
    first = result.fit.years[-1] - result.peels - 12
    shown = result.fit.years >= first
    shades = colormaps["viridis"](np.linspace(0.15, 0.85, result.peels))
    for panel, quantity in zip(axes, quantities, strict=True):
        lower, upper = (end[shown] for end in getattr(result.fit, quantity).interval)
        panel.fill_between(result.fit.years[shown], lower, upper, color=GREY, alpha=0.2, lw=0)
        for peel, rows in result.series[result.series["year"] >= first].groupby("peel"):
            known = rows.dropna(subset=quantity)
            label = f"−{peel}" if peel else "all years"
            panel.plot(
                known["year"],
                known[quantity],
                "o-",
                markevery=slice(-1, None),
                markersize=4,
                color=shades[peel - 1] if peel else "black",
                label=label if panel is axes[0] else None,
            )
        panel.set(ylabel=LABELS[quantity], ylim=(0, None))
        if math.isfinite(rho := result.mohn_rho[quantity]):
            panel.set_title(f"Mohn's ρ = {rho:z.3f}", fontsize="medium")
        plain_ticks(panel.yaxis)
        year_axis(panel)
    legend(figure, axes[0])
    return figure


def simulated_rho(result: Retrospective) -> Figure:
    """The observed ρ among those of the simulated data sets."""
    rows = result.summary().dropna(subset="p_value")
    figure, [axes] = panels(1, len(rows))
    for panel, row in zip(axes, rows.itertuples(), strict=True):
        ends = row.expected_lower, row.expected_upper
        panel.axvspan(*ends, color=GREY, alpha=0.2, label="expected")
        panel.hist(result.simulated[row.quantity].dropna(), 15, color=colour(5), label="simulated")
        panel.axvline(row.mohn_rho, color="black", linewidth=2, label="observed")
        panel.set(xlabel=f"Mohn's ρ of {NAMES[row.quantity]}", ylabel="Simulated data sets")
        panel.yaxis.set_major_locator(MaxNLocator(integer=True))
        panel.locator_params(axis="x", nbins=5)
    legend(figure, axes[0])
    return figure
