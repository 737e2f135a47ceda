"""A simulation test as a report."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mse.core.fit import QUANTITIES
from mse.reports.document import Report, Section
from mse.study.scores import Scores

if TYPE_CHECKING:
    from mse.study.study import Study

_REASONS_SHOWN = 5
_WILD = 1000
_NAMES = {"ssb": "SSB", "fbar": "Fbar", "recruitment": "Recruitment"}
NAMES = _NAMES | {f"{q}_terminal": f"{name}, last" for q, name in _NAMES.items()} | {"theta": "θ"}
LEGEND = (
    "Bias is the median of estimate / truth − 1. Error is the mean of |log(estimate / truth)|, and "
    "SE the mean standard error of the log estimate. Coverage is the share of 95% intervals that "
    'hold the truth. Rows pool all years, except those marked "last". In brackets are 95% Monte '
    "Carlo intervals, which more replicates narrow."
)


def study_report(study: Study) -> Report:
    """What was run, convergence, then results."""
    settings, summary = study.settings, study.summary()
    what = (
        f"{study.n_replicates} data sets (seed {study.seed}) were simulated from the operating "
        f'model "{settings["truth"]}", and each was fitted by {", ".join(study.models)}.'
    )
    figures = {
        "Truth and estimates in one replicate, with 95% intervals": study.plot_estimates,
        "Estimates against the truth in all replicates": study.plot_against_truth,
        "Relative error by year: the median, and the middle 50% and 90%": study.plot_errors,
        "Coverage of 95% intervals by year": study.plot_coverage,
    }
    sections = [
        Section("What was run", [what, *study.notes]),
        convergence_section(study.convergence(), study.failures()),
        Section(
            "Bias, error and coverage",
            [LEGEND, *study.cautions()],
            readable_summary(summary),
            figures if len(study.estimates) else {},
        ),
    ]
    in_full = {"Summary": summary}
    if len(study.models) > 1:
        differences = in_full["Differences"] = study.differences()
        text = (
            f"Each model minus {study.models[0]}, on the data sets where both converged. Level is "
            "the difference in mean log estimate. A negative difference in error favours the "
            'model. "Last" is the last year that both estimate.'
        )
        shown = differences[differences["baseline"] == study.models[0]]
        table = {f"Differences from {study.models[0]}": _readable_differences(shown)}
        sections.append(Section("Paired differences", [text], table))
    if len(study.failures()):
        in_full["Failures"] = study.failures()
    sections.append(Section("Tables in full", tables=in_full, detail=True))
    return Report(f"Simulation test on {settings['stock']}", sections)


def convergence_section(
    convergence: pd.DataFrame, failures: pd.DataFrame, by: Sequence[str] = ()
) -> Section:
    """The counts, and the commonest reasons for failure. `by` names further leading columns."""
    headings = {
        "model": "Model",
        "n_replicates": "Fits",
        "n_converged": "Converged",
        "n_at_limit": "Of these, at a limit",
        "n_not_converged": "Not converged",
        "n_failed": "Failed",
    }
    tables = {"Convergence": convergence.rename(columns=headings)}
    if failures.empty:
        return Section("Convergence", tables=tables)
    # Reasons that differ only in their numbers are one reason.
    kinds = failures["message"].str.replace(r"[-+]?\d[\d.]*(e[-+]?\d+)?", "", regex=True)
    reasons = (
        failures.groupby([*by, "model", kinds.rename("kind")], sort=False)
        .agg(Fits=("message", "size"), First=("replicate", "first"), Reason=("message", "first"))
        .sort_values("Fits", ascending=False, kind="stable")
        .groupby([*by, "model"])
        .head(_REASONS_SHOWN)
        .reset_index()
        .drop(columns="kind")
    )
    tables["Commonest reasons"] = reasons.rename(columns=headings | {"First": "First replicate"})
    text = (
        f"{len(failures)} of {convergence['n_replicates'].sum()} fits did not converge or failed. "
        "The statistics leave them out, and so describe the easier data sets."
    )
    return Section("Convergence", [text], tables)


def readable_summary(summary: pd.DataFrame, by: Sequence[str] = ()) -> dict[str, pd.DataFrame]:
    """The summary with each interval beside its figure, and a table of θ's profile intervals."""
    rows = summary.to_dict(orient="records")
    main = [
        {name: row[name] for name in by}
        | {
            "Model": row["model"],
            "Quantity": NAMES[row["quantity"]],
            "Bias, %": _with_interval(row, "median_relative_error", "+.1f", 100),
            "Error": _with_interval(row, "mean_absolute_log_error", ".3f"),
            "SE": _number(row["mean_standard_error"], ".3f"),
            "Coverage, %": _with_interval(row, "coverage", ".1f", 100),
        }
        for row in rows
    ]
    profiles = [
        {name: row[name] for name in by}
        | {
            "Model": row["model"],
            "Wald, %": _with_interval(row, "coverage", ".1f", 100),
            "Wald intervals": row["n_intervals"],
            "Profile, %": _with_interval(row, "profile_coverage", ".1f", 100),
            "Profiles": row["n_profiles"],
        }
        for row in rows
        if row["quantity"] == "theta" and "n_profiles" in row
    ]
    tables = {"Bias, error and coverage": main, "Coverage of theta": profiles}
    return {title: pd.DataFrame(table) for title, table in tables.items() if table}


def cautions(scores: Scores, convergence: pd.DataFrame, profiles: bool) -> list[str]:
    """In words, each figure that rests on a part of the converged fits or of the years."""
    found: dict[tuple[str, str], list[str]] = {}
    for model, converged in zip(convergence["model"], convergence["n_converged"], strict=True):
        for quantity, errors in scores.errors[model].items() if converged else ():
            texts = []
            estimated = ~np.isnan(errors.log)
            if lacking := converged * estimated.shape[1] - estimated.sum():
                texts.append(
                    f"{lacking} of {lacking + estimated.sum()} values have no estimate or no "
                    "positive true value, and are left out."
                )
            if quantity in QUANTITIES and 0 <= errors.last < len(scores.years) - 1:
                texts.append(f"the last year with an estimate is {scores.years[errors.last]}.")
            if wild := (np.abs(errors.log) > math.log(_WILD)).any(axis=1).sum():
                texts.append(
                    f"{wild} of {converged} converged fits are out over {_WILD}-fold, as at a "
                    "limit of zero. They dominate the mean errors, but not the median."
                )
            kinds = {"standard errors": errors.covered}
            if profiles and quantity == "theta":
                kinds["a profile"] = errors.profile_covered
            for kind, covered in kinds.items():
                if without := (estimated & np.isnan(covered)).any(axis=1).sum():
                    text = f"{without} of {converged} converged fits lack {kind}."
                    if not np.isnan(covered).all():
                        worst = np.nansum(covered) / estimated.sum()
                        text += f" Coverage leaves them out; as misses they make it {worst:.1%}."
                    texts.append(text)
            for text in texts:
                found.setdefault((model, text), []).append(NAMES[quantity])
    lines = [f"{model} ({', '.join(names)}): {text}" for (model, text), names in found.items()]
    if profiles and not any("theta" in own for own in scores.errors.values()):
        lines.append("No converged fit estimates θ, so there are no profile intervals.")
    return lines


def _readable_differences(differences: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Model": row["model"],
            "Quantity": NAMES[row["quantity"]],
            "Level": _with_interval(row, "mean_log_error", "+.3f"),
            "Error": _with_interval(row, "mean_absolute_log_error", "+.3f"),
            "Coverage, points": _with_interval(row, "coverage", "+.1f", 100),
            "Pairs": row["n_pairs"],
        }
        for row in differences.to_dict(orient="records")
    )


def _with_interval(row: dict[Any, Any], name: str, style: str, scale: float = 1) -> str:
    value, lower, upper = (scale * row[name + end] for end in ("", "_lower", "_upper"))
    if math.isnan(lower):
        return _number(value, style)
    ends = style.lstrip("+")
    return f"{_number(value, style)} ({_number(lower, ends)}, {_number(upper, ends)})"


def _number(value: float, style: str) -> str:
    if math.isnan(value):
        return "–"
    return format(value, style if abs(value) < 1e5 else ".2g")
