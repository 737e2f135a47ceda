"""Equilibrium yield and MSY, with recruitment on its median curve."""

import math
from dataclasses import dataclass
from typing import Any

from scipy.optimize import brentq

from mse.management.basis.schedule import Schedule
from mse.management.equilibrium.per_recruit import (
    first_fall,
    peak,
    spawners_per_recruit,
    yield_per_recruit,
)
from mse.management.equilibrium.stock_recruit import StockRecruit

RANGE_SHARE = 0.95


@dataclass(frozen=True)
class Msy:
    """Maximum sustainable yield. NaN marks what does not exist below an Fbar of 5.

    Attributes:
        f_lower: With `f_upper`, the range of Fbar that gives at least 95% of MSY.
    """

    fmsy: float = math.nan
    f_lower: float = math.nan
    f_upper: float = math.nan
    msy: float = math.nan
    bmsy: float = math.nan


def equilibrium(schedule: Schedule, curve: StockRecruit, fbar: Any) -> tuple[Any, Any]:
    """The yield and SSB at which a stock settles under this Fbar."""
    per_recruit = spawners_per_recruit(schedule, fbar)
    ssb = curve.equilibrium_ssb(per_recruit)
    return curve(ssb) * yield_per_recruit(schedule, fbar), ssb


def deterministic_msy(schedule: Schedule, curve: StockRecruit) -> Msy:
    """The peak of equilibrium yield."""
    fmsy = peak(lambda fbar: equilibrium(schedule, curve, fbar)[0])
    if math.isnan(fmsy):
        return Msy()
    msy, bmsy = map(float, equilibrium(schedule, curve, fmsy))

    def surplus(fbar: Any) -> Any:
        return equilibrium(schedule, curve, fbar)[0] - RANGE_SHARE * msy

    return Msy(fmsy, brentq(surplus, 0, fmsy, xtol=1e-13), first_fall(surplus, fmsy), msy, bmsy)
