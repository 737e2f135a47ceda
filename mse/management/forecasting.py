"""The stochastic short-term forecast and its catch options."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from mse.core.checks import check_count, check_number
from mse.core.data import UNSET
from mse.core.errors import InputError
from mse.core.fit import Fit
from mse.core.result import Result
from mse.management.basis.from_fit import catch_in_weight, estimate_from
from mse.management.basis.target import Target
from mse.management.basis.uncertainty import describe_draws
from mse.management.rules.outlook import Outlook, Rule, target_of
from mse.management.short_term import notes, tables
from mse.management.short_term.assumptions import Assumptions
from mse.management.short_term.ensemble import Start, Year, draw_ensemble
from mse.management.short_term.options import MedianProspect, misses_ssb, option_row, usual_options


@dataclass(frozen=True, eq=False, kw_only=True)
class Forecast(Result):
    """A short-term forecast.

    Attributes:
        targets: By year.
        draws: A row for each replicate and year. `capped` marks a catch that could not be taken.
        options: For the advice year, each option's medians. `risk` is P(next SSB < Blim), and
            `reachable` is false where no Fbar from 0 to 5 meets the target.
        notes: The `method` and then the `cautions`, as plain text.
        at_age: By year and age, the median numbers, F and catch, with the biology behind them.
        fisheries: By year and fishery, the median catch, landings, discards and part of Fbar. It
            is empty for one fishery, as is `options_by_fishery`.
        recruit_sources: For each year, where its recruits come from.
        method: Paragraphs on the draws and on what is assumed.
        cautions: What the forecast leaves out of the fit, takes with doubt, or cannot meet.
    """

    fit: Fit
    targets: Mapping[int, Target]
    draws: pd.DataFrame
    options: pd.DataFrame
    blim: float | None
    notes: tuple[str, ...]
    at_age: pd.DataFrame = field(default_factory=pd.DataFrame)
    fisheries: pd.DataFrame = field(default_factory=pd.DataFrame)
    options_by_fishery: pd.DataFrame = field(default_factory=pd.DataFrame)
    recruit_sources: tuple[str, ...] = ()
    advice_year: int = UNSET
    method: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.advice_year is None:
            object.__setattr__(self, "advice_year", min(self.targets) + 1)

    def summary(self) -> pd.DataFrame:
        """By year, medians with 95% intervals, P(SSB < Blim), and the share of capped catches."""
        return tables.by_year(self.draws, self.targets, self.blim)

    def plot(self) -> Any:
        """The last estimates and the forecast, as a matplotlib figure."""
        return self._drawn("overview")


def forecast(
    fit: Fit,
    targets: Sequence[Target | Rule] | None = None,
    *,
    options: Sequence[Target] | Mapping[str, Target | Rule] | None = None,
    rule: Rule | None = None,
    blim: float | None = None,
    advice_year: int | None = None,
    average_years: int = 3,
    bio_years: tuple[int, int] | None = None,
    sel_years: tuple[int, int] | None = None,
    recruitment_years: tuple[int, int] | None = None,
    recruitment: str | float = "resampled",
    recruits: Mapping[int, float] | None = None,
    biology: Mapping[str, Any] | None = None,
    selectivity: Sequence[float] | None = None,
    shares: Mapping[str, float] | None = None,
    f_uncertainty: bool = False,
    replicates: int = 1000,
    seed: int = 1,
) -> Forecast:
    """Project a fit with its uncertainty, and tabulate catch options for the advice year.

    Args:
        targets: A target or a harvest control rule for each year from the intermediate year, the
            first without catch data. By default three years of status-quo F.
        options: Targets for the year after that, in place of the usual ones.
        rule: A harvest control rule, whose advice becomes the first option.
        blim: For the risks.
        advice_year: That of the options, where there is not one intermediate year.
        average_years: How many of the last years give biology and selectivity. `bio_years` and
            `sel_years` give the first and last year of either instead.
        recruitment_years: The first and last year whose recruits are "resampled", or give the
            "geometric mean"; by default the last ten that any fleet has seen.
        recruitment: One of those two, "model" for the fit's own process, or a number. Recruits
            that a fleet has seen stay as estimated.
        recruits: By year, numbers that replace any others, from the last year with catch data on.
        biology: By the name of a table, such as "stock_weight", a row of ages for all the years,
            or rows by year. NaN leaves a cell as it is.
        selectivity: F at age, on any scale.
        shares: By fishery, its share of the catch. Otherwise all change their F alike.
        f_uncertainty: As in SAM, F keeps its uncertainty and targets are met by the median.
            Unless selectivity or its years are given, F at age then has process error.
    """
    fit.require_converged()
    check_count("replicates", replicates)
    check_count("seed", seed, 0)
    if blim is not None:
        check_number("blim", blim, strict=True)
    targets = [Target(f_scale=1)] * 3 if targets is None else targets
    targets = [targets] if isinstance(targets, Target) else list(targets)
    if options is not None and not isinstance(options, Mapping):
        options = _labelled(options)
    aims = [*targets, *(options or {}).values()]
    if not targets or not all(isinstance(aim, Target) or callable(aim) for aim in aims):
        raise InputError("give each target as a Target, such as Target(fbar=0.3), and at least one")
    assumptions = Assumptions(
        average_years=average_years,
        biology_years=bio_years,
        selectivity_years=sel_years,
        recruitment_years=recruitment_years,
        recruitment=recruitment,
        recruits=recruits or {},
        biology=biology or {},
        selectivity=selectivity,
        shares=shares,
        f_uncertainty=f_uncertainty,
    )
    estimate, rng = estimate_from(fit), np.random.default_rng(seed)
    opening = estimate.last_catch_year + 1
    advice_year = opening + 1 if advice_year is None else advice_year
    check_count("the advice year", advice_year, opening)
    if advice_year > opening + len(targets):
        raise InputError(f"options for {advice_year} need a target for each year from {opening}")
    n_years = max(len(targets), advice_year - opening + 1)
    ensemble = draw_ensemble(fit, rng, assumptions, replicates=replicates, n_years=n_years)
    catches = {opening - 1: float(catch_in_weight(fit.stock)[opening - 1 - fit.years[0]])}

    def resolved(aim: Target | Rule, start: Start) -> Target:
        if isinstance(aim, Target):
            return aim
        outlook = Outlook(
            year=start.year,
            step=max(start.year - advice_year, 0),
            previous_limit=catches[start.year - 1],
            prospect=MedianProspect(ensemble, start),
            data=fit.stock,
        )
        return target_of(aim, outlook)

    years: dict[int, Year] = {}
    met, starts = {}, {opening: ensemble.start}
    for year, aim in enumerate(targets, start=opening):
        met[year] = resolved(aim, starts[year])
        years[year] = own = ensemble.fish(starts[year], met[year])
        starts[year + 1], catches[year] = own.following, float(np.median(own.catch))

    prospect, last_catch = MedianProspect(ensemble, starts[advice_year]), catches[advice_year - 1]
    if options is None:
        options = usual_options(estimate, last_catch, prospect.steady_ssb, blim)
    if rule is not None:
        options = {f"Rule {getattr(rule, '__name__', rule)}": rule, **options}
    named = {name: resolved(aim, prospect.start) for name, aim in options.items()}
    outcomes = {name: prospect.under(target) for name, target in named.items()}
    covered = range(opening, opening + n_years + 1)
    method = (
        f"There are {replicates} replicates (seed {seed}). {describe_draws(fit)}",
        notes.assumed(ensemble.assumptions, estimate, covered),
    )
    cautions = (
        *notes.cautions(fit, estimate, assumptions, covered),
        *(
            f"Warning: no Fbar from 0 to 5 meets the target of {year}, {target}."
            for year, target in met.items()
            if misses_ssb(years[year], target)
        ),
    )
    return Forecast(
        fit=fit,
        targets=met,
        draws=tables.draws(years),
        options=pd.DataFrame(
            {"option": name} | option_row(outcomes[name], target, last_catch, blim)
            for name, target in named.items()
        ),
        blim=blim,
        notes=(*method, *cautions),
        method=method,
        cautions=tuple(text.removeprefix("Warning: ") for text in cautions),
        advice_year=advice_year,
        at_age=tables.at_age(years, fit.stock.ages),
        fisheries=tables.by_fishery("year", years),
        options_by_fishery=tables.by_fishery("option", outcomes),
        recruit_sources=tuple(
            notes.recruit_source(ensemble.assumptions, estimate, y) for y in years
        ),
    )


def _labelled(options: Sequence[Target]) -> dict[str, Target]:
    """Labels are rounded, so options that differ only in later digits are numbered."""
    labelled: dict[str, Target] = {}
    for target in options:
        label, copy = str(target), 1
        while labelled.get(label, target) != target:
            copy += 1
            label = f"{target} ({copy})"
        labelled[label] = target
    return labelled
