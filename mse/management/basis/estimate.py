"""What an assessment says of a stock, in the form that forecasts start from."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from mse.core.arrays import Floats, filled_from_nearest
from mse.core.errors import InputError
from mse.core.fit import Fit
from mse.core.stock import Stock
from mse.management.basis.schedule import Schedule

# A survey without data in this many years to the last catch has ended.
SILENCE = 3
# The order of the second axis of `Estimate.biology`.
TRAITS = (
    "natural_mortality",
    "maturity",
    "stock_weight",
    "catch_weight",
    "landed_weight",
    "f_before_spawning",
    "m_before_spawning",
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Estimate:
    """A stock as it is perceived. Every table starts in `first_year`; they end apart.

    Attributes:
        numbers: At the start of each year, as years by ages. It may run past the catch.
        ssb: For the same years.
        fishing_mortality: For the years with catch data.
        biology: Years by traits by ages, in the order of the fields of `Schedule`.
        fbar_columns: The positions of the Fbar ages.
        mortality_deviation: M in the last year with catch, less the mean M of `biology`. It is
            None unless the catches see such a deviation.
        mortality_memory: The share of a deviation that is expected to last a year.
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

    @property
    def last_year(self) -> int:
        """The last year with numbers at age."""
        return self.first_year + len(self.numbers) - 1

    @property
    def last_catch_year(self) -> int:
        """The last year with an F that rests on catch data."""
        return self.first_year + len(self.fishing_mortality) - 1

    @property
    def status_quo(self) -> float:
        """Fbar in the last year with catch data."""
        at_age = self.fishing_mortality[-1, self.fbar_columns]
        return float(at_age.sum()) / len(at_age)

    def selectivity(self, n_years: int) -> Floats:
        """Mean F at age over the last `n_years` that were fished, scaled to an Fbar of one."""
        fished = self.fishing_mortality[:, self.fbar_columns].any(axis=1)
        total = self.fishing_mortality[fished][-n_years:].sum(axis=0)
        main = total[self.fbar_columns]
        if not main.any():
            raise InputError("F is zero at the Fbar ages in every year")
        return total * (len(main) / main.sum())

    def recent(self, n_years: int) -> Schedule:
        """Mean biology and selectivity over the last `n_years` with catch data."""
        traits = self.biology[: len(self.fishing_mortality)][-n_years:]
        return self.schedule(traits.sum(axis=0) / len(traits), self.selectivity(n_years))

    def schedule(self, traits: Floats, selectivity: Floats) -> Schedule:
        """A schedule of this stock from a table whose first axis is the traits."""
        named = dict(zip(TRAITS, traits, strict=True))
        return Schedule(**named, selectivity=selectivity, plus_group=self.plus_group)

    def in_year(self, schedule: Schedule, year: int) -> Schedule:
        """`schedule`, with what is left in that year of the last deviation in M."""
        if self.mortality_deviation is None:
            return schedule
        left = self.mortality_deviation * self.mortality_memory ** (year - self.last_catch_year)
        return replace(schedule, natural_mortality=schedule.natural_mortality + left)


def last_catch_year(stock: Stock) -> int:
    """The last year in which any catch was observed."""
    observed = np.isfinite(stock.catch.values).any(axis=1)
    if stock.catch.total is not None:
        observed = observed | np.isfinite(stock.catch.total)
    if not observed.any():
        raise InputError(f"{stock.name} has no catch data")
    return int(stock.catch.years[observed][-1])


def with_catch_weights(stock: Stock) -> Stock:
    """The stock with each catch weight of zero taken from the nearest year that has one.

    Files have a zero where no fish was weighed, and a mean over years must not count it.
    """
    unweighed = (stock.catch_weight == 0) & stock.catch_weight.any(axis=0)
    if not unweighed.any():
        return stock
    catch, landings = (
        filled_from_nearest(np.where(unweighed & (table == 0) & table.any(axis=0), np.nan, table))
        for table in (stock.catch_weight, stock.landings_weight)
    )
    return replace(stock, catch_weight=catch, landings_weight=landings)


def biology_table(stock: Stock, natural_mortality: Floats) -> Floats:
    """A stock's biology as years by traits by ages."""
    own = {
        "natural_mortality": natural_mortality,
        "landed_weight": stock.landed_fraction * stock.landings_weight,
    }
    return np.stack([own[t] if t in own else getattr(stock, t) for t in TRAITS], axis=1)


def expected_mortality(fit: Fit) -> Floats:
    """M without its random deviations: θ·M*."""
    given = fit.stock.natural_mortality
    if fit.processes is not None:
        return fit.processes.mortality.theta * given
    if fit.natural_mortality is not None:
        return np.where(np.isfinite(fit.natural_mortality), fit.natural_mortality, given)
    return given


def fitted_deviation(fit: Fit, row: int) -> Floats:
    """One year's M less its mean; zero where the fit has no estimate of it."""
    if fit.natural_mortality is None:
        return np.zeros(len(fit.stock.ages))
    return np.nan_to_num(fit.natural_mortality[row] - expected_mortality(fit)[row])


def estimate_from(fit: Fit, *, to_the_end: bool = False) -> Estimate:
    """The estimate in a fit, up to the year after the last catch, or else `to_the_end`."""
    if fit.numbers is None or fit.fishing_mortality is None:
        raise InputError(f"model {fit.model} gives no numbers and F at age, which are needed here")
    stock = fit.stock
    catch_rows = last_catch_year(stock) - int(stock.years[0]) + 1
    known = np.isfinite(fit.numbers.sum(axis=1))[: None if to_the_end else catch_rows + 1]
    fished = (known & np.isfinite(fit.fishing_mortality.sum(axis=1))[: len(known)])[:catch_rows]
    if not fished.any():
        raise InputError(f"model {fit.model} has no year with finite numbers and F at every age")
    end = int(np.flatnonzero(fished)[-1]) + 1
    gaps = np.flatnonzero(~fished[:end])
    first = int(gaps[-1]) + 1 if len(gaps) else 0
    rows = slice(first, end + int(np.cumprod(known[end:]).sum()))
    deviation, memory = None, 0.0
    process = None if fit.processes is None else fit.processes.mortality
    if process is not None and process.seen_by_data and process.deviations != "none":
        deviation, memory = fitted_deviation(fit, end - 1), process.year_correlation
    return Estimate(
        first_year=int(stock.years[first]),
        numbers=fit.numbers[rows],
        ssb=fit.ssb.estimate[rows],
        fishing_mortality=fit.fishing_mortality[first:end],
        biology=biology_table(with_catch_weights(stock), expected_mortality(fit))[rows],
        fbar_columns=stock.fbar_columns,
        plus_group=stock.config.plus_group,
        mortality_deviation=deviation,
        mortality_memory=memory,
    )
