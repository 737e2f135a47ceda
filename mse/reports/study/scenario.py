"""The view of a scenario file's cases."""

from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from mse.reports.assessment.data import data_findings
from mse.reports.document import Finding, Report, Section
from mse.reports.method import method_section, models_described
from mse.reports.study import simulation_test, tables, verdicts
from mse.reports.words import listed
from mse.scenario.results import ScenarioResult
from mse.study.study import Study

_MOST_FINDINGS = 4  # of one topic
_SEVERITY = ("problem", "look")


def findings(result: ScenarioResult) -> list[Finding]:
    """The cases in which a model is biased or its intervals fail, the worst first."""
    studies = result.studies
    if len(studies) == 1:
        return next(iter(studies.values())).findings()
    judged = [
        replace(finding, text=f"Case {number} ({name}): {finding.text}")
        for number, (name, study) in enumerate(studies.items(), start=1)
        for finding in (*verdicts.by_model(study.summary()), *simulation_test.likeness(study))
    ]
    saved = (finding for study in studies.values() for finding in simulation_test.stored(study))
    found = [finding for finding in dict.fromkeys(saved) if finding.level != "ok"]
    for topic, fine in (
        ("coverage", "no model's intervals fall clearly short"),
        ("bias", "no model is clearly biased by more than 2%"),
        ("truth", "the simulated fishing stays near the real stock's"),
    ):
        own = [finding for finding in judged if finding.topic == topic]
        flagged = [finding for level in _SEVERITY for finding in own if finding.level == level]
        found += flagged[:_MOST_FINDINGS]
        if rest := flagged[_MOST_FINDINGS:]:
            text = f"{len(rest)} more findings on {topic} stand with their cases, under --verbose."
            found.append(Finding(topic, rest[0].level, text))
        elif own and not flagged:
            found.append(Finding(topic, "ok", f"In every case, {fine}."))
    found.append(verdicts.convergence(*map(result._stacked, (Study.convergence, Study.failures))))
    if partly := [n for n, study in enumerate(studies.values(), start=1) if study.cautions()]:
        text = f"In case {listed(partly)}, some figures leave out fits or years; see --verbose."
        found.append(Finding("scores", "look", text))
    return found + data_findings(
        n for s in studies.values() for n in simulation_test.assumptions(s)
    )


def to_dict(result: ScenarioResult) -> dict[str, Any]:
    """What `mse run --json` prints."""
    first = next(iter(result.studies.values()))
    return {
        "title": result.title,
        "seed": first.seed,
        "n_replicates": first.n_replicates,
        "rows": result.summary(),
        "differences": result.differences(),
        "convergence": result._stacked(Study.convergence),
        "failures": result._stacked(Study.failures),
        "notes": {name: [*s.notes, *s.cautions()] for name, s in result.studies.items()},
    }


def report(result: ScenarioResult) -> Report:
    """The cases side by side, then each on its own."""
    first, summary = next(iter(result.studies.values())), result.summary()
    if len(result.studies) == 1:
        return replace(first.report(), title=result.title)
    numbers = {name: number for number, name in enumerate(result.studies, start=1)}

    def numbered(table: Any) -> pd.DataFrame:
        return result._stacked(table, {name: {"case": n} for name, n in numbers.items()})

    cases = pd.DataFrame(
        {"Case": n}
        | {k.replace("operating_model", "Truth"): str(v) for k, v in result.factors[name].items()}
        for name, n in numbers.items()
    )
    figures = [
        (f"{label} by case, with 95% Monte Carlo intervals", partial(result.plot, quantity))
        for quantity, label in {"ssb": "SSB", "fbar": "Fbar", "theta": "θ"}.items()
        if quantity in set(summary["quantity"])
    ]
    scores = numbered(Study.summary)
    brief = scores[scores["quantity"].isin(("ssb", "theta"))]
    main = {f"{k}, by case": t for k, t in tables.statistic_tables(brief, tables.MAIN).items()}
    every = tables.statistic_tables(scores, (*tables.MAIN, *tables.OTHERS))
    sections = [
        Section("Bias and coverage", (), {"Cases": cases} | main, dict(figures[:1])),
        Section("Every quantity", (), every, dict(figures[1:]), detail=True),
        tables.convergence_section(numbered(Study.convergence), numbered(Study.failures)),
    ]
    for name, number in numbers.items():
        study = result.studies[name]
        own = {
            f"Relative error by year in case {number}": study.plot_errors,
            f"{simulation_test.HISTORIES} in case {number}": study.plot_histories,
        }
        text = [f.text for f in study.findings() if f.topic != "data"]
        text.append(" ".join(simulation_test.truth_described(study)))
        sections.append(Section(f"Case {number}: {name}", text, figures=own, detail=True))
    what = (
        f"In each of {len(numbers)} cases, {first.n_replicates} data sets (seed {first.seed}) "
        f"were simulated and fitted by {listed(first.models)}."
    )
    sections += [
        tables.in_full(summary, result.differences(), result._stacked(Study.failures)),
        method_section(" ".join([what, *models_described(first.models)]), simulation_test.SCORES),
    ]
    return Report(result.title, sections)
