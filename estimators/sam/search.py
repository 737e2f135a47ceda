"""The order in which starts are tried, and which of their optima stands."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import chain, islice
from typing import Any

import numpy as np

from estimators.engine.laplace import Point
from estimators.engine.optimiser import descend
from estimators.engine.optimum import Optimum, minimise
from estimators.framework.assessment import Start
from estimators.sam.assessment import SamAssessment, standard_normals
from estimators.sam.starts import Starts
from mse.core.fit import Fit

_HEAVY_TAIL_STARTS = 4
_RANKED = 1e-4  # what a step may still promise when optima are ranked
_ON_THE_RIDGE = 1e-2  # points along one differ in their numbers, but not in -log L
_CLEARLY_BETTER = 1.0  # than the nested model's rough fit, and so than its exact one
_CLOSE_RIVAL, _OTHER_SSB = 5.0, 0.1  # in -log L, and in log SSB
_IS_OPTIMUM = ("converged", "singular")


class Search:
    """The fitting of one model.

    Attributes:
        passed_over: Where other starts came to rest, apart from the optimum that was chosen.
    """

    def __init__(self, starts: Starts) -> None:
        self.starts, self.model = starts, starts.model
        self.passed_over: list[Point] = []

    def run(
        self,
        start: Fit | Mapping[str, float] | None = None,
        with_covariance: bool = False,
        retry: bool = True,
    ) -> Optimum:
        """Fit from the given start, or else from the simpler model, the defaults, and others."""
        optimum = None
        if start:
            optimum = self.model.attempt(self.model.start_from(start), with_covariance)
        if optimum is None or (optimum.ending != "converged" and retry):
            optimum = self._from_own_starts(with_covariance, retry)
        is_wild = bool(start) and not isinstance(start, Fit)
        if optimum.ending == "converged" and (is_wild or self.model.may_have_several_modes):
            return self._with_best_states(optimum, with_covariance)
        return optimum

    def _with_best_states(self, optimum: Optimum, with_covariance: bool) -> Optimum:
        """States that were carried along from a poor start can stay in a lesser mode."""
        point, fresh = optimum.point, self.model.start_at(optimum.point.parameters)
        if not self.model.laplace.rough_nll(fresh.parameters, fresh.path) < point.nll - 0.01:
            return optimum
        again = self.model.attempt(fresh, with_covariance)
        is_better = again.ending == "converged" and again.point.value < point.value - 1e-3
        return again if is_better else optimum

    def _from_own_starts(self, with_covariance: bool, retry: bool) -> Optimum:
        if retry:
            optimum = self.model.best_of(self._attempts(with_covariance))
            optimum = self._against_rivals(optimum, with_covariance)
        else:
            optimum = self.model.attempt(next(self.starts.in_order()), with_covariance)
        return self._against_nested(optimum, with_covariance)

    def _attempts(self, with_covariance: bool) -> Iterator[Optimum]:
        """One from each start in turn, until there is a ridge that a rival start leads to too."""
        starts = self.starts.in_order()
        if self.model.variant.has_heavy_tails:
            starts = chain(self._best_first(islice(starts, _HEAVY_TAIL_STARTS)), starts)
        for start in starts:
            yield (optimum := self.model.attempt(start, with_covariance))
            if optimum.ending == "singular" and self.starts.has_rival_level_with(optimum.point):
                return

    def _best_first(self, starts: Iterable[Start]) -> list[Start]:
        """Heavy tails give an optimum for each choice of outliers, so one start is not enough.

        Each is followed far enough to rank them, and the search resumes from there.
        """
        ends, failed = [], []
        for start in starts:
            if descent := self.starts.rough_fit(start, _RANKED):
                ends.append(descent)
            else:
                failed.append(start)
        ends.sort(key=lambda end: end.point.value)
        return [*map(self.model.going_on, ends), *failed]

    def _against_rivals(self, optimum: Optimum, with_covariance: bool) -> Optimum:
        laplace, space = self.model.laplace, self.model.space
        ends = [optimum.point] if optimum.ending in _IS_OPTIMUM else []
        rivals = self.starts.rivals_of(ends[0] if ends else None)
        for rough in sorted(rivals, key=lambda rival: rival.point.value):
            is_ridge = optimum.ending == "singular"
            enough = _ON_THE_RIDGE / 2 if is_ridge else _RANKED
            descent = descend(laplace, rough.point, space, rough.curvature, enough=enough)
            rise = descent.point.value - _value_to_beat(optimum)
            is_known = any(self.starts.are_alike(descent.point, end) for end in ends)
            is_known |= is_ridge and rise < _ON_THE_RIDGE
            if descent.ending != "converged" or (is_known and rise > -_RANKED):
                continue
            descent = descend(laplace, descent.point, space, descent.curvature)
            if descent.ending != "converged":
                continue
            ends.append(descent.point)
            if descent.point.value < _value_to_beat(optimum) - 1e-3:
                rival = minimise(laplace, descent.point, space, descent.curvature, with_covariance)
                if rival.ending == "converged":
                    optimum, ends[-1] = rival, rival.point
        self.passed_over = [end for end in ends if end is not optimum.point]
        return optimum

    def _against_nested(self, optimum: Optimum, with_covariance: bool) -> Optimum:
        simpler, stone = self.starts.simpler, self.starts.stepping_stone
        value = _value_to_beat(optimum)
        if simpler is None:
            return optimum
        if stone:
            rough = [stone, *(rival.point for rival in simpler.rivals_of(stone))]
            if value < min(point.value for point in rough) - _CLEARLY_BETTER:
                return optimum
        nested = Search(simpler).run()
        if nested.ending != "converged" or value < nested.point.value + 1e-4:
            return optimum
        # Descent from the nested optimum itself cannot end above it.
        start = self.starts.from_simpler(nested.point, exactly=True)
        inside = self.model.attempt(start, with_covariance)
        return inside if "converged" in (inside.ending, optimum.ending) else optimum


def _value_to_beat(optimum: Optimum) -> float:
    return optimum.point.value if optimum.ending in _IS_OPTIMUM else math.inf


def best_fit(
    model: SamAssessment, start: Any, fixed: Mapping[str, float], with_errors: bool, retry: bool
) -> dict[str, Any]:
    """The fields of the fit. It is of SAM's own likelihood wherever that has an optimum."""

    def searched(model: SamAssessment) -> tuple[SamAssessment, Optimum]:
        search = Search(Starts(model, fixed))
        optimum = search.run(start, with_errors, retry and model.has_defaults)
        if optimum.ending != "converged" and retry and not model.has_defaults:
            return searched(model.of_variant(model.variant))
        if optimum.ending == "converged":
            model.notes += _other_optima(model, optimum.point, search.passed_over)
        return model, optimum

    def without(aid: dict[str, Any]) -> tuple[SamAssessment, Optimum]:
        exact = model.of_variant(replace(model.variant, **aid)).hold(fixed).impatient()
        warm, point = model.warm_start(optimum.point), optimum.point
        through, z = model.reconstruction(point), standard_normals(warm)
        near = exact.start_at(point.parameters, through, z, warm, optimum.curvature)
        found = exact.attempt(near, with_errors)
        return (exact, found) if found.ending == "converged" else (model, optimum)

    model, optimum = searched(model)
    if optimum.ending != "converged" and model.variant.has_corner:
        model, optimum = searched(model.of_variant(replace(model.variant, rounded=True)))
        if optimum.ending == "converged":
            model, optimum = without({"rounded": False})
    is_as_sam = model.variant.config.missing_as_latent and not isinstance(start, Fit)
    if optimum.ending == "converged" and model.variant.anchored and is_as_sam:
        model, optimum = without({"anchored": ()})
    return model.fit_fields(optimum)


def _other_optima(model: SamAssessment, chosen: Point, others: list[Point]) -> list[str]:
    """A note on each optimum that fits nearly as well, with another stock."""
    notes = []
    for other in (x for x in others if x.value < chosen.value + _CLOSE_RIVAL):
        # A year without spawners is the same at every point.
        theirs, ours = (model.over_stock(model.report(x)["ssb"]) + 1e-300 for x in (other, chosen))
        rise, change = other.value - chosen.value, np.log(theirs / ours)[:, 0]
        if np.abs(change).max() > _OTHER_SSB:
            fit = f"{rise:.1f} higher" if rise > 0 else f"{-rise:.1f} lower, but no clear optimum"
            notes.append(
                f"Another start ended with a last SSB {np.exp(change[-1]):.3g} times this one, and "
                f"-log L {fit}. The standard errors do not allow for that."
            )
    return list(dict.fromkeys(notes))
