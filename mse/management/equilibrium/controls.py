"""What a user chooses about the long-term simulation."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

from mse.core.checks import check_count, check_number
from mse.core.errors import InputError, unknown_name

Method = Literal["stochastic", "eqsim"]


@dataclass(frozen=True, kw_only=True)
class Controls:
    """The errors and the size of the simulation.

    Attributes:
        advice_sd: The standard deviation of log(realised F / intended F), an AR(1) with
            coefficient `f_phi`. `f_cv` is that of its innovations.
        ssb_cv: The standard deviation of the log error in the SSB that the advice rule sees.
    """

    method: Method
    advice_sd: float
    f_phi: float
    ssb_cv: float
    replicates: int
    seed: int

    @property
    def f_cv(self) -> float:
        """EqSim's Fcv."""
        return self.advice_sd * math.sqrt(1 - self.f_phi**2)


def controls_of(
    method: Method,
    *,
    advice_sd: float | None = None,
    f_cv: float | None = None,
    f_phi: float | None = None,
    ssb_cv: float = 0.0,
    replicates: int | None = None,
    seed: int = 1,
) -> Controls:
    """The checked controls, with the method's defaults for those that are None."""
    if method not in ("stochastic", "eqsim"):
        raise unknown_name("method", method, ("stochastic", "eqsim"))
    if advice_sd is not None and f_cv is not None:
        raise InputError("advice_sd and f_cv both set the advice error; give one of them")
    eqsim = method == "eqsim"
    f_phi = (0.423 if eqsim else 0.4) if f_phi is None else f_phi
    check_number("f_phi", f_phi, -1, 1, strict=True)
    if advice_sd is None and (eqsim or f_cv is not None):
        f_cv = 0.212 if f_cv is None else f_cv
        check_number("f_cv", f_cv)
        advice_sd = f_cv / math.sqrt(1 - f_phi**2)
    advice_sd = 0.2 if advice_sd is None else advice_sd
    replicates = (1000 if eqsim else 200) if replicates is None else replicates
    check_number("advice_sd", advice_sd)
    check_number("ssb_cv", ssb_cv)
    check_count("replicates", replicates, 2)
    check_count("seed", seed, 0)
    return Controls(
        method=method,
        advice_sd=advice_sd,
        f_phi=f_phi,
        ssb_cv=ssb_cv,
        replicates=replicates,
        seed=seed,
    )
