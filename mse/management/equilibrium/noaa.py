"""The reference points of the United States' National Standard 1, with an SPR proxy for FMSY."""

from __future__ import annotations

import math
from dataclasses import dataclass

from mse.management.basis.schedule import Schedule
from mse.management.equilibrium import per_recruit


@dataclass(frozen=True, kw_only=True)
class NoaaPoints:
    """The proxies for MSY, and the catch limits that follow. NaN marks what was not found.

    Attributes:
        f_proxy: The Fbar that leaves `spr` percent of the unfished SSB per recruit.
        ssb_proxy: The SSB under it with mean recruitment; `yield_proxy` is the yield.
        msst: The minimum stock size threshold, half of `ssb_proxy`.
        intermediate_catch: The median catch that is assumed in the year before `year`.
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
    intermediate_catch: float = math.nan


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
