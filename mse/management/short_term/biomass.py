"""The forecast of a fit that has only SSB and Fbar, such as a surplus-production model's."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from mse.core.errors import InputError
from mse.core.fit import Fit
from mse.management.basis.from_fit import catch_in_weight, last_catch_year
from mse.management.basis.schedule import F_CEILING
from mse.management.basis.target import Target


@dataclass(frozen=True)
class BiomassProspect:
    """The stock stays at its last SSB under status-quo F, and the TAC is a harvest rate of it.

    Attributes:
        available: The biomass that Fbar acts on.
        is_harvest_rate: Whether the model's Fbar is the share that is caught, as that of catch
            over biomass is. Otherwise the share is 1 − e^−Fbar.
        landed_share: Of the catch in weight.
    """

    ssb: float
    status_quo: float
    available: float
    is_harvest_rate: bool = False
    landed_share: float = 1.0

    @classmethod
    def of(cls, fit: Fit) -> BiomassProspect:
        """Scale the catch of the last year that was fished by the change in SSB since."""
        ssb, fbar, stock = fit.ssb.estimate, fit.fbar.estimate, fit.stock
        taken = catch_in_weight(stock)
        fished = np.flatnonzero((taken > 0) & (fbar > 0) & (ssb > 0))
        if len(fished) == 0:
            raise InputError(f"model {fit.model} has no year with a catch, an SSB and an Fbar")
        row, last = fished[-1], float(ssb[np.isfinite(ssb)][-1])
        closed = taken[last_catch_year(stock) - stock.years[0]] == 0
        is_rate = bool(np.allclose(taken[fished], (fbar * ssb)[fished], rtol=0.01, atol=0))
        share = fbar[row] if is_rate else -math.expm1(-fbar[row])
        landed = catch_in_weight(stock, landings=True)[row] / taken[row]
        status_quo = 0.0 if closed else float(fbar[row])
        return cls(last, status_quo, float(taken[row] / share * last / ssb[row]), is_rate, landed)

    def in_landings(self) -> BiomassProspect:
        """The prospect in which only landings count as catch."""
        return replace(self, available=self.available * self.landed_share, landed_share=1.0)

    def fbar_for(self, target: Target) -> float:
        """The Fbar that meets the target."""
        if target.by_fishery is not None:
            raise InputError("the assessment has one fishery, so nothing can be set by fishery")
        if target.weight is None:
            return target.solve(self.status_quo, self._next_ssb)
        share = target.weight / self.available / (self.landed_share if target.catch is None else 1)
        if share >= self._share(F_CEILING):
            return F_CEILING
        return share if self.is_harvest_rate else -math.log1p(-share)

    def catch_at(self, fbar: float) -> float:
        """The catch that this Fbar takes."""
        return self.available * self._share(fbar)

    def _share(self, fbar: float) -> float:
        return min(fbar, 1.0) if self.is_harvest_rate else -math.expm1(-fbar)

    def _next_ssb(self, fbar: float) -> float:
        if self.is_harvest_rate:
            return self.ssb * (1 + self.status_quo - fbar)
        return self.ssb * math.exp(self.status_quo - fbar)
