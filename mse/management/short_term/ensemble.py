"""The replicates of a short-term forecast, and their passage through one year."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from mse.core.arrays import Floats
from mse.core.fit import Fit
from mse.core.parallel import parallel_map
from mse.management.basis.biology import TRAITS
from mse.management.basis.estimate import Estimate
from mse.management.basis.from_fit import estimate_from
from mse.management.basis.schedule import F_CEILING, Schedule
from mse.management.basis.target import Target
from mse.management.basis.uncertainty import draw_fit
from mse.management.short_term.mortality import deviations


@dataclass(frozen=True, eq=False, kw_only=True)
class Year:
    """One forecast year in every replicate.

    Attributes:
        capped: Where a catch target could not be taken.
        following: The numbers at the start of the next year, whose SSB is `next_ssb`.
    """

    recruitment: Floats
    ssb: Floats
    fbar: Floats
    catch: Floats
    landings: Floats
    capped: Floats
    following: Floats
    next_ssb: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Ensemble:
    """All that is random in a forecast, so that every option meets the same numbers.

    Attributes:
        numbers: At the start of the first year without catch data, as replicates by ages.
        schedules: For that year and each later one.
        unseen: For each year, mortality that acts at its end.
        recruits: For each year, those that arrive at the start of the next.
    """

    numbers: Floats
    status_quo: Floats
    schedules: list[Schedule]
    unseen: Floats
    recruits: Floats

    def fish(self, step: int, numbers: Floats, target: Target) -> Year:
        """Meet the target in the year at `step`. An SSB target is met by the median."""
        schedule = self.schedules[step]

        def survivors(fbar: Floats) -> Floats:
            return schedule.survivors(numbers, fbar, self.recruits[step], self.unseen[step])

        def next_ssb(fbar: Floats) -> Floats:
            return self.schedules[step + 1].ssb(survivors(fbar), fbar)

        ones = np.ones(len(numbers))
        if target.catch is not None:
            fbar = schedule.fbar_for_catch(numbers, target.catch)
        elif target.f_scale is not None:
            fbar = target.f_scale * self.status_quo
        else:
            fbar = ones * target.solve(0.0, lambda f: float(np.median(next_ssb(f * ones))))
        return Year(
            recruitment=numbers[:, 0],
            ssb=schedule.ssb(numbers, fbar),
            fbar=fbar,
            catch=schedule.catch(numbers, fbar),
            landings=schedule.landings(numbers, fbar),
            capped=1.0 * ((fbar >= F_CEILING) & (target.catch is not None)),
            following=survivors(fbar),
            next_ssb=next_ssb(fbar),
        )


def draw_ensemble(
    fit: Fit,
    rng: np.random.Generator,
    *,
    replicates: int,
    n_years: int,
    average_years: int,
    recruitment_years: tuple[int, int],
    last_seen: int,
) -> Ensemble:
    """Draw the starting states, and the recruitment and M of `n_years` years and one more.

    Recruits up to the year `last_seen` are the fit's, because a fleet has seen them.
    """
    for_fits, for_recruits, for_mortality = rng.spawn(3)
    draws = parallel_map(partial(draw_fit, fit), for_fits.spawn(replicates), label="Drawing states")
    estimates = [estimate_from(draw) for draw in draws]
    point, count = estimates[0], n_years + 2  # step 0 is the last year with catch
    fished = len(point.fishing_mortality) - 1

    first, last = (year - point.first_year for year in recruitment_years)
    pool = np.array([estimate.numbers[first : last + 1, 0] for estimate in estimates])
    picks = for_recruits.integers(pool.shape[1], size=(count, replicates))
    recruits = pool[np.arange(replicates), picks]
    for step, year in enumerate(range(point.last_catch_year + 1, last_seen + 1)[:count]):
        seen = np.array([draw.recruitment.estimate[year - fit.years[0]] for draw in draws])
        recruits[step] = np.where(seen > 0, seen, recruits[step])

    # Years with given biology keep it; later ones take the recent mean.
    biology = np.stack([estimate.biology for estimate in estimates], axis=2)
    mean = biology[: fished + 1][-average_years:].mean(axis=0)
    for trait in map(TRAITS.index, ("catch_weight", "landed_weight")):
        # The readers fill a year without catch with a copy of the year before.
        if (biology[fished + 1 :, trait] == biology[fished, trait]).all():
            biology[fished + 1 :, trait] = mean[trait]
    selectivity = np.array([estimate.selectivity(average_years) for estimate in estimates])
    normals = for_mortality.standard_normal((count, replicates, selectivity.shape[1]))
    schedules = [
        point.schedule(biology[row] if row < len(biology) else mean, selectivity)
        for row in range(fished, fished + count)
    ]
    unseen = np.zeros_like(normals)
    if fit.processes is not None and fit.processes.mortality.deviations != "none":
        expected = np.array([schedule.natural_mortality for schedule in schedules])
        for index, (draw, estimate) in enumerate(zip(draws, estimates, strict=True)):
            unseen[:, index] = deviations(draw, estimate, expected[:, index], normals[:, index])
        if fit.processes.mortality.seen_by_data:
            schedules = [
                replace(schedule, natural_mortality=natural)
                for schedule, natural in zip(schedules, expected + unseen, strict=True)
            ]
            unseen = np.zeros_like(unseen)
    return Ensemble(
        numbers=_opening_numbers(estimates, schedules[0], recruits[0], unseen[0]),
        status_quo=np.array([estimate.status_quo for estimate in estimates]),
        schedules=schedules[1:],
        unseen=unseen[1:],
        recruits=recruits[1:],
    )


def _opening_numbers(
    estimates: list[Estimate], schedule: Schedule, recruits: Floats, unseen: Floats
) -> Floats:
    """The estimates of the first year without catch data, or else the last year's survivors."""
    numbers = np.array([estimate.numbers[-1] for estimate in estimates])
    if estimates[0].last_year > estimates[0].last_catch_year:
        return numbers
    fishing = np.array([estimate.fishing_mortality[-1] for estimate in estimates])
    return replace(schedule, selectivity=fishing).survivors(numbers, 1.0, recruits, unseen)
