"""Catch advice: reference points, a harvest control rule and the catch options, in one step."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from mse.core import fitting
from mse.core.checks import check_count, check_number
from mse.core.errors import InputError
from mse.core.fit import Fit
from mse.core.result import Result
from mse.core.stock import Stock
from mse.management.basis.from_fit import estimate_from
from mse.management.basis.target import Target, short
from mse.management.forecasting import Forecast, forecast
from mse.management.reference_points import ReferencePoints, refpoints
from mse.management.rules.assessed import IcesRule
from mse.management.rules.outlook import Outlook, Rule, target_of


@dataclass(frozen=True, eq=False, kw_only=True)
class Advice(Result):
    """The advised catch of one year, and the other catch options.

    Attributes:
        forecast: Any intermediate years, the advice year under the rule, and one more at that F.
        points: The reference points that were computed; None if all that is needed was given.
        rule: That of the advice; `f_target`, `b_trigger` and `blim` are those of the MSY approach.
        given: The names of those three that were the user's.
        tac: That of the year before, if it was given.
    """

    forecast: Forecast
    points: ReferencePoints | None
    rule: Rule
    f_target: float
    b_trigger: float
    blim: float
    given: tuple[str, ...]
    tac: float | None

    @property
    def year(self) -> int:
        """The year that the advice is for."""
        return self.forecast.advice_year

    @property
    def catch(self) -> float:
        """The advised catch."""
        return float(self.forecast.options["catch"].iloc[0])

    def summary(self) -> pd.DataFrame:
        """The catch options, led by the advice. `tac_change` is NaN unless a TAC was given."""
        options = self.forecast.options
        return options.assign(tac_change=options["catch"] / (self.tac or math.nan) - 1)


def advice(
    fit: Fit | Stock | str | Path,
    *,
    points: ReferencePoints | None = None,
    f_target: float | None = None,
    b_trigger: float | None = None,
    blim: float | None = None,
    rule: Rule | None = None,
    year: int | None = None,
    tac: float | None = None,
    intermediate: Target | None = None,
    options: list[Target] | None = None,
    seed: int = 1,
    **settings: Any,
) -> Advice:
    """Advise on the catch of the year after the intermediate year.

    Args:
        fit: A fit, or a stock or its path to fit model S to.
        points: From `mse.refpoints`, which otherwise runs with its defaults.
        f_target: With `b_trigger` and `blim`, agreed values in place of FMSY, MSY Btrigger and
            Blim. Given all three, no reference points are computed.
        rule: A harvest control rule in place of ICES's MSY approach.
        year: The year to advise on. The first without catch data leaves no intermediate year, as
            where the last catch is a preliminary one. A later one has several.
        tac: That of the year before, which changes are measured from.
        intermediate: What is taken in an intermediate year; by default status-quo F, or the TAC
            where that is zero or the year before was closed.
        options: Further catch options.
        settings: Keywords of `mse.forecast`, such as `recruitment`, `biology` and `replicates`.
    """
    fit = fit if isinstance(fit, Fit) else fitting.fit(fit)
    fit.require_converged()
    agreed = {"f_target": f_target, "b_trigger": b_trigger, "blim": blim}
    given = {name: value for name, value in agreed.items() if value is not None}
    for name, value in (given | {"tac": tac or 0.0}).items():
        check_number(name, value, strict=name == "blim")
    if points is None and len(given) < 3:
        points = refpoints(fit, blim=blim, b_trigger=b_trigger, p_star=None, seed=seed)
    used = {name: given[name] if name in given else float(getattr(points, name)) for name in agreed}
    if missing := [name for name, value in used.items() if math.isnan(value)]:
        raise InputError(f"the data give no {missing[0]} for {fit.stock.name}; give an agreed one")
    if used["blim"] > used["b_trigger"]:
        whose = {name: "given" if name in given else "estimated" for name in used}
        raise InputError(
            f"the {whose['b_trigger']} b_trigger, {short(used['b_trigger'])}, is below the "
            f"{whose['blim']} blim, {short(used['blim'])}; give both, with blim the lower"
        )
    msy = IcesRule(used["f_target"], used["b_trigger"], kind="MSY", blim=used["blim"])
    estimate = estimate_from(fit)
    opening = estimate.last_catch_year + 1
    year = opening + 1 if year is None else year
    check_count("the advice year", year, opening)
    if year == opening and intermediate is not None:
        raise InputError(f"advice for {year} has no intermediate year, as {year - 1} has its catch")
    if intermediate is None:
        by_tac = tac is not None and (tac == 0 or estimate.status_quo == 0)
        intermediate = Target(catch=tac) if by_tac else Target(f_scale=1)
    advised: list[Target] = []

    def advise(outlook: Outlook) -> Target:
        outlook = outlook if tac is None else replace(outlook, previous_limit=tac)
        target = target_of(rule or msy, outlook)
        advised.append(Target(fbar=outlook.fbar_for(target)))
        return target

    basis: dict[str, Target | Rule] = {"MSY approach": msy}
    if rule is not None:
        basis = {f"Rule {getattr(rule, '__name__', rule)}": advise} | basis
    others = _scenarios(msy, None if "f_target" in given else points, points, tac)
    result = forecast(
        fit,
        [*[intermediate] * (year - opening), advise, lambda _: advised[0]],
        advice_year=year,
        options=basis | others | {str(target): target for target in options or ()},
        blim=msy.blim,
        seed=seed,
        **settings,
    )
    return Advice(
        forecast=result, points=points, rule=rule or msy, given=tuple(given), tac=tac, **used
    )


def _scenarios(
    msy: IcesRule,
    own_range: ReferencePoints | None,
    points: ReferencePoints | None,
    tac: float | None,
) -> dict[str, Target | Rule]:
    """The other rows of ICES's table. A range goes only with the FMSY that it was found for."""
    rows: dict[str, Target | Rule] = {}
    if own_range is not None:
        for end, fbar in ("lower", own_range.f_lower), ("upper", own_range.f_upper):
            if math.isfinite(fbar):
                rows[f"MSY approach at FMSY {end}"] = replace(msy, f_target=fbar)
    levels = {"F = 0": 0.0, "F = FMSY": msy.f_target}
    left: dict[str, Any] = {"Blim": msy.blim, "Bpa": math.nan, "MSY Btrigger": msy.b_trigger}
    if points is not None and points.blim == msy.blim:  # all three rest on Blim
        levels |= {"F = Fpa": points.fpa, "F = Flim": points.flim}
        left["Bpa"] = points.bpa
    rows |= {name: Target(fbar=fbar) for name, fbar in levels.items() if math.isfinite(fbar)}
    rows |= {f"Next SSB = {name}": Target(ssb=ssb) for name, ssb in left.items() if ssb > 0}
    rows["F status quo"] = Target(f_scale=1)
    for label, factor in {"− 20%": 0.8, "unchanged": 1.0, "+ 25%": 1.25}.items():
        if tac:
            rows[f"TAC {label}"] = Target(catch=factor * tac)
        elif tac is None:
            rows[f"Catch {label}"] = lambda o, by=factor: Target(catch=by * o.previous_limit)  # type: ignore[misc]
    return rows
