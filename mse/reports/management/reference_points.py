"""The view of reference points."""

from __future__ import annotations

import math
from dataclasses import asdict
from typing import Any

import pandas as pd

from mse.core.spans import spans
from mse.management.equilibrium.per_recruit import spawners_per_recruit, yield_per_recruit
from mse.management.equilibrium.points import ReferencePoints
from mse.management.equilibrium.stochastic import YEARS, YEARS_KEPT
from mse.reports.cells import significant
from mse.reports.columns import headed
from mse.reports.document import Report, Section
from mse.reports.management.reference_findings import BLIM_BASIS, findings
from mse.reports.words import later, listed

__all__ = ["findings", "report", "summary", "to_dict"]

_draw = later("mse.reports.management.reference_figures")
_ICES = ("blim", "bpa", "b_trigger", "fmsy", "f_lower", "f_upper", "fpa", "flim")


def summary(points: ReferencePoints) -> pd.DataFrame:
    """Each reference F with its values per recruit, and the simulation's yield, SSB and risk."""
    schedule = points.schedule
    values = {"F0.1": points.f_01, "Fmax": points.f_max}
    values |= {f"F{percent:g}%": fbar for percent, fbar in points.f_spr.items()}
    values |= {"FMSY lower": points.f_lower, "FMSY": points.fmsy, "FMSY upper": points.f_upper}
    values |= {"FMSY before the cap": points.stochastic.fmsy, "Fp.05": points.f_p05}
    values |= {"Fp.05 with rule A": points.f_p05_with_rule}
    rows = []
    for name, fbar in values.items():
        run = points.long_term_with_rule if name.endswith("rule A") else points.long_term
        simulated = {column: float(run.at(column, fbar)) for column in ("catch", "ssb", "risk")}
        share = spawners_per_recruit(schedule, fbar) / spawners_per_recruit(schedule, 0.0)
        own = {"fbar": fbar, "yield_per_recruit": yield_per_recruit(schedule, fbar), "spr": share}
        rows.append({"point": name} | own | simulated)
    return pd.DataFrame(rows)


def to_dict(points: ReferencePoints) -> dict[str, Any]:
    """The points as plain JSON values. Those under `stochastic` and `eqsim` are not capped."""
    basis = points.basis
    fitted = ("a", "b", "sd", "autocorrelation", "aic", "at_limit")
    single = ("f_01", "f_max", "blim", "b_trigger", "f_p05", "f_p05_with_rule", "f_target")
    risks = {name: getattr(points, name) for name in ("f_p05", "f_p05_with_rule", "flim")}
    eqsim = {"eqsim": asdict(points.stochastic) | risks} if basis.controls.method == "eqsim" else {}
    return {
        "stock": points.fit.stock.name,
        "model": points.fit.model,
        "ices": {name: getattr(points, name) for name in _ICES},
        "noaa": asdict(points.noaa),
        **eqsim,
        **{name: getattr(points, name) for name in single},
        "blim_type": "given" if "blim" in basis.given else basis.blim.type,
        "blim_candidates": basis.blim.candidates,
        "f_spr": {f"{percent:g}": fbar for percent, fbar in points.f_spr.items()},
        "recruitment": points.recruitment,
        "recruitment_years": points.recruitment_years,
        "curves": {
            kind: {name: getattr(curve, name) for name in fitted}
            | {"share": basis.curve_shares.get(kind, 0.0)}
            for kind, curve in points.curves.items()
        },
        "deterministic": {kind: asdict(msy) for kind, msy in points.deterministic.items()},
        "stochastic": asdict(points.stochastic),
        "long_term": asdict(points.long_term),
        "controls": asdict(basis.controls) | {"f_cv": basis.controls.f_cv},
        "notes": [*points.notes, *_method(points)],
    }


def report(points: ReferencePoints) -> Report:
    """ICES's points with the curves that they are read from, NOAA's, and the rest in detail."""
    by_f = summary(points)
    by_f[["spr", "risk"]] *= 100
    headers = {"point": "Point", "fbar": "Fbar (per year)"}
    headers |= {"yield_per_recruit": "Yield per recruit (weight)", "spr": "SPR (%)"}
    headers |= {"catch": "Median yield", "ssb": "Median SSB", "risk": "P(SSB < Blim) (%)"}
    return Report(
        f"Reference points of {points.fit.stock.name}",
        [
            Section(
                "ICES",
                tables={"ICES reference points": _with_basis(_ices_rows(points))},
                figures={"Long-term yield, SSB and risk": _draw("long_term", points)},
            ),
            Section("NOAA", tables={"NOAA reference points": _with_basis(_noaa_rows(points))}),
            Section(
                "Every reference F",
                ["Yield, SSB and risk are the simulation's. A dash marks what does not exist."],
                {"Reference points": headed(by_f, headers, spr=1, risk=1)},
                {"Yield and spawners per recruit": _draw("per_recruit", points)},
                detail=True,
            ),
            Section(
                "Stock and recruitment",
                ["Where b is at a limit, the data do not determine the curve, nor its MSY."]
                * any(curve.at_limit for curve in points.curves.values()),
                _curve_tables(points),
                {"Curves and their equilibrium yield": _draw("curves", points)},
                detail=True,
            ),
            Section("Method", _method(points), detail=True),
        ],
    )


def _with_basis(rows: list[tuple[str, float, str]]) -> pd.DataFrame:
    headers = {"point": "Point", "value": "Value", "basis": "Basis"}
    return headed(pd.DataFrame(rows, columns=list(headers)), headers, value=None)


def _ices_rows(points: ReferencePoints) -> list[tuple[str, float, str]]:
    def unless_given(name: str, text: str) -> str:
        return "Given" if name in points.basis.given else text[0].upper() + text[1:]

    def unless_capped(fbar: float, text: str) -> str:
        return "Capped at Fpa" if fbar == points.fpa else text

    trigger = "Bpa"
    if points.b_trigger > points.bpa:
        trigger = "5th percentile of SSB under FMSY, or of today's SSB if that is lower"
    peak = "Highest median yield" if points.has_usable_fmsy else "F0.1, as yield has no peak"
    return [
        ("FMSY", points.fmsy, unless_capped(points.fmsy, peak)),
        ("FMSY lower", points.f_lower, "95% of the yield at FMSY"),
        ("FMSY upper", points.f_upper, unless_capped(points.f_upper, "95% of the yield at FMSY")),
        ("MSY Btrigger", points.b_trigger, unless_given("b_trigger", trigger)),
        ("Blim", points.blim, unless_given("blim", BLIM_BASIS[points.basis.blim.type])),
        ("Bpa", points.bpa, unless_given("bpa", f"{points.bpa / points.blim:.2f} × Blim")),
        ("Fpa", points.fpa, "Fp05: a 5% risk of SSB below Blim under the advice rule"),
        ("Flim", points.flim, "A 50% risk of SSB below Blim"),
    ]


def _noaa_rows(points: ReferencePoints) -> list[tuple[str, float, str]]:
    own, proxy = points.noaa, f"F{points.noaa.spr:g}%"
    rows = [
        (proxy, own.f_proxy, f"Leaves {own.spr:g}% of the unfished SSB per recruit"),
        (f"SSB at {proxy}", own.ssb_proxy, "With mean recruitment"),
        (f"Yield at {proxy}", own.yield_proxy, "With mean recruitment"),
        ("MSST", own.msst, "Half of that SSB"),
    ]
    if not math.isnan(own.ofl):
        rows.append((f"OFL {own.year}", own.ofl, f"Median catch at {proxy}"))
        rows.append((f"ABC {own.year}", own.abc, f"A {own.p_star:.0%} chance of overfishing"))
    if own.rebuild_by is not None:
        rows.append(("Frebuild", own.f_rebuild, f"A 50% chance of that SSB by {own.rebuild_by}"))
    return rows


def _curve_tables(points: ReferencePoints) -> dict[str, pd.DataFrame]:
    fitted = {"a": "Slope at the origin, a", "b": "b", "at_limit": "b at a limit"}
    fitted |= {"sd": "Residual sd", "autocorrelation": "Autocorrelation", "aic": "AIC"}
    curves = pd.DataFrame(
        {"curve": kind, "share": 100 * points.basis.curve_shares.get(kind, 0.0)}
        | {name: getattr(curve, name) for name in fitted}
        | asdict(points.deterministic[kind])
        for kind, curve in points.curves.items()
    )
    msy = {"fmsy": "FMSY", "f_lower": "Lower", "f_upper": "Upper", "msy": "MSY", "bmsy": "BMSY"}
    candidates = [(k, v, BLIM_BASIS[k]) for k, v in points.basis.blim.candidates.items()]
    return {
        "Fitted curves": headed(curves, {"curve": "Curve", "share": "Replicates (%)"} | fitted),
        "Deterministic MSY": headed(curves, {"curve": "Curve"} | msy),
        "Candidates for Blim": _with_basis(candidates),  # type: ignore[arg-type]
    }


def _method(points: ReferencePoints) -> list[str]:
    basis, controls, fit = points.basis, points.basis.controls, points.fit

    def years(what: str, own: Any) -> str:
        how = "resampled from" if what in basis.resampled else "the mean of"
        return f"{what} is {how} {spans(own.tolist())}"

    mix = listed(f"{kind} ({share:.0%})" for kind, share in basis.curve_shares.items())
    fixed = f", with the break fixed at {significant(basis.break_at)}" if basis.break_at else ""
    return [
        f"The assessment is model {fit.model} (configuration: {fit.stock.config.source}), "
        f"{fit.status}. Fbar is over ages {'-'.join(map(str, fit.stock.config.fbar_ages))}. "
        "SSB and yield are in the units of numbers × weight.",
        f"Yield is {'landings' if basis.landings else 'the whole catch'}, "
        f"{years('biology', basis.biology_years)}, and "
        f"{years('selectivity', basis.selectivity_years)}.",
        f"Each of {controls.replicates} replicates (seed {controls.seed}) has its own curve, "
        f"fitted to a resample of the recruits of {spans(basis.pairs[0].tolist())}: {mix}{fixed}. "
        f"The residuals have a mean autocorrelation of {basis.autocorrelation:.2f}.",
        f"The error in log F has a standard deviation of {controls.advice_sd:.3g} (Fcv "
        f"{controls.f_cv:.3g}, Fphi {controls.f_phi:g}), and that in the rule's log SSB one of "
        f"{controls.ssb_cv:g}. Statistics pool the last {YEARS_KEPT} of {YEARS} years."
        + " As in EqSim, the F before spawning is last year's."
        * (controls.method == "eqsim"),
        "NOAA's forecast resamples recruitment. The OFL and the ABC include discards.",
    ]
