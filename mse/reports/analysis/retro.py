"""The view of a retrospective analysis."""

import math
from collections.abc import Iterator
from typing import Any

from mse.analysis.mohn import ended_surveys
from mse.analysis.retro import Retrospective
from mse.core.fleet import years_with_values
from mse.core.spans import spans
from mse.reports import words
from mse.reports.analysis.common import analysis_report, failed_refits, failure_values
from mse.reports.assessment.fit import reservations
from mse.reports.columns import headed
from mse.reports.content import Level
from mse.reports.document import Finding, Report, Section
from mse.reports.words import HEADERS, NAMES, counted, later

_draw = later("mse.reports.analysis.retro_figures")
ENOUGH_FOR_95 = 39
LARGE = 0.2
_TELLING = 0.8  # chance alone often puts ρ outside a range that holds less
_HEADERS = {
    "peel": "Peel",
    "quantity": "Quantity",
    "year": "Year",
    "relative_difference": "Peel / full fit − 1",
    "mohn_rho": "Mohn's ρ",
    "n_peels": "Peels",
    "expected_lower": "Expected from",
    "expected_upper": "Expected to",
    "p_value": "p",
} | HEADERS


def findings(result: Retrospective) -> list[Finding]:
    """Each ρ against the range that chance would give."""
    rows = result.summary().dropna(subset="mohn_rho").to_dict("records")
    found = [_judged(row, len(result.simulated)) for row in rows]
    if not result.fits:
        found.append(Finding("retrospective", "problem", "No peel converged, so there is no ρ."))
    found += words.notes("peels", notes(result))
    return found + failed_refits(result.failures) + reservations(result.fit)


def notes(result: Retrospective) -> tuple[str, ...]:
    """What the peels took off or left out that a reader might not expect."""
    found = list(_odd_endings(result))
    if result.fits and (failed := set(range(1, result.peels + 1)) - set(result.fits)):
        found.append(f"ρ leaves out the peels that failed: {spans(failed)}.")
    counts = result.summary().set_index("quantity")["n_peels"]
    if 0 < counts["ssb"] > counts["fbar"]:
        found.append("ρ of Fbar leaves out the peels that end in a year without fishing.")
    if result.not_simulated:
        found.append(f"There is no expected range, as {result.not_simulated}.")
    elif 1 < len(result.simulated) < ENOUGH_FOR_95:
        found.append(f"A 95% range takes at least {ENOUGH_FOR_95} usable replicates.")
    return tuple(found)


def to_dict(result: Retrospective) -> dict[str, Any]:
    """What `mse retro --json` prints."""
    ranges = result.summary().set_index("quantity")[["expected_lower", "expected_upper", "p_value"]]
    return {
        "model": result.fit.model,
        "mohn_rho": result.mohn_rho,
        "peels": result.peels,
        "n_converged": len(result.fits),
        "expected": ranges.set_axis(["lower", "upper", "p_value"], axis=1).to_dict("index"),
        "bootstrap": {
            "simulate": result.simulate,
            "seed": result.seed,
            "n_replicates": result.replicates,
            "n_converged": len(result.simulated),
        },
        "differences": result.differences,
        "series": result.series,
        **failure_values(result.failures),
        "notes": notes(result),
    }


def report(result: Retrospective) -> Report:
    """The peels, and Mohn's ρ against its expected range."""
    table = (
        result.summary().replace({"quantity": HEADERS | {"fbar": "Fbar"}}).dropna(axis=1, how="all")
    )
    main = {"Mohn's rho": headed(table, _HEADERS, mohn_rho=3, expected_lower=3, expected_upper=3)}
    null = {"Mohn's rho if the model were true": _draw("simulated_rho", result)}
    details = {"Differences": result.differences, "Series": result.series}
    details = {title: headed(table, _HEADERS) for title, table in details.items()}
    sections = [
        Section("Mohn's rho", (), main, {"Peels": _draw("peels", result)}),
        Section("Each peel", (), details, null if "p_value" in table else {}, detail=True),
    ]
    method = (
        f"It was refitted with 1 to {result.peels} years taken off the end of each series, and "
        f"{len(result.fits)} of these peels converged. Mohn's ρ is the mean over them of "
        "peel / full fit − 1 in the peel's last year."
    )
    if result.replicates:
        method += (
            f" Its expected range is from {counted(result.replicates, 'data set')} with new "
            f"{result.simulate} simulated from the fit (seed {result.seed}), of which "
            f"{len(result.simulated)} were refitted and peeled without a failure."
        )
    return analysis_report("Retrospective analysis", result.fit, sections, method, result.failures)


def share_in_range(n_simulated: int) -> float:
    """How often the simulated range holds a true model's ρ: under 95% with few replicates."""
    return min(0.95, (n_simulated - 1) / (n_simulated + 1))


def _judged(row: dict[Any, Any], n_simulated: int) -> Finding:
    rho, lower, upper = row["mohn_rho"], row["expected_lower"], row["expected_upper"]
    text, is_large = f"Mohn's ρ of {NAMES[row['quantity']]} is {rho:z.3f}", abs(rho) > LARGE
    level: Level = "look" if is_large else "ok"
    if math.isnan(lower):
        return Finding(
            "retrospective", level, f"{text}, {'beyond' if is_large else 'within'} ±{LARGE}."
        )
    inside, share = lower <= rho <= upper, share_in_range(n_simulated)
    text += (
        f", {'inside' if inside else 'outside'} the {share:.0%} range to expect if the model were "
        f"true ({lower:z.3f} to {upper:z.3f})."
    )
    if not inside and share >= _TELLING:
        is_grave = is_large and row["quantity"] != "recruitment" and n_simulated >= ENOUGH_FOR_95
        level = "problem" if is_grave else "look"
    elif not inside:
        text += " So few replicates cannot tell that from chance."
    return Finding("retrospective", level, text)


def _odd_endings(result: Retrospective) -> Iterator[str]:
    ended = ended_surveys(result.fit.stock)
    for fleet in (series.fleet for series in result.fit.stock.series()):
        observed = years_with_values(fleet)
        if fleet in ended and result.keep_ended:
            yield f"{fleet.name} ended in {observed[-1]}, and keeps all years within each peel."
        elif fleet in ended and observed[-1] > fleet.years[-1] - result.peels:
            yield (
                f"{fleet.name} ended in {observed[-1]}, yet the peels take its last years off too, "
                "as SAM's do. The assessments of those years had them; --keep-ended leaves them in."
            )
        elif fleet not in ended and fleet.total is None and len(observed):
            ending = fleet.years[fleet.years > observed[-1]]
            if empty := set(ending) - set(fleet.closed_years):
                yield (
                    f"{fleet.name} has no data in {spans(empty)}. As in SAM, peels count those "
                    "years too, so removing the empty rows changes ρ."
                )
