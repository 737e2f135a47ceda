"""The report of a management strategy evaluation."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import pandas as pd

from mse.management.basis.target import short
from mse.management.loop.statistics import STATISTICS
from mse.management.loop.strategy import FALLBACKS
from mse.reports.cells import significant
from mse.reports.document import Report, Section

if TYPE_CHECKING:
    from mse.management.loop.outcome import Evaluation

TITLES = {
    "median_catch": "Median catch",
    "mean_catch": "Mean catch",
    "catch_change": "Catch change %",
    "median_ssb": "Median SSB",
    "median_fbar": "Median Fbar",
    "risk1": "Risk 1 %",
    "risk2": "Risk 2 %",
    "risk3": "Risk 3 %",
    "kobe_green": "Kobe green %",
    "closures": "Closures %",
    "ssb_bias": "SSB bias %",
    "ssb_error": "SSB error %",
    "fbar_bias": "Fbar bias %",
    "fbar_error": "Fbar error %",
}
_GROUPS = {
    "Yield": ("median_catch", "catch_change", "median_ssb", "median_fbar"),
    "Risk": ("risk1", "risk2", "risk3", "kobe_green", "closures"),
    "The assessment's error": ("ssb_bias", "ssb_error", "fbar_bias", "fbar_error"),
}
_LEGEND = (
    "Brackets hold 95% Monte Carlo intervals. Risk 1 is the mean and risk 3 the maximum over years "
    "of P(SSB < Blim); risk 2 is P(below Blim at least once). Catch change is the median size of "
    "the yearly change. Bias is the median relative error of an assessment's last estimate, and "
    "error the mean absolute log error."
)
_FEW_REPLICATES = 1000


def evaluation_report(evaluation: Evaluation) -> Report:
    """What was run, how the assessments converged, and the statistics with their figures."""
    figures = {"Trade-offs in the last period": partial(evaluation.plot_trade_offs)}
    for model, own in evaluation.benchmarks.items():
        title = f"Trajectories under {model}: median, 50% and 90% bands, and three single runs"
        figures[title] = partial(evaluation.plot_trajectories, model)
        if not math.isnan(own.fmsy + own.bmsy):
            title = f"Kobe plot under {model}: the median's path, and the last year's replicates"
            figures[title] = partial(evaluation.plot_kobe, model)
    text = [_LEGEND]
    if evaluation.n_replicates < _FEW_REPLICATES:
        text.append("Risk 3 is a maximum, so with fewer than 1,000 replicates it tends to be high.")
    statistics = evaluation.statistics()
    groups = _GROUPS | {
        "Further statistics": [s.name for s in evaluation.measures[len(STATISTICS) :]]
    }
    tables = {title: readable(evaluation, statistics, names) for title, names in groups.items()}
    in_full = {"Statistics": statistics, "Failures": evaluation.failures()}
    return Report(
        f"Management strategy evaluation of {evaluation.stock_name}",
        [
            Section("What was run", _what_was_run(evaluation)),
            _convergence(evaluation),
            Section("Performance", text, {k: t for k, t in tables.items() if len(t)}, figures),
            Section(
                "Tables in full", tables={k: t for k, t in in_full.items() if len(t)}, detail=True
            ),
        ],
    )


def readable(evaluation: Evaluation, table: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """Some statistics of a long table side by side, each as text with its interval."""
    rows: dict[tuple[str, ...], dict[str, str]] = {}
    for name in names:
        title = TITLES.get(name, name)
        for row in table[(table["statistic"] == name) & table["value"].notna()].itertuples():
            first, last = evaluation.periods[row.period]
            case = {"Truth": row.operating_model} if len(evaluation.benchmarks) > 1 else {}
            case |= {"Strategy": row.strategy, "Years": f"{first}-{last}"}
            value, lower, upper = (
                f"{100 * x:z.1f}" if name in TITLES and title.endswith("%") else significant(x)
                for x in (row.value, row.lower, row.upper)
            )
            cell = value if math.isnan(row.lower) else f"{value} ({lower} to {upper})"
            rows.setdefault((row.operating_model, row.strategy, row.period), case)[title] = cell
    return pd.DataFrame(list(rows.values()))


def _what_was_run(evaluation: Evaluation) -> list[str]:
    years = evaluation.years
    text = [
        f"{evaluation.n_replicates} replicates (seed {evaluation.seed}) of advice for "
        f"{years[0]}-{years[-1]}. Every strategy meets the same random numbers.",
        *evaluation.notes,
    ]
    for name, own in evaluation.benchmarks.items():
        marks = {"Blim": own.blim, "FMSY": own.fmsy, "BMSY": own.bmsy}
        judged = ", ".join(f"{k} {short(v)}" for k, v in marks.items() if not math.isnan(v))
        said = " ".join(evaluation.assumptions[name])
        text.append(f"Operating model {name} ({judged or 'no reference points'}): {said}")
    return text + [f"Strategy {k}: {own.describe()}" for k, own in evaluation.strategies.items()]


def _convergence(evaluation: Evaluation) -> Section:
    counts, failures = evaluation.convergence(), evaluation.failures()
    counts.columns = ["Truth", "Strategy", "Assessments", "Failed", "Catches capped"]
    tables, text = {"Convergence": counts}, []
    for fallback in dict.fromkeys(own.fallback for own in evaluation.strategies.values()):
        names = [name for name, own in evaluation.strategies.items() if own.fallback == fallback]
        who = "a strategy" if len(names) == len(evaluation.strategies) else "; ".join(names)
        text.append(f"After a failed assessment, {who} {FALLBACKS[fallback]}.")
    if len(failures):
        reasons = failures["failure"].value_counts().head(5)
        tables["Commonest reasons"] = pd.DataFrame(
            {"Count": reasons.array, "Reason": reasons.index}
        )
    if not evaluation.converged:
        text.append("Warning: most of a strategy's assessments failed, so it shows its fallback.")
    return Section("Convergence", text, tables)
