"""NOAA's OFL, ABC and the F that rebuilds, from one stochastic forecast."""

import math
from dataclasses import replace
from statistics import NormalDist

import numpy as np
from scipy.optimize import brentq

from mse.core.checks import check_count, check_number
from mse.core.errors import InputError
from mse.core.fit import Fit
from mse.management.basis.schedule import F_CEILING
from mse.management.basis.target import Target
from mse.management.equilibrium.noaa import NoaaPoints
from mse.management.short_term.assumptions import Assumptions
from mse.management.short_term.ensemble import Year, draw_ensemble

REBUILDING_YEARS, LONGEST_REBUILDING = 10, 200


def completed(
    points: NoaaPoints,
    fit: Fit,
    assumptions: Assumptions,
    *,
    p_star: float | None,
    ofl_sd: float | None,
    rebuild_by: int | None,
    intermediate: Target,
    replicates: int,
    seed: int,
) -> NoaaPoints:
    """The proxies with the points that need a forecast. `mse.refpoints` explains the settings."""
    if ofl_sd is not None:
        check_number("ofl_sd", ofl_sd)
    if p_star is not None:
        check_number("p_star", p_star, 0.01, 0.5)
        if rebuild_by is None and fit.ssb.estimate[points.year - 2 - fit.years[0]] < points.msst:
            rebuild_by = points.year + REBUILDING_YEARS
    if rebuild_by is not None:
        check_count("rebuild_by", rebuild_by, points.year + 1)
        check_number("rebuild_by", rebuild_by, points.year + 1, points.year + LONGEST_REBUILDING)
    elif p_star is None:
        return points
    n_years = (rebuild_by or points.year) - points.year + 2
    rng = np.random.default_rng(seed)
    ensemble = draw_ensemble(fit, rng, assumptions, replicates=replicates, n_years=n_years)
    (before,) = ensemble.run([intermediate])
    if before.capped.mean() > 0.5:
        raise InputError(f"the stock cannot give {intermediate} in {points.year - 1}")
    points = replace(points, intermediate_catch=float(np.median(before.catch)))

    def fished_until(year: int, fbar: float) -> Year:
        constant = [Target(fbar=fbar)] * (year - points.year + 1)
        return ensemble.run([intermediate, *constant])[-1]

    if p_star is not None and not math.isnan(points.f_proxy):
        catches = fished_until(points.year, points.f_proxy).catch
        ofl, sd = float(np.median(catches)), np.log(catches).std() if ofl_sd is None else ofl_sd
        abc = ofl * math.exp(sd * NormalDist().inv_cdf(p_star))
        points = replace(points, ofl=ofl, ofl_sd=float(sd), p_star=p_star, abc=abc)
    if rebuild_by is None:
        return points

    def surplus(fbar: float) -> float:
        return float(np.median(fished_until(rebuild_by, fbar).ssb)) / points.ssb_proxy - 1

    if surplus(0.0) < 0:
        return replace(points, rebuild_by=rebuild_by)
    fbar = F_CEILING if surplus(F_CEILING) >= 0 else brentq(surplus, 0.0, F_CEILING, xtol=1e-8)
    return replace(points, rebuild_by=rebuild_by, f_rebuild=float(fbar))
