"""The table of catch options for the advice year."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from mse.core.arrays import Floats
from mse.management.basis.target import Target
from mse.management.short_term.ensemble import Ensemble, Year

ADVICE_STEP = 1


@dataclass(frozen=True, eq=False)
class MedianProspect:
    """What a rule is shown of a stochastic forecast: its medians."""

    ensemble: Ensemble
    numbers: Floats

    def under(self, target: Target) -> Year:
        """The advice year in every replicate."""
        return self.ensemble.fish(ADVICE_STEP, self.numbers, target)

    @property
    def ssb(self) -> float:
        """SSB in the advice year, with status-quo F before spawning."""
        return float(np.median(self.under(Target(f_scale=1)).ssb))

    @property
    def steady_ssb(self) -> float:
        """The SSB that can be held into the next year. F before spawning lowers both years'."""

        def growth(fbar: float) -> float:
            year = self.under(Target(fbar=fbar))
            return float(np.median(year.next_ssb) / max(np.median(year.ssb), 1e-300))

        return float(np.median(self.under(Target(fbar=Target(ssb=1.0).solve(0.0, growth))).ssb))

    def fbar_for(self, target: Target) -> float:
        """The Fbar that meets the target."""
        return float(np.median(self.under(target).fbar))

    def catch_at(self, fbar: float) -> float:
        """The catch that this Fbar takes."""
        return float(np.median(self.under(Target(fbar=fbar)).catch))


def usual_options(last_catch: float, ssb: float, blim: float | None) -> dict[str, Target]:
    """No fishing, multiples of the status quo, changes in catch, and SSB to be left."""
    options = {"No fishing": Target(fbar=0.0)}
    options |= {str(t): t for t in (Target(f_scale=scale) for scale in (0.5, 0.75, 1, 1.25))}
    for label, factor in {"Catch − 20%": 0.8, "Catch unchanged": 1.0, "Catch + 25%": 1.25}.items():
        options[label] = Target(catch=factor * last_catch)
    options["SSB unchanged"] = Target(ssb=ssb)
    return options if blim is None else options | {"Next SSB = Blim": Target(ssb=blim)}


def misses_ssb(year: Year, target: Target) -> bool:
    """Whether the target is an SSB that the year did not leave."""
    wanted = target.ssb
    return wanted is not None and not np.isclose(np.median(year.next_ssb), wanted, rtol=1e-6)


def option_row(
    year: Year, target: Target, last_catch: float, blim: float | None
) -> dict[str, object]:
    """One option's medians, its changes as fractions, and its risk."""
    catch, ssb, next_ssb = (float(np.median(x)) for x in (year.catch, year.ssb, year.next_ssb))
    return {
        "catch": catch,
        "landings": float(np.median(year.landings)),
        "discards": max(float(np.median(year.catch - year.landings)), 0.0),
        "fbar": float(np.median(year.fbar)),
        "ssb": ssb,
        "next_ssb": next_ssb,
        "ssb_change": next_ssb / ssb - 1 if ssb else np.nan,
        "catch_change": catch / last_catch - 1 if last_catch else np.nan,
        "risk": np.nan if blim is None else float(np.mean(year.next_ssb < blim)),
        "reachable": not (misses_ssb(year, target) or year.capped.mean() > 0.5),
    }
