"""The view of a review: its findings, the corrected estimates, and each part's own main section."""

from dataclasses import replace
from itertools import takewhile
from typing import Any

import pandas as pd

from mse.reports.assessment.origin import origin_values
from mse.reports.check.topics import LEVELS, findings
from mse.reports.document import Report, Section
from mse.reports.method import fit_method, method_section, software
from mse.reports.study import calibration
from mse.reports.words import later
from mse.study.check import Check

_draw = later("mse.reports.study.calibration_figures")
_SHARED = (
    "The self-test's data sets are also the ones that were peeled for the range of Mohn's ρ, and "
    "each refit started from the real fit's estimates. The evidence for lasting changes in M is "
    "the likelihood ratio of M5 to Mu, on two degrees of freedom."
)
_TOLD = ("stored", "data", "model")  # topics that every part repeats
_PARTS = {
    "jitter": "Random starts",
    "residuals": "Residuals",
    "retrospective": "Retrospective",
    "self_test": "Self-test",
    "cross_test": "Cross-test",
    "theta": "Can θ be estimated?",
}


def summary(check: Check) -> pd.DataFrame:
    """The findings: topic, level and text."""
    return pd.DataFrame(findings(check))


def to_dict(check: Check) -> dict[str, Any]:
    """What `mse check --json` prints. Each part is as its own command prints it."""
    fit = check.fit
    values = {"stock": fit.stock.name, "model": fit.model, "converged": fit.converged}
    values |= {"seed": check.seed, "calibrated": check.calibrated(), "not_done": check.not_done}
    values |= {"p_persistent": check.p_persistent, "notes": _assumptions(check)}
    parts = {name: part and part.to_dict() for name in _PARTS for part in [getattr(check, name)]}
    return values | origin_values(fit) | parts


def report(check: Check) -> Report:
    """The corrected estimates, what was assumed, and then each part."""
    fit, sections = check.fit, _corrected(check)
    if assumptions := _assumptions(check):
        sections.append(Section("What was assumed", assumptions))
    methods = [fit_method(fit)]
    for name, heading in _PARTS.items():
        if (part := getattr(check, name)) is not None:
            own = part.report()
            sections.append(_main_section(heading, own, name.endswith("test")))
            methods += [text for text in _method(own) if text not in methods]
    if check.studies:
        methods.append(_SHARED)
    sections.append(method_section(*methods, LEVELS))
    return Report(f"Check of model {fit.model} on {fit.stock.name}", sections)


def _assumptions(check: Check) -> list[str]:
    return list(dict.fromkeys([*check.fit.stock.notes, *check.fit.notes]))


def _corrected(check: Check) -> list[Section]:
    if (last := check.calibrated()).empty:
        lacking = next(map(calibration.not_calibrated, check.studies.values()), None)
        return [Section(calibration.TITLE, [lacking])] if lacking else []
    every = check.calibrated(all_years=True)
    every["panel"] = "From the " + every["test"] + ", under truth " + every["truth"]
    figure = {"The stock, as assessed and corrected": _draw("corrected", every, "panel")}
    table = calibration.table(last.drop(columns="model"), calibration.caveat(last))
    return [Section(calibration.TITLE, (), {calibration.TITLE: table}, figure)]


def _main_section(heading: str, own: Report, has_twin: bool) -> Section:
    """A part's first section, under its own findings in full."""
    text = [finding.text for finding in own.findings if finding.topic not in _TOLD]
    first = own.sections[0]
    tables, figures = (
        {f"{heading}: " * has_twin + title: item for title, item in items.items()}
        for items in (first.tables, first.figures)
    )
    return replace(first, heading=heading, text=text, tables=tables, figures=figures, detail=True)


def _method(own: Report) -> list[str]:
    """The paragraphs before the software and the references, which are given once."""
    return list(takewhile(lambda text: text != software(), own.sections[-1].paragraphs))
