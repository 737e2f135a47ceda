"""Whether a fit gives the answer that its saved assessment holds."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from mse.analysis.refits import attempt
from mse.core import fitting
from mse.core.fit import Fit
from mse.formats.saved.fingerprint import content_of

NLL_TOLERANCE = 1e-4
SSB_TOLERANCE = 1e-3
_LARGE_GRADIENT, _NO_GRADIENT = 0.01, 1e-6

Cause = Literal[
    "other model",
    "other data",
    "held",
    "not converged",
    "parameters",
    "stored not converged",
    "foreign settings",
    "likelihood alone",
    "ssb alone",
    "lower",
    "higher",
]


@dataclass(frozen=True, kw_only=True)
class Reproduction:
    """A fit beside the stored answer.

    Attributes:
        program: With `nll`, `n_parameters`, `max_gradient` and `foreign_settings`, as saved.
        reproduced: None if the fit is of other data, settings or model, and says nothing of it.
        nll_gap: Ours less the stored one.
        max_ssb_gap: The largest relative difference over the years.
        cause: The likeliest, unless it is reproduced.
    """

    program: str
    nll: float
    n_parameters: int
    max_gradient: float
    our_n_parameters: int
    foreign_settings: tuple[str, ...] = ()
    reproduced: bool | None = None
    nll_gap: float = math.nan
    max_ssb_gap: float = math.nan
    cause: Cause | None = None


def reproduction(fit: Fit) -> Reproduction | None:
    """The comparison, if the stock was read from a saved assessment."""
    stock = fit.stock
    stored = stock.origin.stored if stock.origin else None
    if stored is None or (fit.converged and math.isnan(fit.nll)):
        return None
    found = Reproduction(
        program=stored.program,
        nll=stored.nll,
        n_parameters=stored.n_parameters,
        max_gradient=stored.max_gradient,
        our_n_parameters=fit.n_parameters,
        foreign_settings=stored.foreign_settings,
    )
    n_held = sum(len(c.numbers) for c in stock.config.constraints if c.working is not None)
    holds_more = len(fit.parameters) - fit.n_parameters > n_held
    if content_of(stock) != stored.fingerprint:
        return replace(found, cause="other data")
    if fit.model != "S" or dict(fit.settings) not in ({}, {"structure": "keyed"}):
        return replace(found, cause="other model")
    if holds_more and fit.n_parameters < stored.n_parameters:
        return replace(found, cause="held")
    nll_gap = fit.nll - stored.nll
    with np.errstate(all="ignore"):
        gaps = np.abs(fit.ssb.estimate / stored.ssb - 1)[stored.ssb > 0]
    ssb_gap = float(gaps.max()) if gaps.size else math.nan
    same_nll, same_ssb = abs(nll_gap) <= NLL_TOLERANCE, ssb_gap <= SSB_TOLERANCE
    # SAM takes Newton steps after its optimiser, so a fit that gave up may still end at an optimum.
    gave_up = bool(stored.gave_up) and not stored.max_gradient <= _NO_GRADIENT
    causes: dict[Cause, bool] = {
        "stored not converged": gave_up or (stored.max_gradient > _LARGE_GRADIENT and nll_gap < 0),
        "not converged": not fit.converged,
        "foreign settings": bool(stored.foreign_settings),
        "likelihood alone": same_ssb,
        "ssb alone": same_nll,
        "parameters": 0 < stored.n_parameters != fit.n_parameters,
        "lower": nll_gap < 0,
        "higher": True,
    }
    reproduced = same_nll and same_ssb
    return replace(
        found,
        reproduced=reproduced,
        nll_gap=nll_gap,
        max_ssb_gap=ssb_gap,
        cause=None if reproduced else next(cause for cause, holds in causes.items() if holds),
    )


def import_check(fit: Fit) -> Reproduction | None:
    """The same comparison, for which the saved model is fitted if `fit` is of another."""
    found = reproduction(fit)
    if found is None or found.cause not in ("other model", "held"):
        return found
    saved_model = attempt(lambda: fitting.fit(fit.stock, "S", standard_errors=False))
    return reproduction(saved_model) if isinstance(saved_model, Fit) else found
