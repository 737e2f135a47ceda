"""Stock-recruit parameters: from pairs of SSB and recruitment, or from steepness."""

import math

import numpy as np

from mse.core.arrays import Floats
from mse.core.errors import InputError
from operating_models.processes.recruitment import stock_recruit


def least_squares(kind: str, ssb: Floats, recruits: Floats) -> tuple[float, float]:
    """The a and b with the least squared error in log recruitment.

    Given b, log a is a mean, so only b is searched: on a grid first, because a hockey stick's
    error has a kink at every SSB. Its break point stays within the range of the SSB.
    """
    from scipy.optimize import minimize_scalar

    if len(ssb) < 3:
        raise InputError(f"a {kind} curve cannot be fitted to {len(ssb)} years; give a and b")

    def log_ratios(log_b: float) -> Floats:
        return np.log(recruits / stock_recruit(kind, 1.0, math.exp(log_b), ssb))

    def error(log_b: float) -> float:
        return float(log_ratios(log_b).var())

    low, high = {
        "ricker": (1e-4 / ssb.max(), 100 / ssb.max()),
        "beverton-holt": (1e-4 / ssb.max(), 1e4 / ssb.min()),
        "hockey-stick": (ssb.min(), ssb.max()),
    }[kind]
    grid = np.linspace(math.log(low), math.log(high), 400)
    best = int(np.argmin([error(log_b) for log_b in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    log_b = minimize_scalar(error, bounds=bounds, method="bounded", options={"xatol": 1e-10}).x
    return math.exp(log_ratios(log_b).mean()), math.exp(log_b)


def from_steepness(
    kind: str, steepness: float, unfished_recruits: float, ssb_per_recruit: float
) -> tuple[float, float]:
    """The a and b at which a fifth of the unfished SSB gives `steepness` of its recruits."""
    unfished_ssb = unfished_recruits * ssb_per_recruit
    if kind == "ricker":
        b = math.log(5 * steepness) / (0.8 * unfished_ssb)
    elif kind == "beverton-holt":
        b = (5 * steepness - 1) / ((1 - steepness) * unfished_ssb)
    else:
        b = 0.2 * unfished_ssb / steepness
    return unfished_recruits / float(stock_recruit(kind, 1.0, b, unfished_ssb)), b


def equilibrium_recruits(kind: str, a: float, b: float, ssb_per_recruit: float) -> float:
    """The recruitment that replaces itself; zero if the stock cannot."""
    replacement = a * ssb_per_recruit
    if replacement <= 1:
        return 0.0
    if kind == "ricker":
        return math.log(replacement) / (b * ssb_per_recruit)
    if kind == "beverton-holt":
        return (replacement - 1) / (b * ssb_per_recruit)
    return a * b
