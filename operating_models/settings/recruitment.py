"""The choice of recruitment."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from mse.core.arrays import Floats
from mse.core.config import Centre, Depensation, RecruitmentKind
from mse.core.errors import InputError
from mse.core.processes import RecruitmentProcess
from mse.population.recruitment import CURVES, expected_recruits, from_slope
from mse.population.survival import numbers_per_recruit
from operating_models.dynamics.recruitment import TrueRecruitment
from operating_models.settings.basis import Basis
from operating_models.settings.checks import (
    Correlation,
    NonNegative,
    Positive,
    check_fields,
    one_each,
    refuse_unused,
)

# The curves that can be fitted here, or given by their steepness.
BY_SLOPE = ("ricker", "beverton-holt", "hockey-stick")
_WITHOUT_C = (*BY_SLOPE, "power", "rising-power")
_HIGHEST_AUTOCORRELATION = 0.95


@dataclass(frozen=True)
class Recruitment:
    """How the true recruitment arises. Settings left as None come from the fit.

    Attributes:
        kind: Any kind of `RecruitmentProcess`. By default the fit's own, except that a random
            walk, which wanders without bound, gives way to a stationary AR(1). A Ricker,
            Beverton-Holt or hockey stick that the fit lacks is fitted to its SSB and recruitment.
        level: The median of "constant" (one value, or one a year), the start of an invented
            stock's random walk, or the unfished recruitment that goes with `steepness`.
        a: For those three curves, the slope at the origin in recruits per unit of SSB.
        b: Their density dependence; for a hockey stick, the SSB at the break.
        steepness: In place of a and b: the share of `level` at a fifth of the unfished SSB.
        sd: The stationary standard deviation of the log residuals.
        autocorrelation: Their AR(1) coefficient.
        residuals: "normal", or "resampled" from the fit's own.
        c: With a and b, the other curves' parameters, as in `RecruitmentProcess`.
        depensation: Lowers a curve at a low SSB, to half at `d`. "logistic" has the rate `e`.
        centre: Whether the curve or level is the "median", "mean" or "mode" of recruitment.
    """

    kind: RecruitmentKind | None = None
    level: Positive | Sequence[Positive] | None = None
    a: Positive | None = None
    b: Positive | None = None
    steepness: Annotated[float, Field(gt=0.2, allow_inf_nan=False)] | None = None
    sd: NonNegative | None = None
    autocorrelation: Correlation | None = None
    residuals: Literal["normal", "resampled"] = "normal"
    c: Positive | None = None
    depensation: Depensation | None = None
    d: Positive | None = None
    e: Positive | None = None
    centre: Centre | None = None

    def __post_init__(self) -> None:
        check_fields(self)
        if self.kind not in CURVES:
            refuse_unused(self, ["a", "b", "c", "steepness"], "unless kind is a curve, like ricker")
        elif self.steepness is None:
            refuse_unused(self, ["level"], "for a curve without steepness")
            needed = "ab" if self.kind in _WITHOUT_C else "abc"
            refuse_unused(self, "c" * (needed == "ab"), f"for a {self.kind} curve")
            if len({getattr(self, name) is None for name in needed}) > 1:
                all_of = "both a and b, or neither" if needed == "ab" else "a, b and c, or none"
                raise InputError(f"recruitment needs {all_of}")
        else:
            unused = ["a", "b", "c"] if self.kind in BY_SLOPE else ["steepness"]
            refuse_unused(self, unused, f"beside steepness and a {self.kind} curve")
            if self.level is None or np.ndim(self.level):
                raise InputError("recruitment steepness needs one level: the unfished recruitment")
            if self.kind != "ricker" and self.steepness >= 1:
                raise InputError(f"the steepness of a {self.kind} curve must be below 1")
        given = "d" * (self.d is not None) + "e" * (self.e is not None)
        if given != {None: "", "saturating": "d", "logistic": "de"}[self.depensation]:
            raise InputError(
                "recruitment depensation is 'saturating' with d, or 'logistic' with d and e"
            )
        if self.residuals == "resampled":
            refuse_unused(self, ["sd", "autocorrelation"], "for resampled residuals")


def true_recruitment(part: Recruitment, basis: Basis) -> TrueRecruitment:
    """The process that `part` describes for this stock."""
    fitted, tails = basis.processes.recruitment, basis.processes.heavy_tails
    tamed = part.kind is None and fitted.kind == "random-walk"
    process = _expected(part, "constant" if tamed else part.kind or fitted.kind, basis)
    if part.depensation is not None:
        if process.kind not in CURVES:
            raise InputError(f"recruitment depensation needs a curve, not {process.kind!r}")
        process = replace(process, depensation=part.depensation, d=part.d, e=part.e)
    centres = basis.processes.centres if process.kind == fitted.kind else ()
    centre = part.centre or (centres[0] if centres else "median")
    if part.residuals == "resampled":
        if not basis.is_fitted:
            raise InputError("resampled recruitment needs a fit whose residuals it can draw from")
        pool = _residuals(process, basis)
        return TrueRecruitment(replace(process, sd=float(pool.std())), pool=pool, centre=centre)
    sd, autocorrelation = fitted.sd, 0.0
    if basis.is_fitted and process.kind != fitted.kind:
        sd = float(_residuals(process, basis).std(ddof=2 if process.kind in CURVES else 1))
    if tamed:
        # An AR(1)'s yearly changes have variance 2·sd²·(1 - autocorrelation). Give them the walk's,
        # and keep the spread of the fitted recruitment as far as that allows.
        autocorrelation = 1 - fitted.sd**2 / (2 * sd**2) if sd > 0 else 0.0
        autocorrelation = min(max(autocorrelation, 0.0), _HIGHEST_AUTOCORRELATION)
        sd = fitted.sd / math.sqrt(2 * (1 - autocorrelation))
    return TrueRecruitment(
        replace(process, sd=sd if part.sd is None else part.sd),
        autocorrelation=autocorrelation if part.autocorrelation is None else part.autocorrelation,
        heavy_tails=tails[0] if tails else 0.0,
        centre=centre,
    )


def by_slope(kind: Any, slope: float, b: float, sd: float = 0.0) -> RecruitmentProcess:
    """One of the curves `BY_SLOPE`. The process of a hockey stick has its plateau for a."""
    return RecruitmentProcess(
        kind=kind, sd=sd, a=slope * b if kind == "hockey-stick" else slope, b=b
    )


def from_steepness(
    kind: str, steepness: float, unfished_recruits: float, ssb_per_recruit: float
) -> tuple[float, float]:
    """The slope and b at which a fifth of the unfished SSB gives `steepness` of its recruits."""
    unfished_ssb = unfished_recruits * ssb_per_recruit
    if kind == "ricker":
        b = math.log(5 * steepness) / (0.8 * unfished_ssb)
    elif kind == "beverton-holt":
        b = (5 * steepness - 1) / ((1 - steepness) * unfished_ssb)
    else:
        b = 0.2 * unfished_ssb / steepness
    return unfished_recruits / float(from_slope(kind, 1.0, b, unfished_ssb)), b


def _expected(part: Recruitment, kind: RecruitmentKind, basis: Basis) -> RecruitmentProcess:
    fitted, n_years = basis.processes.recruitment, len(basis.stock.years)
    if kind == "random-walk":
        if basis.is_fitted:
            refuse_unused(part, ["level"], "for a random walk that starts from the fit's numbers")
        return RecruitmentProcess(kind=kind, sd=0.0)
    if kind != "constant":
        refuse_unused(part, [] if part.steepness else ["level"], f"for the fit's {kind} curve")
        return _curve(part, kind, basis)
    if part.level is not None:
        level = one_each(part.level, n_years, "recruitment level", "one for each year")
    elif fitted.kind == "constant" and fitted.level is not None:
        known = np.flatnonzero(np.isfinite(fitted.level))
        level = np.interp(np.arange(n_years), known, np.asarray(fitted.level)[known])
    else:
        level = np.full(n_years, np.exp(np.nanmean(np.log(basis.history.numbers[:, 0]))))
    return RecruitmentProcess(kind=kind, sd=0.0, level=level)


def _curve(part: Recruitment, kind: Any, basis: Basis) -> RecruitmentProcess:
    fitted, stock, history = basis.processes.recruitment, basis.stock, basis.history
    if part.a is not None and part.b is not None:
        return replace(by_slope(kind, part.a, part.b), c=part.c)
    if part.steepness is not None:
        natural = np.nanmean(history.seen_natural, axis=0)
        steady = np.broadcast_to(natural, history.fishing.shape)
        unfished = replace(history, fishing=0 * steady, seen_natural=steady)
        weight = unfished.spawning_weight().mean(axis=0)
        per_recruit = float(numbers_per_recruit(natural, stock.config.plus_group) @ weight)
        level = float(np.asarray(part.level))
        return by_slope(kind, *from_steepness(kind, part.steepness, level, per_recruit))
    if kind == fitted.kind and fitted.a is not None:
        return fitted
    if kind == "ar1":
        raise InputError("the fit's recruitment is not 'ar1'; give 'constant' an autocorrelation")
    if kind not in BY_SLOPE:
        raise InputError(f"a {kind} curve that no fit has estimated needs its parameters")
    if not basis.is_fitted:
        raise InputError(f"without a fit, a {kind} curve needs a and b, or steepness and level")
    _, ssb, recruits = _pairs(basis, int(stock.ages[0]))
    if len(ssb) < 3:
        raise InputError(f"a {kind} curve cannot be fitted to {len(ssb)} years; give a and b")
    # It loads scipy.optimize, which most studies and their workers never need.
    from mse.management.equilibrium.stock_recruit import fit_stock_recruit

    curve = fit_stock_recruit(kind, ssb, recruits)
    return by_slope(kind, curve.a, curve.b)


def _pairs(basis: Basis, lag: int) -> tuple[list[int], Floats, Floats]:
    """For recruits whose parents the fit covers: their rows, that SSB, and their numbers."""
    recruits, ssb = basis.history.numbers[:, 0], basis.history.ssb
    rows = [row for row in range(lag, len(recruits)) if recruits[row] > 0 and ssb[row - lag] > 0]
    return rows, ssb[[row - lag for row in rows]], recruits[rows]


def _residuals(process: RecruitmentProcess, basis: Basis) -> Floats:
    """The fitted log recruitment about what the process expects, centred on zero."""
    lags = {"constant": 0, "random-walk": 1, "ar1": 1}
    rows, ssb, recruits = _pairs(basis, lags.get(process.kind, int(basis.stock.ages[0])))
    if len(rows) < 3:
        raise InputError(f"the fit has only {len(rows)} recruitment residuals to learn from")
    expected = [
        expected_recruits(process, parents, basis.history.numbers[row - 1, 0], row)
        for row, parents in zip(rows, ssb, strict=True)
    ]
    residuals = np.log(recruits / expected)
    return residuals - residuals.mean()
