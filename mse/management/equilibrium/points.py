"""The reference points of one fit."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from mse.core.arrays import Floats, Ints
from mse.core.data import UNSET
from mse.core.fit import Fit
from mse.core.result import Result
from mse.management.basis.schedule import Schedule
from mse.management.equilibrium import ices
from mse.management.equilibrium.blim import BlimChoice
from mse.management.equilibrium.controls import Controls
from mse.management.equilibrium.deterministic import Msy
from mse.management.equilibrium.long_term import LongTerm
from mse.management.equilibrium.noaa import NoaaPoints
from mse.management.equilibrium.stock_recruit import CurveKind, StockRecruit


@dataclass(frozen=True, eq=False, kw_only=True)
class Basis:
    """What the points rest on.

    Attributes:
        pairs: The years of recruitment, SSB and recruits that the curves are fitted to.
        curve_shares: The share of the replicates with each kind of curve.
        autocorrelation: Of the recruitment residuals, the mean over the replicates.
        resampled: Which of "biology" and "selectivity" vary from year to year.
        blim: What the pairs say of Blim, even where one is given.
        given: Which of "blim", "bpa" and "b_trigger" the user gave.
        last_year: The last year with catch data.
    """

    controls: Controls
    pairs: tuple[Ints, Floats, Floats]
    curve_shares: Mapping[CurveKind, float]
    break_at: float | None
    autocorrelation: float
    biology_years: Ints
    selectivity_years: Ints
    resampled: tuple[str, ...]
    landings: bool
    blim: BlimChoice
    given: tuple[str, ...]
    last_year: int


@dataclass(frozen=True, eq=False, kw_only=True)
class ReferencePoints(Result):
    """Reference points of one fit. NaN marks one that does not exist below an Fbar of 5.

    Attributes:
        schedule: The mean biology and selectivity behind the deterministic points.
        f_spr: By percentage, the Fbar that leaves that much of the unfished SSB per recruit.
        curves: Each stock-recruit curve, by kind.
        deterministic: MSY under each curve's median recruitment.
        stochastic: MSY from the simulation, before any cap.
        b_trigger: MSY Btrigger.
        f_p05: The constant Fbar with a 5% long-term risk of SSB below Blim.
        f_p05_with_rule: The same for the target of ICES's advice rule with `b_trigger`.
        flim: The constant Fbar with a 50% risk, under a hockey stick that breaks at Blim and
            without advice error.
        long_term: The simulation's yield, SSB and risk by Fbar.
        noaa: The SPR proxies, OFL, ABC and the F that rebuilds.
        notes: The text of the findings. Those that are not "ok" start with "Warning".
    """

    fit: Fit
    schedule: Schedule
    f_01: float
    f_max: float
    f_spr: Mapping[float, float]
    recruitment: str
    recruitment_years: tuple[int, int]
    curves: Mapping[CurveKind, StockRecruit]
    deterministic: Mapping[CurveKind, Msy]
    stochastic: Msy
    blim: float
    b_trigger: float
    f_p05: float
    f_p05_with_rule: float
    long_term: LongTerm
    long_term_with_rule: LongTerm
    notes: tuple[str, ...] = ()
    bpa: float = math.nan
    flim: float = math.nan
    noaa: NoaaPoints = field(default=UNSET, repr=False)
    basis: Basis = field(default=UNSET, repr=False)

    @property
    def has_usable_fmsy(self) -> bool:
        """Whether the simulated yield peaks below an Fbar of 2."""
        return self.stochastic.fmsy <= ices.HIGHEST_USABLE_FMSY

    @property
    def fpa(self) -> float:
        """`f_p05_with_rule`, or zero if even no fishing has more than a 5% risk."""
        return self._cap if math.isfinite(self._cap) else math.nan

    @property
    def fmsy(self) -> float:
        """ICES's FMSY: the stochastic one, or Fpa if that is lower.

        F0.1 stands in for a peak that does not exist or is above 2.
        """
        peak = self.stochastic.fmsy if self.has_usable_fmsy else self.f_01
        return float(np.fmin(peak, self.fpa))

    @property
    def f_target(self) -> float:
        """The target of the advice rule, which is `fmsy`."""
        return self.fmsy

    @property
    def f_lower(self) -> float:
        """The lowest Fbar with 95% of the yield at `fmsy`."""
        return self._range[0]

    @property
    def f_upper(self) -> float:
        """The highest Fbar with 95% of that yield, or Fpa if that is lower."""
        return self._range[1]

    @property
    def _cap(self) -> float:
        return ices.precautionary_cap(self.long_term_with_rule)

    @property
    def _range(self) -> tuple[float, float]:
        if not self.has_usable_fmsy:
            return math.nan, math.nan
        return ices.capped_range(self.long_term, self.fmsy, self._cap)
