"""The order in which starts are tried."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import chain, islice

import numpy as np

from estimators.common.cohort_analysis import Reconstruction
from estimators.common.solution import Start
from estimators.engine.laplace import Point
from estimators.engine.model import Floats
from estimators.engine.optimiser import descend
from estimators.engine.optimum import Optimum
from estimators.state_space.assessment import Assessment
from mse.core.fit import Fit

_RANDOM_STARTS = 4
_HEAVY_TAIL_STARTS = 4
_ROUGH = 0.2  # a simpler model is first fitted until a step promises less than this
_CLEARLY_BETTER = 1.0  # than that rough fit, and so than the exact one


class Search:
    """The fitting of one model, which begins with a rough fit of the next simpler one."""

    def __init__(self, model: Assessment, fixed: Mapping[str, float]) -> None:
        self.model, self._fixed = model.hold(fixed), fixed

    @cached_property
    def _simpler(self) -> "Search | None":
        variant = self.model.variant.nested()
        if variant is None:
            return None
        model = Assessment(self.model.stock, variant, rough=self.model.rough)
        return Search(model, {n: v for n, v in self._fixed.items() if model.table.knows(n)})

    @cached_property
    def _stepping_stone(self) -> Point | None:
        """Where the nested model's rough fit ended."""
        if self._simpler is None:
            return None
        simpler = self._simpler.model
        start = next(self._simpler._starts())
        point = simpler.laplace.start(start.parameters, start.path, tolerance=1e-3)
        if math.isinf(point.value):
            return None
        descent = descend(simpler.laplace, point, simpler.problem.space, enough=_ROUGH)
        return descent.point if descent.ending == "converged" else None

    def run(
        self,
        start: Fit | Mapping[str, float] | None = None,
        with_covariance: bool = False,
        retry: bool = True,
    ) -> Optimum:
        """Fit from the given start, or else from the simpler model, the defaults, and others."""
        optimum = None
        if start:
            optimum = self.model.problem.attempt(self.model.start_from(start), with_covariance)
        if optimum is None or (optimum.ending != "converged" and retry):
            optimum = self._from_own_starts(with_covariance, retry)
        return self._with_best_states(optimum, with_covariance)

    def _with_best_states(self, optimum: Optimum, with_covariance: bool) -> Optimum:
        """States that were carried along from a poor start can stay in a lesser mode."""
        if optimum.ending != "converged":
            return optimum
        point, fresh = optimum.point, self.model.start_at(optimum.point.parameters)
        if not self.model.laplace.rough_cost(fresh.parameters, fresh.path) < point.cost - 0.01:
            return optimum
        again = self.model.problem.attempt(fresh, with_covariance)
        is_better = again.ending == "converged" and again.point.value < point.value - 1e-3
        return again if is_better else optimum

    def _from_own_starts(self, with_covariance: bool, retry: bool) -> Optimum:
        problem = self.model.problem
        starts = self._starts()
        if self.model.variant.has_heavy_tails and retry:
            starts = chain(self._best_first(list(islice(starts, _HEAVY_TAIL_STARTS))), starts)
        optimum = problem.solve(starts if retry else [next(starts)], with_covariance)
        if self._simpler is None:
            return optimum

        is_optimum, stone = optimum.ending in ("converged", "singular"), self._stepping_stone
        if is_optimum and stone and optimum.point.value < stone.value - _CLEARLY_BETTER:
            return optimum
        nested = self._simpler.run()
        if (
            nested.ending != "converged"
            or is_optimum
            and optimum.point.value < nested.point.value + 1e-4
        ):
            return optimum
        # Descent from the nested optimum itself cannot end above it.
        inside = problem.attempt(self._start_at(nested.point, exactly=True), with_covariance)
        return inside if "converged" in (inside.ending, optimum.ending) else optimum

    def _best_first(self, starts: list[Start]) -> list[Start]:
        """Heavy tails give an optimum for each choice of outliers, so one start is not enough."""
        optima = [self.model.problem.attempt(start, with_covariance=False) for start in starts]
        values = [(optimum.ending != "converged", optimum.point.value) for optimum in optima]
        return [starts[i] for i in sorted(range(len(starts)), key=values.__getitem__)]

    def _starts(self) -> Iterator[Start]:
        model = self.model
        base = defaults = model.table.starting_values(None)
        if self._stepping_stone is not None:
            first = self._start_at(self._stepping_stone)
            base = first.parameters
            yield first
        yield model.start_at(defaults)
        if model.shape.n_m:
            yield from (model.start_at(self._scaled(base, "sd_m", by)) for by in (0.3, 2.5))
        # Noisy observations and a steady F make the inner problem nearly convex.
        yield model.start_at(self._scaled(self._scaled(defaults, "sd[", 2.0), "sd_f", 0.4))
        rng = np.random.default_rng(0)
        spread = [0.01 if "_curvature[" in name else 0.25 for name in model.table.position]
        for _ in range(_RANDOM_STARTS):
            yield model.start_at(base + rng.normal(0, spread))

    def _start_at(self, point: Point, exactly: bool = False) -> Start:
        """The simpler model's point in this one.

        Unless `exactly`, the new variances and any parameter far from its default start afresh,
        since near a limit the gradient is too small to lead away.
        """
        assert self._simpler is not None
        simpler, table = self._simpler.model, self.model.table
        parameters = table.starting_values(None)
        for j, entry in enumerate(table.entries):
            if entry.name in simpler.table.position:
                value = point.parameters[simpler.table.position[entry.name]]
                is_extreme = math.isfinite(entry.limits[0]) and abs(value - entry.start) > 3
                parameters[j] = entry.start if is_extreme and not exactly else value
            elif exactly and entry.is_spread:
                parameters[j] = entry.limits[0]
        report = simpler.shape.report.unpack(simpler.laplace.report(point))
        through = Reconstruction(np.exp(report["log_n"]), report["f"])
        return self.model.start_at(parameters, through, report["z"])

    def _scaled(self, parameters: Floats, prefix: str, factor: float) -> Floats:
        chosen = [name.startswith(prefix) for name in self.model.table.position]
        return parameters + math.log(factor) * np.array(chosen)
