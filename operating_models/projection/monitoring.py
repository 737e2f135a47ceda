"""How a stock goes on being observed after its real data end.

Each fleet repeats its last six years to the last catch: which cells were observed, and their
weights, CVs and sample sizes. Six years hold whole cycles of a survey in every second or third
year. A catch skips the years in which it was closed. A survey or a tagging programme without data
in the last three years has ended; otherwise the programme repeats its last year of recaptures.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from mse.core.arrays import Floats, Ints
from mse.core.data import BIOLOGY
from mse.core.fleet import FLEET_TABLES, Fleet, Tags
from mse.core.processes import TagProcess
from mse.core.stock import Stock
from mse.management.basis.biology import TRAITS, mean_traits, measured_biology, with_catch_weights
from mse.management.basis.from_fit import SILENCE, last_catch_year
from operating_models.observation.prediction import reports_catch
from operating_models.observation.sampling import Sampling, in_rows, without_extra_sd

CYCLE = 6
_GROUPS = ("surveys", "catch_fleets", "summed_catches", "tags")


@dataclass(frozen=True, eq=False)
class Plan:
    """A fleet or a tagging programme over the past and the years to come.

    Attributes:
        template: Its real data up to `real_until`, and then copies that show the cells to fill.
        rows: For each of the template's, the row of the real data that it repeats.
        lead: One if its data reach into the assessment year.
    """

    template: Any
    rows: Ints
    real_until: int
    lead: int = 0


@dataclass(frozen=True, eq=False)
class Monitoring:
    """A stock's data as they will grow.

    Attributes:
        stock: The template of all years. Biology that is not given is its recent mean.
        plans: By the name of the stock's field, then in its order.
        given: By table of biology, the cells of `stock` that are real data.
    """

    real: Stock
    stock: Stock
    plans: Mapping[str, tuple[Plan, ...]]
    given: Mapping[str, np.ndarray]

    @property
    def real_until(self) -> dict[Any, int]:
        """By fleet, tagging programme and table of biology, the last year of real data."""
        until = {p.template: p.real_until for plans in self.plans.values() for p in plans}
        years = self.stock.years
        return until | {n: years[g.any(axis=1)].max(initial=0) for n, g in self.given.items()}

    def sampling(self, fitted: Sampling, reported: Floats) -> Sampling:
        """The sampling of all years, with the share of each year's catch that is reported."""
        plans = {p.template: p for plans in self.plans.values() for p in plans}
        processes = {}
        before, after = (stock.series(fitted.by_fishery) for stock in (self.real, self.stock))
        for real, series in zip(before, after, strict=True):
            plan, own = plans[series.fleet], fitted.processes[series.name]
            new = (series.fleet.years > plan.real_until)[:, None]
            seen = plan.rows[new[:, 0] & _has_data(series.fleet)]
            latest = own.catchability[seen.max(initial=0)]
            if reports_catch(series):
                latest = reported[self.stock.rows(series.fleet), None]
            past, later = in_rows(own, plan.rows), in_rows(without_extra_sd(real, own), plan.rows)
            processes[series.name] = replace(
                past,
                catchability=np.where(new, latest, past.catchability),
                sd=None if later.sd is None else np.where(new, later.sd, np.asarray(past.sd)),
            )
        tags = tuple(
            TagProcess(survival=own.survival[plan.rows], dispersion=own.dispersion[plan.rows])
            for own, plan in zip(fitted.tags, self.plans["tags"], strict=True)
        )
        return replace(fitted, processes=processes, tags=tags)

    def data(self, year: int, changes: Mapping[str, Any]) -> Stock:
        """What an assessment in `year` is given: the changed template, as far as then."""
        stock, real = self.stock, self.real
        now = {**vars(stock), **changes}
        now["catch"] = (now["catch"],)
        cut: dict[str, Any] = {
            name: tuple(
                each.until(year - 1 + plan.lead)
                for each, plan in zip(now[name], plans, strict=True)
            )
            for name, plans in self.plans.items()
        }
        lead = max(plan.lead for plans in self.plans.values() for plan in plans)
        count = year - int(stock.years[0]) + lead
        cut |= {name: now[name][:count] for name in BIOLOGY}
        hidden = {name: np.array(cells[:count]) for name, cells in (stock.unmeasured or {}).items()}
        for name in {model.table for model in real.config.biology} if lead else ():
            # What is not yet measured in a real assessment year is not in a later one either.
            opening = last_catch_year(real) + 1 - int(real.years[0])
            late = ~self.given[name][opening] & ~self.given[name][count - 1]
            hidden[name][-1] |= late
            cut[name] = np.vstack([cut[name][:-1], np.where(late, cut[name][-2], cut[name][-1])])
        beyond = count - len(real.years)
        ahead = {
            n: t[beyond:] for n, t in (real.future_biology or {}).items() if 0 <= beyond < len(t)
        }
        cut |= {"catch": cut["catch"][0], "years": stock.years[:count]}
        return replace(stock, **cut, unmeasured=hidden or None, future_biology=ahead or None)


def monitoring(stock: Stock, *, average_years: int, real_until: int, last_year: int) -> Monitoring:
    """Extend the stock to `last_year`. Real surveys are kept up to `real_until`."""
    stock, end = with_catch_weights(stock), last_catch_year(stock)
    groups = {"catch": (stock.catch,)} | {name: getattr(stock, name) for name in _GROUPS}
    plans = {
        name: tuple(
            _tag_plan(each, end, last_year)
            if isinstance(each, Tags)
            else _plan(stock, each, end, real_until, last_year)
            for each in group
        )
        for name, group in groups.items()
    }
    grown: dict[str, Any] = {name: tuple(p.template for p in plans[name]) for name in _GROUPS}
    years = np.arange(stock.years[0], max(last_year, stock.years[-1]) + 1)
    shape, n_real = (len(years), len(stock.ages)), len(stock.years)
    hidden, given = {}, {}
    for name, mean in _recent_means(stock, end, average_years).items():
        known = np.full(shape, np.nan)
        ahead = (stock.future_biology or {}).get(name, known[:0])[: len(years) - n_real]
        known[: n_real + len(ahead)] = np.vstack([stock.measured(name), ahead])
        if name.endswith("weight"):  # a weight of zero is no measurement
            known[n_real:][known[n_real:] == 0] = np.nan
        given[name] = np.isfinite(known)
        grown[name] = np.vstack([getattr(stock, name), np.where(given[name], known, mean)[n_real:]])
        if name in {*(stock.unmeasured or ()), *(model.table for model in stock.config.biology)}:
            hidden[name] = ~given[name]
            hidden[name][n_real:] &= given[name][n_real:].any(axis=1, keepdims=True)
    grown |= {"catch": plans["catch"][0].template, "unmeasured": hidden or None}
    return Monitoring(
        stock, replace(stock, years=years, future_biology=None, **grown), plans, given
    )


def _recent_means(stock: Stock, end: int, n_years: int) -> dict[str, Floats]:
    """Of the measured cells; for landings and discards, of the last open years."""
    rows, fishery = np.flatnonzero(stock.years <= end), stock.whole_fishery
    table, unmeasured = measured_biology(stock, stock.natural_mortality, fishery, len(rows))
    means = dict(zip(TRAITS, mean_traits(table, unmeasured, rows[-n_years:]), strict=True))
    fished = rows[fishery.is_open[rows]][-n_years:]
    return {name: means.get(name, getattr(stock, name)[fished].mean(axis=0)) for name in BIOLOGY}


def _plan(stock: Stock, fleet: Fleet, end: int, real_until: int, last_year: int) -> Plan:
    is_survey, seen = fleet in stock.surveys, fleet.years[_has_data(fleet)]
    past = np.arange(fleet.years[0], end + 1)
    if not is_survey:
        past = np.setdiff1d(past, [*fleet.closed_years, *stock.years[~stock.whole_fishery.is_open]])
    in_a_sum = any(fleet.name in summed.sum_of for summed in stock.summed_catches)
    if len(past) == 0 or not (in_a_sum or (seen >= past[-SILENCE:][0]).any()):
        kept = fleet.until(end)
        return Plan(kept, np.arange(len(kept.years)), last_year)
    cycle = (
        past[-CYCLE:] if is_survey or stock.summed_catches else np.intersect1d(past[-CYCLE:], seen)
    )
    lead = int(is_survey and seen[-1] > end)
    real_until = min(real_until, end + lead)
    years = np.arange(fleet.years[0], last_year + 1)
    sources = np.where(years > real_until, cycle[(years - end - 1) % len(cycle)], years)
    rows = np.where(np.isin(sources, seen), sources, np.minimum(years, fleet.years[-1])) - years[0]
    tables = {name: t[rows] for name in FLEET_TABLES if (t := getattr(fleet, name)) is not None}
    grown = replace(fleet, years=years, closed_years=(), **tables)
    grown = grown.without(years[~np.isin(sources, seen)].tolist())
    return Plan(replace(grown, closed_years=fleet.closed_years), rows, real_until, lead)


def _tag_plan(tags: Tags, end: int, last_year: int) -> Plan:
    latest, rows = int(tags.recapture_year.max(initial=0)), np.arange(len(tags.age))
    real_until, repeated = max(latest, end), np.flatnonzero(tags.recapture_year == latest)
    later = np.arange(real_until + 1, last_year + 1) if latest > end - SILENCE else rows[:0]
    shift = np.append(0 * rows, np.repeat(later - latest, len(repeated)))
    rows = np.append(rows, np.tile(repeated, len(later)))
    entries = {f.name: getattr(tags, f.name)[rows] for f in fields(tags) if f.name != "name"}
    for name in ("release_year", "recapture_year"):
        entries[name] = entries[name] + shift
    return Plan(replace(tags, **entries), rows, real_until)


def _has_data(fleet: Fleet) -> Any:
    observed = np.isfinite(fleet.values).any(axis=1)
    return observed if fleet.total is None else observed | np.isfinite(fleet.total)
