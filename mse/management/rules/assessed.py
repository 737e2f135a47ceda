"""Harvest control rules on an assessment's SSB and F, and constant ones."""

from dataclasses import KW_ONLY, dataclass
from typing import Literal

from scipy.optimize import brentq

from mse.core.checks import check_number
from mse.core.errors import InputError, unknown_name
from mse.management.basis.target import Target, short
from mse.management.rules.outlook import Outlook


@dataclass(frozen=True)
class IcesRule:
    """F = `f_target`·min(1, SSB/`b_trigger`), from the forecast SSB of the advice year.

    Below `blim`, kind "A" goes on in the same way, "B" takes a quarter of `f_target`, and "C"
    takes whichever of those two is higher. "MSY" is ICES's MSY approach: it lowers F further
    where that is needed to leave `blim` in the next year, if need be to zero. Its SSB is that under
    the advised F; and where most of F comes before spawning, `blim` is to be left in the same year.
    """

    f_target: float
    b_trigger: float
    _: KW_ONLY
    kind: Literal["A", "B", "C", "MSY"] = "A"
    blim: float | None = None

    def __post_init__(self) -> None:
        if self.kind not in (kinds := ("A", "B", "C", "MSY")):
            raise unknown_name("kind of ICES rule", self.kind, kinds)
        check_number("f_target", self.f_target)
        check_number("b_trigger", self.b_trigger)
        if self.kind != "A":
            if self.blim is None:
                raise InputError(f"ICES rule {self.kind} needs blim")
            check_number("blim", self.blim, 0, self.b_trigger)

    def __call__(self, outlook: Outlook) -> Target:
        """The Fbar of the advice year."""
        if self.kind == "MSY":
            return Target(fbar=self._msy_approach(outlook))
        ssb = outlook.ssb
        share = ssb / self.b_trigger if ssb < self.b_trigger else 1.0
        if self.kind != "A" and self.blim is not None and ssb < self.blim:
            share = 0.25 if self.kind == "B" else max(0.25, share)
        return Target(fbar=self.f_target * share)

    def _msy_approach(self, outlook: Outlook) -> float:
        # A forecast without ages does not know when the fish spawn.
        ssb_at = getattr(outlook.prospect, "ssb_at", lambda _: outlook.ssb)
        fbar, blim = self.f_target, Target(ssb=self.blim)
        if fbar > 0 and ssb_at(fbar) < self.b_trigger:
            fbar = brentq(lambda f: self.f_target * ssb_at(f) / self.b_trigger - f, 0.0, 2 * fbar)
        if getattr(outlook.prospect, "spawns_late", False):
            return min(fbar, blim.solve(0.0, ssb_at))
        return min(fbar, outlook.fbar_for(blim))

    def __str__(self) -> str:
        return f"{self.kind} {short(self.f_target)}/{short(self.b_trigger)}"


@dataclass(frozen=True)
class ConstantF:
    """The same Fbar every year."""

    fbar: float

    def __post_init__(self) -> None:
        check_number("fbar", self.fbar)

    def __call__(self, outlook: Outlook) -> Target:
        """That Fbar."""
        return Target(fbar=self.fbar)

    def __str__(self) -> str:
        return f"F {short(self.fbar)}"


@dataclass(frozen=True)
class ConstantCatch:
    """The same catch every year. It needs no assessment."""

    catch: float

    def __post_init__(self) -> None:
        check_number("catch", self.catch)

    def __call__(self, outlook: Outlook) -> Target:
        """That catch."""
        return Target(catch=self.catch)

    def __str__(self) -> str:
        return f"catch {short(self.catch)}"


@dataclass(frozen=True)
class Escapement:
    """Take all that leaves `ssb` in the year after the advice, at an Fbar of at most `f_cap`."""

    ssb: float
    _: KW_ONLY
    f_cap: float = 1.0

    def __post_init__(self) -> None:
        check_number("the escapement", self.ssb)
        check_number("f_cap", self.f_cap)

    def __call__(self, outlook: Outlook) -> Target:
        """The Fbar of the advice year."""
        return Target(fbar=min(outlook.fbar_for(Target(ssb=self.ssb)), self.f_cap))

    def __str__(self) -> str:
        return f"escapement {short(self.ssb)}"
