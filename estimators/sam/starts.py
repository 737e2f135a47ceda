"""Where the search for one model's optimum begins."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from estimators.engine.laplace import Point
from estimators.engine.model import Floats
from estimators.engine.optimiser import Descent, descend
from estimators.framework.assessment import Start
from estimators.sam.assessment import SamAssessment, standard_normals

_RANDOM_STARTS = 4
_ROUGH = 0.2  # a rough fit stops when a step promises less than this
_EXTREME_F = (0.07, 1.2)  # at the oldest ages
_LASTING = {"phi_m": 0.9, "rho_m": 0.8}
_SAME_VALUE, _SAME_LOG_N = 0.5, 0.1


class Starts:
    """A model's starts. The first is a rough fit of the next simpler model, if there is one."""

    def __init__(self, model: SamAssessment, fixed: Mapping[str, float]) -> None:
        self.model, self._fixed = model.hold(fixed).impatient(), fixed

    @cached_property
    def simpler(self) -> "Starts | None":
        """Those of the nested model."""
        variant = self.model.variant.nested()
        if variant is None:
            return None
        model = self.model.of_variant(variant)
        return Starts(model, {n: v for n, v in self._fixed.items() if model.table.knows(n)})

    @cached_property
    def stepping_stone(self) -> Point | None:
        """Where the nested model's rough fit ended."""
        rough = self.simpler and self.simpler.rough_fit(next(self.simpler.in_order()))
        return rough.point if rough else None

    def in_order(self) -> Iterator[Start]:
        """The best start, and then others to try if it fails."""
        model = self.model
        base = defaults = model.table.starting_values(None)
        if self.stepping_stone is not None:
            first = self.from_simpler(self.stepping_stone)
            base = first.parameters
            yield first
        yield model.start_at(defaults)
        if model.variant.n_m:
            yield from (model.start_at(self._scaled(base, "sd_m", by)) for by in (0.3, 2.5))
        # Noisy observations and a steady F make the inner problem nearly convex.
        yield model.start_at(self._scaled(self._scaled(defaults, "sd[", 2.0), "sd_f", 0.4))
        rng = np.random.default_rng(0)
        spread = [0.01 if "_curvature[" in name else 0.25 for name in model.table.position]
        for _ in range(_RANDOM_STARTS):
            yield model.start_at(base + rng.normal(0, spread))

    def rivals_of(self, known: Point | None) -> list[Descent]:
        """Rough fits that head for other optima than `known`, and than each other."""
        seen, rivals = [known] if known else [], []
        for rough in self._rough_rivals:
            if not any(self.are_alike(rough.point, point) for point in seen):
                seen.append(rough.point)
                rivals.append(rough)
        return rivals

    def has_rival_level_with(self, point: Point) -> bool:
        """Whether a rival's rough fit ends about as low."""
        return any(abs(x.point.value - point.value) < _SAME_VALUE for x in self._rough_rivals)

    def are_alike(self, one: Point, other: Point) -> bool:
        """Whether two points differ by no more than rough fits of one optimum would."""
        apart = self.model.laplace.path(one).states - self.model.laplace.path(other).states
        in_numbers = np.abs(self.model.traced.states.unpack(apart)["log_n"]).mean()
        return abs(one.value - other.value) < _SAME_VALUE and in_numbers < _SAME_LOG_N

    def from_simpler(
        self, point: Point, exactly: bool = False, changed: Mapping[str, float] | None = None
    ) -> Start:
        """The simpler model's point in this one, with the new parameters `changed`.

        Unless `exactly`, the new variances and any parameter far from its default start afresh,
        since near a limit the gradient is too small to lead away.
        """
        assert self.simpler is not None
        simpler, table = self.simpler.model, self.model.table
        parameters = table.starting_values(changed)
        for j, entry in enumerate(table.entries):
            if entry.name in simpler.table.position:
                value = point.parameters[simpler.table.position[entry.name]]
                is_extreme = math.isfinite(entry.limits[0]) and abs(value - entry.start) > 3
                parameters[j] = entry.start if is_extreme and not exactly else value
            elif exactly and entry.is_spread:
                parameters[j] = entry.limits[0]
        warm = simpler.warm_start(point)
        z = None if changed else standard_normals(warm)
        return self.model.start_at(parameters, simpler.reconstruction(point), z, warm)

    @cached_property
    def _rough_rivals(self) -> list[Descent]:
        return [rough for start in self._rival_starts() if (rough := self.rough_fit(start))]

    def _rival_starts(self) -> Iterator[Start]:
        """One for each way in which these likelihoods are known to have a second optimum."""
        model, simpler = self.model, self.simpler
        if simpler is None:
            # With catchability a curve over age, a large stock with a dome in F can fit as well
            # as a small one without.
            if model.variant.smooth:
                yield from (model.start_with_oldest_f(f) for f in _EXTREME_F)
            return
        yield from (self.from_simpler(r.point) for r in simpler.rivals_of(self.stepping_stone))
        # Deviations in M can be yearly noise, or a drift that lasts for decades.
        is_newly_correlated = (
            model.variant.switches.correlated > simpler.model.variant.switches.correlated
        )
        if is_newly_correlated and self.stepping_stone:
            lasting = {name: value for name, value in _LASTING.items() if model.table.knows(name)}
            yield self.from_simpler(self.stepping_stone, changed=lasting)

    def rough_fit(self, start: Start, enough: float = _ROUGH) -> Descent | None:
        """A descent that stops when a step promises under `enough`; None if it fails."""
        point = self.model.first_point(start)
        if math.isinf(point.value):
            return None
        descent = descend(self.model.laplace, point, self.model.space, enough=enough)
        return descent if descent.ending == "converged" else None

    def _scaled(self, parameters: Floats, prefix: str, factor: float) -> Floats:
        chosen = [name.startswith(prefix) for name in self.model.table.position]
        return parameters + math.log(factor) * np.array(chosen)
