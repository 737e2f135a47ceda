"""The view of a management strategy evaluation."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict
from functools import partial
from typing import Any

import pandas as pd

from mse.management.loop.outcome import Evaluation
from mse.management.loop.statistics import STATISTICS
from mse.reports.cells import significant
from mse.reports.columns import headed
from mse.reports.document import Report, Section
from mse.reports.management.evaluation_findings import findings as findings
from mse.reports.management.evaluation_findings import years_of
from mse.reports.method import method_section

_TITLES = {
    "median_catch": "Median catch",
    "mean_catch": "Mean catch",
    "median_landings": "Median landings",
    "median_discards": "Median discards",
    "catch_change": "Yearly change in catch (%)",
    "median_ssb": "Median SSB",
    "median_fbar": "Median Fbar (per year)",
    "risk1": "Risk 1 (%)",
    "risk2": "Risk 2 (%)",
    "risk3": "Risk 3 (%)",
    "kobe_green": "Kobe green (% of years)",
    "closures": "Closed (% of years)",
    "ssb_bias": "SSB bias (%)",
    "ssb_error": "SSB error (%)",
    "fbar_bias": "Fbar bias (%)",
    "fbar_error": "Fbar error (%)",
}
_MAIN = ("median_catch", "median_ssb", "risk3", "catch_change")
_GROUPS = {
    "Yield": ("median_catch", "mean_catch", "median_landings", "median_discards", "median_fbar"),
    "Risk": ("risk1", "risk2", "risk3", "kobe_green", "closures"),
    "The assessment's error": ("ssb_bias", "ssb_error", "fbar_bias", "fbar_error"),
}
_CASE = {"operating_model": "Operating model", "strategy": "Procedure"}
_BRACKETS = "Brackets hold 95% Monte Carlo intervals. Catch and SSB are numbers × weight."
_LEGEND = (
    "Risk 1 is the mean and risk 3 the maximum over years of P(SSB < Blim); risk 2 is P(below Blim "
    "at least once). Risk 3 tends to be high with fewer than 1,000 replicates. The change in catch "
    "is the median size of the yearly change. Bias is the median relative error of an assessment's "
    "last estimate, and error the mean absolute log error."
)


def to_dict(evaluation: Evaluation) -> dict[str, Any]:
    """What `mse evaluate --json` prints."""
    return {
        "stock": evaluation.stock_name,
        "years": list(evaluation.years),
        **{
            name: getattr(evaluation, name)
            for name in ("n_replicates", "seed", "periods", "notes", "converged", "dropped")
        },
        "operating_models": {
            name: asdict(own) | {"assumptions": evaluation.assumptions[name]}
            for name, own in evaluation.benchmarks.items()
        },
        "strategies": {name: own.describe() for name, own in evaluation.strategies.items()},
        "convergence": evaluation.convergence(),
        "failures": evaluation.failures(),
        "rows": evaluation.summary(),
        "statistics": evaluation.statistics(),
        "fisheries": evaluation.by_fishery(),
    }


def report(evaluation: Evaluation) -> Report:
    """The trajectories and the main statistics, then all the others, and the method."""
    figures: dict[str, Any] = {}
    for model, own in evaluation.benchmarks.items():
        title = f"Trajectories under {model}: median, 50% and 90% bands, and three single runs"
        figures[title] = partial(evaluation.plot_trajectories, model)
        if not math.isnan(own.fmsy + own.bmsy):
            title = f"Kobe plot under {model}: the median's path, and the last year's replicates"
            figures[title] = partial(evaluation.plot_kobe, model)
    figures["Trade-offs in the last period"] = evaluation.plot_trade_offs
    lead, statistics = next(iter(figures)), evaluation.statistics()
    main = {"Performance": _readable(evaluation, statistics, _MAIN)}
    if own_names := [s.name for s in evaluation.measures[len(STATISTICS) :]]:
        main["Further statistics"] = _readable(evaluation, statistics, own_names)
    if len(parts := evaluation.by_fishery()):
        headers = {"fishery": "Fishery", "catch": "Median catch", "share": "Share of catch (%)"}
        headers = _case(evaluation) | headers | {"fbar": "Part of Fbar (per year)"}
        parts = _with_years(evaluation, parts).assign(share=100 * parts["share"])
        main["By fishery"] = headed(parts, headers, share=1)
    others = {title: _readable(evaluation, statistics, names) for title, names in _GROUPS.items()}
    others["Differences from the first procedure"] = _readable(
        evaluation, evaluation.differences(), _MAIN
    )
    in_full = {"Statistics": statistics, "Failures": evaluation.failures()}
    sections = [
        Section("Performance", tables=main, figures={lead: figures.pop(lead)}),
        Section("Other statistics", [_LEGEND], _filled(others), figures, detail=True),
        Section("Convergence", tables={"Convergence": _convergence(evaluation)}, detail=True),
        Section("Tables in full", tables=_filled(in_full), detail=True),
        method_section(*_what_was_run(evaluation)),
    ]
    return Report(f"Management strategy evaluation of {evaluation.stock_name}", sections)


def _readable(evaluation: Evaluation, table: pd.DataFrame, names: Any) -> pd.DataFrame:
    """Some statistics of a long table side by side, each with its interval."""
    rows: dict[tuple[str, ...], dict[str, Any]] = {}
    keys, in_percent = [*_CASE, "period"], [n for n in names if "%" in _TITLES.get(n, "")]
    for row in table[table["statistic"].isin(names) & table["value"].notna()].itertuples():
        case, name = (row.operating_model, row.strategy, row.period), row.statistic
        ends = {name: row.value, f"{name}_lower": row.lower, f"{name}_upper": row.upper}
        scale = 100 if name in in_percent else 1
        rows.setdefault(case, dict(zip(keys, case, strict=True))).update(
            {column: scale * value for column, value in ends.items()}
        )
    if not rows:
        return pd.DataFrame()
    headers = _case(evaluation) | {name: _TITLES.get(name, name) for name in names}
    wide = _with_years(evaluation, pd.DataFrame(list(rows.values())))
    return headed(wide, headers, _BRACKETS, **dict.fromkeys(in_percent, 1))


def _case(evaluation: Evaluation) -> dict[str, str]:
    several = len(evaluation.benchmarks) > 1
    return {n: h for n, h in _CASE.items() if several or n == "strategy"} | {"period": "Years"}


def _with_years(evaluation: Evaluation, table: pd.DataFrame) -> pd.DataFrame:
    years = {name: years_of(evaluation, name) for name in evaluation.periods}
    return table.assign(period=table["period"].map(years))


def _filled(tables: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
    return {title: table for title, table in tables.items() if len(table)}


def _convergence(evaluation: Evaluation) -> pd.DataFrame:
    counts = evaluation.convergence()
    headers = _CASE | {"assessments": "Assessments", "failed": "Failed"}
    headers |= {"failed_stages": "Failures of other stages", "capped": "Catches capped"}
    headers["negative_m"] = "Negative M (% of years and ages)"
    return headed(counts.assign(negative_m=100 * counts["negative_m"]), headers, negative_m=1)


def _what_was_run(evaluation: Evaluation) -> list[str]:
    years = evaluation.years
    text = [
        f"{evaluation.n_replicates} replicates (seed {evaluation.seed}) of advice for "
        f"{years[0]}–{years[-1]}. Every management procedure meets the same random numbers.",
        *evaluation.notes,
    ]
    for name, own in evaluation.benchmarks.items():
        marks = {"Blim": own.blim, "FMSY": own.fmsy, "BMSY": own.bmsy}
        judged = ", ".join(f"{k} {significant(v)}" for k, v in marks.items() if not math.isnan(v))
        said = " ".join(evaluation.assumptions[name])
        text.append(f"Operating model {name} ({judged or 'no reference points'}): {said}")
    return text + [f"Procedure {k}: {own.describe()}" for k, own in evaluation.strategies.items()]
