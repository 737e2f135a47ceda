"""What a simulation test shows. Nothing counts as a difference unless its interval says so."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from mse.reports.content import Finding, Level
from mse.reports.study.tables import commonest_reasons
from mse.reports.words import listed, worst

# A bias or a shortfall in coverage is worth a look, or a problem, if its whole interval is beyond.
_BIAS = {"look": 0.02, "problem": 0.10}
_COVERAGE = {"look": 0.93, "problem": 0.90}
# An interval that reaches these says too little for "ok".
_VAGUE_BIAS, _VAGUE_COVERAGE = 0.15, 0.80
_MANY_FAILURES = 0.1
_JUDGED = {"ssb": "SSB", "fbar": "Fbar", "ssb_terminal": "the last year's SSB", "theta": "θ"}
Row = Mapping[Any, Any]


def by_model(summary: pd.DataFrame) -> list[Finding]:
    """Each model's coverage, then each model's bias."""
    judged = summary[summary["quantity"].isin(_JUDGED)].groupby("model", sort=False)
    models = {
        str(model): {_JUDGED[row["quantity"]]: row for row in rows.to_dict("records")}
        for model, rows in judged
    }
    return [
        finding
        for judge in (_coverage, _bias)
        for model, rows in models.items()
        for finding in judge(model, rows)
    ]


def accuracy(differences: pd.DataFrame, baseline: str) -> list[Finding]:
    """Whether the other models estimate SSB more closely than the first, on the same data sets."""
    column = "mean_absolute_log_error"
    rows = differences[(differences["baseline"] == baseline) & (differences["quantity"] == "ssb")]
    clauses = []
    for row in rows.dropna(subset=f"{column}_lower").to_dict("records"):
        value, lower, upper = _figures(row, column)
        if lower > 0 or upper < 0:
            near, far = sorted([abs(lower), abs(upper)])
            size = f"{abs(value):.2g} ({near:.2g} to {far:.2g})"
            clauses.append(f"{row['model']}'s is {'larger' if value > 0 else 'smaller'} by {size}")
        else:
            clauses.append(f"{row['model']}'s is the same within Monte Carlo error")
    text = f"Against {baseline}'s mean absolute error in log SSB, {listed(clauses)}."
    return [Finding("accuracy", "ok", text)] if clauses else []


def convergence(counts: pd.DataFrame, failures: pd.DataFrame) -> Finding:
    """How many fits are left out, and the commonest reason."""
    total = counts["n_replicates"].sum()
    if failures.empty:
        return Finding("convergence", "ok", f"All {total:,} fits converged.")
    by_model = failures["model"].value_counts(sort=False)
    text = (
        f"{len(failures):,} of {total:,} fits did not converge or failed "
        f"({', '.join(f'{model}: {count}' for model, count in by_model.items())}). The statistics "
        "leave them out, and so describe the easier data sets. The commonest reason: "
        f"{commonest_reasons(failures)['message'].iloc[0].rstrip('.')}."
    )
    is_many = (1 - counts["n_converged"] / counts["n_replicates"]).max() > _MANY_FAILURES
    return Finding("convergence", "problem" if is_many else "look", text)


def _coverage(model: str, rows: Mapping[str, Row]) -> Iterator[Finding]:
    known = {name: _figures(row, "coverage") for name, row in rows.items()}
    known = {name: own for name, own in known.items() if not math.isnan(own[0])}
    if not known:
        return
    shares = listed(
        f"{name} in {100 * value:.0f}%{' of cases' * (n == 0)}{_range(lower, upper, 0)}"
        for n, (name, (value, lower, upper)) in enumerate(known.items())
    )
    levels: list[Level] = [
        _level(-upper, {k: -v for k, v in _COVERAGE.items()}) for _, _, upper in known.values()
    ]
    if short := [name for name, (_, _, upper) in known.items() if upper < 0.95]:
        verdict = f"That is too seldom for {listed(short)}."
    elif any(not lower > _VAGUE_COVERAGE for _, lower, _ in known.values()):
        verdict, levels = "More replicates are needed to judge them.", ["look"]
    else:
        verdict = "None falls short of 95% beyond Monte Carlo error."
    yield Finding("coverage", worst(levels), f"{model}'s 95% intervals hold {shares}. {verdict}")


def _bias(model: str, rows: Mapping[str, Row]) -> Iterator[Finding]:
    clauses, unbiased, vague = [], [], []
    levels: list[Level] = []
    for name, row in rows.items():
        value, lower, upper = _figures(row, "median_relative_error")
        if lower > 0 or upper < 0:
            near, far = sorted([abs(lower), abs(upper)])
            verb = "overestimates" if value > 0 else "underestimates"
            clauses.append(f"{verb} {name} by {100 * abs(value):.1f}%{_range(near, far, 1)}")
            levels.append(_level(near, _BIAS))
        elif max(-lower, upper) < _VAGUE_BIAS:
            unbiased.append(f"{name} ({100 * value:+z.1f}%)")
        elif not math.isnan(value):
            vague.append(f"{name} ({100 * value:+z.1f}%)")
    if unbiased:
        clauses.append(f"shows no bias beyond Monte Carlo error in {listed(unbiased, 'or')}")
    if vague:
        clauses.append(f"needs more replicates to judge a bias in {listed(vague, 'or')}")
        levels.append("look")
    if clauses:
        yield Finding("bias", worst(levels), f"{model} {'; '.join(clauses)}.")


def _level(least: float, limits: Mapping[str, float]) -> Level:
    return "problem" if least > limits["problem"] else "look" if least > limits["look"] else "ok"


def _figures(row: Row, column: str) -> tuple[float, float, float]:
    return row[column], row[f"{column}_lower"], row[f"{column}_upper"]


def _range(lower: float, upper: float, decimals: int) -> str:
    return (
        "" if math.isnan(lower) else f" ({100 * lower:.{decimals}f} to {100 * upper:.{decimals}f})"
    )
