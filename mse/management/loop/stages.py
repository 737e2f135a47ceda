"""The stages between a rule's advice and the catch that is taken."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from mse.core.arrays import Floats
from mse.core.checks import check_number
from mse.core.errors import InputError
from mse.management.rules.outlook import Outlook
from mse.population.noise import latest_autocorrelated

Adjustment = Callable[[float, Outlook], float]
Implementation = Callable[[float, Floats], float]


@dataclass(frozen=True, kw_only=True)
class ChangeLimit:
    """Keeps a new TAC within shares `down` and `up` of the last.

    It is lifted after a closure, and when the forecast SSB is below `above_ssb`.
    """

    down: float = 0.2
    up: float = 0.25
    above_ssb: float = 0.0

    def __post_init__(self) -> None:
        check_number("down", self.down, 0, 1)
        check_number("up", self.up)
        check_number("above_ssb", self.above_ssb)

    def __call__(self, advice: float, outlook: Outlook) -> float:
        """The TAC."""
        last = outlook.previous_limit
        if last == 0 or (self.above_ssb and outlook.ssb < self.above_ssb):
            return advice
        return min(max(advice, last * (1 - self.down)), last * (1 + self.up))


@dataclass(frozen=True, kw_only=True)
class BankingAndBorrowing:
    """Moves shares of the TAC between years, in turn. The next year settles each transfer.

    Attributes:
        shares: Negative to bank and positive to borrow. The default swings the catch the most.
        above_ssb: No new transfer is made when the forecast SSB is below this.
    """

    shares: tuple[float, ...] = (-0.1, 0.1)
    above_ssb: float = 0.0

    def __post_init__(self) -> None:
        if len(self.shares) == 0:
            raise InputError("banking and borrowing needs at least one share")
        for share in self.shares:
            check_number("a share to bank or borrow", share, -1, 1)
        check_number("above_ssb", self.above_ssb)

    def __call__(self, limit: float, outlook: Outlook) -> float:
        """The amount borrowed from next year; negative if it is banked."""
        if self.above_ssb and outlook.ssb < self.above_ssb:
            return 0.0
        return limit * self.shares[outlook.step % len(self.shares)]


@dataclass(frozen=True, kw_only=True)
class ImplementationNoise:
    """The catch is on average (1 + `bias`) times what is allowed, with an AR(1) log error."""

    sd: float = 0.1
    bias: float = 0.0
    autocorrelation: float = 0.0

    def __post_init__(self) -> None:
        check_number("the implementation sd", self.sd)
        check_number("the implementation bias", self.bias, -1)
        check_number("autocorrelation", self.autocorrelation, -1, 1, strict=True)

    def __call__(self, allowed: float, normals: Floats) -> float:
        """The reported catch. `normals` has one standard normal for each year up to this one."""
        error = self.sd * float(latest_autocorrelated(normals, self.autocorrelation))
        return allowed * (1 + self.bias) * math.exp(error - self.sd**2 / 2)
