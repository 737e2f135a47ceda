"""The figures of reference points."""

from __future__ import annotations

import math

import numpy as np
from matplotlib.figure import Figure

from mse.core.arrays import Floats
from mse.management.basis.schedule import F_CEILING
from mse.management.equilibrium.deterministic import equilibrium
from mse.management.equilibrium.per_recruit import spawners_per_recruit, yield_per_recruit
from mse.management.equilibrium.points import ReferencePoints
from mse.reports.style import LABELS, colour, panels

YIELD = "Yield (units of numbers × weight)"
STYLES = ("-", "--", "-.")


def long_term(points: ReferencePoints) -> Figure:
    """Median yield and SSB, and the risk, by the target F."""
    figure, axes = panels(1, 3, height=3.4)
    catch, ssb, risk = axes[0]
    fbar = _f_range(points)
    runs = {"Constant F": points.long_term, "Advice rule": points.long_term_with_rule}
    for style, (label, run) in zip(STYLES, runs.items(), strict=False):
        catch.plot(fbar, run.at("catch", fbar), style, label=label)
        ssb.plot(fbar, run.at("ssb", fbar), style)
        risk.plot(fbar, 100 * run.at("risk", fbar), style)
    if points.f_lower > 0:
        upper = np.fmin(points.f_upper, fbar[-1])
        catch.axvspan(points.f_lower, upper, color="0.9", zorder=0, label="Range of FMSY")
    highest = np.nanmax(points.fit.ssb.estimate)
    ssb.axhspan(
        np.nanmin(points.fit.ssb.estimate), highest, color=colour(2), alpha=0.12, label="SSB seen"
    )
    line = {"color": "black", "linestyle": ":", "linewidth": 0.9}
    for panel, name, value in (catch, "FMSY", points.fmsy), (risk, "Fpa", points.fpa):
        if not math.isnan(value):
            panel.axvline(value, **line)
            panel.text(
                value, 1, name, ha="center", va="bottom", transform=panel.get_xaxis_transform()
            )
    for panel, name, value in (ssb, "Blim", points.blim), (risk, "5%", 5):
        panel.axhline(value, **line)
        panel.text(0.02, value, name, va="bottom", transform=panel.get_yaxis_transform())
    for panel, label in zip(axes[0], (YIELD, LABELS["ssb"], "P(SSB < Blim) (%)"), strict=True):
        panel.set(xlabel="Target Fbar (per year)", ylabel=label, ylim=(0, None), xlim=(0, fbar[-1]))
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    return figure


def per_recruit(points: ReferencePoints) -> Figure:
    """Yield and SSB per recruit, with the points that follow from them."""
    figure, axes = panels(1, 2, width=4.6, height=3.3)
    fbar, schedule = _f_range(points), points.schedule
    marks = (
        {"F0.1": points.f_01, "Fmax": points.f_max},
        {f"F{percent:g}%": value for percent, value in points.f_spr.items()},
    )
    curves = {"Yield": yield_per_recruit, "SSB": spawners_per_recruit}
    for panel, (name, curve), own in zip(axes[0], curves.items(), marks, strict=True):
        panel.plot(fbar, curve(schedule, fbar), color="black")
        for position, (label, value) in enumerate(own.items()):
            if value <= fbar[-1]:
                marker = "os^Dv"[position % 5]
                panel.plot(
                    value, curve(schedule, value), marker, color=colour(position), label=label
                )
        panel.set(xlabel=LABELS["fbar"], ylabel=f"{name} per recruit (weight)", ylim=(0, None))
        if panel.get_legend_handles_labels()[0]:
            panel.legend(frameon=False)
    return figure


def curves(points: ReferencePoints) -> Figure:
    """The pairs with Blim and each curve, and each curve's equilibrium yield."""
    figure, axes = panels(1, 2, width=4.6, height=3.5)
    pairs, yields = axes[0]
    _, ssb, recruits = points.basis.pairs
    pairs.plot(ssb, recruits, "o", color="0.45", markersize=3.5)
    span, fbar = np.linspace(0, 1.1 * ssb.max(), 300), _f_range(points)
    for style, (kind, curve) in zip(STYLES, points.curves.items(), strict=True):
        (line,) = pairs.plot(span, curve(span), style, label=kind)
        # A curve that never bends has a yield that would dwarf the others.
        if kind == "hockey-stick" or not curve.at_limit:
            own = equilibrium(points.schedule, curve, fbar)[0]
            yields.plot(fbar, own, style, color=line.get_color())
    pairs.axvline(points.blim, color="black", linestyle=":", linewidth=0.9, label="Blim")
    pairs.set(xlabel=LABELS["ssb"], ylabel=LABELS["recruitment"], ylim=(0, None))
    pairs.locator_params(axis="x", nbins=5)
    yields.set(xlabel=LABELS["fbar"], ylabel=YIELD, ylim=(0, None))
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    return figure


def _f_range(points: ReferencePoints) -> Floats:
    marked = [points.f_01, points.fpa, points.stochastic.fmsy, points.f_upper, 0.2]
    return np.linspace(0, min(1.5 * np.nanmax(marked), F_CEILING), 300)
