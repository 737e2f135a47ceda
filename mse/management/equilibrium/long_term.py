"""Long-term yield, SSB and risk by Fbar, and the reference points that are read off them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import Akima1DInterpolator

from mse.core.arrays import Floats
from mse.management.equilibrium.deterministic import RANGE_SHARE, Msy


@dataclass(frozen=True, eq=False)
class LongTerm:
    """For each target Fbar, statistics over all the kept years of all replicates.

    Attributes:
        catch: The median yield; `ssb` is a median too.
        risk: The probability of SSB below Blim.
        ssb_p05: The 5th percentile of SSB.
    """

    fbar: Floats
    catch: Floats
    ssb: Floats
    risk: Floats
    ssb_p05: Floats

    def joined(self, other: LongTerm) -> LongTerm:
        """The targets of both, in order."""
        both = np.hstack([list(vars(self).values()), list(vars(other).values())])
        return LongTerm(*both[:, np.argsort(both[0])])

    def at(self, statistic: str, fbar: float | Floats) -> Floats:
        """A statistic between the targets that were run; NaN beyond them."""
        curve = Akima1DInterpolator(self.fbar, getattr(self, statistic), method="makima")
        return np.clip(curve(fbar), 0, 1 if statistic == "risk" else None)

    def msy(self) -> Msy:
        """The peak of the yield and its range."""
        best = int(np.argmax(self.catch))
        if best in (0, len(self.fbar) - 1):
            return Msy()
        near = np.linspace(self.fbar[best - 1], self.fbar[best + 1], 401)
        fmsy = float(near[np.argmax(self.at("catch", near))])
        return Msy(
            fmsy, *self.range_of(fmsy), float(self.at("catch", fmsy)), float(self.at("ssb", fmsy))
        )

    def range_of(self, fbar: float) -> tuple[float, float]:
        """The nearest Fbar on either side that gives 95% of the yield at `fbar`."""
        enough = RANGE_SHARE * self.at("catch", fbar)
        ends = []
        for limit in self.fbar[0], self.fbar[-1]:
            away = fbar + (limit - fbar) * np.linspace(0, 1, 5001) ** 2
            poor = away[self.at("catch", away) < enough]
            ends.append(float(poor[0]) if len(poor) else math.nan)
        return ends[0], ends[1]

    def f_at_risk(self, risk: float) -> float:
        """The Fbar at which the risk first passes `risk`; NaN if it always or never does."""
        over = np.flatnonzero(self.risk > risk)
        if len(over) == 0 or over[0] == 0:
            return math.nan
        pair = slice(over[0] - 1, over[0] + 1)
        return float(np.interp(risk, self.risk[pair], self.fbar[pair]))
