"""Densities that need the log of the gamma function: recaptured tags, and shares."""

from typing import Any

import casadi as ca

from estimators.engine.model import Symbols
from estimators.framework import Year
from estimators.framework.distributions import LOG_ROOT_2PI

_STIRLING = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360)


def log_gamma(x: Symbols) -> Symbols:
    """log Γ(x) for x > 0, to 1e-12: Stirling's series at x + 6, stepped back down."""
    y = x + 6
    inverse_square, series = 1 / (y * y), 0
    for coefficient in reversed(_STIRLING):
        series = series * inverse_square + coefficient
    pair = x * (x + 5)  # the six factors, paired from the ends
    steps = ca.log(pair * (pair + 4) * (pair + 6))
    return (y - 0.5) * ca.log(y) - y + LOG_ROOT_2PI + series / y - steps


def observe_tags(now: Year, tags: Any, p: Any, log_n: Symbols) -> Symbols:
    """Charge the recaptures of this year's releases, and return their expectation. See `Tags`.

    They are negative binomial, with variance mean / dispersion.
    """
    count, groups = tags.recaptured, list(tags.groups)
    survival, log_odds = ca.vec(p.survival[groups]), ca.vec(p.logit_dispersion[groups])
    dispersion = 1 / (1 + ca.exp(-log_odds))
    mean = survival * ca.exp(tags.log_exposure - log_n[list(tags.ages)])
    size = mean * ca.exp(log_odds)
    log_density = log_gamma(count + size) - log_gamma(size) - tags.log_factorial
    log_density += size * ca.log(dispersion) - count * ca.log1p(ca.exp(log_odds))
    residuals = 2 * (ca.sqrt(count + 0.375) - ca.sqrt(mean + 0.375)) * ca.sqrt(dispersion)
    now.charge(tags.name, -ca.dot(tags.seen, log_density), tags.seen * residuals)
    return mean


def beta_nll(logit_mean: Symbols, precision: Symbols, share: Symbols) -> tuple[Symbols, Symbols]:
    """-log density of shares with variance m·(1 - m)/(1 + precision), and their residuals."""
    mean, rest = 1 / (1 + ca.exp(-logit_mean)), 1 / (1 + ca.exp(logit_mean))
    a, b = precision * mean, precision * rest
    log_density = log_gamma(precision) - log_gamma(a) - log_gamma(b)
    log_density += (a - 1) * ca.log(share) + (b - 1) * ca.log(1 - share)
    return -log_density, (share - mean) * ca.sqrt((1 + precision) / (mean * rest))
