"""The table of catch options for the advice year."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mse.management.basis.estimate import Estimate
from mse.management.basis.target import Target
from mse.management.short_term.ensemble import Ensemble, Start, Year


@dataclass(frozen=True, eq=False)
class MedianProspect:
    """What a rule is shown of a stochastic forecast: its medians."""

    ensemble: Ensemble
    start: Start

    def under(self, target: Target) -> Year:
        """The advice year in every replicate."""
        return self.ensemble.fish(self.start, target)

    @property
    def ssb(self) -> float:
        """SSB in the advice year, with status-quo F before spawning."""
        return float(np.median(self.under(Target(f_scale=1)).ssb))

    @property
    def spawns_late(self) -> bool:
        """Whether most of the year's F comes before spawning."""
        return self.ensemble.schedules[self.start.year].spawns_late

    def ssb_at(self, fbar: float) -> float:
        """SSB in the advice year, with this Fbar before spawning."""
        return float(np.median(self.under(Target(fbar=fbar)).ssb))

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


def usual_options(
    estimate: Estimate, last_catch: float, ssb: float, blim: float | None
) -> dict[str, Target]:
    """No fishing, multiples of the status quo, changes in catch, and SSB to be left.

    After a closure the multiples are of the last year that was fished.
    """
    options, row = {"No fishing": Target(fbar=0.0)}, estimate.fished_rows(1)[0]
    last_fbar = float(estimate.fishing_mortality[row, estimate.fbar_columns].mean())
    for scale in (0.5, 0.75, 1, 1.25):
        if estimate.status_quo > 0:
            options[str(Target(f_scale=scale))] = Target(f_scale=scale)
        else:
            options[f"F of {estimate.first_year + row} × {scale}"] = Target(fbar=scale * last_fbar)
    changes = {"Catch − 20%": 0.8, "Catch unchanged": 1.0, "Catch + 25%": 1.25}
    options |= {
        label: Target(catch=by * last_catch) for label, by in changes.items() if last_catch > 0
    }
    options["SSB unchanged"] = Target(ssb=ssb)
    return options if blim is None else options | {"Next SSB = Blim": Target(ssb=blim)}


def misses_ssb(year: Year, target: Target) -> bool:
    """Whether the target is an SSB that the year did not leave."""
    wanted = target.ssb
    return wanted is not None and not np.isclose(np.median(year.next_ssb), wanted, rtol=1e-6)


def medians(of: Mapping[str, Any]) -> dict[str, float]:
    """The median catch and Fbar, and that catch as landings and discards, which add up to it."""
    catch, landings = (float(np.median(of[name])) for name in ("catch", "landings"))
    discards = catch - landings if catch - landings > 1e-9 * catch else 0.0
    fbar = float(np.median(of["fbar"]))
    return {"catch": catch, "landings": catch - discards, "discards": discards, "fbar": fbar}


def option_row(
    year: Year, target: Target, last_catch: float, blim: float | None
) -> dict[str, object]:
    """One option's medians, its changes as fractions, and its risk."""
    catch, ssb, next_ssb = (float(np.median(x)) for x in (year.catch, year.ssb, year.next_ssb))
    return {
        **medians(vars(year)),
        "ssb": ssb,
        "next_ssb": next_ssb,
        "ssb_change": next_ssb / ssb - 1 if ssb else np.nan,
        "catch_change": catch / last_catch - 1 if last_catch else np.nan,
        "risk": np.nan if blim is None else float(np.mean(year.next_ssb < blim)),
        "reachable": not (misses_ssb(year, target) or year.capped.mean() > 0.5),
    }
