"""The stock in one year, and what catches and surveys can measure of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import casadi as ca

from estimators.components.fishing import Fishing
from estimators.components.survival import log_mean_survival
from estimators.engine.model import Symbols

TRACE = 1e-30  # keeps a logarithm or a share finite in a closed year


@dataclass(frozen=True, eq=False)
class Population:
    """Numbers at the start of the year, with the mortality that the data see.

    Attributes:
        z_may_vanish: Whether total mortality can come near zero.
    """

    log_n: Symbols
    z: Symbols
    fisheries: Sequence[Fishing]
    stock_weight: Symbols
    ssb: Symbols
    fbar: Symbols
    z_may_vanish: bool = True

    @cached_property
    def log_mean_numbers(self) -> Symbols:
        """The mean over the year, N·(1 - e^-Z)/Z. A fishery's catch is its F times this."""
        return self.log_n + log_mean_survival(self.z, self.z_may_vanish)

    def log_alive(self, time: float | None) -> Symbols:
        """N·e^(-t·Z) at a fraction t of the year, or with None the mean over the year."""
        return self.log_mean_numbers if time is None else self.log_n - time * self.z

    def log_at_ages(self, time: float | None, first: int, count: int, plus_group: bool) -> Symbols:
        """What a survey counts, from the age at position `first` on."""
        log_alive, last = self.log_alive(time), first + count - 1
        seen = log_alive[first : last + 1]
        if plus_group and last + 1 < self.log_n.numel():
            seen[-1] = ca.log(ca.sum1(ca.exp(log_alive[last:])))
        return seen

    def weight_caught(self, landed: bool) -> list[Symbols]:
        """Each fishery's catch or landings in weight, by age."""
        fish = ca.exp(self.log_mean_numbers)
        return [
            each.f * fish * (each.landed_weight if landed else each.catch_weight)
            for each in self.fisheries
        ]

    def log_total(self, kind: str, time: float | None) -> Symbols:
        """What an index without ages measures. See `IndexKind`."""
        if kind in ("ssb", "component", "fbar"):
            return ca.log(self.fbar + TRACE if kind == "fbar" else self.ssb)
        if kind in ("biomass", "numbers"):
            units = self.stock_weight if kind == "biomass" else 1
            return ca.log(ca.sum1(ca.exp(self.log_alive(time)) * units))
        if kind == "exploitable":
            selectivity = [ca.exp(each.log_f) * each.is_fished for each in self.fisheries]
            weighted = sum(
                s * each.catch_weight for s, each in zip(selectivity, self.fisheries, strict=True)
            )
            at_mid_year = ca.exp(self.log_n - self.z / 2)
            return ca.log(ca.dot(weighted, at_mid_year) / ca.sum1(sum(selectivity)))
        return ca.log(ca.sum1(sum(self.weight_caught(kind == "landings-total"))) + TRACE)
