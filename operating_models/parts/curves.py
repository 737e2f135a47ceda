"""Stock-recruit curves at equilibrium, and their parameters from steepness."""

import math

from operating_models.processes.recruitment import stock_recruit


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
