"""The assumptions of a forecast, and its doubts, as `Forecast.notes` has them."""

from collections.abc import Iterator

import numpy as np

from mse.core.fit import Fit
from mse.core.spans import spans
from mse.management.basis.biology import TRAITS
from mse.management.basis.estimate import Estimate
from mse.management.basis.target import short
from mse.management.short_term.assumptions import Assumptions, last_seen_recruits


def assumed(assumptions: Assumptions, estimate: Estimate, years: range) -> str:
    """Where recruitment, biology, selectivity and F come from."""
    own, last = assumptions, estimate.last_catch_year
    pool = "{}-{}".format(*own.recruitment_years or ("", ""))
    recruitment = {
        "resampled": f"is resampled from {pool}",
        "geometric mean": f"is the geometric mean of {pool}",
        "model": "follows the fit's own process",
    }.get(str(own.recruitment)) or f"is {short(float(own.recruitment))}"
    if own.recruits:
        recruitment += f", but is given for {spans(own.recruits)}"
    count = len(estimate.biology_rows(own.average_years))
    biology = f"the {count} years to {last}"
    if own.biology_years:
        biology = "{}-{}".format(*own.biology_years)
    fished = estimate.first_year + estimate.fished_rows(own.selectivity_years or own.average_years)
    selectivity = "is given" if own.selectivity is not None else f"is the mean of {spans(fished)}"
    if own.f_uncertainty and not own.sets_selectivity:
        selectivity = "goes on from the last estimate, with the process error of F"
    text = [
        f"Recruitment {recruitment}, and M varies as fitted. Selectivity {selectivity}.",
        f"Biology that is not given is the mean of what was measured in {biology}.",
    ]
    kept = own.mean_schedule(estimate).own_traits
    for trait in TRAITS:
        if trait not in kept and (known := _given_years(estimate, trait, years)):
            text.append(f"The assessment gives the {trait.replace('_', ' ')} of {spans(known)}.")
    if own.biology:
        text.append(f"These are set by the user: {', '.join(own.biology).replace('_', ' ')}.")
    if own.shares:
        shares = ", ".join(f"{name} {share:.1%}" for name, share in own.shares.items())
        text.append(f"The shares of the catch are {shares}.")
    if own.f_uncertainty:
        text.append("F keeps its uncertainty, and targets are met by the median.")
    return " ".join([*text, f"The status quo is Fbar in {last}, {estimate.status_quo:.3g}."])


def _given_years(estimate: Estimate, trait: str, years: range) -> list[int]:
    rows = ((year, estimate.given(year)) for year in years if year > estimate.last_year)
    return [
        y for y, row in rows if row is not None and not np.isnan(row[TRAITS.index(trait)]).all()
    ]


def recruit_source(assumptions: Assumptions, estimate: Estimate, year: int) -> str:
    """Where one year's recruits come from."""
    assert estimate.fit is not None and assumptions.recruitment_years is not None
    kind = assumptions.recruitment
    if year not in assumptions.recruits and year <= last_seen_recruits(estimate.fit.stock):
        return "Estimated by the assessment"
    if year in assumptions.recruits or not isinstance(kind, str):
        return "Given"
    if kind == "model" or (year <= estimate.last_year and not assumptions.replaces_recruits(year)):
        return "Predicted by the assessment's model"
    start = "Resampled from" if kind == "resampled" else "Geometric mean of"
    return "{} {}–{}".format(start, *assumptions.recruitment_years)


def cautions(fit: Fit, estimate: Estimate, assumptions: Assumptions, years: range) -> Iterator[str]:
    """What the forecast leaves out of the fit, or takes from it with doubt."""
    stock, last = fit.stock, estimate.last_catch_year
    if np.isfinite(fit.ssb.estimate[fit.years > estimate.last_year]).any():
        yield (
            f"The fit's estimates after {estimate.last_year} rest on an F without catch data. Only "
            "their recruits are used, as far as a survey has seen them."
        )
    if stock.catch.years[-1] > last:
        yield (
            f"The catch of {last + 1} is zero or missing and counts as unknown, so the forecast "
            f"opens in {last + 1}. If the fishery was closed, give --closed-years {last + 1}."
        )
    if last in stock.config.catch_scaling:
        yield (
            f"The model multiplies the reported catch of {last}, so the forecast's catch is all "
            "that fishing removes. A TAC on the reported catch would be another amount."
        )
    if estimate.status_quo == 0:
        yield f"The fishery was closed in {last}, so the status quo is no fishing."
    for year in range(max(last, last_seen_recruits(stock) + 1), estimate.last_year + 1):
        if not (
            assumptions.replaces_recruits(year) if year > last else year in assumptions.recruits
        ):
            yield (
                f"No survey has seen the recruits of {year}. Their number, "
                f"{short(estimate.numbers[year - estimate.first_year, 0])}, is only the model's "
                f"prediction; --recruits {year}=NUMBER replaces it."
            )
    if estimate.fisheries:
        yield from _about_fisheries(fit, estimate, assumptions, years)
    if estimate.mortality_deviation is not None and fit.natural_mortality is not None:
        negative = stock.ages[fit.natural_mortality[last - fit.years[0]] < 0]
        if len(negative):
            yield (
                f"Warning: the fit's M of {last} is negative at age {spans(negative)}, and the "
                "forecast starts from it. Truncated or lognormal deviations keep M positive."
            )


def _about_fisheries(
    fit: Fit, estimate: Estimate, assumptions: Assumptions, years: range
) -> Iterator[str]:
    schedule, last = assumptions.mean_schedule(estimate), estimate.last_catch_year
    for trait in schedule.own_traits:
        if known := _given_years(estimate, trait, years):
            yield (
                f"The {trait.replace('_', ' ')} of {spans(known)} is given for the whole catch, "
                "but is not used: the fisheries differ in it, and each keeps its recent mean."
            )
    processes = fit.processes.biology if fit.processes else ()
    if modelled := [own.fishery for own in processes if own.fishery is not None]:
        yield (
            f"The catch weights of {', '.join(modelled)} are a process of the model. The forecast "
            "takes the mean of their recent estimates, and not the process's later years."
        )
    for own, past in zip(schedule.fisheries, estimate.fisheries, strict=True):
        if own.effort and estimate.status_quo and not (past.share[-1].any() or assumptions.shares):
            yield (
                f"{own.name} was closed in {last}, but fishes in the forecast with its share of F "
                f"in the years of selectivity. To keep it closed, give --sel-years {last} {last}."
            )
