"""Figures of a profile likelihood."""

import math
from typing import Any

from matplotlib.figure import Figure
from matplotlib.ticker import StrMethodFormatter

from mse.analysis.profile import Profile
from mse.analysis.profile_search import RISE
from mse.reports.style import GREY, colour, legend, literal, panels, wrapped


def curve(profile: Profile) -> Figure:
    """The rise in nll, with the profile interval and the ends of the Wald interval."""
    figure, [[panel]] = panels(width=6, height=3.6)
    points = profile.curve
    panel.plot(points["value"], points["rise"], "o-", markersize=3, label="profile")
    panel.axhline(RISE, color=GREY, linestyle=":", label=f"rise of {RISE:.2f}")
    for bound in profile.lower, profile.upper:
        if bound is not None and math.isfinite(bound):
            panel.plot([bound, bound], [0, RISE], color=GREY, linestyle=":")
    wald = profile.fit.parameters[profile.parameter].interval
    if profile.better_fit is None and all(map(math.isfinite, wald)):
        shown = [end for end in wald if points["value"].min() / 3 < end < points["value"].max() * 3]
        panel.plot(shown, [RISE] * len(shown), "D", color=colour(1), label="Wald interval")
    _parameter_axis(panel, profile)
    panel.set(ylabel="Rise in negative log-likelihood")
    panel.set_ylim(-0.1, min(max(points["rise"].max(), RISE) * 1.15, 8))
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
