"""The view of a fit's residuals."""

from typing import Any

import numpy as np
import pandas as pd

from mse.analysis.residual_tests import LEAST
from mse.analysis.residuals import Residuals
from mse.core.labelled import in_fleet_order
from mse.reports.analysis.common import analysis_report
from mse.reports.assessment.fit import reservations
from mse.reports.columns import headed
from mse.reports.document import Finding, Report, Section
from mse.reports.words import later, listed

_draw = later("mse.reports.analysis.residuals_figures")
_REJECTED, FIRMLY = 0.05, 0.001
_MOST_SOURCES = 5
_ONE_STEP = (
    "One-step-ahead residuals compare each observation with its prediction from those before it, "
    "in the order year, fleet, age. Process residuals are the innovations of one draw of the "
    "states. If the model is true, each set is independent and standard normal."
)
_PLAIN = (
    "This estimator gives no one-step-ahead residuals, so these are plain log residuals, "
    "log(observed / predicted). They are neither standardised nor independent even if the model "
    "is true, so the tests are only a guide."
)
_TESTS = (
    "Each series was tested for bias (t test), spread (χ² test), normality (Shapiro and Wilk's W) "
    "and correlation between neighbouring years and ages, with Holm's adjustment over all tests."
)
# For each test, its statistic's header and a phrase for its rejection.
_STATISTICS = {
    "bias": ("Mean", "a mean of {:.2f}"),
    "spread": ("Standard deviation", "a standard deviation of {:.2f}"),
    "normality": ("Normality, W", "a shape that is not normal (W = {:.2f})"),
    "correlation over years": ("Correlation, years", "a correlation of {:.2f} over years"),
    "correlation over ages": ("Correlation, ages", "a correlation of {:.2f} over ages"),
}
_KEYS = "year fleet process age period observed predicted residual kind source test statistic"
_HEADERS = {key: key.capitalize() for key in _KEYS.split()}
_HEADERS |= {"n": "Values", "p_value": "p", "p_adjusted": "p, adjusted"}


def findings(result: Residuals) -> list[Finding]:
    """Which series' residuals are not as the model says."""
    tests, is_plain = result.tests, result.kind == "plain log"
    rejected, n_made = tests[tests["p_adjusted"] < _REJECTED], tests["p_value"].notna().sum()
    by_source = list(rejected.groupby("source", sort=False))
    by_source.sort(key=lambda item: item[1]["p_adjusted"].min())
    text = (
        f"{len(rejected)} of {n_made} tests of the residuals reject the model at the 5% level, "
        "after allowing for their number."
    )
    if not n_made:
        text = f"No series has the {LEAST} residuals that a test needs."
    found = [Finding("residuals", "look" if by_source or not n_made else "ok", text)]
    for source, own in by_source[:_MOST_SOURCES]:
        faults = listed(
            _STATISTICS[t][1].format(x) for t, x in own[["test", "statistic"]].to_numpy()
        )
        # Long tails alone seldom move the estimates, and plain residuals are never independent.
        is_firm = ((own["p_adjusted"] < FIRMLY) & (own["test"] != "normality")).any()
        # Recruitment's process is often a vague prior by choice, as a random walk is.
        is_firm &= (source, own["kind"].iloc[0]) != ("recruitment", "process")
        text = f"The residuals of {source} have {faults}."
        found.append(Finding("residuals", "problem" if is_firm and not is_plain else "look", text))
    seen = set(result.observations["fleet"])
    if lacking := [tags.name for tags in result.fit.stock.tags if tags.name not in seen]:
        text = (
            f"There are no residuals of {listed(lacking)}; the fit's report plots the recaptures."
        )
        found.append(Finding("data", "look", text))
    return found + [Finding("residuals", "look", _PLAIN)] * is_plain + reservations(result.fit)


def to_dict(result: Residuals) -> dict[str, Any]:
    """What `mse residuals --json` prints."""
    names = ("kind", "seed", "tests", "observations", "processes")
    return {"model": result.fit.model} | {name: getattr(result, name) for name in names}


def report(result: Residuals) -> Report:
    """Bubble plots and the tests, then the other figures and every residual."""
    observed, processes = in_fleet_order(result.observations, result.fit.stock), result.processes
    label, standardised = f"{result.kind.capitalize()} residual", result.kind == "one-step-ahead"
    bubbles = {"Residuals by year and age": _draw("bubbles", observed, "fleet", standardised)}
    figures = {
        "Residuals against predictions": _draw("against_predictions", observed, label),
        "Normal quantiles": _draw("quantiles", observed, "fleet", label, standardised),
    }
    if len(processes):
        figures["Process residuals by year and age"] = _draw("bubbles", processes, "process", True)
        figures["Normal quantiles of process residuals"] = _draw(
            "quantiles", processes, "process", "Process residual", True
        )
    tables = {
        "Tests": result.tests,
        "Observation residuals": result.observations,
        "Process residuals": processes,
    }
    tables = {
        title: headed(t, {c: _HEADERS.get(c, c) for c in t})
        for title, t in tables.items()
        if len(t)
    }
    sections = [
        Section(
            "Residuals by series", (), {"Residuals by series": _by_source(result.tests)}, bubbles
        ),
        Section("Every test and residual", (), tables, figures, detail=True),
    ]
    method = f"{_ONE_STEP if standardised else _PLAIN} {_TESTS}"
    if lacking := int((~np.isfinite(observed["residual"])).sum()):
        method += f" {lacking} of {len(observed)} observations have no residual."
    return analysis_report(f"{label}s", result.fit, sections, method)


def _by_source(tests: pd.DataFrame) -> pd.DataFrame:
    table = pd.DataFrame(
        {"source": source, "n": own["n"].iloc[0], "p_adjusted": own["p_adjusted"].min()}
        | dict(own[["test", "statistic"]].to_numpy())
        for (_, source), own in tests.groupby(["kind", "source"], sort=False)
    )
    headers = {test: header for test, (header, _) in _STATISTICS.items()}
    headers = {"source": "Series", "n": "Values"} | headers | {"p_adjusted": "Least p"}
    return headed(table, headers, p_adjusted=3, **dict.fromkeys(_STATISTICS, 2))
