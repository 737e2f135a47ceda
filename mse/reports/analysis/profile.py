"""The view of a profile likelihood."""

import math
from typing import Any

from mse.analysis.profile import Profile, ending
from mse.analysis.profile_search import RISE
from mse.reports import words
from mse.reports.analysis.common import analysis_report, failed_refits, failure_values
from mse.reports.assessment.fit import reservations
from mse.reports.columns import headed
from mse.reports.content import Level
from mse.reports.document import Finding, Report, Section
from mse.reports.words import later

_draw = later("mse.reports.analysis.profile_figures")
_CONFLICT = (
    "The gain is the fall in a source's negative log-likelihood, from the estimate to the value in "
    "the interval that it prefers. Sources that gain much at opposite ends are in conflict."
)
# The parts of a likelihood that are not data.
_SOURCES = {"laplace": "Laplace correction", "process": "Process errors", "penalty": "Penalty"}
_HEADERS = {
    "value": "Value",
    "nll": "Negative log-likelihood",
    "rise": "Rise",
    "source": "Source",
    "preferred_value": "Preferred value",
    "gain": "Gain",
}


def findings(profile: Profile) -> list[Finding]:
    """The interval, and whatever the search came upon."""
    found = [interval(profile), *doubts(profile)]
    return found + failed_refits(profile.failures) + reservations(profile.fit)


def interval(profile: Profile) -> Finding:
    """The estimate with its profile interval, and the Wald interval beside it."""
    lower, upper = (
        f"{bound:.4g}" if ending(bound) == "bounded" else ending(bound)
        for bound in (profile.lower, profile.upper)
    )
    bounded = ending(profile.lower) == ending(profile.upper) == "bounded"
    ends = f"is {lower} to {upper}" if bounded else f"has lower bound {lower}, upper bound {upper}"
    text = f"{profile.parameter} is {profile.estimate:.4g}, and its 95% profile interval {ends}."
    low, high = profile.fit.parameters[profile.parameter].interval
    if math.isfinite(low) and profile.better_fit is None:
        text += f" The Wald interval is {low:.4g} to {high:.4g}."
    level: Level = "ok" if bounded else "look" if profile.complete else "problem"
    return Finding("profile", level, text)


def doubts(profile: Profile) -> list[Finding]:
    """A better optimum than the fit's, and bounds that are in doubt."""
    fit, better, name, found = profile.fit, profile.better_fit, profile.parameter, []
    if better is not None:
        text = (
            f"The profile found a better optimum: a negative log-likelihood of {better.nll:.4f} at "
            f"{name} = {better.parameters[name].estimate:.4g}, against the fit's {fit.nll:.4f} at "
            f"{fit.parameters[name].estimate:.4g}. The interval is taken around the better one."
        )
        found.append(Finding("convergence", "problem", text))
    texts = [
        f"The profile jumps at the {side} bound, from one optimum to another."
        for side in profile.jumps
    ]
    texts += [
        f"Refits failed before the {side} bound was found; it may not be open."
        for side in ("lower", "upper")
        if ending(getattr(profile, side)) == "undetermined"
    ]
    if not profile.settled:
        texts = ["Each new search found a still better optimum, so there is no interval."]
    return found + words.notes("profile", texts)


def notes(profile: Profile) -> tuple[str, ...]:
    """The doubts as plain text."""
    return tuple(finding.text for finding in doubts(profile))


def to_dict(profile: Profile) -> dict[str, Any]:
    """What `mse profile --json` prints."""
    fit, better = profile.fit, profile.better_fit
    return {
        "model": fit.model,
        **{name: getattr(profile, name) for name in ("parameter", "estimate", "lower", "upper")},
        "lower_status": ending(profile.lower),
        "upper_status": ending(profile.upper),
        "wald": fit.parameters[profile.parameter].interval,
        "curvature_se": profile.curvature_se,
        "values": profile.curve["value"].tolist(),
        "nll": profile.curve["nll"].tolist(),
        "shares": profile.shares,
        "better_optimum": better and {"nll": better.nll, "gain": fit.nll - better.nll},
        **failure_values(profile.failures),
        "notes": notes(profile),
    }


def report(profile: Profile) -> Report:
    """The curve, and each source's share of it."""
    what = f"Profile likelihood of {profile.parameter}"
    return analysis_report(what, profile.fit, sections(profile), method(profile), profile.failures)


def sections(profile: Profile) -> list[Section]:
    """The curve with the sources' preferences, and then the details."""
    curve = {"Profile": headed(profile.curve, _HEADERS)}
    figure = {"Profile likelihood": _draw("curve", profile)}
    heading = f"Profile of {profile.parameter}"
    if profile.shares.empty:
        return [Section(heading, (), curve, figure)]
    named = profile.sources().replace({"source": _SOURCES})
    sources = {"Sources": headed(named, _HEADERS, _CONFLICT, gain=2)}
    shares = {"Share of each source": _draw("shares", profile)}
    return [
        Section(heading, (), sources, figure),
        Section("Each value", (), curve, shares, detail=True),
    ]


def method(profile: Profile) -> str:
    """How the interval was found."""
    return (
        f"It was refitted with {profile.parameter} held at {len(profile.curve) - 1} values. The "
        f"95% interval ends where the negative log-likelihood has risen by {RISE:.2f}."
    )
