"""The reference points of the United States' National Standard 1, with an SPR proxy for FMSY."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from statistics import NormalDist

import numpy as np
from scipy.optimize import brentq

from mse.core.arrays import Floats
from mse.management.basis.schedule import F_CEILING, Schedule
from mse.management.equilibrium import per_recruit

REBUILDING_YEARS = 10

# From the Fbar of the advice year and all later ones, and one of those years, to that year's
# catch and SSB in every replicate.
Outcome = Callable[[float, int], tuple[Floats, Floats]]


@dataclass(frozen=True, kw_only=True)
class NoaaPoints:
    """The proxies for MSY, and the catch limits that follow. NaN marks what was not found.

    Attributes:
        f_proxy: The Fbar that leaves `spr` percent of the unfished SSB per recruit.
        ssb_proxy: The SSB under it with mean recruitment; `yield_proxy` is the yield.
        msst: The minimum stock size threshold, half of `ssb_proxy`.
        ofl: The overfishing limit: the median catch of `year` at `f_proxy`, discards included.
        abc: The acceptable biological catch, with probability `p_star` of being above the true
            OFL, which is lognormal with `ofl_sd`.
        f_rebuild: The constant Fbar from `year` that gives an even chance of `ssb_proxy` in
            `rebuild_by`; NaN if even no fishing does not.
    """

    spr: float
    f_proxy: float
    ssb_proxy: float
    yield_proxy: float
    msst: float
    year: int
    ofl: float = math.nan
    ofl_sd: float = math.nan
    p_star: float = math.nan
    abc: float = math.nan
    rebuild_by: int | None = None
    f_rebuild: float = math.nan


def spr_proxies(schedule: Schedule, spr: float, recruits: float, year: int) -> NoaaPoints:
    """The points that need no forecast."""
    spawners = per_recruit.spawners_per_recruit(schedule, 0.0) * spr / 100
    fbar = per_recruit.f_at_spawners_per_recruit(schedule, spawners)
    return NoaaPoints(
        spr=spr,
        f_proxy=fbar,
        ssb_proxy=float(recruits * spawners),
        yield_proxy=float(recruits * per_recruit.yield_per_recruit(schedule, fbar)),
        msst=float(recruits * spawners / 2),
        year=year,
    )


def with_catch_limits(
    points: NoaaPoints, outcome: Outcome, p_star: float, ofl_sd: float | None
) -> NoaaPoints:
    """Add the OFL and the ABC. Without `ofl_sd`, the spread is the forecast's own."""
    if math.isnan(points.f_proxy):
        return points
    catches, _ = outcome(points.f_proxy, points.year)
    ofl, sd = float(np.median(catches)), float(np.log(catches).std()) if ofl_sd is None else ofl_sd
    abc = ofl * math.exp(sd * NormalDist().inv_cdf(p_star))
    return replace(points, ofl=ofl, ofl_sd=sd, p_star=p_star, abc=abc)


def with_rebuilding(points: NoaaPoints, outcome: Outcome, year: int) -> NoaaPoints:
    """Add the F that rebuilds the stock by that year."""

    @cache
    def surplus(fbar: float) -> float:
        return math.log(np.median(outcome(fbar, year)[1]) / points.ssb_proxy)

    if surplus(0.0) < 0:
        return replace(points, rebuild_by=year)
    fbar = F_CEILING if surplus(F_CEILING) >= 0 else brentq(surplus, 0.0, F_CEILING, xtol=1e-5)
    return replace(points, rebuild_by=year, f_rebuild=float(fbar))
