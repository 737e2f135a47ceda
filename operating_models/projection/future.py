"""All that is random in one replicate, drawn before any fishing so that strategies share it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from mse.core.arrays import Floats
from mse.core.fit import Fit
from mse.management.basis.biology import (
    CAUGHT,
    LANDED,
    TRAITS,
    biology_table,
    mean_traits,
    measured_biology,
)
from mse.management.basis.estimate import Estimate
from mse.management.basis.from_fit import estimate_from
from mse.management.basis.uncertainty import draw_fit
from mse.management.equilibrium.stock_recruit import (
    CurveKind,
    fit_stock_recruit,
    stock_recruit_pairs,
)
from mse.population.noise import separate_streams
from operating_models.dynamics.biology import OF_A_FISHERY, Biology, draw_components, draw_table
from operating_models.dynamics.fishing import shares_of
from operating_models.dynamics.mortality import TrueMortality
from operating_models.dynamics.recruitment import TrueRecruitment
from operating_models.observation.sampling import Sampling, sampling_of
from operating_models.projection.monitoring import Monitoring
from operating_models.settings.basis import as_fitted
from operating_models.settings.recruitment import by_slope

Residuals = Literal["normal", "resampled", "smoothed"]


@dataclass(frozen=True, eq=False, kw_only=True)
class Assumptions:
    """What a user says of the future. `project` explains them."""

    fit: Fit
    recruitment: CurveKind
    fitted_recruitment: bool
    recruitment_years: tuple[int, int] | None
    residuals: Residuals
    average_years: int
    max_fbar: float
    lowest_m: float | None
    mortality_scale: float
    recruitment_scale: float
    unreported: float
    changes_from: int
    redraw_opening: bool | Literal["survivors"]
    uncertainty: bool
    process_error: bool
    observation_error: bool


@dataclass(frozen=True, eq=False, kw_only=True)
class Future:
    """One replicate. Its tables have a row for each year of `monitoring.stock`.

    Attributes:
        fit: As drawn, and `past` its states.
        biology: The true tables, with the mean of the true M.
        natural: The realised M; `seen_natural` is the M in catches, surveys and SSB.
        selectivity: F at age for an Fbar of one, and `shares` each fishery's part of it.
        residuals: Of log recruitment, any shift included.
        reported: The share of each year's catch that is reported.
        observation_seed: None for observations without error.
    """

    fit: Fit
    past: Estimate
    monitoring: Monitoring
    biology: Biology
    natural: Floats
    seen_natural: Floats
    components: Floats | None
    selectivity: Floats
    shares: Floats
    recruitment: TrueRecruitment
    residuals: Floats
    opening_recruits: float | None  # estimated, in a year whose other ages are projected
    reported: Floats
    max_fbar: float
    observation_seed: int | None

    @cached_property
    def sampling(self) -> Sampling:
        """How all the years are observed."""
        assert self.fit.processes is not None
        fitted = sampling_of(*as_fitted(self.fit.stock, self.fit.processes))
        return self.monitoring.sampling(fitted, self.reported)

    @cached_property
    def traits(self) -> Floats:
        """For each fishery, the true biology in the form of `Estimate.biology`."""
        tables = [getattr(self.biology, trait) for trait in TRAITS]
        return np.stack(np.broadcast_arrays(*tables), axis=2)


def draw_future(model: Assumptions, monitoring: Monitoring, rng: np.random.Generator) -> Future:
    """Draw one replicate. Each process has its own stream, so models share what they can."""
    for_fit, *for_processes, for_data = separate_streams(rng, 6)
    for_biology, for_selectivity, for_mortality, for_recruits = (
        stream if model.process_error else None for stream in for_processes
    )
    fit = draw_fit(model.fit, for_fit) if model.uncertainty else model.fit
    past, stock, processes = estimate_from(fit), monitoring.stock, fit.processes
    assert processes is not None
    whole, keeps_recruits = past, model.redraw_opening == "survivors"
    if model.redraw_opening:
        fished = len(past.fishing_mortality)
        past = replace(past, numbers=past.numbers[:fished], ssb=past.ssb[:fished])
    n_rows, opening = len(stock.years), past.last_catch_year + 1 - int(stock.years[0])
    changed, tails = stock.years >= model.changes_from, processes.heavy_tails[1:]

    biology = _biology(fit, past, monitoring, model.average_years, for_biology)
    mortality = TrueMortality(
        process=processes.mortality,
        multiplier=np.where(changed, model.mortality_scale, 1.0),
        heavy_tails=np.array(tails) if tails else 0.0,
        centre=(*processes.centres, "median", "median")[1],
        lowest=model.lowest_m,
    )
    # A deviation at the turn of the last catch year is fitted only if the next year has states.
    settled = processes.mortality.seen_by_data or past.last_year > past.last_catch_year
    given = biology.natural_mortality
    fitted = np.full_like(given, np.nan) if fit.natural_mortality is None else fit.natural_mortality
    natural, seen = mortality.draw(given, for_mortality, fitted[: opening - (not settled)])

    recruited = whole if keeps_recruits else past
    first = recruited.last_year + 1 - int(stock.years[0])
    residuals = np.where(changed, np.log(model.recruitment_scale), 0.0)
    recruitment, drawn = _recruitment(model, fit, recruited, n_rows - first, for_recruits)
    residuals[first:] += drawn
    selectivity, shares = _selectivity(fit, past, model.average_years, n_rows, for_selectivity)
    return Future(
        fit=fit,
        past=past,
        monitoring=monitoring,
        biology=replace(biology, natural_mortality=mortality.mean(given)),
        natural=natural,
        seen_natural=seen,
        components=draw_components(processes.components, n_rows, for_biology, opening),
        selectivity=selectivity,
        shares=shares,
        recruitment=recruitment,
        residuals=residuals,
        opening_recruits=recruited.numbers[-1, 0] if recruited.last_year > past.last_year else None,
        reported=np.where(changed, 1 - model.unreported, 1.0),
        max_fbar=model.max_fbar,
        observation_seed=int(for_data.integers(2**63)) if model.observation_error else None,
    )


def _biology(
    fit: Fit, past: Estimate, monitoring: Monitoring, n_years: int, rng: np.random.Generator | None
) -> Biology:
    """The fitted years' tables, then recent years' at random, but for processes and given cells."""
    assert fit.processes is not None
    stock, template = fit.estimated_stock, monitoring.stock
    start, n_rows = past.first_year - int(stock.years[0]), len(template.years)
    recent = start + past.biology_rows(n_years)
    known = min(len(stock.years), recent[-1] + 2)
    picks = None if rng is None else rng.choice(len(recent), n_rows - known)
    fisheries = stock.fisheries if past.fisheries else (stock.whole_fishery,)
    traits = np.empty((len(fisheries), n_rows, len(TRAITS), len(stock.ages)))
    for own, fishery in zip(traits, fisheries, strict=True):
        table, unmeasured = measured_biology(
            stock, stock.natural_mortality, fishery, recent[-1] + 1
        )
        mean = mean_traits(table, unmeasured, recent)
        own[:known] = table[:known]
        opening = slice(recent[-1] + 1, known)  # what nobody has measured yet is the mean
        own[opening] = np.where(unmeasured[opening], mean, table[opening])
        own[known:] = mean if picks is None else np.where(unmeasured, mean, table)[recent[picks]]
    landed = np.minimum(traits[:, :, LANDED] / np.maximum(traits[:, :, CAUGHT], 1e-300), 1.0)
    tables: dict[str, Any] = dict(zip(TRAITS, np.moveaxis(traits, 2, 0), strict=True))
    stated = np.moveaxis(biology_table(template, template.natural_mortality), 1, 0)
    for (name, table), values in zip(tables.items(), stated, strict=True):
        if not (past.fisheries and name in OF_A_FISHERY):
            cells = monitoring.given["landed_fraction" if name == "landed_weight" else name].copy()
            cells[:known] = False
            if name == "landed_weight":
                table, values = landed, values / np.maximum(stated[CAUGHT], 1e-300)
            table[:, cells] = values[cells]
    drawn: dict[tuple[str, str | None], Floats] = {}
    for process in fit.processes.biology:
        measured = monitoring.real_until[process.table] + 1 - int(stock.years[0])
        table = draw_table(process, n_rows, rng, min(max(known, measured), len(process.estimate)))
        whose = [process.fishery in (None, fishery.name) for fishery in fisheries]
        tables[process.table][whose] = drawn[process.table, process.fishery] = table[:n_rows]
    tables["landed_weight"] = landed * tables["catch_weight"]
    own_tables = {
        name: table if name in OF_A_FISHERY else table[0] for name, table in tables.items()
    }
    return Biology(**own_tables, processes=drawn)


def _selectivity(
    fit: Fit, past: Estimate, n_years: int, n_rows: int, rng: np.random.Generator | None
) -> tuple[Floats, Floats]:
    """Those of the last open years at random, or their mean, with the fisheries' shares."""
    rows = past.fished_rows(n_years)
    fishing = past.fishing_mortality[rows]
    shares = np.array([own.share[rows] for own in past.fisheries] or [np.ones_like(fishing)])
    if fit.processes and fit.processes.catch_fleet_f_covariance is None:
        shares[:] = shares[:, -1:]  # the fleets have no F process of their own
    if rng is None:
        shares, fishing = (shares * fishing).mean(axis=1)[:, None], fishing.mean(axis=0)[None]
    picks = np.zeros(n_rows, int) if rng is None else rng.choice(len(rows), n_rows)
    patterns = fishing / fishing[:, past.fbar_columns].mean(axis=1, keepdims=True)
    return patterns[picks], shares_of(shares)[:, picks]


def _recruitment(
    model: Assumptions, fit: Fit, past: Estimate, count: int, rng: np.random.Generator | None
) -> tuple[TrueRecruitment, Any]:
    """The process, and the residuals of the `count` years after the last with estimates."""
    if model.fitted_recruitment and (processes := fit.processes):
        tails, centre = (*processes.heavy_tails, 0.0)[0], (*processes.centres, "median")[0]
        true = TrueRecruitment(processes.recruitment, heavy_tails=tails, centre=centre)
        return true, 0.0 if rng is None else true.draw_residuals(count, rng)
    _, ssb, recruits = stock_recruit_pairs(fit, model.recruitment_years)
    curve = fit_stock_recruit(model.recruitment, ssb, recruits)
    true = TrueRecruitment(by_slope(curve.kind, curve.a, curve.b, curve.sd), curve.autocorrelation)
    if rng is None:
        return true, 0.0
    if model.residuals == "normal":
        # The latest residual need not be among the curve's own.
        parents = past.ssb[max(len(past.ssb) - 1 - int(fit.stock.ages[0]), 0)]
        latest = np.log(past.numbers[-1, 0] / curve(parents)) if parents > 0 else 0.0
        return true, true.draw_residuals(count, rng, latest)
    # Silverman's rule of thumb for the width of a normal kernel.
    pool, quartiles = curve.residuals, np.quantile(curve.residuals, [0.25, 0.75])
    width = 0.9 * min(pool.std(ddof=1), np.ptp(quartiles) / 1.34) * len(pool) ** -0.2
    for_choice, for_kernel = separate_streams(rng, 2)
    smoothing = width * for_kernel.standard_normal(count) if model.residuals == "smoothed" else 0.0
    return true, for_choice.choice(pool, count) + smoothing
