"""Which model is fitted: the switches, the configuration, and the first year's prior."""

from dataclasses import dataclass, replace

import numpy as np

from estimators.state_space.switches import Switches
from mse.core.config import Config
from mse.core.stock import Stock


@dataclass(frozen=True)
class Variant:
    """A model in full.

    Attributes:
        anchored: The positions of the first-year ages whose numbers have a weak prior.
    """

    switches: Switches
    config: Config
    smooth: bool
    anchored: tuple[int, ...] = ()

    @property
    def has_heavy_tails(self) -> bool:
        """Whether any error is mixed with a t distribution."""
        config = self.config
        tails = (config.f_heavy_tails, *config.process_heavy_tails)
        return any(tails) or any(fleet.heavy_tails for fleet in config.fleets)

    def nested(self) -> "Variant | None":
        """The next simpler model that this one contains."""
        switches = self.switches.nested()
        return None if switches is None else replace(self, switches=switches)


def unseen_cohorts(stock: Stock) -> tuple[int, ...]:
    """The first-year ages, by position, that no fleet sees before they reach the oldest age.

    The data allow such a cohort to be empty, so under a flat prior its log N can fall for ever.
    """
    seen, oldest = np.zeros(stock.maturity.shape, dtype=bool), len(stock.ages) - 1
    for fleet, settings in zip(stock.fleets, stock.config.fleets, strict=True):
        if fleet.has_ages:
            observed = np.isfinite(fleet.values)
            if settings.plus_group and fleet.ages[-1] < stock.ages[-1]:
                observed[:, -1] = False
            seen[stock.rows(fleet), stock.columns(fleet)] |= observed
    return tuple(
        age for age in range(1, oldest + 1) if not seen.diagonal(age)[: max(oldest - age, 1)].any()
    )
