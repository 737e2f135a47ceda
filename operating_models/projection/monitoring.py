"""How a stock's fleets go on being observed after its real data end.

Each fleet repeats its last six years to the last catch: which cells were observed, and their
weights, CVs and sample sizes. Six years hold whole cycles of a survey in every second or third
year. A survey without data in the last three of them has ended.
"""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from mse.core.arrays import Floats, Ints
from mse.core.data import BIOLOGY
from mse.core.fleet import Fleet
from mse.core.processes import ObservationProcess
from mse.core.stock import Stock
from mse.management.basis.from_fit import SILENCE, last_catch_year
from operating_models.observing.composition import total_and_composition, unit_of_total
from operating_models.observing.lognormal import with_errors
from operating_models.observing.totals import fleet_weight, with_values

CYCLE = 6
_DESIGN = ("weights", "total_cv", "sample_size", "mean_weight")


@dataclass(frozen=True, eq=False)
class Programme:
    """One fleet over the past and the years to come.

    Attributes:
        real_weight: The weights at age behind the real fleet's totals.
        fleet: The real data that are kept, then missing values with the design of each year.
        sources: For each of its years, the row of the real fleet that it repeats; -1 where
            nothing is to be simulated.
        lead: One if its data reach into the assessment year.
    """

    real: Fleet
    real_weight: Floats
    fleet: Fleet
    sources: Ints
    lead: int

    def until(self, year: int, values: Floats, total: Floats) -> Fleet:
        """The fleet with these observations, as far as `year`."""
        fleet, count = self.fleet, year - int(self.fleet.years[0]) + 1
        if count < 1:
            return fleet.until(year)
        tables = {n: t[:count] for n in ("years", *_DESIGN) if (t := getattr(fleet, n)) is not None}
        totals = None if fleet.total is None else total[:count]
        return replace(fleet, values=values[:count], total=totals, **tables)

    def sample(
        self,
        row: int,
        process: ObservationProcess,
        prediction: Floats,
        weight: Floats,
        rng: np.random.Generator | None,
    ) -> tuple[Floats, float]:
        """One year's values and total, from one-row tables. Without `rng` they have no error."""
        source = int(self.sources[row])
        observed = np.isfinite(self.real.values[source : source + 1])
        if process.kind == "lognormal":
            values = prediction if rng is None else with_errors(process, prediction, rng)
            return np.where(observed, values, np.nan)[0], self.total_of(values, source)
        if rng is None:
            return prediction[0], float((prediction * unit_of_total(process, weight)).sum())
        total, values = total_and_composition(process, prediction, weight, observed, rng)
        return values[0], float(total[0])

    def total_of(self, values: Floats, source: int) -> float:
        """The total that goes with one year's values, in the unit of the real totals."""
        real = self.real
        if real.total is None:
            return np.nan
        total = with_values(
            real, np.broadcast_to(values, real.values.shape), self.real_weight
        ).total
        return float(np.asarray(total)[source])


def programme(stock: Stock, fleet: Fleet, *, real_until: int, last_year: int) -> Programme:
    """The fleet's plan up to `last_year`. Its real data are kept up to `real_until`."""
    end = last_catch_year(stock)
    is_survey = fleet in stock.surveys
    seen = fleet.years[_has_data(fleet)]
    cycle = np.arange(max(end - CYCLE + 1, fleet.years[0]), end + 1)
    if not is_survey:
        cycle = cycle[np.isin(cycle, seen)]
    if len(cycle) == 0 or not (seen > end - SILENCE).any():
        kept = fleet.until(end)
        return Programme(fleet, fleet_weight(stock, fleet), kept, np.full(len(kept.years), -1), 0)

    lead = int(is_survey and seen[-1] > end)
    real_until = min(real_until, end + lead)
    years = np.arange(fleet.years[0], last_year + 1)
    repeated = cycle[(years - end - 1) % len(cycle)]
    sources = np.where((years > real_until) & np.isin(repeated, seen), repeated - years[0], -1)
    is_real = years <= min(real_until, fleet.years[-1])
    rows = np.where(sources >= 0, sources, np.minimum(years, fleet.years[-1]) - years[0])
    design = {name: t[rows] for name in _DESIGN if (t := getattr(fleet, name)) is not None}
    grown = replace(
        fleet,
        years=years,
        values=np.where(is_real[:, None], fleet.values[rows], np.nan),
        total=None if fleet.total is None else np.where(is_real, fleet.total[rows], np.nan),
        **design,
    )
    return Programme(fleet, fleet_weight(stock, fleet), grown, sources, lead)


def _has_data(fleet: Fleet) -> Any:
    observed = np.isfinite(fleet.values).any(axis=1)
    return observed if fleet.total is None else observed | np.isfinite(fleet.total)


def process_of_year(process: ObservationProcess, source: int, latest: int) -> ObservationProcess:
    """The errors of row `source` with the catchability of row `latest`, as one-row tables."""
    rows: dict[str, Any] = {
        field.name: table[source : source + 1]
        for field in fields(process)
        if field.name != "correlation" and np.ndim(table := getattr(process, field.name))
    }
    rows["catchability"] = process.catchability[latest : latest + 1]
    return replace(process, **rows)


@dataclass(frozen=True, eq=False)
class Monitoring:
    """A stock's data as they will grow.

    Attributes:
        stock: Over all years. Biology that is not yet known is its recent mean.
        programmes: For `stock.fleets`, then `stock.catch_fleets`.
        weights: For each, the weights at age behind its totals.
    """

    stock: Stock
    programmes: tuple[Programme, ...]
    weights: tuple[Floats, ...]

    def data(self, year: int, values: list[Floats], totals: list[Floats]) -> Stock:
        """What an assessment in `year` is given."""
        stock, first = self.stock, int(self.stock.years[0])
        fleets = [
            plan.until(year - 1 + plan.lead, table, total)
            for plan, table, total in zip(self.programmes, values, totals, strict=True)
        ]
        count = year - first + max(plan.lead for plan in self.programmes)
        return replace(
            stock,
            years=stock.years[:count],
            catch=fleets[0],
            surveys=tuple(fleets[1 : len(stock.fleets)]),
            catch_fleets=tuple(fleets[len(stock.fleets) :]),
            **{name: getattr(stock, name)[:count] for name in BIOLOGY},
        )


def monitoring(stock: Stock, *, recent: Ints, real_until: int, last_year: int) -> Monitoring:
    """Extend the stock to `last_year`. `recent` holds the rows whose biology is averaged."""
    years = np.arange(stock.years[0], last_year + 1)
    plans = tuple(
        programme(stock, fleet, real_until=real_until, last_year=last_year)
        for fleet in (*stock.fleets, *stock.catch_fleets)
    )
    biology: dict[str, Any] = {}
    for name in BIOLOGY:
        known = getattr(stock, name)[: len(years)]
        future = np.tile(known[recent].mean(axis=0), (len(years) - len(known), 1))
        biology[name] = np.vstack([known, future])
    fleets = [plan.fleet for plan in plans]
    grown = replace(
        stock,
        years=years,
        catch=fleets[0],
        surveys=tuple(fleets[1 : len(stock.fleets)]),
        catch_fleets=tuple(fleets[len(stock.fleets) :]),
        **biology,
    )
    return Monitoring(grown, plans, tuple(fleet_weight(grown, fleet) for fleet in fleets))
