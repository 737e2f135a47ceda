"""An operating model for the closed loop, conditioned on a fit."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, Literal, get_args

import numpy as np

from mse.core.checks import check_count, check_number
from mse.core.errors import InputError, unknown_name
from mse.core.fit import Fit
from mse.core.processes import RecruitmentProcess
from mse.core.spans import spans
from mse.core.stock import Stock
from mse.management.basis.from_fit import estimate_from, last_catch_year
from mse.management.basis.uncertainty import describe_draws
from mse.management.equilibrium.blim import choose_blim
from mse.management.equilibrium.stock_recruit import (
    CurveKind,
    fit_stock_recruit,
    stock_recruit_pairs,
)
from mse.management.equilibrium.true_msy import true_msy
from mse.management.loop.protocols import Benchmarks, TrueStock
from mse.management.short_term.deterministic import ShortTermForecast
from mse.population.recruitment import equilibrium_of, expected_recruits
from mse.reports.management.reference_findings import describe_benchmarks
from operating_models.projection.future import Assumptions, Residuals, draw_future
from operating_models.projection.monitoring import Monitoring, monitoring
from operating_models.projection.true_stock import FishedStock
from operating_models.settings.basis import basis_of, left_out


@dataclass(frozen=True, eq=False, kw_only=True)
class ConditionedProjection(Assumptions):
    """The future of a fitted stock. Make one with `project`, which explains the attributes."""

    name: str
    stock: Stock
    first_catch: float
    blim: float | None

    @cached_property
    def benchmarks(self) -> Benchmarks:
        """Blim, and the truth's own MSY once any change in M or recruitment has come."""
        _, ssb, recruits = stock_recruit_pairs(self.fit, self.recruitment_years)
        blim = self.blim or choose_blim(ssb, recruits).value
        curve: Any = fit_stock_recruit(self.recruitment, ssb, recruits * self.recruitment_scale)
        varies = self.process_error and not self.fitted_recruitment
        if self.fitted_recruitment and self.fit.processes:
            if self.fit.processes.recruitment.kind == "random-walk":
                return Benchmarks(blim=blim)
            curve = _FittedCurve(self.fit.processes.recruitment, self.recruitment_scale)
        try:
            msy = true_msy(self.fit, curve, self.average_years, self.mortality_scale, varies)
        except InputError:  # a stock without an equilibrium can still be projected
            return Benchmarks(blim=blim)
        return Benchmarks(blim=blim, fmsy=msy.fmsy, bmsy=msy.bmsy)

    def realise(self, rng: np.random.Generator, n_years: int) -> Callable[[], TrueStock]:
        """Draw one replicate. Each call of the result starts it afresh."""
        last = last_catch_year(self.stock) + 1 + n_years
        changes = self.mortality_scale != 1 or self.recruitment_scale != 1 or self.unreported
        if changes and self.changes_from > last:
            raise InputError(f"changes_from is {self.changes_from}, after the last year, {last}")
        return partial(FishedStock, draw_future(self, self._monitoring(n_years), rng))

    def _monitoring(self, n_years: int) -> Monitoring:
        plans = self.__dict__.setdefault("_plans", {})
        if n_years not in plans:
            estimate = estimate_from(self.fit)
            plans[n_years] = monitoring(
                self.stock,
                average_years=self.average_years,
                real_until=estimate.last_year,
                last_year=estimate.last_catch_year + n_years + 2,
            )
        return plans[n_years]

    def describe(self) -> tuple[str, ...]:
        """The assumptions, in sentences."""
        years, ssb, recruits = stock_recruit_pairs(self.fit, self.recruitment_years)
        estimate, processes = estimate_from(self.fit), self.fit.processes
        assert processes is not None
        recent = estimate.first_year + estimate.biology_rows(self.average_years)
        fished = estimate.first_year + estimate.fished_rows(self.average_years)
        text = [f"The truth is model {self.fit.model}.", *left_out(self.fit)]
        text.append(describe_draws(self.fit) if self.uncertainty else "It starts at the estimates.")
        curve = f"a {self.recruitment} curve of {years[0]}-{years[-1]}"
        if self.fitted_recruitment:
            curve = f"the fitted {processes.recruitment.kind} process"
        text.append(f"Recruitment follows {curve}.")
        if self.process_error:
            text.append(
                f"Its residuals are {self.residuals}, M varies as fitted, and biology and "
                f"selectivity are resampled from {recent[0]}-{recent[-1]}."
            )
            if not np.array_equal(fished, recent):
                text.append(f"After a closure, selectivity is that of {spans(fished)}.")
            if tables := dict.fromkeys(p.table.replace("_", " ") for p in processes.biology):
                text.append(f"These go on as their fitted processes: {', '.join(tables)}.")
            if self.lowest_m is not None:
                text.append(f"Deviations never take M below {self.lowest_m:g}.")
        else:
            text.append("There is no process error.")
        if self.redraw_opening:
            what = "survivors into" if self.redraw_opening == "survivors" else "numbers of"
            text.append(f"The {what} {recent[-1] + 1} are projected from the year before.")
        if not self.observation_error:
            text.append("There is no observation error.")
        text.append(
            f"The catch of {last_catch_year(self.stock) + 1} is {self.first_catch:,.6g}, and Fbar "
            f"is capped at {self.max_fbar:g}."
        )
        for changed, what in (
            (self.mortality_scale != 1, f"M is {self.mortality_scale:g} times as high"),
            (
                self.recruitment_scale != 1,
                f"recruitment is {self.recruitment_scale:g} times as high",
            ),
            (self.unreported, f"{self.unreported:.0%} of the catch is unreported"),
        ):
            if changed:
                text.append(f"From {self.changes_from}, {what}.")
        plans = [plan.template for plan in self._monitoring(1).plans["surveys"]]
        if ended := [survey.name for survey in plans if survey.years[-1] <= recent[-1]]:
            text.append(f"These surveys have ended: {', '.join(ended)}.")
        choice = None if self.blim else choose_blim(ssb, recruits)
        text += describe_benchmarks(choice, self.benchmarks.blim, self.benchmarks.bmsy)
        return tuple(text)

    def __repr__(self) -> str:
        return f"ConditionedProjection({self.name!r}: {self.fit.model} on {self.stock.name!r})"


@dataclass(frozen=True)
class _FittedCurve:
    """A fit's own recruitment, in the form that an equilibrium needs."""

    process: RecruitmentProcess
    scale: float

    def __call__(self, ssb: Any) -> Any:
        return self.scale * expected_recruits(self.process, ssb, self.process.a)

    def equilibrium_ssb(self, spawners_per_recruit: Any) -> Any:
        ssb = equilibrium_of(self.process, self.scale * spawners_per_recruit)
        return np.where(np.isfinite(ssb), ssb, np.nan)


def project(
    fit: Fit,
    *,
    name: str | None = None,
    first_catch: float | None = None,
    blim: float | None = None,
    recruitment: CurveKind | Literal["fitted"] = "hockey-stick",
    recruitment_years: tuple[int, int] | None = None,
    residuals: Residuals = "normal",
    average_years: int = 5,
    max_fbar: float = 2.0,
    correct_catches: bool = False,
    mortality_scale: float = 1.0,
    recruitment_scale: float = 1.0,
    unreported: float = 0.0,
    changes_from: int | None = None,
    redraw_opening: bool | Literal["survivors"] = False,
    uncertainty: bool = True,
    process_error: bool = True,
    observation_error: bool = True,
    lowest_m: float | None = None,
) -> ConditionedProjection:
    """An operating model for `mse.evaluate`, which carries a converged fit into the future.

    Args:
        name: The label in tables; by default the model's name and any changes.
        first_catch: The catch of the year after the last catch data; by default at status-quo F.
        blim: Defaults to that of `mse.refpoints`.
        recruitment: The curve, which is fitted to each replicate's own SSB and recruits; or
            "fitted" for the assessment's own process, of whatever kind.
        recruitment_years: The first and last year of recruitment to fit it to.
        residuals: "normal" with the fitted autocorrelation, "resampled", or "smoothed": resampled
            with a normal kernel.
        average_years: Biology, and apart from it selectivity, are resampled from this many of the
            last years with catch. The assessor is given the means.
        max_fbar: A catch that needs a higher Fbar is capped.
        correct_catches: Give the assessor past catches times their estimated multipliers, and a
            configuration without multipliers.
        mortality_scale: Multiplies the true M from `changes_from`. The assessor is not told.
        recruitment_scale: The same for recruitment.
        unreported: The share of the true catch that goes unreported from then, on top of the TAC.
        changes_from: By default the first year of advice.
        redraw_opening: Project the opening year's numbers from the year before, with new recruits,
            even if the fit has estimates of them. "survivors" keeps the estimated recruits. The
            assessor keeps that year's real surveys.
        uncertainty: False starts every replicate from the estimates.
        process_error: False puts recruitment on its curve, and M, biology and selectivity at
            their means.
        observation_error: False makes the new data exact.
        lowest_m: A lower bound on the true M, such as 0. Normal deviations can make it negative.
    """
    stock = basis_of(fit).stock
    if residuals not in get_args(Residuals):
        raise unknown_name("kind of recruitment residuals", residuals, get_args(Residuals))
    check_count("average_years", average_years)
    positive = {"max_fbar": max_fbar, "mortality_scale": mortality_scale, "blim": blim}
    for setting, value in (positive | {"recruitment_scale": recruitment_scale}).items():
        if value is not None:
            check_number(setting, value, strict=True)
    redraws = redraw_opening == "survivors" or redraw_opening
    switches = (correct_catches, redraws, uncertainty, process_error, observation_error)
    for switch in switches:
        if not isinstance(switch, bool | np.bool_):
            raise InputError(
                f"a switch of the operating model must be true or false, not {switch!r}"
            )
    check_number("unreported", unreported, 0, 0.99)
    if lowest_m is not None:
        check_number("lowest_m", lowest_m)
    if recruitment == "fitted" and residuals != "normal":
        raise InputError("the fitted recruitment process has normal residuals")
    kind = "hockey-stick" if recruitment == "fitted" else recruitment
    fit_stock_recruit(kind, *stock_recruit_pairs(fit, recruitment_years)[1:])

    estimate = estimate_from(fit)
    opening = last_catch_year(fit.stock) + 1
    if estimate.last_catch_year + 1 != opening:
        raise InputError(f"model {fit.model} has no states in {opening - 1}, the last catch year")
    if first_catch is None:
        first_catch = ShortTermForecast()(estimate, opening, {}).catch_at(estimate.status_quo)
    check_number("first_catch", first_catch)
    changes_from = opening + 1 if changes_from is None else changes_from
    check_count("changes_from", changes_from, opening)

    changes = {"M ×": mortality_scale, "R ×": recruitment_scale}
    labels = [f"{what} {value:g}" for what, value in changes.items() if not math.isclose(value, 1)]
    labels += [f"{unreported:.0%} unreported"] if unreported else []
    return ConditionedProjection(
        name=str(name or "") or ", ".join([fit.model, *labels]),
        fit=fit,
        stock=_corrected(fit) if correct_catches else stock,
        first_catch=float(first_catch),
        blim=blim,
        recruitment=kind,
        fitted_recruitment=recruitment == "fitted",
        lowest_m=lowest_m,
        recruitment_years=recruitment_years,
        residuals=residuals,
        average_years=average_years,
        max_fbar=max_fbar,
        mortality_scale=mortality_scale,
        recruitment_scale=recruitment_scale,
        unreported=unreported,
        changes_from=changes_from,
        redraw_opening=redraw_opening,
        uncertainty=uncertainty,
        process_error=process_error,
        observation_error=observation_error,
    )


def _corrected(fit: Fit) -> Stock:
    """The stock with its catches scaled up by the estimated multipliers, which it then lacks."""
    basis = basis_of(fit)
    stock, sampling, catches = basis.stock, basis.sampling, []
    if not stock.config.catch_scaling:
        return stock
    for catch in (series.fleet for series in stock.series(sampling.by_fishery) if series.is_catch):
        reported = np.nan_to_num(sampling.processes[catch.name].catchability, nan=1.0)
        total = None if catch.total is None else catch.total / reported.mean(axis=1)
        catches.append(replace(catch, values=catch.values / reported, total=total))
    return stock.with_series(catches, config=replace(stock.config, catch_scaling={}))
