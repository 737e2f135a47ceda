"""The profile likelihood of one parameter, and its 95% interval."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from mse.analysis.profile_search import RISE, Point, Side, Walk, search_side
from mse.analysis.refits import BETTER, attempt, failure_table, require_fit, require_keyword
from mse.core.checks import check_count
from mse.core.errors import InputError, unknown_name
from mse.core.fit import Fit
from mse.core.fitting import estimator_of, held_values
from mse.core.fitting import fit as fit_model
from mse.core.parallel import parallel_map
from mse.core.parameter import to_natural, to_working
from mse.core.result import Result

if TYPE_CHECKING:
    import pandas as pd

_MOST_RESTARTS = 3


@dataclass(frozen=True, eq=False, kw_only=True)
class Profile(Result):
    """A profile likelihood. Values of the parameter are on its natural scale.

    Attributes:
        estimate: The minimum of the profile. It is the fit's, unless there is a `better_fit`.
        lower: Where the profile has risen by 1.92. None if it never does, and NaN if failed
            refits left that undetermined.
        upper: Likewise.
        curvature_se: The standard error on the working scale that the profile's curvature implies.
        curve: One row for each value: value, nll and rise.
        shares: One row for each value and source of the nll: value, source and rise.
        better_fit: A better optimum than `fit`, if the profile found one.
        failures: The refits that failed: refit and reason.
        settled: False if every new search found a still better optimum.
        jumps: The sides, "lower" or "upper", whose bound is a jump from one optimum to another.
    """

    fit: Fit
    parameter: str
    estimate: float
    lower: float | None
    upper: float | None
    curvature_se: float
    curve: pd.DataFrame
    shares: pd.DataFrame
    better_fit: Fit | None
    failures: pd.DataFrame
    settled: bool = True
    jumps: tuple[str, ...] = ()

    @property
    def notes(self) -> tuple[str, ...]:
        """In words, a better optimum than the fit's, and any bound that is in doubt."""
        return self._worded("notes")

    @property
    def complete(self) -> bool:
        """Whether each side was found to be either bounded or open."""
        return "undetermined" not in map(ending, (self.lower, self.upper))

    def summary(self) -> pd.DataFrame:
        """The negative log-likelihood at each value, and its rise above the minimum."""
        return self.curve.copy()

    def sources(self) -> pd.DataFrame:
        """For each source of the nll, the value in the interval that it prefers, and its gain."""
        inside = self.curve["value"][self.curve["rise"] < RISE + 0.01]
        shares = self.shares[self.shares["value"].isin(inside)]
        preferred = shares.sort_values("rise", kind="stable").drop_duplicates("source")
        table = preferred.assign(gain=preferred["rise"].abs())[["source", "value", "gain"]]
        return table.rename(columns={"value": "preferred_value"}).reset_index(drop=True)


def profile(
    fit: Fit,
    parameter: str = "theta",
    *,
    points: int = 6,
    values: Sequence[float] = (),
    jobs: int = 1,
) -> Profile:
    """Profile the likelihood over one parameter, outwards from the optimum.

    Args:
        parameter: A name in `fit.parameters`. "log_theta" means "theta", and so on.
        points: About how many refits lead to each bound. 1 is quickest, for the interval alone.
        values: Natural values to profile as well.
        jobs: Worker processes. The two sides run at once.
    """
    require_fit(fit, "a profile")
    check_count("points", points, 1)
    name = _parameter_name(fit, parameter)
    require_keyword(fit, "fixed", "a profile")
    if not math.isfinite(fit.nll):
        raise InputError(f"a profile needs the fit's nll, which {fit.model} does not give")
    extra = tuple(_working_value(fit, name, value) for value in values)

    centre, failures = fit, []
    for restart in range(_MOST_RESTARTS + 1):
        walk = partial(Walk, fit=fit, centre=centre, name=name, points=points, extra=extra)
        walks = [walk(direction=-1), walk(direction=1)]
        sides = parallel_map(search_side, walks, jobs=jobs, label=f"Profiling {name}")
        failures += [failure for side in sides for failure in side.failures]
        best = min((side.best for side in sides), key=lambda fitted: fitted.nll)
        settled = best.nll > centre.nll - BETTER
        if settled or restart == _MOST_RESTARTS:
            break
        centre = _released(fit, best)
    if not settled:
        for side in sides:
            side.ending = "undetermined"

    scale = fit.parameters[name].scale
    middle = Point(centre.parameters[name].working, centre.nll, centre.nll_parts)
    lower, upper = (
        {"bounded": to_natural(scale, side.bound), "open": None}.get(side.ending, math.nan)
        for side in sides
    )
    curve, shares = _tables(fit, name, middle, [p for side in sides for p in side.points])
    return Profile(
        fit=fit,
        parameter=name,
        estimate=to_natural(scale, middle.working),
        lower=lower,
        upper=upper,
        curvature_se=_curvature_se(middle, sides),
        curve=curve,
        shares=shares,
        better_fit=None if centre is fit else centre,
        failures=failure_table(failures),
        settled=settled,
        jumps=tuple(k for k, side in zip(("lower", "upper"), sides, strict=True) if side.jumps),
    )


def ending(bound: float | None) -> str:
    """Whether a side of an interval is "bounded", "open" or "undetermined"."""
    return "open" if bound is None else "undetermined" if math.isnan(bound) else "bounded"


def _parameter_name(fit: Fit, given: str) -> str:
    aliases = {f"{p.scale}_{name}": name for name, p in fit.parameters.items()}
    name = given if given in fit.parameters else aliases.get(given)
    if name is None and not fit.parameters:
        raise InputError(f"a profile needs the fit's parameters, which {fit.model} does not give")
    if name is None and given in ("theta", "log_theta"):
        raise InputError(f"model {fit.model} does not estimate theta; model M1 does")
    if name is None:
        raise unknown_name("parameter", given, fit.parameters)
    if fit.parameters[name].fixed:
        raise InputError(f"{name} is held fixed in this fit, so it has no profile")
    return name


def _working_value(fit: Fit, name: str, value: float) -> float:
    try:
        working = to_working(fit.parameters[name].scale, value)
    except ValueError:
        working = math.nan
    if not math.isfinite(working):
        raise InputError(f"{value:g} is outside the range of {name}")
    return working


def _released(fit: Fit, best: Fit) -> Fit:
    """The optimum near a profile's best point, or that point if the free fit is no better."""
    free = attempt(
        lambda: fit_model(fit.stock, estimator_of(fit), start=best, fixed=held_values(fit))
    )
    return free if isinstance(free, Fit) and free.nll <= best.nll + BETTER else best


def _tables(
    fit: Fit, name: str, middle: Point, others: list[Point]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    import pandas as pd

    curve, shares = [], []
    for working, nll, parts in sorted([middle, *others], key=lambda point: point.working):
        value = to_natural(fit.parameters[name].scale, working)
        curve.append((value, nll, nll - middle.nll))
        shares += [(value, s, parts.get(s, math.nan) - part) for s, part in middle.parts.items()]
    return (
        pd.DataFrame(curve, columns=["value", "nll", "rise"]),
        pd.DataFrame(shares, columns=["value", "source", "rise"]),
    )


def _curvature_se(middle: Point, sides: list[Side]) -> float:
    """From the parabola through the minimum and the first clear rise on each side."""
    risen = [[p for p in side.points if p.nll > middle.nll + 10 * BETTER] for side in sides]
    if not all(risen):
        return math.nan
    offsets = np.array([points[0].working - middle.working for points in risen])
    rises = np.array([points[0].nll - middle.nll for points in risen])
    slopes = rises / offsets
    return math.sqrt((offsets[1] - offsets[0]) / (2 * (slopes[1] - slopes[0])))
