"""The report of reference points."""

from __future__ import annotations

import math
from dataclasses import asdict
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from mse.management.basis.target import short
from mse.management.equilibrium.deterministic import equilibrium
from mse.management.equilibrium.per_recruit import spawners_per_recruit, yield_per_recruit
from mse.management.equilibrium.stock_recruit import stock_recruit_pairs
from mse.management.views.common import CATCH, FBAR, SSB, about_fit, titled
from mse.reports.document import Report, Section

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from mse.management.reference_points import ReferencePoints


def points_table(points: ReferencePoints) -> pd.DataFrame:
    """Each reference F with its values per recruit, and the simulation's yield, SSB and risk."""
    msy, schedule = points.stochastic, points.schedule
    values = {"F0.1": points.f_01, "Fmax": points.f_max}
    values |= {f"F{percent:g}%": fbar for percent, fbar in points.f_spr.items()}
    values |= {"FMSY lower": msy.f_lower, "FMSY": msy.fmsy, "FMSY upper": msy.f_upper}
    values |= {"Fp.05": points.f_p05, "Fp.05 with rule A": points.f_p05_with_rule}
    rows = []
    for name, fbar in values.items():
        run = points.long_term_with_rule if name.endswith("rule A") else points.long_term
        simulated = {
            column: np.interp(fbar, run.fbar, getattr(run, column), right=math.nan)
            for column in ("catch", "ssb", "risk")
        }
        share = spawners_per_recruit(schedule, fbar) / spawners_per_recruit(schedule, 0.0)
        own = {"fbar": fbar, "yield_per_recruit": yield_per_recruit(schedule, fbar), "spr": share}
        rows.append({"point": name} | own | simulated)
    return pd.DataFrame(rows)


def reference_report(points: ReferencePoints) -> Report:
    """The assumptions, the points, and the curves behind them."""
    titles = {"point": "Point", "fbar": "Fbar", "yield_per_recruit": "Yield per recruit"}
    titles |= {"spr": "SPR %", "catch": "Yield", "ssb": "SSB", "risk": "Risk %"}
    curves = pd.DataFrame(
        {
            "Curve": kind,
            "a": curve.a,
            "b": curve.b,
            "b at a limit": curve.at_limit,
            "Residual sd": curve.sd,
            "Autocorrelation": curve.autocorrelation,
            "AIC": curve.aic,
        }
        for kind, curve in points.curves.items()
    )
    msy = pd.DataFrame({"curve": kind} | asdict(own) for kind, own in points.deterministic.items())
    msy_titles = {"curve": "Curve", "fmsy": "FMSY", "f_lower": "Lower", "f_upper": "Upper"}
    text = [
        f"Blim is {short(points.blim)} and Btrigger {short(points.b_trigger)}.",
        "FMSY, yield, SSB and the risk of SSB below Blim come from the simulation. The range of "
        "FMSY gives 95% of its yield. A dash marks what does not exist or was not simulated.",
    ]
    return Report(
        f"Reference points of {points.fit.stock.name}",
        [
            Section("What was run", [*about_fit(points.fit), *points.notes]),
            Section(
                "Reference points",
                text,
                {"Reference points": titled(points.summary(), titles)},
                {
                    "Yield and spawners per recruit": lambda: _per_recruit(points),
                    "Long-term yield, SSB and risk": lambda: _long_term(points),
                },
            ),
            Section(
                "Stock and recruitment",
                ["Where b is at a limit, the data do not determine the curve, nor its MSY."]
                * any(curve.at_limit for curve in points.curves.values()),
                {
                    "Fitted curves": curves,
                    "Deterministic MSY": titled(msy, msy_titles | {"msy": "MSY", "bmsy": "BMSY"}),
                },
                {"Curves and their equilibrium yield": lambda: _curves(points)},
            ),
        ],
    )


def _f_range(points: ReferencePoints) -> np.ndarray:
    marked = [points.f_01, points.f_max, points.f_p05, points.stochastic.f_upper, 0.5]
    return np.linspace(0, 1.5 * np.nanmax(marked), 300)


def _per_recruit(points: ReferencePoints) -> Figure:
    from mse.reports.style import colour, panels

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
            if not math.isnan(value):
                panel.plot(value, curve(schedule, value), "o", color=colour(position), label=label)
        panel.set(xlabel=FBAR, ylabel=f"{name} per recruit (weight)", ylim=(0, None))
        if panel.get_legend_handles_labels()[0]:
            panel.legend(frameon=False)
    return figure


def _long_term(points: ReferencePoints) -> Figure:
    from mse.reports.style import panels

    figure, axes = panels(1, 3, height=3.3)
    catch, ssb, risk = axes[0]
    for label, run in ("Constant F", points.long_term), ("Rule A", points.long_term_with_rule):
        catch.plot(run.fbar, run.catch, label=label)
        ssb.plot(run.fbar, run.ssb)
        risk.plot(run.fbar, 100 * run.risk)
    msy, line = points.stochastic, {"color": "black", "linestyle": "--", "linewidth": 0.8}
    if not math.isnan(msy.fmsy):
        upper = np.fmin(msy.f_upper, points.long_term.fbar[-1])
        catch.axvspan(msy.f_lower, upper, color="0.9", zorder=0, label="Range of FMSY")
        catch.axvline(msy.fmsy, label="FMSY; Blim; 5%", **line)
    ssb.axhline(points.blim, **line)
    risk.axhline(5, **line)
    for panel, label in zip(axes[0], (CATCH, SSB, "P(SSB < Blim) (%)"), strict=True):
        panel.set(xlabel="Target Fbar (per year)", ylabel=label, ylim=(0, None))
        panel.set_xlim(0, _f_range(points)[-1])
    figure.legend(loc="outside upper center", ncols=4, frameon=False)
    return figure


def _curves(points: ReferencePoints) -> Figure:
    from mse.reports.style import LABELS, panels

    figure, axes = panels(1, 2, width=4.6, height=3.5)
    pairs, yields = axes[0]
    _, ssb, recruits = stock_recruit_pairs(points.fit, points.recruitment_years)
    pairs.plot(ssb, recruits, "o", color="0.45", markersize=3.5)
    span, fbar = np.linspace(0, 1.1 * ssb.max(), 300), _f_range(points)
    for kind, curve in points.curves.items():
        pairs.plot(span, curve(span), label=kind)
        yields.plot(fbar, equilibrium(points.schedule, curve, fbar)[0])
    pairs.set(xlabel=SSB, ylabel=LABELS["recruitment"], ylim=(0, None))
    pairs.locator_params(axis="x", nbins=5)
    yields.set(xlabel=FBAR, ylabel=CATCH, ylim=(0, None))
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    return figure
