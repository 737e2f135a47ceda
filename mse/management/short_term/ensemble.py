"""The replicates of a short-term forecast, and their passage through the years."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

import numpy as np

from mse.core.arrays import Floats
from mse.core.fit import Fit
from mse.core.parallel import parallel_map
from mse.management.basis.fishing import by_fishery, meet
from mse.management.basis.from_fit import estimate_from
from mse.management.basis.schedule import F_CEILING, Schedule
from mse.management.basis.target import Target
from mse.management.basis.uncertainty import centred, draw_fit
from mse.management.short_term import processes
from mse.management.short_term.assumptions import Assumptions


@dataclass(frozen=True, eq=False)
class Start:
    """Every replicate at the start of a year, with the SSB of the years before it."""

    year: int
    numbers: Floats
    past_ssb: tuple[Floats, ...]


@dataclass(frozen=True, eq=False, kw_only=True)
class Year:
    """One forecast year in every replicate.

    Attributes:
        capped: Where a catch or landings could not be taken.
        fisheries: Each one's catch, landings and part of Fbar, where there are several.
        next_ssb: That of `following`, with this year's Fbar before spawning.
    """

    schedule: Schedule
    numbers: Floats
    recruitment: Floats
    ssb: Floats
    fbar: Floats
    catch: Floats
    landings: Floats
    capped: Floats
    fisheries: Mapping[str, Mapping[str, Floats]]
    following: Start
    next_ssb: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Ensemble:
    """All that is random in a forecast, so that every option meets the same numbers.

    Attributes:
        start: Of the first year without catch data.
        unseen: By year, mortality that acts at its end.
        spreads: By year, each replicate's Fbar over the median, if F keeps its uncertainty.
    """

    assumptions: Assumptions
    start: Start
    status_quo: Floats
    schedules: Mapping[int, Schedule]
    unseen: Mapping[int, Floats]
    spreads: Mapping[int, Floats]
    recruitment: processes.Recruitment

    def run(self, targets: Sequence[Target]) -> list[Year]:
        """Meet a target in each year from the first."""
        years: list[Year] = []
        for target in targets:
            years.append(self.fish(years[-1].following if years else self.start, target))
        return years

    def fish(self, start: Start, target: Target) -> Year:
        """Meet the target in one year."""
        year, numbers = start.year, start.numbers

        def next_ssb(schedule: Schedule, fbar: Floats) -> Floats:
            return self.schedules[year + 1].ssb(self.passed(start, schedule, fbar).numbers, fbar)

        schedule, fbar = meet(
            target,
            self.schedules[year],
            numbers,
            self.status_quo,
            next_ssb,
            shares=self.assumptions.shares,
            spread=self.spreads.get(year),
        )
        parts, capped = by_fishery(schedule, numbers, fbar), np.zeros(len(numbers), dtype=bool)
        if target.weight is not None:
            capped |= fbar >= F_CEILING * self.spreads.get(year, 1.0)
        for name, own in (target.by_fishery or {}).items():
            taken = parts[name]["landings" if own.catch is None else "catch"]
            capped |= taken < (own.weight or 0.0) * (1 - 1e-6)
        return Year(
            schedule=schedule,
            numbers=numbers,
            recruitment=numbers[:, 0],
            ssb=schedule.ssb(numbers, fbar),
            fbar=fbar,
            catch=schedule.catch(numbers, fbar),
            landings=schedule.landings(numbers, fbar),
            capped=1.0 * capped,
            fisheries=parts,
            following=self.passed(start, schedule, fbar),
            next_ssb=next_ssb(schedule, fbar),
        )

    def passed(self, start: Start, schedule: Schedule, fbar: Any) -> Start:
        """The start of the next year, with its recruits."""
        year, age = start.year + 1, self.recruitment.age
        numbers = schedule.survivors(start.numbers, fbar, 0.0, self.unseen[start.year])
        past = (*start.past_ssb, schedule.ssb(start.numbers, fbar))
        # Recruits of age 0 hatch from the year's own SSB, to which they may add.
        for _ in range(1 if age or self.recruitment.process is None else 10):
            parents = past[-min(age, len(past))] if age else self.schedules[year].ssb(numbers, fbar)
            numbers[:, 0] = self.recruitment.arriving(year, parents, start.numbers[:, 0])
        return Start(year, numbers, past)


def draw_ensemble(
    fit: Fit,
    rng: np.random.Generator,
    assumptions: Assumptions | None = None,
    *,
    replicates: int,
    n_years: int,
    landings: bool = False,
    label: str | None = "Drawing states",
) -> Ensemble:
    """Draw the starting states, and the processes of `n_years` years and one more.

    With `landings`, only the landed weight counts as catch.
    """
    for_fits, for_recruits, for_mortality, for_fishing = rng.spawn(4)
    point = estimate_from(fit)
    last = point.last_catch_year
    years = range(last + 1, last + n_years + 2)
    assumed = (assumptions or Assumptions()).settled(point, fit.stock, years)
    usual = assumed.mean_schedule(point)  # bad settings are refused before the draws
    given = {
        year: assumed.given(fit.stock, year, usual.with_given(point.given(year)).catch_weight)
        for year in years
    }
    draws = parallel_map(partial(draw_fit, fit), for_fits.spawn(replicates), label=label)
    draws = centred(draws, fit)
    estimates = [estimate_from(draw) for draw in draws]
    if landings:
        estimates = [estimate.in_landings() for estimate in estimates]

    def stacked(name: str, row: int) -> Floats:
        return np.array([getattr(estimate, name)[row] for estimate in estimates])

    fished, mean = last - point.first_year, _stack(list(map(assumed.mean_schedule, estimates)))
    traits = stacked("biology", fished).swapaxes(0, 1)
    schedules = {last: point.schedule(traits, stacked("fishing_mortality", fished))}
    for year in years:
        known = [own for e in estimates if (own := e.given(year)) is not None]
        schedule = mean.with_given(np.stack(known, 1)) if known else mean
        schedules[year] = schedule.with_given(given[year])

    unseen = np.zeros((len(schedules), *mean.selectivity.shape[-1:]))
    if fit.processes is not None and fit.processes.mortality.deviations != "none":
        expected = np.array([schedule.natural_mortality for schedule in schedules.values()])
        by_replicate = zip(estimates, expected.swapaxes(0, 1), strict=True)
        unseen = np.stack([processes.m_deviations(*own, for_mortality) for own in by_replicate], 1)
        if fit.processes.mortality.seen_by_data:
            for year, natural in zip(schedules, expected + unseen, strict=True):
                schedules[year] = replace(schedules[year], natural_mortality=natural)
            unseen = np.zeros_like(unseen)

    spreads = {}
    if assumed.f_uncertainty:
        paths = np.stack([processes.f_paths(e, len(years), for_fishing) for e in estimates], 1)
        for year, fishing in zip(years, paths[1:], strict=True):
            fbar = (paths[0] if assumed.sets_selectivity else fishing).sum(axis=1)
            fbar = fbar[:, point.fbar_columns].mean(axis=1)
            spreads[year] = fbar / np.median(fbar)
            if year <= point.last_year or not assumed.sets_selectivity:
                schedules[year] = processes.with_f(schedules[year], fishing, point.fbar_columns)

    earlier = range(max(fished - int(fit.stock.ages[0]), 0), fished)
    ensemble = Ensemble(
        assumptions=assumed,
        start=Start(last, stacked("numbers", fished), tuple(stacked("ssb", r) for r in earlier)),
        status_quo=np.array([estimate.status_quo for estimate in estimates]),
        schedules=schedules,
        unseen=dict(zip(schedules, unseen, strict=True)),
        spreads=spreads,
        recruitment=processes.draw_recruitment(fit, draws, assumed, years, for_recruits),
    )
    fitted = stacked("numbers", -1) if point.last_year > last else None
    return replace(ensemble, start=_opening(ensemble, fitted))


def _opening(ensemble: Ensemble, fitted: Floats | None) -> Start:
    """The start of the first forecast year, from the fit's own numbers of it if there are any."""
    last, assumed = ensemble.start, ensemble.assumptions
    start = estimated = ensemble.passed(last, ensemble.schedules[last.year], 1.0)
    if last.year in assumed.recruits:
        numbers = last.numbers.copy()
        numbers[:, 0] = assumed.recruits[last.year]
        start = ensemble.passed(replace(last, numbers=numbers), ensemble.schedules[last.year], 1.0)
    if fitted is None:
        return start
    numbers = fitted.copy()
    if last.year in assumed.recruits:
        numbers[:, 1] *= start.numbers[:, 1] / estimated.numbers[:, 1]
    if assumed.replaces_recruits(start.year):
        numbers[:, 0] = start.numbers[:, 0]
    return replace(start, numbers=numbers)


def _stack(items: Sequence[Any]) -> Any:
    """One schedule, or one fishery's, from that of each replicate."""
    own: dict[str, Any] = {
        field.name: np.array([getattr(item, field.name) for item in items])
        for field in fields(items[0])
        if field.name not in ("name", "plus_group", "fisheries")
    }
    if getattr(items[0], "fisheries", ()):
        own["fisheries"] = tuple(map(_stack, zip(*(item.fisheries for item in items), strict=True)))
    return replace(items[0], **own)
