"""What a simulation test shows. Nothing counts as a difference unless its interval says so."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from mse.reports.content import Finding, Level
from mse.reports.study.tables import commonest_reasons
from mse.reports.words import listed, worst

# A bias is worth a look, or a problem, if its whole interval is beyond these.
_SOME_BIAS, _GRAVE_BIAS = 0.02, 0.10
# Coverage that is clearly under 95% is worth a look below the first, and a problem if its whole
# interval is below the second.
_LOW_COVERAGE, _GRAVE_COVERAGE = 0.93, 0.90
_HIGH_COVERAGE = 0.97
# An interval that reaches these says too little for "ok".
_VAGUE_BIAS, _VAGUE_COVERAGE = 0.15, 0.80
# An interval must clear its mark by this, or the tables beside the finding would show it touching.
_PRINTED = 0.0005
_LAST = "the last year's SSB"
MANY_FAILURES = 0.1
_JUDGED = {"ssb": "SSB", "fbar": "Fbar", "ssb_terminal": _LAST, "theta": "θ"}
# These are named only if they are worth a look, so that silence means that they are not.
_LESSER = {
    "recruitment": "recruitment",
    "fbar_terminal": "the last year's Fbar",
    "recruitment_terminal": "the last year's recruitment",
}
Row = Mapping[Any, Any]


def by_model(summary: pd.DataFrame) -> list[Finding]:
    """Each model's coverage, then each model's bias."""
    names = _JUDGED | _LESSER
    models = {
        str(model): {names[row["quantity"]]: row for row in rows.to_dict("records")}
        for model, rows in summary[summary["quantity"].isin(names)].groupby("model", sort=False)
    }
    return [
        finding
        for judge in (_coverage, _bias)
        for model, rows in models.items()
        for finding in judge(model, rows)
    ]


def last_year(summary: pd.DataFrame) -> str:
    """A sentence on one model's last SSB, which advice rests on, if it is clearly off."""
    clauses = []
    for row in summary[summary["quantity"] == "ssb_terminal"].to_dict("records"):
        value, lower, upper = _figures(row, "median_relative_error")
        if abs(value) > _SOME_BIAS and (lower > _PRINTED or upper < -_PRINTED):
            near, far = sorted([abs(lower), abs(upper)])
            side = "high" if value > 0 else "low"
            clauses.append(f"{100 * abs(value):.1f}% too {side}{_range(near, far, 1)}")
        value, lower, upper = _figures(row, "coverage")
        if value < _LOW_COVERAGE and upper < 0.95 - _PRINTED:
            clauses.append(f"held in only {value:.0%} of cases{_range(lower, upper, 1)}")
    return f"That is over all years; {_LAST} is {listed(clauses)}." if clauses else ""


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
    is_many = (1 - counts["n_converged"] / counts["n_replicates"]).max() > MANY_FAILURES
    return Finding("convergence", "problem" if is_many else "look", text)


def _coverage(model: str, rows: Mapping[str, Row]) -> Iterator[Finding]:
    known = {name: _figures(row, "coverage") for name, row in rows.items()}
    known = {
        name: (value, lower, upper)
        for name, (value, lower, upper) in known.items()
        if not math.isnan(value)
        and (name not in _LESSER.values() or (value < _LOW_COVERAGE and upper < 0.95 - _PRINTED))
    }
    if not known:
        return
    shares = listed(
        f"{name} in {100 * value:.0f}%{' of cases' * (n == 0)}"
        f"{_range(lower, upper, int(round(upper, 2) == 0.95))}"
        for n, (name, (value, lower, upper)) in enumerate(known.items())
    )
    short = {name: own for name, own in known.items() if own[2] < 0.95 - _PRINTED}
    level = worst(
        _capped(name, "problem" if upper < _GRAVE_COVERAGE else "look")
        for name, (value, _, upper) in short.items()
        if value < _LOW_COVERAGE
    )
    is_clear = all(own[1] > _VAGUE_COVERAGE for name, own in known.items() if name != _LAST)
    if short and (is_clear or level != "ok"):
        verdict = f"That is {'a little ' * (level == 'ok')}too seldom for {listed(short)}."
    elif is_clear:
        verdict = "None falls short beyond Monte Carlo error."
    else:
        verdict, level = "More replicates are needed to judge them.", "look"
    if wide := [name for name, own in known.items() if own[1] > _HIGH_COVERAGE]:
        verdict += f" They are wider than they need be for {listed(wide)}."
    yield Finding("coverage", level, f"{model}'s 95% intervals hold {shares}. {verdict}")


def _bias(model: str, rows: Mapping[str, Row]) -> Iterator[Finding]:
    clauses, unbiased, vague = [], [], []
    levels: list[Level] = []
    for name, row in rows.items():
        value, lower, upper = _figures(row, "median_relative_error")
        near, far = sorted([abs(lower), abs(upper)])
        is_biased = lower > _PRINTED or upper < -_PRINTED
        if name in _LESSER.values() and not (is_biased and near > _SOME_BIAS):
            continue
        shown = f"{name} ({100 * value:+z.1f}%"
        shown += ")" if math.isnan(lower) else f", {100 * lower:+z.1f} to {100 * upper:+z.1f})"
        if is_biased:
            verb = "overestimates" if value > 0 else "underestimates"
            clauses.append(f"{verb} {name} by {100 * abs(value):.1f}%{_range(near, far, 1)}")
            if near > _SOME_BIAS or far >= _VAGUE_BIAS:
                levels.append(_capped(name, "problem" if near > _GRAVE_BIAS else "look"))
        elif far < _VAGUE_BIAS:
            unbiased.append(shown)
        elif not math.isnan(value):
            vague.append(shown)
    if unbiased:
        clauses.append(f"shows no bias beyond Monte Carlo error in {listed(unbiased, 'or')}")
    if vague:
        clauses.append(f"needs more replicates to judge a bias in {listed(vague, 'or')}")
        levels.append("ok" if all(name.startswith(_LAST) for name in vague) else "look")
    if clauses:
        yield Finding("bias", worst(levels), f"{model} {'; '.join(clauses)}.")


def _capped(name: str, level: Level) -> Level:
    return "look" if name in _LESSER.values() else level


def _figures(row: Row, column: str) -> tuple[float, float, float]:
    return row[column], row[f"{column}_lower"], row[f"{column}_upper"]


def _range(lower: float, upper: float, decimals: int) -> str:
    return (
        "" if math.isnan(lower) else f" ({100 * lower:.{decimals}f} to {100 * upper:.{decimals}f})"
    )
