"""Figures of the rank check, profiles, cross-validation, peels and jitter."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from mse.analysis.profile_search import RISE
from mse.reports.style import (
    GREY,
    LABELS,
    colour,
    legend,
    literal,
    panels,
    plain_ticks,
    titled_panels,
    wrapped,
    year_axis,
)
from mse.reports.words import NAMES

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from mse.analysis.identifiability.rank import RankCheck
    from mse.analysis.profile import Profile
    from mse.analysis.retro import Retrospective


def facets(
    table: pd.DataFrame, by: str, columns: int = 3, **size: Any
) -> tuple[Figure, Iterator[tuple[Any, pd.DataFrame]]]:
    """A figure with a titled panel for each value of a column, and each panel with its rows."""
    groups = dict(list(table.groupby(by, sort=False)))
    figure, axes = titled_panels(list(groups), columns, **size)
    return figure, zip(axes, groups.values(), strict=True)


def singular_values(check: RankCheck) -> Figure:
    """The singular values in order, with those that count as zero marked."""
    figure, [[panel]] = panels(width=6, height=3.4)
    values = np.maximum(check.singular_values, 1e-18)
    order = np.arange(1, len(values) + 1)
    for part, marker, label in (
        (slice(check.rank), "o", f"rank {check.rank}"),
        (slice(check.rank, None), "x", f"deficiency {check.deficiency}"),
    ):
        panel.semilogy(order[part], values[part], marker, markersize=3.5, label=label)
    panel.set(xlabel="Order", ylabel="Singular value / the largest", ylim=(1e-19, 10))
    panel.legend(frameon=False, loc="lower left")
    return figure


def profile(profile: Profile) -> Figure:
    """The rise in nll, with the profile interval and the ends of the Wald interval."""
    figure, [[panel]] = panels(width=6, height=3.6)
    curve = profile.curve
    panel.plot(curve["value"], curve["rise"], "o-", markersize=3, label="profile")
    panel.axhline(RISE, color=GREY, linestyle=":", label=f"rise of {RISE:.2f}")
    for bound in profile.lower, profile.upper:
        if bound is not None and math.isfinite(bound):
            panel.plot([bound, bound], [0, RISE], color=GREY, linestyle=":")
    wald = profile.fit.parameters[profile.parameter].interval
    if profile.better_fit is None and all(map(math.isfinite, wald)):
        shown = [end for end in wald if curve["value"].min() / 3 < end < curve["value"].max() * 3]
        panel.plot(shown, [RISE] * len(shown), "D", color=colour(1), label="Wald interval")
    _parameter_axis(panel, profile)
    panel.set(ylabel="Rise in negative log-likelihood")
    panel.set_ylim(-0.1, min(max(curve["rise"].max(), RISE) * 1.15, 8))
    figure.legend(frameon=False, loc="outside upper center", ncols=3)
    return figure


def shares(profile: Profile) -> Figure:
    """Each source's change in nll from the estimate."""
    figure, [[panel]] = panels(width=7, height=4.4)
    near = profile.curve[profile.curve["rise"] < 8]
    panel.plot(near["value"], near["rise"], color=GREY, linewidth=3, alpha=0.6, label="total")
    shares = profile.shares[profile.shares["value"].isin(near["value"])]
    for number, (source, rows) in enumerate(shares.groupby("source", sort=False)):
        style = {"color": colour(number), "linestyle": ("-", "--", "-.")[number % 3]}
        panel.plot(rows["value"], rows["rise"], label=wrapped(source, 26), **style)
    _parameter_axis(panel, profile)
    panel.set(ylabel="Change in negative log-likelihood")
    legend(figure, panel)
    return figure


def _parameter_axis(panel: Any, profile: Profile) -> None:
    """Logarithmic for a wide interval, but not down to zero, where the profile is flat."""
    values = profile.curve["value"]
    is_wide = values.min() > 0 and values.max() > 20 * values.min()
    if is_wide and profile.lower is not None:
        panel.set_xscale("log")
        panel.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    panel.set_xlabel(literal(profile.parameter))


def predictions(cells: pd.DataFrame) -> Figure:
    """For each fleet, predictions against the observations that were left out."""
    figure, groups = facets(
        cells[(cells["predicted"] > 0) & (cells["observed"] > 0)], "fleet", height=3.5
    )
    for panel, rows in groups:
        panel.loglog(rows["observed"], rows["predicted"], "o", markersize=3, alpha=0.6)
        ends = rows[["observed", "predicted"]].stack().agg(["min", "max"])
        panel.plot(ends, ends, color=GREY, linewidth=1)
        panel.set(xlabel="Observed (units of the data)", ylabel="Predicted")
        for axis in panel.xaxis, panel.yaxis:
            plain_ticks(axis)
    return figure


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


def starts(runs: pd.DataFrame) -> Figure:
    """Each start's nll less the fit's, with the starts that failed along the top."""
    figure, [[panel]] = panels(width=6, height=3.4)
    panel.plot(runs["start"], runs["nll_change"], "o", markersize=4, label="converged")
    failed = runs["start"][~runs["converged"]]
    if len(failed):
        top = panel.get_xaxis_transform()
        panel.plot(failed, [0.97] * len(failed), "x", transform=top, label="failed")
    reach = 3 * max(np.nan_to_num(runs["nll_change"].abs().max()), 1e-4)
    panel.set_yscale("symlog", linthresh=1e-4)
    panel.set(xlabel="Start", ylabel="Negative log-likelihood\nless the fit's")
    panel.set_ylim(-reach, reach)
    panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(frameon=False, loc="outside upper center", ncols=2)
    return figure
