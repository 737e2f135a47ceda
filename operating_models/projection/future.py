"""All that is random in one replicate, drawn before any fishing so that strategies share it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from mse.core.arrays import Floats, Ints
from mse.core.data import BIOLOGY
from mse.core.fit import Fit
from mse.core.processes import MortalityProcess, Processes
from mse.core.stock import Stock
from mse.management.basis.biology import biology_table
from mse.management.basis.estimate import Estimate
from mse.management.basis.from_fit import estimate_from
from mse.management.basis.uncertainty import draw_fit
from mse.management.equilibrium.stock_recruit import (
    StockRecruit,
    fit_stock_recruit,
    stock_recruit_pairs,
)
from mse.population.noise import autocorrelated
from operating_models.processes.mortality import draw_latent, realised_mortality, seen_mortality
from operating_models.processes.noise import separate_streams
from operating_models.processes.recruitment import TrueRecruitment
from operating_models.projection.monitoring import Monitoring

if TYPE_CHECKING:
    from operating_models.projection.conditioned import ConditionedProjection


@dataclass(frozen=True, eq=False, kw_only=True)
class Future:
    """One replicate. Its tables have a row for each year of `monitoring.stock`.

    Attributes:
        past: The drawn states of the fitted years.
        world: The stock with its true biology, and with the mean of its true M.
        natural: The realised M; `seen_natural` is the M in catches, surveys and SSB.
        selectivity: F at age for an Fbar of one.
        residuals: Of log recruitment, any shift included.
        reported: The share of each year's catch that is reported.
        observation_seed: None for observations without error.
    """

    past: Estimate
    processes: Processes
    monitoring: Monitoring
    world: Stock
    natural: Floats
    seen_natural: Floats
    selectivity: Floats
    recruitment: TrueRecruitment
    residuals: Floats
    reported: Floats
    max_fbar: float
    observation_seed: int | None

    @cached_property
    def biology(self) -> Floats:
        """The true biology in the form of `Estimate.biology`."""
        return biology_table(self.world, self.world.natural_mortality)


def draw_future(
    model: ConditionedProjection, monitoring: Monitoring, rng: np.random.Generator
) -> Future:
    """Draw one replicate. Each process has its own stream, so models share what they can."""
    for_fit, for_biology, for_selectivity, for_mortality, for_recruits, for_data = separate_streams(
        rng, 6
    )
    fit = draw_fit(model.fit, for_fit) if model.uncertainty else model.fit
    assert fit.processes is not None
    past, stock = estimate_from(fit), monitoring.stock
    if model.redraw_opening:
        fished = len(past.fishing_mortality)
        past = replace(past, numbers=past.numbers[:fished], ssb=past.ssb[:fished])
    n_rows, opening = len(stock.years), past.last_catch_year + 1 - int(stock.years[0])
    changed = stock.years >= model.changes_from
    recent = model.recent_rows

    biology: dict[str, Any] = {name: np.array(getattr(stock, name)) for name in BIOLOGY}
    if model.process_error:
        known = min(len(fit.years), opening + 1)
        rows = for_biology.choice(recent, n_rows - known)
        for table in biology.values():
            table[known:] = table[rows]
    given = biology["natural_mortality"] * np.where(changed, model.mortality_scale, 1.0)[:, None]
    mortality = fit.processes.mortality
    biology["natural_mortality"] = mortality.theta * given
    # A deviation at the turn of the last catch year is fitted only if the next year has states.
    settled = mortality.seen_by_data or past.last_year > past.last_catch_year
    first_new = opening if settled else opening - 1
    natural = _mortality(
        fit, mortality, given, first_new, for_mortality if model.process_error else None
    )

    _, ssb, recruits = stock_recruit_pairs(fit, model.recruitment_years)
    curve = fit_stock_recruit(model.recruitment, ssb, recruits)
    residuals = np.where(changed, np.log(model.recruitment_scale), 0.0)
    if model.process_error:
        first = past.last_year + 1 - int(stock.years[0])
        parents = past.ssb[max(len(past.ssb) - 1 - int(stock.ages[0]), 0)]
        latest = np.log(past.numbers[-1, 0] / curve(parents)) if parents > 0 else 0.0
        count = n_rows - first
        residuals[first:] += _residuals(curve, model.residuals, latest, count, for_recruits)

    return Future(
        past=past,
        processes=fit.processes,
        monitoring=monitoring,
        world=replace(stock, **biology),
        natural=natural,
        seen_natural=seen_mortality(mortality, given, natural),
        selectivity=_selectivity(
            fit, recent, n_rows, for_selectivity if model.process_error else None
        ),
        recruitment=TrueRecruitment(kind=curve.kind, sd=curve.sd, a=curve.a, b=curve.b),
        residuals=residuals,
        reported=np.where(changed, 1 - model.unreported, 1.0),
        max_fbar=model.max_fbar,
        observation_seed=int(for_data.integers(2**63)) if model.observation_error else None,
    )


def _selectivity(fit: Fit, recent: Ints, n_rows: int, rng: np.random.Generator | None) -> Floats:
    fishing = np.asarray(fit.fishing_mortality)[recent]
    if rng is None:
        fishing = fishing.mean(axis=0, keepdims=True)
    level = fishing[:, fit.stock.fbar_columns].mean(axis=1)
    patterns = fishing[level > 0] / level[level > 0, None]
    return np.repeat(patterns, n_rows, axis=0) if rng is None else rng.choice(patterns, n_rows)


def _mortality(
    fit: Fit,
    process: MortalityProcess,
    given: Floats,
    first: int,
    rng: np.random.Generator | None,
) -> Floats:
    """The realised M: the fit's before row `first`, and new deviations from there on."""
    natural = process.theta * given
    if fit.natural_mortality is not None:
        fitted = fit.natural_mortality[:first]
        natural[:first] = np.where(np.isfinite(fitted), fitted, natural[:first])
    if rng is not None and process.deviations != "none":
        previous = None
        if process.year_correlation:
            previous = _latent_of(process, given[first - 1], natural[first - 1])
        tails = fit.processes.heavy_tails[1:] if fit.processes else ()
        shape = (len(given) - first, given.shape[1])
        latent = draw_latent(
            process, shape, rng, previous=previous, heavy_tails=np.array(tails) if tails else 0.0
        )
        natural[first:] = realised_mortality(process, given[first:], latent)
    return natural


def _latent_of(process: MortalityProcess, given: Floats, realised: Floats) -> Floats:
    """The z behind one year's M, which an AR(1) goes on from."""
    z, count = np.linspace(-5, 5, 201), max(len(given) - 1, 1)
    curves = realised_mortality(process, np.tile(given, (len(z), 1)), np.tile(z[:, None], count))
    found = [np.interp(realised[age], curves[:, age], z) for age in range(count)]
    return np.where(np.ptp(curves[:, :count], axis=0) > 1e-12, found, 0.0)


def _residuals(
    curve: StockRecruit, kind: str, latest: float, count: int, rng: np.random.Generator
) -> Floats:
    """Those of the years after `latest`, which need not be among the curve's own."""
    pool = curve.residuals
    if kind == "normal":
        return autocorrelated(curve.sd * rng.standard_normal(count), curve.autocorrelation, latest)
    # Silverman's rule of thumb for the width of a normal kernel.
    quartiles = np.quantile(pool, [0.25, 0.75])
    width = 0.9 * min(pool.std(ddof=1), np.ptp(quartiles) / 1.34) * len(pool) ** -0.2
    for_choice, for_kernel = separate_streams(rng, 2)
    smoothing = width * for_kernel.standard_normal(count) if kind == "smoothed" else 0.0
    return for_choice.choice(pool, count) + smoothing
