"""Figures of the rank check, profiles, cross-validation, peels and jitter."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from mse.analysis.profile_search import RISE
from mse.core.fit import QUANTITIES
from mse.reports.style import LABELS, colour, literal, panels

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from mse.analysis.identifiability.rank import RankCheck
    from mse.analysis.profile import Profile
    from mse.analysis.retro import Retrospective

GREY = "#666666"
_NAMES = {"ssb": "SSB", "fbar": "Fbar", "recruitment": "recruitment"}


def facets(
    table: pd.DataFrame, by: str, *, columns: int = 3, **size: Any
) -> tuple[Figure, Iterator[tuple[Any, pd.DataFrame]]]:
    """A figure with a titled panel for each value of a column, and each panel with its rows."""
    groups = list(table.groupby(by, sort=False))
    columns = max(min(len(groups), columns), 1)
    figure, axes = panels(max(math.ceil(len(groups) / columns), 1), columns, **size)
    for panel in axes.flat[len(groups) :]:
        panel.set_visible(False)
    for panel, (name, _) in zip(axes.flat, groups, strict=False):
        panel.set_title(_wrapped(name, 90 if size.get("width", 0) > 6 else 34))
    return figure, zip(axes.flat, (rows for _, rows in groups), strict=False)


def _wrapped(name: object, width: int) -> str:
    return "\n".join(map(literal, textwrap.wrap(str(name), width)))


def year_ticks(panel: Any, most: int) -> None:
    """Round years on the horizontal axis."""
    panel.xaxis.set_major_locator(MaxNLocator(most, integer=True, steps=[1, 2, 5, 10]))


def singular_values_figure(check: RankCheck) -> Figure:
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


def profile_figure(profile: Profile) -> Figure:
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


def shares_figure(profile: Profile) -> Figure:
    """Each source's change in nll from the estimate."""
    figure, [[panel]] = panels(width=7, height=3.6)
    near = profile.curve[profile.curve["rise"] < 8]
    panel.plot(near["value"], near["rise"], color=GREY, linewidth=3, alpha=0.6, label="total")
    shares = profile.shares[profile.shares["value"].isin(near["value"])]
    for number, (source, rows) in enumerate(shares.groupby("source", sort=False)):
        style = {"color": colour(number), "linestyle": ("-", "--", "-.")[number % 3]}
        panel.plot(rows["value"], rows["rise"], label=_wrapped(source, 26), **style)
    _parameter_axis(panel, profile)
    panel.set(ylabel="Change in negative log-likelihood")
    figure.legend(frameon=False, loc="outside right upper")
    return figure


def _parameter_axis(panel: Any, profile: Profile) -> None:
    """Logarithmic for a wide interval, but not down to zero, where the profile is flat."""
    values = profile.curve["value"]
    is_wide = values.min() > 0 and values.max() > 20 * values.min()
    if is_wide and profile.lower is not None:
        panel.set_xscale("log")
        panel.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    panel.set_xlabel(literal(profile.parameter))


def prediction_figure(cells: pd.DataFrame) -> Figure:
    """For each fleet, predictions against the observations that were left out."""
    figure, groups = facets(cells[cells["predicted"] > 0], "fleet", height=3.5)
    for panel, rows in groups:
        panel.loglog(rows["observed"], rows["predicted"], "o", markersize=3, alpha=0.6)
        ends = rows[["observed", "predicted"]].stack().agg(["min", "max"])
        panel.plot(ends, ends, color=GREY, linewidth=1)
        panel.set(xlabel="Observed (units of the data)", ylabel="Predicted")
        for axis in panel.xaxis, panel.yaxis:
            plain_log_ticks(axis)
    return figure


def plain_log_ticks(axis: Any) -> None:
    """Few enough labels on a logarithmic axis that they never overlap."""
    low, high = axis.get_view_interval()
    axis.set_minor_formatter(NullFormatter())
    if high < 100 * low:
        narrow = high < 5 * low
        axis.set_major_locator(MaxNLocator(4) if narrow else LogLocator(subs=(1, 3)))
        axis.set_major_formatter(StrMethodFormatter("{x:g}"))


def peels_figure(result: Retrospective) -> Figure:
    """The last years of each peel, over the full fit's 95% interval."""
    figure, [axes] = panels(1, 3, height=3.8)
    first = result.fit.years[-1] - result.peels - 12
    shown = result.fit.years >= first
    shades = colormaps["viridis"](np.linspace(0.15, 0.85, result.peels))
    for panel, quantity in zip(axes, QUANTITIES, strict=True):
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
        panel.set(xlabel="Year", ylabel=LABELS[quantity], ylim=(0, None))
        panel.set_title(f"Mohn's ρ = {result.mohn_rho[quantity]:.3f}")
        year_ticks(panel, 5)
    figure.legend(frameon=False, loc="outside lower center", ncols=min(result.peels + 1, 11))
    return figure


def rho_figure(result: Retrospective) -> Figure:
    """The observed ρ among those of the simulated data sets."""
    figure, [axes] = panels(1, 3)
    for panel, row in zip(axes, result.summary().itertuples(), strict=True):
        if math.isfinite(row.p_value):
            panel.axvspan(
                row.expected_lower, row.expected_upper, color=GREY, alpha=0.2, label="expected"
            )
            panel.hist(result.simulated[row.quantity].dropna(), bins=15, label="simulated")
            panel.axvline(row.mohn_rho, color=colour(1), linewidth=2, label="observed")
        panel.set(xlabel=f"Mohn's ρ of {_NAMES[row.quantity]}", ylabel="Simulated data sets")
        panel.yaxis.set_major_locator(MaxNLocator(integer=True))
    legend = axes[0].get_legend_handles_labels()
    figure.legend(*legend, frameon=False, loc="outside lower center", ncols=3)
    return figure


def jitter_figure(runs: pd.DataFrame) -> Figure:
    """Each start's nll less the fit's, with the starts that failed along the top."""
    figure, [[panel]] = panels(width=6, height=3.4)
    panel.plot(runs["start"], runs["nll_change"], "o", markersize=4, label="converged")
    failed = runs["start"][~runs["converged"]]
    if len(failed):
        top = panel.get_xaxis_transform()
        panel.plot(failed, [0.97] * len(failed), "x", transform=top, label="failed")
    reach = 3 * max(np.nan_to_num(runs["nll_change"].abs().max()), 1e-4)
    panel.set_yscale("symlog", linthresh=1e-4)
    panel.set(xlabel="Start", ylabel="nll less the fit's", ylim=(-reach, reach))
    panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(frameon=False, loc="outside upper center", ncols=2)
    return figure
