"""Densities that need the log of the gamma function: recaptured tags, and shares."""

import math
from collections.abc import Sequence
from typing import Any

import casadi as ca

from estimators.engine.model import Symbols
from estimators.framework import Year
from estimators.framework.distributions import LOG_ROOT_2PI

_STIRLING = (1 / 12, -1 / 360, 1 / 1260, -1 / 1680, 1 / 1188, -691 / 360360)


def log_gamma(x: Symbols) -> Symbols:
    """log Γ(x) for x > 0, and its first three derivatives, to 1e-12."""
    here = _constant(x)
    return _cubic(_polygammas(here), x - here)


def _polygammas(x: Symbols) -> list[Symbols]:
    """log Γ(x) and three derivatives: Stirling's series at x + 6, stepped back down."""
    y, pair, slope = x + 6, x * (x + 5), 2 * x + 5
    factors = pair, pair + 4, pair + 6  # x·(x + 1)···(x + 5), paired from the ends
    log_y, r, inverses = ca.log(y), 1 / y, [1 / factor for factor in factors]
    a, b, c = (sum(inverse**power for inverse in inverses) for power in (1, 2, 3))
    terms = [
        (y - 0.5) * log_y - y + LOG_ROOT_2PI - ca.log(math.prod(factors)),
        log_y - r / 2 - slope * a,
        r + r**2 / 2 - 2 * a + slope**2 * b,
        6 * slope * b - 2 * slope**3 * c - r**2 - r**3,
    ]
    square = r * r
    for order in range(4):
        series = 0
        for n, coefficient in reversed(list(enumerate(_STIRLING))):
            series = series * square + coefficient * (-1) ** order * math.perm(2 * n + order, order)
        terms[order] += series * r ** (order + 1)
    return terms


def _constant(x: Symbols) -> Symbols:
    """The value of x, which differentiation takes for a constant. No digit is lost."""
    return ca.floor(x * 2.0**200) * 2.0**-200


def _cubic(derivatives: Sequence[Symbols], distance: Symbols) -> Symbols:
    """Taylor's polynomial, which at a distance of zero has all that the engine needs.

    Derivatives by hand take a fifth of the operations that CasADi's do.
    """
    value, first, second, third = derivatives
    return value + distance * (first + distance * (second / 2 + distance * third / 6))


def observe_tags(now: Year, tags: Any, p: Any, log_n: Symbols) -> Symbols:
    """Charge the recaptures of this year's releases, and return their expectation. See `Tags`.

    They are negative binomial, with variance mean / dispersion. The entries of one release differ
    only in their exposure.
    """
    means, first = [], 0
    for release, (age, n_entries) in enumerate(tags.releases):
        own, first = slice(first, first + n_entries), first + n_entries
        seen, count, exposure = tags.seen[own], tags.recaptured[own], tags.exposure[own]
        in_group = tags.in_group[release :: len(tags.releases)]
        log_odds = ca.dot(in_group, p.logit_dispersion)
        rate, odds = ca.dot(in_group, p.survival) * ca.exp(-log_n[age]), ca.exp(log_odds)
        means.append(rate * exposure)

        # Σ log Γ(count + size) - log Γ(size), with size = mean·odds, by the factor that all share.
        factor = _constant(rate * odds)
        size = factor * exposure
        pairs = enumerate(zip(_polygammas(count + size), _polygammas(size), strict=True))
        sums = [ca.sum1(size**order * (upper - lower)) for order, (upper, lower) in pairs]
        log_density = _cubic(sums, (rate * odds - factor) / factor)
        log_density -= rate * odds * ca.dot(seen, exposure) * ca.log1p(1 / odds)
        log_density -= ca.sum1(count) * ca.log1p(odds)
        residuals = 2 * (ca.sqrt(count + 0.375) - ca.sqrt(means[-1] + 0.375))
        now.charge(tags.name, -log_density, seen * residuals * ca.sqrt(odds / (1 + odds)))
    now.charge(tags.name, tags.log_factorials)
    return ca.vertcat(*means)


def beta_nll(logit_mean: Symbols, precision: Symbols, share: Symbols) -> tuple[Symbols, Symbols]:
    """-log density of shares with variance m·(1 - m)/(1 + precision), and their residuals."""
    mean, rest = 1 / (1 + ca.exp(-logit_mean)), 1 / (1 + ca.exp(logit_mean))
    a, b = precision * mean, precision * rest
    log_density = log_gamma(precision) - log_gamma(a) - log_gamma(b)
    log_density += (a - 1) * ca.log(share) + (b - 1) * ca.log(1 - share)
    return -log_density, (share - mean) * ca.sqrt((1 + precision) / (mean * rest))
