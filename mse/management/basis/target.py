"""What a year's fishing aims at."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields
from typing import Any

from scipy.optimize import brentq

from mse.core.checks import check_number
from mse.core.errors import InputError
from mse.management.basis.schedule import F_CEILING


@dataclass(frozen=True, kw_only=True)
class Target:
    """The aim of one year's fishing. Give exactly one attribute.

    Attributes:
        fbar: This Fbar.
        f_scale: This multiple of the status quo, which is Fbar in the last year with catch data.
        catch: This catch in weight.
        ssb: The Fbar that leaves this SSB in the next year; zero if even that leaves less.
        landings: These landings in weight. Discards come on top.
        by_fishery: By name, a target of any kind but `ssb`; an Fbar is that fishery's own part.
            The fisheries that are left out fish at their status quo.
    """

    fbar: float | None = None
    f_scale: float | None = None
    catch: float | None = None
    ssb: float | None = None
    landings: float | None = None
    by_fishery: Mapping[str, Target] | None = None

    def __post_init__(self) -> None:
        given = self._given()
        if len(given) != 1:
            names = ", ".join(field.name for field in fields(self))
            raise InputError(f"a target needs exactly one of {names}")
        if self.by_fishery is None:
            check_number(f"the target {given[0][0]}", given[0][1])
        elif not self.by_fishery or not all(
            isinstance(own, Target) and own.ssb is None and own.by_fishery is None
            for own in self.by_fishery.values()
        ):
            raise InputError("give each fishery a Target of fbar, f_scale, catch or landings")

    @property
    def weight(self) -> float | None:
        """The catch or the landings, if the target is one of those."""
        return self.landings if self.catch is None else self.catch

    def solve(self, status_quo: float, next_ssb: Callable[[float], float]) -> float:
        """The Fbar of a target of F or SSB, given next year's SSB as a function of Fbar."""
        if self.fbar is not None:
            return self.fbar
        if self.f_scale is not None:
            return self.f_scale * status_quo
        wanted = self.ssb
        assert wanted is not None
        if next_ssb(0.0) <= wanted:
            return 0.0
        if next_ssb(F_CEILING) >= wanted:
            return F_CEILING
        return float(brentq(lambda fbar: next_ssb(fbar) - wanted, 0.0, F_CEILING))

    def _given(self) -> list[tuple[str, Any]]:
        return [(name, value) for name, value in vars(self).items() if value is not None]

    def __str__(self) -> str:
        name, value = self._given()[0]
        if name == "by_fishery":
            return "; ".join(f"{fishery}: {own}" for fishery, own in value.items())
        number = short(value)
        if name == "f_scale":
            return "F status quo" if value == 1 else f"F status quo × {number}"
        label = {"fbar": "Fbar", "catch": "Catch", "ssb": "Next SSB", "landings": "Landings"}[name]
        return f"{label} = {number}"


def short(value: float) -> str:
    """A number for a label: whole from 1,000 up, and otherwise to three digits."""
    return f"{value:,.0f}" if value >= 1000 else f"{value:.3g}"
