"""The random processes of a forecast, which go on from those of the fit: recruitment, M and F."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mse.core.arrays import Floats
from mse.core.errors import InputError
from mse.core.fit import Fit
from mse.core.processes import RecruitmentProcess, SeparableF
from mse.management.basis.estimate import Estimate
from mse.management.basis.from_fit import expected_mortality, fitted_deviation
from mse.management.basis.schedule import Schedule
from mse.management.short_term.assumptions import Assumptions, last_seen_recruits
from mse.population import noise
from mse.population.mortality import draw_latent, latent_of, realised_mortality
from mse.population.recruitment import expected_recruits


@dataclass(frozen=True, eq=False, kw_only=True)
class Recruitment:
    """Each replicate's recruits, by year.

    Attributes:
        numbers: In the years whose recruits do not depend on the stock.
        process: For the other years, with each parameter by replicate. `factors` is its error.
        age: Of the recruits.
    """

    numbers: Mapping[int, Floats]
    process: RecruitmentProcess | None = None
    factors: Mapping[int, Floats] | None = None
    age: int = 0

    def arriving(self, year: int, parents: Any, previous: Floats) -> Floats:
        """The recruits of a year, from the SSB that they hatched from and last year's recruits."""
        if year in self.numbers:
            return self.numbers[year]
        assert self.process is not None and self.factors is not None
        return expected_recruits(self.process, parents, previous) * self.factors[year]


def draw_recruitment(
    fit: Fit, draws: Sequence[Fit], assumed: Assumptions, years: range, rng: np.random.Generator
) -> Recruitment:
    """Recruits are the user's, or else the fit's if a fleet has seen them, or else as assumed."""
    drawn, first_year = np.array([draw.recruitment.estimate for draw in draws]), int(fit.years[0])
    shape, recruitment = (len(years), len(draws)), Recruitment(numbers={})
    if assumed.recruitment == "model":
        recruitment = _modelled(fit, draws, years, rng)
    elif isinstance(assumed.recruitment, str):
        assert assumed.recruitment_years is not None
        rows = slice(
            assumed.recruitment_years[0] - first_year, assumed.recruitment_years[1] - first_year + 1
        )
        # The estimates are resampled, as in SAM. But a replicate with another level of M has a
        # stock of another size, and takes its own.
        levels = {draw.processes.mortality.theta for draw in draws if draw.processes}
        pool = drawn[:, rows] if len(levels) > 1 else fit.recruitment.estimate[None, rows]
        if assumed.recruitment == "geometric mean":
            pool = np.exp(np.log(pool).mean(axis=1, keepdims=True))
        picks = rng.integers(pool.shape[1], size=shape)
        table = np.broadcast_to(pool, (len(draws), pool.shape[1]))[np.arange(len(draws)), picks]
        recruitment = Recruitment(numbers=dict(zip(years, table, strict=True)))
    else:
        recruitment = Recruitment(
            numbers=dict.fromkeys(years, np.full(len(draws), assumed.recruitment))
        )
    seen = range(years[0], min(last_seen_recruits(fit.stock), fit.years[-1]) + 1)
    known = {year: own for year in seen if ((own := drawn[:, year - first_year]) > 0).all()}
    known |= {year: np.full(len(draws), float(n)) for year, n in assumed.recruits.items()}
    return replace(recruitment, numbers={**recruitment.numbers, **known})


def _modelled(
    fit: Fit, draws: Sequence[Fit], years: range, rng: np.random.Generator
) -> Recruitment:
    if fit.processes is None:
        raise InputError(f"model {fit.model} has no recruitment process; resample its recruits")
    own = [draw.processes.recruitment for draw in draws if draw.processes]
    parameters: dict[str, Any] = {
        name: np.array([getattr(process, name) for process in own]).T
        for name in ("sd", "a", "b", "c", "d", "e", "level")
        if getattr(own[0], name) is not None
    }
    tails, centre = (*fit.processes.heavy_tails, 0.0)[0], (*fit.processes.centres, "median")[0]
    errors = parameters["sd"] * noise.standard_draws(rng, (len(years), len(draws)), tails)
    factors = np.exp(errors + noise.centre_shift(centre, parameters["sd"]))  # type: ignore[arg-type]
    return Recruitment(
        numbers={},
        process=replace(own[0], **parameters),
        factors=dict(zip(years, factors, strict=True)),
        age=int(fit.stock.ages[0]),
    )


def m_deviations(estimate: Estimate, expected: Floats, rng: np.random.Generator) -> Floats:
    """One replicate's M minus `expected`, as years by ages, from the last year with catch on."""
    fit = estimate.fit
    assert fit is not None and fit.processes is not None
    process, processes = fit.processes.mortality, fit.processes

    def given(mean: Floats) -> Floats:
        return mean / process.theta if process.theta else mean + fit.stock.natural_mortality[-1]

    # A deviation at the turn of the last catch year is fitted only if the next year has states.
    settled = process.seen_by_data or estimate.last_year > estimate.last_catch_year
    first_new = int(settled and fit.natural_mortality is not None)
    row = estimate.last_catch_year - int(fit.years[0]) + first_new - 1
    fitted, previous, ahead = fitted_deviation(fit, row), None, expected[first_new:]
    if process.year_correlation and fit.natural_mortality is not None:
        mean = expected_mortality(fit)[row]
        previous = latent_of(process, given(mean), mean + fitted)
    tails = np.array(processes.heavy_tails[1:] or 0.0)
    latent = draw_latent(process, ahead.shape, rng, previous=previous, heavy_tails=tails)
    centre = processes.centres[1] if processes.centres else "median"
    new = realised_mortality(process, given(ahead), latent, centre=centre) - ahead
    return np.vstack([fitted, new]) if first_new else new


def f_paths(estimate: Estimate, n_years: int, rng: np.random.Generator) -> Floats:
    """One replicate's F going on from its last estimate, as years by fisheries by ages.

    That estimate comes first, then `n_years` from the first without catch data. Only the ratios
    matter, since a target sets the level. So a closed stock goes on from its last open year.
    """
    fit = estimate.fit
    if fit is None or fit.processes is None:
        raise InputError("f_uncertainty needs a model with a process for F")
    tables = np.array(list(fit.fishing_mortality_by_fishery.values()))
    row = estimate.last_year - int(fit.years[0])
    has_state = estimate.last_year > estimate.last_catch_year and tables[:, row].sum() > 0
    if not has_state:
        row = estimate.first_year - int(fit.years[0]) + estimate.fished_rows(1)[0]
    start, covariance = tables[:, row], fit.processes.catch_fleet_f_covariance
    if (separable := fit.processes.separable_f) is not None:
        states = fit.stock.config.f_states
        later = _separable_path(separable, start[0], states, n_years - has_state, rng)
        return np.concatenate([[start] * (1 + has_state), later[:, None]])
    if covariance is None or len(start) == 1:
        covariance = fit.processes.f_covariance
    steps = noise.standard_draws(
        rng, (n_years + 1, len(covariance)), fit.processes.f_heavy_tails or 0
    )
    steps = (
        noise.correlated(steps, covariance) - fit.processes.f_drift_free * covariance.diagonal() / 2
    )
    steps[: 1 + has_state] = 0
    return start * np.exp(np.cumsum(steps, axis=0)).reshape(n_years + 1, -1, start.shape[1])


def _separable_path(
    process: SeparableF,
    start: Floats,
    groups: Sequence[Any],
    n_years: int,
    rng: np.random.Generator,
) -> Floats:
    """F in the years after `start`, whose level and shape fall back towards their means."""
    states = sorted({group for group in groups if group is not None})
    of_state = np.array([[group == state for group in groups] for state in states])
    logs, path = np.log(start[of_state.argmax(axis=1)]), np.empty((n_years, len(start)))
    level, shape = logs.mean(), logs[:-1] - logs.mean()
    for year, normals in enumerate(rng.standard_normal((n_years, len(states)))):
        level = process.level_mean + process.level_correlation * level
        shape = process.shape_mean[: len(shape)] + process.shape_correlation * shape
        level, shape = (
            level + process.level_sd * normals[-1],
            shape + process.shape_sd * normals[:-1],
        )
        path[year] = np.exp(level + np.append(shape, -shape.sum())) @ of_state
    return path


def with_f(schedule: Schedule, fishing: Floats, fbar_columns: slice) -> Schedule:
    """The schedule with the selectivity of this F, which is replicates by fisheries by ages."""
    levels = fishing[..., fbar_columns].mean(axis=-1)
    if not schedule.fisheries:
        return replace(schedule, selectivity=fishing[:, 0] / levels)
    parts = [
        replace(own, pattern=fishing[:, k], level=levels[:, k]) if fishing[:, k].any() else own
        for k, own in enumerate(schedule.fisheries)
    ]
    efforts = [1.0 * fishing[:, k].any(axis=-1) for k in range(len(parts))]
    return replace(schedule, fisheries=tuple(parts)).at_efforts(efforts)[0]
