"""One side of a profile likelihood: walk out from the optimum, then find the bound by roots."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal, NamedTuple

from mse.analysis.refits import Failure, attempt
from mse.core.fit import Fit
from mse.core.fitting import estimator_of, held_values
from mse.core.fitting import fit as fit_model
from mse.core.parameter import Z_95, Parameter, to_natural

RISE = Z_95**2 / 2  # 1.92
Ending = Literal["bounded", "open", "undetermined"]

_FLAT = 1e-2
_ROOT_TOLERANCE = 1e-3
_MOST_FAILURES = 5


class Point(NamedTuple):
    """The best nll with the parameter held at a working value."""

    working: float
    nll: float
    parts: Mapping[str, float]


@dataclass(frozen=True, kw_only=True)
class Walk:
    """One side to search.

    Attributes:
        fit: The fit that the user gave, which says what is held.
        centre: The best fit known, from which the walk starts.
        direction: -1 or 1.
        points: About how many steps to take to the bound.
        extra: Working values to profile as well.
    """

    fit: Fit
    centre: Fit
    name: str
    direction: int
    points: int
    extra: tuple[float, ...]


@dataclass
class Side:
    """What a walk found. `bound` is a working value, and `best` the fit with the lowest nll."""

    best: Fit
    ending: Ending = "undetermined"
    bound: float = math.nan
    jumps: bool = False
    points: list[Point] = field(default_factory=list)
    failures: list[Failure] = field(default_factory=list)


class _RefitFailed(Exception):
    pass


def search_side(walk: Walk) -> Side:
    """Profile one side as far as the bound, or the end of the parameter's range."""
    search = _Search(walk)
    bracket = search.walk_out()
    if bracket is not None:
        search.find_bound(*bracket)
        search.fill_gaps()
    for working in sorted(walk.extra, key=lambda value: walk.direction * value):
        if walk.direction * (working - search.origin) > 0:
            search.signed_root(working)
    return search.side


class _Search:
    def __init__(self, walk: Walk) -> None:
        self.walk = walk
        self.parameter = walk.centre.parameters[walk.name]
        self.origin = self.parameter.working
        self.fits = {self.origin: walk.centre}
        self.side = Side(best=walk.centre)

    def signed_root(self, working: float) -> float | None:
        """sqrt(2 × the rise in nll), which is nearly linear in the parameter; None on failure."""
        if working not in self.fits:
            value = to_natural(self.parameter.scale, working)
            outcome = self._refit(working, value)
            if isinstance(outcome, str):
                self.side.failures.append((f"{self.walk.name} = {value:.6g}", outcome))
                return None
            self.fits[working] = outcome
            self.side.points.append(Point(working, outcome.nll, dict(outcome.nll_parts)))
            self.side.best = min(self.side.best, outcome, key=lambda fitted: fitted.nll)
        return math.sqrt(2 * max(self.fits[working].nll - self.walk.centre.nll, 0))

    def walk_out(self) -> tuple[float, float] | None:
        """The working values on either side of the bound, if the profile gets that high."""
        direction, pace = self.walk.direction, 1.05 * Z_95 / self.walk.points
        end, longest = _range_end(self.parameter, direction)
        se = self.parameter.working_se
        step = min(pace * (se if 0 < se < math.inf else 0.2), longest / 4)
        here, height = self.origin, 0.0
        while direction * (end - here) > 0 and len(self.side.failures) < _MOST_FAILURES:
            there = end if step >= abs(end - here) else here + direction * step
            reached = self.signed_root(there)
            if reached is None:
                step = abs(there - here) / 3
            elif reached >= Z_95:
                return here, there
            else:
                growth = pace / max(abs(reached - height), 1e-9)
                step = min(step * min(max(growth, 0.5), 2.5), longest)
                here, height = there, reached
        if direction * (end - here) <= 0 or self._has_levelled_off(here):
            self.side.ending = "open"
        return None

    def find_bound(self, inside: float, outside: float) -> None:
        from scipy.optimize import brentq

        def excess(working: float) -> float:
            # A refit that fails at one value often succeeds right beside it.
            for shift in 0, 1e-3, -1e-3:
                root = self.signed_root(working + shift * (outside - inside))
                if root is not None:
                    return 0.0 if abs(root - Z_95) < _ROOT_TOLERANCE else root - Z_95
            raise _RefitFailed

        walked = len(self.side.points)
        try:
            bound = brentq(excess, inside, outside, xtol=1e-4 * abs(outside - inside))
            self.side.jumps = abs(excess(bound)) > 0.05
        except _RefitFailed:
            return
        self.side.ending, self.side.bound = "bounded", bound
        # The root finder's other trials crowd round the bound, and add nothing to the curve.
        trials = sorted(self.side.points[walked:], key=lambda point: abs(point.working - bound))
        self.side.points[walked:] = trials[:1]
        for trial in trials[1:]:
            del self.fits[trial.working]

    def fill_gaps(self) -> None:
        """Add points where a step leapt over much of the rise, as it does from a flat limit."""
        if self.side.ending != "bounded" or self.side.jumps:
            return
        for _ in range(self.walk.points - 1):
            known = sorted(self.fits)
            heights = [min(self.signed_root(working) or 0, Z_95) for working in known]
            gap, at = max((abs(b - a), n) for n, (a, b) in enumerate(pairwise(heights)))
            if gap < 2 * Z_95 / self.walk.points:
                return
            if self.signed_root((known[at] + known[at + 1]) / 2) is None:
                return

    def _refit(self, working: float, value: float) -> Fit | str:
        walk = self.walk
        inner = [known for known in self.fits if walk.direction * (working - known) >= 0]
        start = self.fits[min(inner or self.fits, key=lambda known: abs(known - working))]
        outcome = attempt(
            lambda: fit_model(
                walk.fit.stock,
                estimator_of(walk.fit),
                start=start,
                fixed=held_values(walk.fit) | {walk.name: value},
                standard_errors=False,
            )
        )
        if isinstance(outcome, str):
            return outcome
        held = outcome.parameters.get(walk.name)
        if held is None or not math.isclose(held.estimate, value, rel_tol=1e-6, abs_tol=1e-300):
            return "the estimator did not hold the parameter at this value"
        return outcome if math.isfinite(outcome.nll) else "the estimator gave no likelihood"

    def _has_levelled_off(self, here: float) -> bool:
        """Whether refits gave out only where the profile was flat, near the end of the range."""
        direction = self.walk.direction
        behind = [known for known in self.fits if direction * (here - known) >= 2]
        if self.parameter.scale == "identity" or direction * here < 4:
            return False
        if not behind:
            return self.parameter.at_limit
        earlier = min(behind, key=lambda known: abs(here - known))
        return abs(self.fits[here].nll - self.fits[earlier].nll) < _FLAT


def _range_end(parameter: Parameter, direction: int) -> tuple[float, float]:
    """The working value at which a side is called open, and the longest step towards it."""
    outermost = max(direction * parameter.working, 0)
    if parameter.scale == "identity":
        reach = 1000 * max(outermost, 1)
        return direction * reach, reach
    if parameter.scale == "atanh":
        return direction * 7.0, 1.5  # within 2e-6 of ±1
    if parameter.scale == "logit":
        return direction * 14.0, 3.0
    # A factor of a million beyond 1, or beyond an estimate that is not already at its limit.
    return direction * (14.0 + (0 if parameter.at_limit else outermost)), 3.0
