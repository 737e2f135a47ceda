"""The stochastic short-term forecast and its catch options."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mse.core.checks import check_count, check_number, check_years
from mse.core.errors import InputError
from mse.core.fit import Fit
from mse.core.json_values import plain
from mse.core.result import Result
from mse.core.spans import spans
from mse.core.stock import Stock
from mse.management.basis.estimate import Estimate
from mse.management.basis.from_fit import estimate_from
from mse.management.basis.target import Target
from mse.management.basis.uncertainty import describe_draws
from mse.management.rules.outlook import Outlook, Rule
from mse.management.short_term.deterministic import RECRUITMENT_YEARS
from mse.management.short_term.ensemble import Year, draw_ensemble
from mse.management.short_term.options import MedianProspect, misses_ssb, option_row, usual_options

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from mse.reports.document import Report

_QUANTITIES = ("recruitment", "ssb", "fbar", "catch", "landings")


@dataclass(frozen=True, eq=False, kw_only=True)
class Forecast(Result):
    """A short-term forecast.

    Attributes:
        targets: By year.
        draws: A row for each replicate and year. `capped` marks a catch that could not be taken.
        options: For the advice year, each option's medians. `risk` is P(next SSB < Blim), and
            `reachable` is false where no Fbar from 0 to 5 meets the target.
        notes: The assumptions.
    """

    fit: Fit
    targets: Mapping[int, Target]
    draws: pd.DataFrame
    options: pd.DataFrame
    blim: float | None
    notes: tuple[str, ...]

    @property
    def advice_year(self) -> int:
        """The second year without catch data."""
        return min(self.targets) + 1

    def summary(self) -> pd.DataFrame:
        """By year, medians with 95% intervals, P(SSB < Blim), and the share of capped catches."""
        rows = []
        for year, draws in self.draws.groupby("year"):
            row: dict[str, Any] = {"year": year, "target": str(self.targets[year])}
            for name in _QUANTITIES:
                middle, lower, upper = draws[name].quantile([0.5, 0.025, 0.975])
                row |= {name: middle, f"{name}_lower": lower, f"{name}_upper": upper}
            risk = np.nan if self.blim is None else (draws["ssb"] < self.blim).mean()
            rows.append(row | {"risk": risk, "capped": draws["capped"].mean()})
        return pd.DataFrame(rows)

    def plot(self) -> Figure:
        """The last estimates and the forecast."""
        from mse.management.views.forecast import forecast_figure

        return forecast_figure(self)

    def to_dict(self) -> dict[str, Any]:
        """What `mse forecast --json` prints."""
        about = {"stock": self.fit.stock.name, "model": self.fit.model, "blim": self.blim}
        tables = {"rows": self.summary(), "options": self.options}
        return plain(about | {"advice_year": self.advice_year, "notes": self.notes} | tables)

    def report(self) -> Report:
        """The assumptions, the forecast and the catch options."""
        from mse.management.views.forecast import forecast_report

        return forecast_report(self)


def forecast(
    fit: Fit,
    targets: Sequence[Target] | None = None,
    *,
    options: Sequence[Target] | Mapping[str, Target] | None = None,
    rule: Rule | None = None,
    blim: float | None = None,
    average_years: int = 3,
    recruitment_years: tuple[int, int] | None = None,
    replicates: int = 1000,
    seed: int = 1,
) -> Forecast:
    """Project a fit with its uncertainty, and tabulate catch options for the advice year.

    Args:
        targets: One for each year from the first without catch data, the intermediate year. By
            default three years of status-quo F.
        options: Targets for the year after that, in place of the usual ones.
        rule: A harvest rule, whose advice becomes the first option.
        blim: For the risks.
        average_years: How many of the last years with catch give biology and selectivity.
        recruitment_years: The first and last year whose recruitment is resampled; by default
            the last ten that any fleet has seen.
    """
    fit.require_converged()
    check_count("average_years", average_years)
    check_count("replicates", replicates)
    check_count("seed", seed, 0)
    if blim is not None:
        check_number("blim", blim, strict=True)
    targets = [Target(f_scale=1)] * 3 if targets is None else targets
    targets = [targets] if isinstance(targets, Target) else list(targets)
    if options is not None and not isinstance(options, Mapping):
        options = _labelled(options)
    if not targets or not all(isinstance(t, Target) for t in [*targets, *(options or {}).values()]):
        raise InputError("give each target as a Target, such as Target(fbar=0.3), and at least one")
    estimate = estimate_from(fit)
    known = range(estimate.first_year, estimate.last_year + 1)
    last_seen = _last_seen_recruits(fit.stock)
    seen = [year for year in known if year <= last_seen] or known
    recent = seen[-RECRUITMENT_YEARS:][0], seen[-1]
    average_years = min(average_years, len(estimate.fishing_mortality))
    first, last = check_years("recruitment_years", recruitment_years or recent)
    if first not in known or last not in known:
        raise InputError(f"recruitment years {first}-{last} are not within {known[0]}-{known[-1]}")

    ensemble = draw_ensemble(
        fit,
        np.random.default_rng(seed),
        replicates=replicates,
        n_years=max(len(targets), 2),
        average_years=average_years,
        recruitment_years=(first, last),
        last_seen=last_seen,
    )
    years: list[Year] = []
    for step, target in enumerate(targets):
        years.append(
            ensemble.fish(step, years[-1].following if years else ensemble.numbers, target)
        )
    opening = estimate.last_catch_year + 1
    prospect = MedianProspect(ensemble, years[0].following)
    last_catch = float(np.median(years[0].catch))
    named = dict(
        usual_options(last_catch, prospect.steady_ssb, blim) if options is None else options
    )
    if rule is not None:
        outlook = Outlook(
            year=opening + 1, previous_limit=last_catch, prospect=prospect, data=fit.stock
        )
        named = {f"Rule {getattr(rule, '__name__', rule)}": rule(outlook)} | named
    notes = (
        f"There are {replicates} replicates (seed {seed}). {describe_draws(fit)}",
        f"Recruitment is resampled from {first}-{last}, and M varies as fitted. Selectivity and "
        f"any biology that is not given are means of the {average_years} years to {opening - 1}. "
        f"The status quo is Fbar in {opening - 1}, {estimate.status_quo:.3g}.",
        *_cautions(fit, estimate),
        *(
            f"Warning: no Fbar from 0 to 5 meets the target of {year}, {target}."
            for year, (target, own) in enumerate(zip(targets, years, strict=True), start=opening)
            if misses_ssb(own, target)
        ),
    )
    return Forecast(
        fit=fit,
        targets=dict(enumerate(targets, start=opening)),
        draws=_draws_table(years, opening),
        options=pd.DataFrame(
            {"option": name} | option_row(prospect.under(target), target, last_catch, blim)
            for name, target in named.items()
        ),
        blim=blim,
        notes=notes,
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


def _cautions(fit: Fit, estimate: Estimate) -> Iterator[str]:
    """What the forecast leaves out of the fit, or takes from it with doubt."""
    if np.isfinite(fit.ssb.estimate[fit.years > estimate.last_year]).any():
        yield (
            f"The fit's estimates after {estimate.last_year} rest on an F without catch data. Only "
            "their recruits are used, as far as a survey has seen them."
        )
    if estimate.mortality_deviation is not None and fit.natural_mortality is not None:
        year = estimate.last_catch_year
        negative = fit.stock.ages[fit.natural_mortality[year - fit.years[0]] < 0]
        if len(negative):
            yield (
                f"Warning: the fit's M of {year} is negative at age {spans(negative)}, and the "
                "forecast starts from it. Truncated or lognormal deviations keep M positive."
            )


def _last_seen_recruits(stock: Stock) -> int:
    """The year in which the youngest observed cohort recruited. Later recruits are the model's."""
    cohorts = [
        (fleet.years[:, None] - fleet.ages + stock.ages[0])[np.isfinite(fleet.values)]
        for fleet in stock.fleets
        if fleet.has_ages
    ]
    return int(np.concatenate(cohorts).max(initial=stock.years[0] - 1))


def _draws_table(years: list[Year], opening: int) -> pd.DataFrame:
    frames = [
        pd.DataFrame(
            {"replicate": range(len(own.ssb)), "year": year}
            | {name: getattr(own, name) for name in _QUANTITIES}
            | {"capped": own.capped > 0}
        )
        for year, own in enumerate(years, start=opening)
    ]
    return pd.concat(frames, ignore_index=True)
