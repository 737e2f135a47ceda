"""Which model is fitted: the switches, the configuration, and the first year's prior."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimators.sam.switches import Switches
from mse.core.config import Config, Coupling, FisheryConfig
from mse.core.errors import InputError
from mse.core.fishery import Fishery
from mse.core.stock import ObservationSeries, Stock

FStates = tuple[int | None, ...]


@dataclass(frozen=True, eq=False)
class Variant:
    """A model in full, on one stock.

    Attributes:
        stock: With the configuration that the model uses.
        anchored: The positions of the first-year ages whose numbers have a weak prior.
        rounded: Whether the corner of a hockey stick is rounded.
        changed: Whether the equations are a subclass's, of which nothing can be assumed.
    """

    stock: Stock
    switches: Switches
    smooth: bool
    anchored: tuple[int, ...] = ()
    rounded: bool = False
    changed: bool = False

    def __post_init__(self) -> None:
        stock = self.stock
        if len(stock.ages) < 2 or len(stock.years) < 3:
            raise InputError("a state-space model needs at least 2 ages and 3 years")
        if all(state is None for own in self.f_states for state in own[stock.fbar_columns]):
            raise InputError(
                "there is no catch at the Fbar ages {}-{}".format(*self.config.fbar_ages)
            )
        if self.is_separable and (len(self.fisheries) > 1 or self.n_f < 2):
            raise InputError("separable F needs one fishery with at least two F states")

    @property
    def config(self) -> Config:
        """The configuration that the model uses."""
        return self.stock.config

    @cached_property
    def series(self) -> tuple[ObservationSeries, ...]:
        """Each fishery's catch in turn, then any sums of them, then the surveys."""
        return self.stock.series()

    @cached_property
    def fisheries(self) -> tuple[Fishery, ...]:
        """Those that have their own F."""
        return self.stock.fisheries if self.config.fisheries else (self.stock.whole_fishery,)

    @property
    def fishing(self) -> tuple[Config | FisheryConfig, ...]:
        """The settings of each one's F."""
        return self.config.fisheries or (self.config,)

    @property
    def is_separable(self) -> bool:
        """Whether F is a level times a shape, and not a random walk."""
        return self.fishing[0].f_correlation == "separable"

    @property
    def has_corner(self) -> bool:
        """Whether the likelihood has a corner, on which a search can stick."""
        return self.config.recruitment == "hockey-stick" and not self.rounded

    def takers(self, series: ObservationSeries) -> tuple[int, ...]:
        """The positions of the fisheries whose catch a series is."""
        names = [fishery.name for fishery in self.fisheries]
        return tuple(map(names.index, series.fisheries)) or (0,) * series.is_catch

    @cached_property
    def f_states(self) -> tuple[FStates, ...]:
        """For each fishery and age, the position of its F state, if any catch informs it."""
        informed: set[int | None] = set()
        for series in self.series:
            has_catch = np.isfinite(series.fleet.values).sum(axis=0).tolist()
            for k in self.takers(series):
                groups: Coupling = self.fishing[k].f_states[self.stock.columns(series.fleet)]
                informed.update(g for g, seen in zip(groups, has_catch, strict=True) if seen)
        order = {group: i for i, group in enumerate(sorted(g for g in informed if g is not None))}
        return tuple(tuple(order.get(g) for g in each.f_states) for each in self.fishing)  # type: ignore[arg-type]

    @cached_property
    def f_cells(self) -> list[tuple[int, int]]:
        """For each F state, the positions of the first fishery and age that have it."""
        cells = [(s, k, a) for k, own in enumerate(self.f_states) for a, s in enumerate(own)]
        first = {state: (k, age) for state, k, age in reversed(cells) if state is not None}
        return [first[state] for state in range(len(first))]

    @cached_property
    def f_blocks(self) -> tuple[tuple[str, tuple[int, ...]], ...]:
        """Each fishery's kind of correlation, and its states. A shared state is the last one's."""
        owner = {s: k for k, own in enumerate(self.f_states) for s in own if s is not None}
        blocks = [
            tuple(sorted(s for s in owner if owner[s] == k)) for k in range(len(self.fishing))
        ]
        return tuple(
            (each.f_correlation if len(states) > 1 else "independent", states)
            for each, states in zip(self.fishing, blocks, strict=True)
        )

    @property
    def n_f(self) -> int:
        """The number of F states."""
        return len(self.f_cells)

    @property
    def n_m(self) -> int:
        """The number of deviations in M. The two oldest ages share one."""
        return 0 if self.switches.deviations == "none" else len(self.stock.ages) - 1

    @property
    def heavy_tails(self) -> tuple[float, ...]:
        """The share of t(3) in recruitment, and in survival into each later age."""
        return self.config.process_heavy_tails or (0.0,) * len(self.stock.ages)

    @property
    def has_heavy_tails(self) -> bool:
        """Whether any error is mixed with a t distribution."""
        tails = [series.settings.heavy_tails for series in self.series]
        return any((self.config.f_heavy_tails, *self.heavy_tails, *tails))

    def modelled_columns(self, series: ObservationSeries) -> np.ndarray:
        """Which of a series' columns the model uses: all but the catch at unfished ages."""
        if not series.is_catch:
            return np.ones(series.fleet.n_columns, dtype=bool)
        own = [self.f_states[k][self.stock.columns(series.fleet)] for k in self.takers(series)]
        return np.array([any(state is not None for state in age) for age in zip(*own, strict=True)])

    def nested(self) -> "Variant | None":
        """The next simpler model that this one contains."""
        switches = self.switches.nested()
        return None if switches is None else replace(self, switches=switches)


def unseen_cohorts(stock: Stock) -> tuple[int, ...]:
    """The first-year ages, by position, that no fleet sees before they reach the oldest age.

    The data allow such a cohort to be empty, so under a flat prior its log N can fall for ever.
    """
    seen, oldest = np.zeros(stock.maturity.shape, dtype=bool), len(stock.ages) - 1
    for series in stock.series():
        if (fleet := series.fleet).has_ages:
            observed = np.isfinite(fleet.values)
            if series.settings.plus_group and fleet.ages[-1] < stock.ages[-1]:
                observed[:, -1] = False
            seen[stock.rows(fleet), stock.columns(fleet)] |= observed
    return tuple(
        age for age in range(1, oldest + 1) if not seen.diagonal(age)[: max(oldest - age, 1)].any()
    )
