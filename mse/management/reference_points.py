"""Reference points from a fit: per recruit, ICES's and NOAA's."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from mse.core.checks import check_count, check_number, check_years
from mse.core.errors import InputError
from mse.core.fit import Fit
from mse.formats.assembly.closures import years_given
from mse.management import noaa_forecast
from mse.management.basis.from_fit import estimate_from
from mse.management.basis.target import Target
from mse.management.equilibrium import ices, per_recruit
from mse.management.equilibrium.blim import BlimType, choose_blim
from mse.management.equilibrium.conditions import conditions_of
from mse.management.equilibrium.controls import Method, controls_of
from mse.management.equilibrium.deterministic import deterministic_msy
from mse.management.equilibrium.noaa import spr_proxies
from mse.management.equilibrium.points import Basis, ReferencePoints
from mse.management.equilibrium.resampling import Mix, as_mix, resample_curves
from mse.management.equilibrium.stochastic import Futures, draw_futures
from mse.management.equilibrium.stock_recruit import (
    CURVES,
    CurveKind,
    fit_stock_recruit,
    stock_recruit_pairs,
)
from mse.management.short_term.assumptions import Assumptions


def refpoints(
    fit: Fit,
    *,
    method: Method = "stochastic",
    recruitment: str | Sequence[CurveKind] | Mapping[CurveKind, float] = "hockey-stick",
    recruitment_years: tuple[int, int] | None = None,
    drop_years: Sequence[int] | str = (),
    break_at: float | Literal["blim"] | None = None,
    recruitment_phi: float | None = None,
    average_years: int = 5,
    bio_years: tuple[int, int] | None = None,
    sel_years: tuple[int, int] | None = None,
    bio_constant: bool = False,
    sel_constant: bool = False,
    landings: bool = True,
    blim: float | BlimType | None = None,
    bpa: float | None = None,
    b_trigger: float | None = None,
    advice_sd: float | None = None,
    f_cv: float | None = None,
    f_phi: float | None = None,
    ssb_cv: float = 0.0,
    spr: Sequence[float] = (30, 35, 40),
    proxy_spr: float = 40,
    p_star: float | None = 0.4,
    ofl_sd: float | None = None,
    rebuild_by: int | None = None,
    intermediate: Target | None = None,
    replicates: int | None = None,
    seed: int = 1,
) -> ReferencePoints:
    """Per-recruit, MSY and precautionary reference points.

    Args:
        method: "eqsim" takes the F before spawning from the year before, as EqSim does, and has
            ICES's default advice error and 1,000 replicates, not 200.
        recruitment: The curve of the simulation, or weights by curve. Of several without weights,
            or of all three for "average", each resample of the pairs takes the best.
        recruitment_years: The first and last year of recruitment to fit the curves to.
        drop_years: Year classes to leave out.
        break_at: Fixes the hockey stick's breakpoint at this SSB, or at Blim.
        recruitment_phi: The autocorrelation of the recruitment residuals; by default estimated.
        average_years: How many of the last years with catch give biology and selectivity, unless
            `bio_years` or `sel_years` give a first and a last year.
        bio_constant: Take the years' mean in place of resampling them. So does `sel_constant`.
        landings: Whether yield means landings or the whole catch.
        blim: An SSB, or "breakpoint", "lowest-ssb" or "good-recruitment". By default the pairs of
            SSB and recruitment decide among these.
        bpa: By default Blim·exp(1.645·σ) with the fit's σ of log SSB, and at least 1.4·Blim.
        b_trigger: By default Bpa, or more for a stock that has been fished at FMSY.
        advice_sd: The standard deviation of log(realised F / intended F); by default 0.2.
        f_cv: In its place, that of the error's innovations: EqSim's Fcv, by default 0.212.
        f_phi: The error's autocorrelation; by default 0.4, or 0.423 for "eqsim".
        ssb_cv: The standard deviation of the log error in the SSB that the advice rule sees.
        spr: Percentages of the unfished SSB per recruit.
        proxy_spr: The percentage whose F is NOAA's proxy for FMSY.
        p_star: The accepted probability of overfishing. None leaves out the OFL and the ABC.
        ofl_sd: The standard deviation of log OFL; by default the forecast's own.
        rebuild_by: The year of the rebuilding target. By default an overfished stock has ten.
        intermediate: What is taken in the year before the OFL's; by default status-quo F.
    """
    fit.require_converged()
    mix = as_mix(recruitment)
    errors = {"advice_sd": advice_sd, "f_cv": f_cv, "f_phi": f_phi}
    controls = controls_of(method, **errors, ssb_cv=ssb_cv, replicates=replicates, seed=seed)
    check_count("average_years", average_years)
    for percent in (*spr, proxy_spr):
        check_number("a percentage of SPR", percent, 1, 100, strict=True)
    if recruitment_phi is not None:
        check_number("recruitment_phi", recruitment_phi, -1, 1, strict=True)

    estimate = estimate_from(fit)
    conditions = conditions_of(
        estimate,
        lag=int(fit.stock.ages[0]),
        biology_years=check_years("bio_years", bio_years) if bio_years else average_years,
        selectivity_years=check_years("sel_years", sel_years) if sel_years else average_years,
        constant_biology=bio_constant,
        constant_selectivity=sel_constant,
        landings=landings,
    )
    dropped = sorted(years_given(drop_years, "dropped", fit.stock))
    years, ssb, recruits = pairs = stock_recruit_pairs(fit, recruitment_years, dropped)
    levels = {"blim": blim, "bpa": bpa, "b_trigger": b_trigger}
    choice = choose_blim(ssb, recruits, blim if isinstance(blim, str) else None)
    blim = choice.value if blim is None or isinstance(blim, str) else blim
    break_at = blim if break_at == "blim" else break_at
    _check_levels(blim, bpa, b_trigger, break_at, mix)

    schedule = conditions.mean
    all_years, _, all_recruits = stock_recruit_pairs(fit, recruitment_years)
    noaa = noaa_forecast.completed(
        spr_proxies(schedule, proxy_spr, all_recruits.mean(), estimate.last_catch_year + 2),
        fit,
        Assumptions(
            average_years=average_years,
            biology_years=bio_years,
            selectivity_years=sel_years,
            recruitment_years=(max(int(all_years[0]), estimate.first_year), int(all_years[-1])),
        ),
        p_star=p_star,
        ofl_sd=ofl_sd,
        rebuild_by=rebuild_by,
        intermediate=intermediate or Target(f_scale=1),
        replicates=replicates or 200,
        seed=seed,
    )

    def futures(mix: Mix, break_at: float | None) -> Futures:
        rng = np.random.default_rng(seed)
        curves = resample_curves(
            pairs, mix, controls.replicates, rng, break_at=break_at, autocorrelation=recruitment_phi
        )
        return draw_futures(conditions, curves, rng, controls)

    main = futures(mix, break_at)
    constant = main.scan(blim, risk=ices.ACCEPTED_RISK, msy=True)
    msy = constant.msy()
    row = estimate.last_catch_year - int(fit.years[0])
    margin = ices.safety_margin(fit.ssb.log_se[estimate.last_year - int(fit.years[0])])
    bpa = margin * blim if bpa is None else bpa
    if b_trigger is None and ices.fished_at_fmsy(fit.fbar.estimate[: row + 1], msy.fmsy):
        at_fmsy = main.without_advice_error().project(np.array([msy.fmsy]), blim)
        b_trigger = ices.msy_b_trigger(bpa, at_fmsy.ssb_p05[0], estimate.ssb[-1] / margin)
    b_trigger = bpa if b_trigger is None else b_trigger
    with_rule = main.scan(blim, b_trigger=b_trigger, risk=ices.ACCEPTED_RISK)
    breaks_at_blim = break_at == blim and len(mix) == 1
    for_flim = main if breaks_at_blim else futures({"hockey-stick": None}, blim)

    unfished = per_recruit.spawners_per_recruit(schedule, 0.0)
    curves = {kind: fit_stock_recruit(kind, ssb, recruits, break_at) for kind in CURVES}
    varies = {"biology": not bio_constant, "selectivity": not sel_constant}
    points = ReferencePoints(
        fit=fit,
        schedule=schedule,
        f_01=per_recruit.f_01(schedule),
        f_max=per_recruit.f_max(schedule),
        f_spr={p: per_recruit.f_at_spawners_per_recruit(schedule, unfished * p / 100) for p in spr},
        recruitment=recruitment if isinstance(recruitment, str) else ", ".join(mix),
        recruitment_years=(int(years[0]), int(years[-1])),
        curves=curves,
        deterministic={kind: deterministic_msy(schedule, curve) for kind, curve in curves.items()},
        stochastic=msy,
        blim=float(blim),
        bpa=float(bpa),
        b_trigger=float(b_trigger),
        f_p05=constant.f_at_risk(ices.ACCEPTED_RISK),
        f_p05_with_rule=with_rule.f_at_risk(ices.ACCEPTED_RISK),
        flim=for_flim.without_advice_error().scan(blim, risk=0.5).f_at_risk(0.5),
        long_term=constant,
        long_term_with_rule=with_rule,
        noaa=noaa,
        basis=Basis(
            controls=controls,
            pairs=pairs,
            curve_shares=main.curves.shares,
            break_at=break_at,
            autocorrelation=float(main.curves.autocorrelation.mean()),
            biology_years=conditions.biology_years,
            selectivity_years=conditions.selectivity_years,
            resampled=tuple(name for name in varies if varies[name]),
            landings=landings,
            blim=choice,
            given=tuple(name for name, own in levels.items() if not isinstance(own, str | None)),
            last_year=estimate.last_catch_year,
        ),
    )
    own = (finding for finding in points.findings() if finding.topic != "data")
    return replace(points, notes=tuple("Warning: " * (f.level != "ok") + f.text for f in own))


def _check_levels(
    blim: float, bpa: float | None, b_trigger: float | None, break_at: float | None, mix: Mix
) -> None:
    levels = {"blim": blim, "bpa": bpa, "b_trigger": b_trigger, "break_at": break_at}
    for name, level in levels.items():
        if level is not None:
            check_number(name, level, strict=True)
    if bpa is not None and bpa < blim:
        raise InputError(f"bpa is {bpa:g}, which is below Blim, {blim:g}")
    if break_at is not None and "hockey-stick" not in mix:
        raise InputError("break_at fixes a hockey stick's breakpoint, but no curve is one")
