"""The choice of recruitment."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Annotated, Literal, cast

import numpy as np
from pydantic import Field

from mse.core.arrays import Floats
from mse.core.errors import InputError
from operating_models.parts import curves
from operating_models.parts.basis import Basis
from operating_models.parts.checks import (
    Correlation,
    NonNegative,
    Positive,
    check_fields,
    one_each,
    refuse_unused,
)
from operating_models.processes.recruitment import CURVES, Kind, TrueRecruitment
from operating_models.processes.spawning import spawning_weight
from operating_models.processes.survival import numbers_per_recruit

_HIGHEST_AUTOCORRELATION = 0.95


@dataclass(frozen=True)
class Recruitment:
    """How the true recruitment arises. Settings left as None come from the fit.

    Attributes:
        kind: "random-walk", "constant", "ricker", "beverton-holt" or "hockey-stick". By default
            the fit's own, except that a random walk, which wanders without bound, gives way to a
            stationary AR(1). A curve that the fit lacks is fitted to its SSB and recruitment.
        level: The median of "constant" (one value, or one a year), the start of an invented
            stock's random walk, or the unfished recruitment that goes with `steepness`.
        a: The curve's slope at the origin, in recruits per unit of SSB.
        b: Its density dependence; for a hockey stick, the SSB at the break.
        steepness: In place of a and b: the share of `level` at a fifth of the unfished SSB.
        sd: The stationary standard deviation of the log residuals.
        autocorrelation: Their AR(1) coefficient.
        residuals: "normal", or "resampled" from the fit's own.
    """

    kind: Kind | None = None
    level: Positive | Sequence[Positive] | None = None
    a: Positive | None = None
    b: Positive | None = None
    steepness: Annotated[float, Field(gt=0.2, allow_inf_nan=False)] | None = None
    sd: NonNegative | None = None
    autocorrelation: Correlation | None = None
    residuals: Literal["normal", "resampled"] = "normal"

    def __post_init__(self) -> None:
        check_fields(self)
        if self.kind not in CURVES:
            refuse_unused(self, ["a", "b", "steepness"], f"unless kind is {' or '.join(CURVES)}")
        elif self.steepness is None:
            refuse_unused(self, ["level"], "for a curve without steepness")
            if (self.a is None) != (self.b is None):
                raise InputError("recruitment needs both a and b, or neither")
        else:
            refuse_unused(self, ["a", "b"], "beside steepness")
            if self.level is None or np.ndim(self.level):
                raise InputError("recruitment steepness needs one level: the unfished recruitment")
            if self.kind != "ricker" and self.steepness >= 1:
                raise InputError(f"the steepness of a {self.kind} curve must be below 1")
        if self.residuals == "resampled":
            refuse_unused(self, ["sd", "autocorrelation"], "for resampled residuals")


def true_recruitment(part: Recruitment, basis: Basis) -> TrueRecruitment:
    """The process that `part` describes for this stock."""
    fitted, tails = basis.processes.recruitment, basis.process_heavy_tails
    tamed = part.kind is None and fitted.kind == "random-walk"
    process = _median_process(part, "constant" if tamed else part.kind or fitted.kind, basis)  # type: ignore[arg-type]
    if part.residuals == "resampled":
        if not basis.is_fitted:
            raise InputError("resampled recruitment needs a fit whose residuals it can draw from")
        residuals = _residuals(process, basis)
        return replace(process, pool=residuals, sd=float(residuals.std()))
    sd, autocorrelation = fitted.sd, 0.0
    if basis.is_fitted and process.kind != fitted.kind:
        sd = float(_residuals(process, basis).std(ddof=2 if process.kind in CURVES else 1))
    if tamed:
        # An AR(1)'s yearly changes have variance 2·sd²·(1 - autocorrelation). Give them the walk's,
        # and keep the spread of the fitted recruitment as far as that allows.
        autocorrelation = 1 - fitted.sd**2 / (2 * sd**2) if sd > 0 else 0.0
        autocorrelation = min(max(autocorrelation, 0.0), _HIGHEST_AUTOCORRELATION)
        sd = fitted.sd / math.sqrt(2 * (1 - autocorrelation))
    return replace(
        process,
        sd=sd if part.sd is None else part.sd,
        autocorrelation=autocorrelation if part.autocorrelation is None else part.autocorrelation,
        heavy_tails=tails[0] if tails else 0.0,
    )


def _median_process(part: Recruitment, kind: Kind, basis: Basis) -> TrueRecruitment:
    fitted, n_years = basis.processes.recruitment, len(basis.stock.years)
    if kind in CURVES:
        refuse_unused(part, [] if part.steepness else ["level"], f"for the fit's {kind} curve")
        a, b = _curve(part, kind, basis)
        return TrueRecruitment(kind=kind, sd=0.0, a=a, b=b)
    if kind == "random-walk":
        if basis.is_fitted:
            refuse_unused(part, ["level"], "for a random walk that starts from the fit's numbers")
        return TrueRecruitment(kind=kind, sd=0.0)
    if part.level is not None:
        level = one_each(part.level, n_years, "recruitment level", "one for each year")
    elif fitted.kind == "constant" and fitted.level is not None:
        known = np.flatnonzero(np.isfinite(fitted.level))
        level = np.interp(np.arange(n_years), known, np.asarray(fitted.level)[known])
    else:
        level = np.full(n_years, np.exp(np.nanmean(np.log(basis.history.numbers[:, 0]))))
    return TrueRecruitment(kind=kind, sd=0.0, level=level)


def _curve(part: Recruitment, kind: Kind, basis: Basis) -> tuple[float, float]:
    fitted, stock = basis.processes.recruitment, basis.stock
    if part.a is not None and part.b is not None:
        return part.a, part.b
    if part.steepness is not None:
        natural = np.nanmean(basis.history.seen_natural, axis=0)
        weight = spawning_weight(stock, np.zeros_like(natural), natural).mean(axis=0)
        per_recruit = float(numbers_per_recruit(natural, stock.config.plus_group) @ weight)
        level = float(np.asarray(part.level))
        return curves.from_steepness(kind, part.steepness, level, per_recruit)
    if kind == fitted.kind and fitted.a is not None and fitted.b is not None:
        return fitted.a, fitted.b
    if not basis.is_fitted:
        raise InputError(f"without a fit, a {kind} curve needs a and b, or steepness and level")
    _, ssb, recruits = _pairs(basis, int(stock.ages[0]))
    if len(ssb) < 3:
        raise InputError(f"a {kind} curve cannot be fitted to {len(ssb)} years; give a and b")
    # It loads scipy.optimize, which most studies and their workers never need.
    from mse.management.equilibrium.stock_recruit import CurveKind, fit_stock_recruit

    curve = fit_stock_recruit(cast(CurveKind, kind), ssb, recruits)
    return curve.a, curve.b


def _pairs(basis: Basis, lag: int) -> tuple[list[int], Floats, Floats]:
    """For recruits whose parents the fit covers: their rows, that SSB, and their numbers."""
    recruits, ssb = basis.history.numbers[:, 0], basis.history.ssb(basis.stock)
    rows = [row for row in range(lag, len(recruits)) if recruits[row] > 0 and ssb[row - lag] > 0]
    return rows, ssb[[row - lag for row in rows]], recruits[rows]


def _residuals(process: TrueRecruitment, basis: Basis) -> Floats:
    """The fitted log recruitment about the process's median, centred on zero."""
    lags = {"constant": 0, "random-walk": 1}
    rows, ssb, recruits = _pairs(basis, lags.get(process.kind, int(basis.stock.ages[0])))
    if len(rows) < 3:
        raise InputError(f"the fit has only {len(rows)} recruitment residuals to learn from")
    medians = [
        process.median(row=row, ssb=parents, previous=basis.history.numbers[row - 1, 0])
        for row, parents in zip(rows, ssb, strict=True)
    ]
    residuals = np.log(recruits / medians)
    return residuals - residuals.mean()
