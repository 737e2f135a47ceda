"""The view of an identifiability analysis, with its verdict on θ first."""

from dataclasses import replace
from typing import Any

from mse.analysis.identifiability.design import Design
from mse.analysis.identifiability.practical import can_clone
from mse.analysis.identifiability.rank import CLEAR_GAP, RankCheck
from mse.analysis.identify import Identifiability
from mse.reports import words
from mse.reports.analysis import profile as profile_view
from mse.reports.analysis.common import analysis_report, failed_refits, failure_values
from mse.reports.analysis.theta import verdict, verdict_finding
from mse.reports.assessment.data import data_findings
from mse.reports.assessment.fit import reservations
from mse.reports.assessment.origin import reproduction_findings
from mse.reports.columns import headed
from mse.reports.document import Finding, Report, Section
from mse.reports.method import method_section
from mse.reports.words import later, listed

_draw = later("mse.reports.analysis.identifiability_figures")
_CLONING = (
    "Where every parameter is estimable, the largest variance falls as one over the number of "
    "copies of the data. That says nothing of how precise one copy is; the profile does."
)
_HEADERS = {
    "se": "Standard error (working scales)",
    "direction": "Direction",
    "clones": "Copies",
    "expected_ratio": "Expected ratio",
    "largest_variance_ratio": "Ratio of the largest variances",
    "theta": "θ",
    "log_theta_se": "Standard error of log θ",
}


def findings(result: Identifiability) -> list[Finding]:
    """The verdict, and what limits it."""
    theory, found = result.theory, [*reproduction_findings(result.stored), verdict_finding(result)]
    if result.profile is not None:
        interval = profile_view.interval(result.profile)
        found += [replace(interval, text=interval.text.replace("theta", "θ"))]
        found += profile_view.doubts(result.profile)
    if theory.weakest < theory.gap[0] / 10 and theory.weakest < 1 / CLEAR_GAP:
        text = (
            "At the surveys' real times some of the information is very weak: the smallest "
            f"singular value is {theory.weakest:.1e} of the largest. The rank is taken with the "
            "times moved towards mid-year, which keeps it."
        )
        found.append(Finding("rank", "look", text))
    found += words.notes("rank", _left_out(theory.design)) + words.notes("theta", notes(result))
    if result.fit is not None and result.fit.converged:
        others = [each for each in reservations(result.fit) if each.topic != "stored"]
        return found + failed_refits(result.failures) + others
    return found + (data_findings(theory.design.stock.notes) if theory.design.stock else [])


def notes(result: Identifiability) -> tuple[str, ...]:
    """What could not be done with the fit, and why."""
    best = result.best_fit
    if best is None:
        return ()
    limited = [name for name, parameter in best.parameters.items() if parameter.at_limit]
    said = {
        f"There is no profile of θ: {result.not_profiled}.": result.not_profiled,
        "The Hessian and the clones are those of the better optimum.": best is not result.fit,
        "The fit has no covariance, so no Hessian is shown.": result.weak_directions.empty,
        f"Flat at a limit, and so left out of the Hessian: {', '.join(limited)}.": limited,
        f"Data cloning is not available for {best.model}.": result.clones and not can_clone(best),
    }
    return tuple(text for text, applies in said.items() if applies)


def to_dict(result: Identifiability) -> dict[str, Any]:
    """What `mse identify --json` prints."""
    theory = result.theory
    names = "mortality recruitment n_parameters rank deficiency ranks clear weakest confounded"
    values = {name: getattr(theory, name) for name in names.split()} | {
        "gap": dict(zip(("smallest_kept", "largest_dropped"), theory.gap, strict=True)),
        "estimable": result.summary(),
        "verdict": verdict(result),
        "notes": [*_left_out(theory.design), *notes(result)],
    }
    if result.fit is None:
        return values
    return values | {
        "model": result.fit.model,
        "converged": result.fit.converged,
        "weak_directions": result.weak_directions,
        "profile": result.profile and result.profile.to_dict(),
        "cloning": result.cloning,
        **failure_values(result.failures),
    }


def report(result: Identifiability) -> Report:
    """The profile of θ if there is one, and else the rank check, ahead of the rest."""
    theory, profile = result.theory, result.profile
    sections = [] if profile is None else profile_view.sections(profile)
    ranked = {"Estimable in theory": result.summary(), "Confounded combinations": theory.confounded}
    figure = {"Singular values": _draw("singular_values", theory)}
    first, second = (
        {title: _worded(table)} if len(table) else {} for title, table in ranked.items()
    )
    sections.append(Section("Rank check", (), first, figure, detail=profile is not None))
    details = second | {
        "Weakest directions of the Hessian": headed(result.weak_directions, _HEADERS),
        "Clones": headed(result.cloning, _HEADERS, _CLONING),
        "Quantities": _worded(theory.quantities),
    }
    details = {title: table for title, table in details.items() if len(table)}
    sections.append(Section("In detail", (), details, detail=True))
    if result.fit is None:
        return Report("Identifiability", [*sections, method_section(_method(theory))])
    method = f"{profile_view.method(profile)} " if profile else ""
    return analysis_report(
        "Identifiability", result.fit, sections, method + _method(theory), result.failures
    )


def _worded(table: Any) -> Any:
    return headed(table, {name: name.replace("_", " ").capitalize() for name in table})


def _method(theory: RankCheck) -> str:
    design, (kept, dropped) = theory.design, theory.gap
    surveys = listed(f"{survey.name} at time {survey.time:.3g}" for survey in design.surveys)
    return (
        "The rank check is Cole and McCrea's, as applied by Aldrin et al. 2021, for "
        f"{design.stock.name if design.stock else 'complete data'}: ages {design.ages[0]}–"
        f"{design.ages[-1]}, years {design.years[0]}–{design.years[-1]}, and "
        f"{surveys or 'no survey by age'}. The restriction on M is {theory.mortality}, and "
        f"recruitment is {theory.recruitment}. Every F is free, and each survey has its own Q and "
        f"variance at each age. Its {theory.n_parameters} parameters have rank {theory.rank} and "
        f"deficiency {theory.deficiency} (ranks at random points: {listed(theory.ranks)}). "
        f"Relative to the largest singular value, the smallest that counts is {kept:.1e}"
        + (f" and the next is {dropped:.1e}." if theory.deficiency else ".")
    )


def _left_out(design: Design) -> list[str]:
    """What a stock has that the linear model of the rank check has not."""
    stock = design.stock
    if stock is None:
        return []
    others = [each.name for each in stock.surveys if not each.has_ages] + [
        t.name for t in stock.tags
    ]
    said = {
        "The rank check takes each plus group as a true age, so what it says of the oldest age "
        "may be too pessimistic.": any(series.settings.plus_group for series in stock.series()),
        f"The rank check leaves out {listed(others)}, not being numbers at age.": others,
        "The rank check takes all fishing fleets as one.": len(stock.fisheries) > 1,
    }
    return [text for text, applies in said.items() if applies]
