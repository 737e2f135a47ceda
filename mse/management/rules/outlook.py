"""What a harvest control rule is shown. A rule is any function from that to a `Target`."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from mse.core.errors import InputError
from mse.core.stock import Stock
from mse.management.basis.target import Target


class StrategyError(InputError):
    """A management procedure that cannot work in any replicate. It stops an evaluation."""


class Prospect(Protocol):
    """The stock as forecast for the advice year."""

    @property
    def ssb(self) -> float:
        """SSB in that year, with status-quo F before spawning."""

    def fbar_for(self, target: Target) -> float:
        """The Fbar that meets the target."""

    def catch_at(self, fbar: float) -> float:
        """The catch that this Fbar takes."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Outlook:
    """All that a rule is shown. None of it is the truth, unless a shortcut says so.

    Attributes:
        year: The year that the advice is for.
        step: How many years of advice came before it.
        interval: The years from one advice to the next.
        previous_limit: The TAC of the year before.
        prospect: The forecast; None for a strategy without an assessment.
        data: The observations. Under a shortcut they are made only for a rule whose attribute
            `uses_data` is true.
        tac_on: With "landings", each TAC and each catch here and in a `Target` is of landings.
    """

    year: int
    previous_limit: float
    step: int = 0
    interval: int = 1
    prospect: Prospect | None = None
    data: Stock | None = None
    tac_on: str = "catch"

    @property
    def ssb(self) -> float:
        """The forecast SSB of the advice year."""
        return self._forecast().ssb

    def fbar_for(self, target: Target) -> float:
        """The Fbar that is forecast to meet the target."""
        return self._forecast().fbar_for(target)

    def catch_for(self, target: Target) -> float:
        """The catch that is forecast to meet the target."""
        if target.catch is not None:
            return target.catch
        if target.by_fishery is not None:
            raise StrategyError("a rule sets one TAC; divide it with the shares of the Strategy")
        return self._forecast().catch_at(self.fbar_for(target))

    def _forecast(self) -> Prospect:
        if self.prospect is None:
            raise StrategyError("the strategy needs an estimate of SSB or F, but has no assessment")
        return self.prospect


Rule = Callable[[Outlook], Target]


def target_of(rule: Rule, outlook: Outlook) -> Target:
    """What a rule advises, which must be a `Target`."""
    target = rule(outlook)
    if not isinstance(target, Target):
        raise StrategyError(
            f"a rule must return a Target, such as Target(fbar=0.3), not {target!r}"
        )
    return target
