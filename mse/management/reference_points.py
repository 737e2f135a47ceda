"""Reference points from a fit."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from mse.core.checks import check_count, check_number
from mse.core.errors import InputError, unknown_name
from mse.core.fit import Fit
from mse.core.json_values import plain
from mse.core.result import Result
from mse.management.basis.biology import TRAITS
from mse.management.basis.from_fit import estimate_from
from mse.management.basis.schedule import Schedule
from mse.management.equilibrium import per_recruit
from mse.management.equilibrium.deterministic import Msy, deterministic_msy
from mse.management.equilibrium.stochastic import LongTerm, bootstrap_curves, draw_futures
from mse.management.equilibrium.stock_recruit import (
    CURVES,
    CurveKind,
    StockRecruit,
    fit_stock_recruit,
    stock_recruit_pairs,
)

if TYPE_CHECKING:
    import pandas as pd

    from mse.reports.document import Report

# The SSB at which an estimate with a log standard error of 0.2 is 95% sure to be above Blim.
TRIGGER_OVER_BLIM = 1.4
ACCEPTED_RISK = 0.05
HIGHEST_USABLE_FMSY = 2.0


@dataclass(frozen=True, eq=False, kw_only=True)
class ReferencePoints(Result):
    """Reference points of one fit. NaN marks one that does not exist below an Fbar of 5.

    Attributes:
        schedule: The mean biology and selectivity behind the deterministic points.
        f_spr: By percentage, the Fbar that leaves that much of the unfished SSB per recruit.
        curves: Each stock-recruit curve, by kind.
        deterministic: MSY under each curve's median recruitment.
        stochastic: MSY from the simulation, under the curve named by `recruitment`.
        f_p05: The constant Fbar with a 5% long-term risk of SSB below Blim.
        f_p05_with_rule: The same for the target of ICES rule A with `b_trigger`.
        long_term: The simulation's yield, SSB and risk by Fbar.
        notes: The assumptions, and warnings.
    """

    fit: Fit
    schedule: Schedule
    f_01: float
    f_max: float
    f_spr: Mapping[float, float]
    recruitment: str
    recruitment_years: tuple[int, int]
    curves: Mapping[CurveKind, StockRecruit]
    deterministic: Mapping[CurveKind, Msy]
    stochastic: Msy
    blim: float
    b_trigger: float
    f_p05: float
    f_p05_with_rule: float
    long_term: LongTerm
    long_term_with_rule: LongTerm
    notes: tuple[str, ...]

    @property
    def f_target(self) -> float:
        """The stochastic FMSY, or `f_p05_with_rule` if that is lower.

        F0.1 stands in for an FMSY that does not exist or is above 2.
        """
        fmsy = self.stochastic.fmsy if self.has_usable_fmsy else self.f_01
        return float(np.fmin(fmsy, self.f_p05_with_rule))

    @property
    def has_usable_fmsy(self) -> bool:
        """Whether the simulated yield peaks below an Fbar of 2."""
        return self.stochastic.fmsy <= HIGHEST_USABLE_FMSY

    def summary(self) -> pd.DataFrame:
        """Each reference F, with the yield and SSB that go with it."""
        from mse.management.views.reference_points import points_table

        return points_table(self)

    def to_dict(self) -> dict[str, Any]:
        """What `mse refpoints --json` prints."""
        fitted = ("a", "b", "sd", "autocorrelation", "aic", "at_limit")
        single = ("f_01", "f_max", "blim", "b_trigger", "f_p05", "f_p05_with_rule", "f_target")
        return plain(
            {
                "stock": self.fit.stock.name,
                "model": self.fit.model,
                **{name: getattr(self, name) for name in single},
                "f_spr": {f"{percent:g}": fbar for percent, fbar in self.f_spr.items()},
                "recruitment": self.recruitment,
                "recruitment_years": self.recruitment_years,
                "curves": {
                    kind: {name: getattr(curve, name) for name in fitted}
                    for kind, curve in self.curves.items()
                },
                "deterministic": {kind: asdict(msy) for kind, msy in self.deterministic.items()},
                "stochastic": asdict(self.stochastic),
                "long_term": asdict(self.long_term),
                "notes": self.notes,
            }
        )

    def report(self) -> Report:
        """The assumptions, the points, and the curves behind them."""
        from mse.management.views.reference_points import reference_report

        return reference_report(self)


def refpoints(
    fit: Fit,
    *,
    recruitment: CurveKind | Literal["average"] = "hockey-stick",
    recruitment_years: tuple[int, int] | None = None,
    average_years: int = 5,
    blim: float | None = None,
    b_trigger: float | None = None,
    spr: Sequence[float] = (30, 35, 40),
    landings: bool = False,
    advice_sd: float = 0.2,
    replicates: int = 200,
    seed: int = 1,
) -> ReferencePoints:
    """Per-recruit, MSY and precautionary reference points.

    Args:
        recruitment: The curve of the simulation. "average" takes the best of the three for each
            resample of the stock-recruit pairs.
        recruitment_years: The first and last year of recruitment to fit the curves to.
        average_years: How many of the last years with catch give biology and selectivity.
        blim: Defaults to the hockey stick's breakpoint.
        b_trigger: Defaults to 1.4 times Blim.
        spr: Percentages of the unfished SSB per recruit.
        landings: Whether yield means landings or the whole catch.
        advice_sd: The standard deviation of log(realised F / intended F) in the simulation.
    """
    fit.require_converged()
    if recruitment not in (*CURVES, "average"):
        raise unknown_name("stock-recruit curve", recruitment, (*CURVES, "average"))
    check_count("average_years", average_years)
    check_count("replicates", replicates, 2)
    check_count("seed", seed, 0)
    check_number("advice_sd", advice_sd)
    for percent in spr:
        check_number("a percentage of SPR", percent, 1, 100, strict=True)

    estimate = estimate_from(fit)
    if landings:
        traits = [TRAITS.index("landed_weight" if t == "catch_weight" else t) for t in TRAITS]
        estimate = replace(estimate, biology=estimate.biology[:, traits])
    average_years = min(average_years, len(estimate.fishing_mortality))
    schedule = estimate.recent(average_years)
    unfished = per_recruit.spawners_per_recruit(schedule, 0.0)
    if not unfished > 0:
        raise InputError(f"no age has both maturity and weight in the last {average_years} years")

    years, ssb, recruits = stock_recruit_pairs(fit, recruitment_years)
    curves = {kind: fit_stock_recruit(kind, ssb, recruits) for kind in CURVES}
    kinds = CURVES if recruitment == "average" else (recruitment,)
    autocorrelation = min((curves[kind] for kind in kinds), key=lambda c: c.aic).autocorrelation
    notes = [
        f"Biology and selectivity are those of the {average_years} years to "
        f"{estimate.last_catch_year}. Yield is {'landings' if landings else 'the whole catch'}. "
        f"The curves are fitted to the recruits of {years[0]}-{years[-1]}.",
        f"The simulation has {replicates} replicates (seed {seed}), each with a {recruitment} "
        f"curve from resampled pairs, residuals with autocorrelation {autocorrelation:.2f}, and "
        f"an error of {advice_sd:g} in log F.",
    ]
    if blim is None:
        blim = curves["hockey-stick"].b
        notes.append(describe_default_blim(curves["hockey-stick"], float(ssb.max())))
    if b_trigger is None:
        b_trigger = TRIGGER_OVER_BLIM * blim
        notes.append(f"Btrigger is {TRIGGER_OVER_BLIM} times Blim.")
    check_number("blim", blim, strict=True)
    check_number("b_trigger", b_trigger, strict=True)

    rng = np.random.default_rng(seed)
    futures = draw_futures(
        estimate,
        bootstrap_curves(kinds, ssb, recruits, replicates, rng),
        rng,
        lag=int(fit.stock.ages[0]),
        average_years=average_years,
        autocorrelation=autocorrelation,
        advice_sd=advice_sd,
    )
    constant, with_rule = futures.scan(blim), futures.scan(blim, b_trigger)
    if constant.risk[0] > ACCEPTED_RISK:
        notes.append(
            f"Warning: the risk is {constant.risk[0]:.0%} with no fishing, so no F gives 5%."
        )
    if constant.msy().fmsy > (highest := np.nanmax(fit.fbar.estimate)):
        notes.append(f"Warning: FMSY is above the highest Fbar that was seen, {highest:.3g}.")
    return ReferencePoints(
        fit=fit,
        schedule=schedule,
        f_01=per_recruit.f_01(schedule),
        f_max=per_recruit.f_max(schedule),
        f_spr={p: per_recruit.f_at_spawners_per_recruit(schedule, unfished * p / 100) for p in spr},
        recruitment=recruitment,
        recruitment_years=(int(years[0]), int(years[-1])),
        curves=curves,
        deterministic={kind: deterministic_msy(schedule, curve) for kind, curve in curves.items()},
        stochastic=constant.msy(),
        blim=float(blim),
        b_trigger=float(b_trigger),
        f_p05=constant.f_at_risk(ACCEPTED_RISK),
        f_p05_with_rule=with_rule.f_at_risk(ACCEPTED_RISK),
        long_term=constant,
        long_term_with_rule=with_rule,
        notes=tuple(notes),
    )


def describe_default_blim(hockey_stick: StockRecruit, highest_ssb: float) -> str:
    """A sentence on a Blim that is taken from the breakpoint."""
    if not hockey_stick.at_limit:
        return "Blim is the hockey stick's breakpoint."
    if hockey_stick.b < highest_ssb * (1 - 1e-6):
        return "Blim is the lowest SSB seen, since recruitment shows no fall above it."
    return (
        "Warning: recruitment rises over all the SSB seen, so the hockey stick breaks at the "
        "highest, and that is taken as Blim. Give a Blim of your own."
    )
