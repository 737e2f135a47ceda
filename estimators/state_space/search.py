"""The order in which starts are tried."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from estimators.common.cohort_analysis import Reconstruction
from estimators.common.solution import Start
from estimators.engine.model import Floats
from estimators.engine.optimum import Optimum
from estimators.state_space.assessment import Assessment
from mse.core.fit import Fit

_RANDOM_STARTS = 4


def best_optimum(
    model: Assessment,
    start: Fit | Mapping[str, float] | None,
    fixed: Mapping[str, float],
    with_covariance: bool,
    retry: bool = True,
) -> Optimum:
    """Fit from the given start, and otherwise from the nested model, the defaults, and others."""
    problem = model.problem
    if start:
        optimum = problem.attempt(model.start_from(start), with_covariance)
        if optimum.ending == "converged" or not retry:
            return optimum
    simpler = _Simpler.of(model, fixed)
    starts = _starts(model, simpler)
    optimum = problem.solve(starts if retry else [next(starts)], with_covariance)
    if simpler is None or model.variant.switches.nested() is None:
        return optimum
    if optimum.ending in ("converged", "singular") and optimum.point.value < simpler.value + 1e-4:
        return optimum
    # Descent from the nested optimum itself cannot end above it.
    inside = problem.attempt(simpler.start(model, exactly=True), with_covariance)
    return inside if inside.ending == "converged" or optimum.ending == "converged" else optimum


class _Simpler:
    """The optimum of the next simpler model."""

    def __init__(self, model: Assessment, optimum: Optimum) -> None:
        report = model.shape.report.unpack(model.laplace.report(optimum.point))
        self.value, self.z = optimum.point.value, report["z"]
        self.through = Reconstruction(np.exp(report["log_n"]), report["f"])
        self.values = dict(zip(model.table.position, optimum.point.parameters, strict=True))
        self.curvature = optimum.curvature
        self.at_limit = {n for n, on in zip(self.values, optimum.at_limit, strict=True) if on}

    @classmethod
    def of(cls, model: Assessment, fixed: Mapping[str, float]) -> "_Simpler | None":
        variant = model.variant.simpler()
        if variant is None:
            return None
        simpler = Assessment(model.stock, variant, rough=model.rough)
        shared = {name: value for name, value in fixed.items() if simpler.table.knows(name)}
        simpler.hold(shared)
        optimum = best_optimum(simpler, None, shared, with_covariance=False)
        return cls(simpler, optimum) if optimum.ending == "converged" else None

    def start(self, model: Assessment, exactly: bool = False) -> Start:
        """Its parameters in the larger model. Unless `exactly`, those at a limit start afresh."""
        parameters = model.table.starting_values(None)
        for j, entry in enumerate(model.table.entries):
            if entry.name in self.values and (exactly or entry.name not in self.at_limit):
                parameters[j] = self.values[entry.name]
            elif exactly and entry.is_spread:
                parameters[j] = entry.limits[0]
        is_alike = list(self.values) == list(model.table.position)
        return model.start_at(
            parameters, self.through, self.z, self.curvature if is_alike else None
        )


def _starts(model: Assessment, simpler: _Simpler | None) -> Iterator[Start]:
    defaults = model.table.starting_values(None)
    if simpler is not None:
        yield simpler.start(model)
    yield model.start_at(defaults)
    base = defaults if simpler is None else simpler.start(model).parameters
    through = None if simpler is None else simpler.through
    for factor in (0.3, 2.5):
        yield model.start_at(_scaled(model, base, "sd_m", factor), through)
    # Noisy observations and a steady F make the inner problem nearly convex.
    yield model.start_at(_scaled(model, _scaled(model, defaults, "sd[", 2.0), "sd_f", 0.4))
    rng = np.random.default_rng(0)
    steep = np.array(["_curvature[" in name for name in model.table.position])
    for _ in range(_RANDOM_STARTS):
        yield model.start_at(base + rng.normal(0, np.where(steep, 0.01, 0.25)), through)


def _scaled(model: Assessment, parameters: Floats, prefix: str, factor: float) -> Floats:
    chosen = [name.startswith(prefix) for name in model.table.position]
    return parameters + math.log(factor) * np.array(chosen)
