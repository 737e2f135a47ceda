"""The stock-recruit curves that `RecruitmentProcess` lists, from the SSB, S."""

from collections.abc import Callable
from typing import Any

import numpy as np

from mse.core.processes import RecruitmentProcess


def _logistic_hockey_stick(s: Any, a: Any, b: Any, c: Any) -> Any:
    # S/(b·c) - log(1 + exp((S - b)/(b·c))), written so that it holds its digits at a large S.
    rise = np.logaddexp(0.0, 1 / c) - np.logaddexp(0.0, (b - s) / (b * c))
    return a * b * c * (1 + np.exp(-1 / c)) * rise


def _bent_hyperbola(s: Any, a: Any, b: Any, c: Any) -> Any:
    return b * (s + np.hypot(a, c / 2) - np.hypot(s - a, c / 2))


# Each takes S, a, b and c. The hockey stick's a is its plateau, and not its slope.
CURVES: dict[str, Callable[[Any, Any, Any, Any], Any]] = {
    "ricker": lambda s, a, b, c: a * s * np.exp(-b * s),
    "beverton-holt": lambda s, a, b, c: a * s / (1 + b * s),
    "hockey-stick": lambda s, a, b, c: a * np.minimum(s / b, 1.0),
    "logistic-hockey-stick": _logistic_hockey_stick,
    "bent-hyperbola": _bent_hyperbola,
    "power": lambda s, a, b, c: a * s**b,
    "rising-power": lambda s, a, b, c: a * s**b,
    "shepherd": lambda s, a, b, c: a * s / (1 + (s / b) ** c),
    "deriso": lambda s, a, b, c: a * s / (1 + b * c * s) ** c,
    "saila-lorda": lambda s, a, b, c: a * s**c * np.exp(-b * s),
    "sigmoidal-beverton-holt": lambda s, a, b, c: a * s**c / (1 + b * s**c),
}


def from_slope(kind: str, slope: Any, b: Any, ssb: Any) -> Any:
    """A Ricker, Beverton-Holt or hockey-stick curve, given by its slope at the origin."""
    if kind == "hockey-stick":
        return slope * np.minimum(ssb, b)
    return CURVES[kind](ssb, slope, b, None)


def equilibrium_ssb(kind: str, slope: Any, b: Any, spawners_per_recruit: Any) -> Any:
    """For the same three curves, the SSB that replaces itself; zero where none does."""
    growth = np.maximum(slope * spawners_per_recruit, 1.0)
    if kind == "hockey-stick":
        return np.where(growth > 1, growth * b, 0.0)
    return (growth - 1 if kind == "beverton-holt" else np.log(growth)) / b


def equilibrium_of(process: RecruitmentProcess, spawners_per_recruit: Any) -> Any:
    """For any curve or level, the highest SSB that replaces itself; infinite if all higher do."""
    per_recruit, logs = np.asarray(spawners_per_recruit)[..., None], np.linspace(-30, 50, 801)

    def grows(log_ssb: Any) -> Any:
        with np.errstate(over="ignore", invalid="ignore"):
            ssb = np.exp(log_ssb)
            return expected_recruits(process, ssb, process.a) * per_recruit >= ssb

    growing = grows(logs)
    low, width = np.where(growing, logs, logs[0]).max(axis=-1, keepdims=True), logs[1] - logs[0]
    for _ in range(50):
        width /= 2
        low = low + width * grows(low + width)
    return np.where(growing[..., -1], np.inf, np.exp(low[..., 0]) * growing.any(axis=-1))


def expected_recruits(
    process: RecruitmentProcess, ssb: Any, previous: Any = np.nan, row: int = -1
) -> Any:
    """The recruitment of any kind of process, without its residual.

    Args:
        ssb: Of the year in which the recruits hatched.
        previous: Last year's recruits.
        row: The year's position among the stock's. Later years keep the last level.
    """
    a: Any = process.a
    if process.kind == "random-walk":
        return previous
    if process.kind == "ar1":
        return a * (previous / a) ** process.b
    if process.kind == "constant":
        level = np.atleast_1d(np.asarray(process.level))
        return level[min(row, len(level) - 1)]
    recruits = CURVES[process.kind](ssb, a, process.b, process.c)
    if process.depensation == "saturating":
        return recruits * ssb / (ssb + process.d)
    if process.depensation == "logistic":
        return recruits * np.exp(-np.logaddexp(0.0, process.e * (process.d - ssb)))
    return recruits


def recruits_at_age_zero(curve: Callable[[float], float], older_ssb: float, weight: float) -> float:
    """Recruits that count in the SSB behind them: R = curve(older_ssb + weight·R).

    `weight` is what each recruit adds to SSB, which is zero unless some mature at age 0.
    """

    def excess(log_ssb: float) -> float:
        ssb = np.exp(log_ssb)
        return float((older_ssb + weight * curve(ssb)) / ssb - 1)

    if weight == 0 or older_ssb == 0 or excess(low := np.log(older_ssb)) <= 0:
        return curve(older_ssb)
    from scipy.optimize import brentq

    # Doubling finds the lowest root, which matters for a curve that bends upwards.
    high = next(
        (low + k * np.log(2) for k in range(1, 150) if excess(low + k * np.log(2)) < 0), low
    )
    return curve(np.exp(brentq(excess, low, high, xtol=1e-13)) if high > low else older_ssb)
