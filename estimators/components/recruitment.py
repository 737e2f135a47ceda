"""Stock-recruit curves, as `RecruitmentProcess` states them, and the SSB that they act on."""

from collections.abc import Callable
from typing import Any

import casadi as ca

from estimators.components.survival import log_sum
from estimators.engine.model import Symbols

RISE = 1e-4  # a rising power stays this far above one
ROUNDING = 0.05  # of a hockey stick's corner, in log SSB


def _soft_min(x: Symbols, y: Symbols, width: float) -> Symbols:
    """-width·log(exp(-x/width) + exp(-y/width)), in a form that cannot overflow."""
    return ca.fmin(x, y) - width * ca.log1p(ca.exp(-ca.fabs(x - y) / width))


def _logistic_hockey_stick(log_s: Symbols, p: Any) -> Symbols:
    log_k, scaled = ca.log1p(ca.exp(-1 / p.c)), ca.exp(log_s - p.log_b - p.log_c)
    return p.log_a + p.log_b + p.log_c + log_k + ca.log(_soft_min(scaled, 1 / p.c, 1) + log_k)


def _bent_hyperbola(log_s: Symbols, p: Any) -> Symbols:
    s, rounding = ca.exp(log_s), p.c**2 / 4
    return p.log_b + ca.log(s + ca.sqrt(p.a**2 + rounding) - ca.sqrt((s - p.a) ** 2 + rounding))


_LOG_MEDIAN: dict[str, Callable[[Symbols, Any], Symbols]] = {
    "ricker": lambda s, p: p.log_a + s - ca.exp(p.log_b + s),
    "beverton-holt": lambda s, p: p.log_a + s - ca.log(1 + ca.exp(p.log_b + s)),
    "hockey-stick": lambda s, p: p.log_a + ca.fmin(s - p.log_b, 0),
    "rounded hockey-stick": lambda s, p: p.log_a + _soft_min(s - p.log_b, 0, ROUNDING),
    "logistic-hockey-stick": _logistic_hockey_stick,
    "bent-hyperbola": _bent_hyperbola,
    "power": lambda s, p: p.log_a + p.b * s,
    "rising-power": lambda s, p: p.log_a + (p.b + RISE) * s,
    "shepherd": lambda s, p: p.log_a + s - ca.log1p(ca.exp(p.c * (s - p.log_b))),
    "deriso": lambda s, p: p.log_a + s - p.c * ca.log1p(ca.exp(p.log_b + p.log_c + s)),
    "saila-lorda": lambda s, p: p.log_a + p.c * s - ca.exp(p.log_b + s),
    "sigmoidal-beverton-holt": lambda s, p: p.log_a + p.c * s - ca.log1p(ca.exp(p.log_b + p.c * s)),
}


def log_recruits(kind: str, log_ssb: Symbols, p: Any, depensation: str | None = None) -> Symbols:
    """The log of the median recruitment, with parameters `p.a`, `p.b` and so on."""
    median = _LOG_MEDIAN[kind](log_ssb, p)
    if depensation == "saturating":
        return median + log_ssb - log_sum(log_ssb, p.log_d)
    if depensation == "logistic":
        return median - ca.log1p(ca.exp(-p.e * (ca.exp(log_ssb) - p.d)))
    return median


def log_ssb_history(log_ssb: Symbols, past: Symbols, is_first: Symbols) -> Symbols:
    """This year's log SSB, then earlier years'. The first year's stands for those before it.

    The last entry is the SSB of the year in which this year's recruits hatched.
    """
    return ca.vertcat(log_ssb, past + is_first * log_ssb) if past.numel() else log_ssb
