"""From the simulation to ICES's points, as its guidelines for categories 1 and 2 (2021) go."""

import math

import numpy as np

from mse.core.arrays import Floats
from mse.management.equilibrium.long_term import LongTerm

ACCEPTED_RISK = 0.05
HIGHEST_USABLE_FMSY = 2.0
YEARS_AT_FMSY = 5


def safety_margin(log_se: float) -> float:
    """An estimate of SSB over its 5th percentile: Bpa over Blim.

    Assessments understate their error, so it is at least 1.4, the margin of a `log_se` of 0.2.
    """
    return float(np.fmax(1.4, np.exp(1.645 * log_se)))


def fished_at_fmsy(fbar: Floats, fmsy: float) -> bool:
    """Whether the last five years' Fbar was at or below FMSY, so that SSB can be near BMSY."""
    return len(fbar) >= YEARS_AT_FMSY and bool((fbar[-YEARS_AT_FMSY:] <= fmsy).all())


def msy_b_trigger(bpa: float, bmsy_p05: float, ssb_p05: float) -> float:
    """MSY Btrigger of a stock that is fished at FMSY, from the 5th percentiles of SSB.

    It is that under FMSY, but not above that of today's estimate, and never below Bpa.
    """
    return max(bpa, min(bmsy_p05, ssb_p05))


def precautionary_cap(with_rule: LongTerm) -> float:
    """Fp05 under the advice rule; zero if every F has more risk, and infinite if none has."""
    found = with_rule.f_at_risk(ACCEPTED_RISK)
    if math.isnan(found):
        return 0.0 if with_rule.risk[0] > ACCEPTED_RISK else math.inf
    return found


def capped_range(run: LongTerm, fmsy: float, cap: float) -> tuple[float, float]:
    """The range of an FMSY that is already capped. It ends at the cap too.

    A capped FMSY has less yield, so the lower end is at 95% of that.
    """
    if math.isnan(fmsy) or fmsy == 0:
        return fmsy, fmsy
    lower, upper = run.range_of(fmsy)
    upper = float(np.fmin(upper, cap))
    return lower, upper if math.isfinite(upper) else math.nan
