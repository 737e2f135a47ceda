"""The stochastic forecast as a stage of the loop."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from mse.core.checks import check_count
from mse.management.basis.estimate import Estimate
from mse.management.rules.outlook import Prospect, StrategyError
from mse.management.short_term.assumptions import Assumptions
from mse.management.short_term.deterministic import ShortTermForecast, intermediate_target
from mse.management.short_term.ensemble import draw_ensemble
from mse.management.short_term.options import MedianProspect


@dataclass(frozen=True, kw_only=True)
class StochasticForecast(ShortTermForecast):
    """The medians of `mse.forecast` from each year's fit, whose recruits are resampled.

    It needs a full assessment, which then computes its standard errors, and so is far slower.
    """

    replicates: int = 200
    f_uncertainty: bool = False
    uses_standard_errors: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        check_count("replicates", self.replicates)

    def __call__(self, estimate: Estimate, year: int, limits: Mapping[int, float]) -> Prospect:
        """The prospect for `year`. `limits` holds the catches allowed in earlier years."""
        if estimate.fit is None:
            raise StrategyError("a stochastic forecast needs a full assessment, not a shortcut")
        first, last = estimate.first_year, min(estimate.last_year, estimate.last_catch_year + 1)
        fished = (first + estimate.fished_rows(self.selectivity_years)).tolist()
        assumptions = Assumptions(
            biology_years=(max(last - self.biology_years + 1, first), last),
            selectivity_years=(fished[0], fished[-1]),
            recruitment_years=(self.recruitment_from, last) if self.recruitment_from else None,
            shares=estimate.shares,
            f_uncertainty=self.f_uncertainty,
        )
        between = range(estimate.last_catch_year + 1, year)
        # Seeded by the estimate, so that its Monte Carlo error differs between replicates.
        ensemble = draw_ensemble(
            estimate.fit,
            np.random.default_rng(round(1e4 * (estimate.ssb[-1] / estimate.ssb[0]))),
            assumptions,
            replicates=self.replicates,
            n_years=len(between) + 1,
            landings=estimate.counts_landings,
            label=None,
        )
        status_quo = estimate.status_quo
        targets = [
            intermediate_target(self.intermediate, limits.get(y), status_quo) for y in between
        ]
        return MedianProspect(ensemble, ensemble.run(targets)[-1].following)
