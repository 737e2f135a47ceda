"""The choice of observation errors and biases."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from mse.core.arrays import Floats
from mse.core.errors import InputError, unknown_name
from mse.core.fleet import Fleet
from mse.core.processes import ObservationProcess
from mse.core.stock import ObservationSeries, Stock
from mse.population.noise import correlation_over_ages
from operating_models.observation.errors import log_sd
from operating_models.observation.prediction import reports_catch
from operating_models.observation.sampling import Sampling, inherits_errors
from operating_models.settings.basis import Basis
from operating_models.settings.checks import (
    ByAge,
    Correlation,
    PositiveByAge,
    Share,
    YearlyChange,
    check_fields,
    one_each,
    refuse_unused,
    years_since,
)


@dataclass(frozen=True)
class Observation:
    """How fleets are observed. Settings left as None come from the fit.

    Attributes:
        kind: Lognormal errors by age whose variance is "constant", or "linked" to the prediction.
        fleets: The fleets to change: names, "catch" or "surveys". By default all.
        sd: Of the log errors, at every age or by age. Under the link, at a typical prediction.
        alpha: Of the link. By default it keeps the variance at a typical prediction.
        beta: Of the link: the slope of log variance on log prediction.
        unbiased: Whether the prediction is the "median" or the "mean" of the observations.
        age_correlation: Of the errors at neighbouring ages.
        heavy_tails: Share of a t(3) distribution in the errors.
        unreported: The share of the catch that goes unreported from `from_year` on.
        catchability_drift: A yearly proportional change in surveys' catchability after
            `from_year`, such as 0.02.
        from_year: By default the first year.
        missing: The "real" pattern of missing cells, or "none" in the years that have data.
    """

    kind: Literal["constant", "linked"] | None = None
    fleets: str | Sequence[str] | None = None
    sd: ByAge | None = None
    alpha: PositiveByAge | None = None
    beta: Annotated[float, Field(gt=1, allow_inf_nan=False)] | None = None
    unbiased: Literal["median", "mean"] | None = None
    age_correlation: Correlation | None = None
    heavy_tails: Share | None = None
    unreported: Annotated[float, Field(ge=0, lt=1)] | None = None
    catchability_drift: YearlyChange | None = None
    from_year: int | None = None
    missing: Literal["real", "none"] = "real"

    def __post_init__(self) -> None:
        check_fields(self)
        if self.kind != "linked":
            refuse_unused(self, ["alpha", "beta"], "unless kind is 'linked'")
        if self.alpha is not None:
            refuse_unused(self, ["sd"], "beside alpha")
        if self.unreported is None and self.catchability_drift is None:
            refuse_unused(self, ["from_year"], "without unreported or catchability_drift")


def true_sampling(parts: Sequence[Observation], basis: Basis) -> tuple[Stock, Sampling]:
    """The template of the data and the way they are observed, as `parts` describe them."""
    stock, sampling = basis.stock, basis.sampling
    predictions, processes = sampling.predictions(stock, basis.history), dict(sampling.processes)
    filled = {}
    for part in parts:
        for series in _chosen(part, stock, stock.series(sampling.by_fishery)):
            fleet, process = series.fleet, processes[series.name]
            if part.sd is not None or not inherits_errors(series, process):
                process = _with_errors(part, process, fleet, predictions[series.name])
            bias = _bias(part, stock, reports_catch(series))[stock.rows(fleet), None]
            processes[series.name] = replace(process, catchability=process.catchability * bias)
            if part.missing == "none":
                filled[series.name] = _filled(fleet, predictions[series.name])
    changes = (*sampling.changes, *(_in_words(part) for part in parts if part != Observation()))
    template = stock.with_series(list(filled.values())) if filled else stock
    return template, replace(sampling, processes=processes, changes=changes)


def _in_words(part: Observation) -> str:
    chosen = {f.name: v for f in fields(part) if (v := getattr(part, f.name)) != f.default}
    names = chosen.pop("fleets", "all fleets")
    settings = ", ".join(f"{name} = {value}" for name, value in chosen.items()) or "no changes"
    return f"Observation of {names if isinstance(names, str) else ', '.join(names)}: {settings}."


def _chosen(
    part: Observation, stock: Stock, every: Sequence[ObservationSeries]
) -> list[ObservationSeries]:
    catches = [series for series in every if reports_catch(series)]
    surveys = [series for series in every if series not in catches]
    groups = {"catch": catches, "surveys": surveys, stock.catch.name: catches}
    groups |= {series.name: [series] for series in every if series.fleet is not stock.catch}
    names = [part.fleets] if isinstance(part.fleets, str) else part.fleets
    chosen = set(every) if names is None else set()
    for name in names or ():
        if name not in groups:
            raise unknown_name("fleet", name, groups)
        chosen.update(groups[name])
    if chosen.isdisjoint(catches):
        refuse_unused(part, ["unreported"], "for surveys")
    if chosen.isdisjoint(surveys):
        refuse_unused(part, ["catchability_drift"], "without a survey")
    return [series for series in every if series in chosen]


def _with_errors(
    part: Observation, process: ObservationProcess, fleet: Fleet, prediction: Floats
) -> ObservationProcess:
    if part.kind is not None or part.sd is not None:
        process = _with_variance(part, process, fleet, prediction)
    if part.age_correlation is not None:
        if process.kind != "lognormal":
            raise InputError(f"{fleet.name!r} has a {process.kind} age composition; give sd too")
        correlation = correlation_over_ages(part.age_correlation, fleet.n_columns)
        process = replace(process, correlation=correlation)
    if part.unbiased is not None:
        process = replace(process, mean_unbiased=part.unbiased == "mean")
    if part.heavy_tails is not None:
        process = replace(process, heavy_tails=part.heavy_tails)
    return process


def _with_variance(
    part: Observation, process: ObservationProcess, fleet: Fleet, prediction: Floats
) -> ObservationProcess:
    def by_age(values: Any, name: str) -> Floats:
        of = f"one for each age of {fleet.name!r}"
        row = one_each(values, fleet.n_columns, f"observation {name}", of)
        return np.tile(row, (len(fleet.years), 1))

    if process.kind != "lognormal" and part.sd is None and part.alpha is None:
        raise InputError(f"{fleet.name!r} has a {process.kind} age composition; give sd too")
    logs = np.ma.log(np.ma.masked_invalid(prediction))
    typical = by_age(np.ma.exp(logs.mean(axis=0)).filled(1.0), "prediction")
    sd = log_sd(process, typical) if part.sd is None else by_age(part.sd, "sd")
    if process.kind != "lognormal":
        process = replace(process, correlation=None)
    constant = replace(process, kind="lognormal", sd=sd, link_alpha=None, link_beta=None)
    if part.kind == "constant" or (part.kind is None and process.link_beta is None):
        return constant
    beta = process.link_beta if part.beta is None else by_age(part.beta, "beta")
    if beta is None:
        raise InputError(f"observation 'linked' needs a beta: {fleet.name!r} has no fitted link")
    alpha = np.expm1(sd**2) * typical ** (2 - beta)
    if part.alpha is not None:
        alpha = np.where(np.isfinite(beta), by_age(part.alpha, "alpha"), np.nan)
    return replace(constant, link_alpha=alpha, link_beta=beta)


def _bias(part: Observation, stock: Stock, of_catch: bool) -> Floats:
    """For each of the stock's years, the factor on what the fleet records."""
    elapsed = years_since(stock, part.from_year, "observation from_year")
    if not of_catch:
        return (1 + (part.catchability_drift or 0.0)) ** np.maximum(elapsed, 0)
    return np.where(elapsed >= 0, 1 - (part.unreported or 0.0), 1.0)


def _filled(fleet: Fleet, prediction: Floats) -> Fleet:
    """Ages and years that have no data at all stay empty: nothing was learnt of their errors."""
    observed = np.isfinite(fleet.values)
    gaps = ~observed & observed.any(axis=1, keepdims=True) & observed.any(axis=0)
    return replace(fleet, values=np.where(gaps, prediction, fleet.values))
