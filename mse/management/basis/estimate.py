"""What an assessment says of a stock, in the form that forecasts start from."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from mse.core.arrays import Floats, Ints
from mse.core.checks import check_years
from mse.core.errors import InputError
from mse.core.fit import Fit
from mse.management.basis.biology import CAUGHT, FISHERY_TRAITS, LANDED, TRAITS, Cells, mean_traits
from mse.management.basis.schedule import FisherySchedule, Schedule

Years = int | tuple[int, int]  # so many of the last years, or the first and the last


@dataclass(frozen=True, eq=False)
class EstimatedFishery:
    """One fishery's share of F at age, and its own tables like those of `Estimate`."""

    name: str
    share: Floats
    biology: Floats
    unmeasured: Cells


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimate:
    """A stock as it is perceived. Every table starts in `first_year`; they end apart.

    Attributes:
        numbers: At the start of each year, as years by ages. It may run past the catch.
        ssb: For the same years.
        fishing_mortality: For the years with catch data.
        biology: Years by traits by ages, in the order of the fields of `Schedule`. The weights of
            several fisheries count by their F.
        fbar_columns: The positions of the Fbar ages.
        mortality_deviation: M in the last year with catch, less the mean M of `biology`. It is
            None unless the catches see such a deviation.
        mortality_memory: The share of a deviation that is expected to last a year.
        unmeasured: The cells of `biology` that a mean over years skips. It may end earlier.
        fisheries: The parts of F, where the assessment tells several apart. They may end earlier.
        future: By year, biology that is given after `last_year`; NaN in the other cells.
        shares: By name, each fishery's share of the TAC, where a management procedure sets them.
        counts_landings: Whether its catch weights are those of the landings alone.
        fit: The fit that it comes from, if any.
    """

    first_year: int
    numbers: Floats
    ssb: Floats
    fishing_mortality: Floats
    biology: Floats
    fbar_columns: slice
    plus_group: bool
    mortality_deviation: Floats | None = None
    mortality_memory: float = 0.0
    unmeasured: Cells | None = None
    fisheries: tuple[EstimatedFishery, ...] = ()
    future: Mapping[int, Floats] = field(default_factory=dict)
    shares: Mapping[str, float] | None = None
    counts_landings: bool = False
    fit: Fit | None = None

    @property
    def last_year(self) -> int:
        """The last year with numbers at age."""
        return self.first_year + len(self.numbers) - 1

    @property
    def last_catch_year(self) -> int:
        """The last year whose catch is known, be it zero."""
        return self.first_year + len(self.fishing_mortality) - 1

    @property
    def status_quo(self) -> float:
        """Fbar in the last year with catch data; zero if the fishery was closed."""
        at_age = self.fishing_mortality[-1, self.fbar_columns]
        return float(at_age.sum()) / len(at_age)

    def biology_rows(self, years: Years) -> Ints:
        """The rows of `biology` for some years. A count of them ends with the catch data."""
        if isinstance(years, int | np.integer):
            return np.arange(len(self.fishing_mortality))[-years:]
        first, last = check_years("the years of biology or selectivity", years)
        if first < self.first_year or last >= self.first_year + len(self.biology):
            known = f"{self.first_year}-{self.first_year + len(self.biology) - 1}"
            raise InputError(f"the years {first}-{last} are not within the estimates of {known}")
        return np.arange(first, last + 1) - self.first_year

    def fished_rows(self, years: Years) -> Ints:
        """The rows of those of some years that were fished. A count skips the closed years."""
        fished = np.flatnonzero(self.fishing_mortality[:, self.fbar_columns].any(axis=1))
        counted = isinstance(years, int | np.integer)
        rows = fished[-years:] if counted else np.intersect1d(fished, self.biology_rows(years))  # type: ignore[operator]
        if len(rows) == 0:
            when = "every year" if counted else "{}-{}".format(*years)  # type: ignore[misc]
            raise InputError(f"F is zero at the Fbar ages in {when}, so there is no selectivity")
        return rows

    def selectivity(self, n_years: Years) -> Floats:
        """Mean F at age over the last `n_years` that were fished, scaled to an Fbar of one."""
        total = self.fishing_mortality[self.fished_rows(n_years)].sum(axis=0)
        main = total[self.fbar_columns]
        return total * (len(main) / main.sum())

    def recent(self, n_years: int) -> Schedule:
        """Mean biology and selectivity over the last `n_years` with catch data."""
        return self.mean_schedule(n_years, n_years)

    def mean_schedule(self, biology_years: Years, selectivity_years: Years) -> Schedule:
        """The means of the measured biology of some years, and of the selectivity of others."""
        rows, fished = self.biology_rows(biology_years), self.fished_rows(selectivity_years)
        traits = mean_traits(self.biology, self.unmeasured, rows)
        schedule = self.schedule(traits, self.selectivity(selectivity_years))
        if not self.fisheries:
            return schedule
        return schedule.fished_by([self._part(own, rows, fished) for own in self.fisheries])

    def _part(self, fishery: EstimatedFishery, rows: Ints, fished: Ints) -> FisherySchedule:
        whole, last = self.fishing_mortality, len(fishery.share) - 1
        own = whole * fishery.share[np.minimum(np.arange(len(whole)), last)]
        is_open = own[fished].any()
        used = fished if is_open else np.flatnonzero(own.any(axis=1))[-len(fished) :]
        rows = rows - max(rows[-1] - len(fishery.biology) + 1, 0)
        traits = mean_traits(fishery.biology, fishery.unmeasured, rows[rows >= 0])
        pattern = own[used].sum(axis=0) / whole[fished].sum(axis=0)[self.fbar_columns].mean()
        return FisherySchedule(
            name=fishery.name,
            pattern=pattern,
            level=pattern[self.fbar_columns].mean(),
            effort=float(is_open),
            **{name: traits[TRAITS.index(name)] for name in FISHERY_TRAITS},
        )

    def schedule(self, traits: Floats, selectivity: Floats) -> Schedule:
        """A schedule of this stock from a table whose first axis is the traits."""
        named = dict(zip(TRAITS, traits, strict=True))
        return Schedule(**named, selectivity=selectivity, plus_group=self.plus_group)

    def given(self, year: int) -> Floats | None:
        """What is known of a year's biology, as traits by ages with NaN for the rest."""
        row = year - self.first_year
        if row >= len(self.biology):
            return self.future.get(year)
        if self.unmeasured is None or row >= len(self.unmeasured):
            return self.biology[row]
        return np.where(self.unmeasured[row], np.nan, self.biology[row])

    def in_year(self, schedule: Schedule, year: int) -> Schedule:
        """`schedule`, with what is left in that year of the last deviation in M."""
        if self.mortality_deviation is None:
            return schedule
        left = self.mortality_deviation * self.mortality_memory ** (year - self.last_catch_year)
        return replace(schedule, natural_mortality=schedule.natural_mortality + left)

    def in_landings(self) -> Estimate:
        """The estimate in which only the landed part of a fish's weight counts as catch."""
        traits = np.arange(len(TRAITS))
        traits[CAUGHT] = LANDED

        def landed(own: Any) -> Any:
            unmeasured = None if own.unmeasured is None else own.unmeasured[:, traits]
            return replace(own, biology=own.biology[:, traits], unmeasured=unmeasured)

        mean = self.recent(3)
        future = {year: given.copy() for year, given in self.future.items()}
        for given in future.values():
            given[[CAUGHT, LANDED]] = mean.with_given(given).landed_weight
        fisheries = tuple(map(landed, self.fisheries))
        return replace(landed(self), fisheries=fisheries, future=future, counts_landings=True)
