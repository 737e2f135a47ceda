"""The view of a cross-validation."""

from typing import Any

import numpy as np
import pandas as pd

from mse.analysis.crossval import CrossValidation
from mse.core.labelled import in_fleet_order
from mse.core.spans import spans
from mse.reports.analysis.common import analysis_report, failed_refits, failure_values
from mse.reports.assessment.fit import reservations
from mse.reports.columns import headed
from mse.reports.document import Finding, Report, Section
from mse.reports.words import counted, later, listed

_draw = later("mse.reports.analysis.crossval_figures")
_LARGE_BIAS, _CLEAR = 0.1, 0.01
_HEADERS = {
    "data": "Data",
    "fleet": "Fleet",
    "n_years": "Years",
    "n_cells": "Cells",
    "rmse_log": "RMSE of logs",
    "relative_bias": "Bias (fraction)",
    "rmse_at_age": "RMSE at age (data's units)",
    "rmse_total": "RMSE of yearly total",
}


def findings(result: CrossValidation) -> list[Finding]:
    """How well each series is predicted, and whether its predictions lean one way."""
    scores, found = result.summary().dropna(subset="rmse_log"), []
    if len(scores):
        errors = listed(f"{row.rmse_log:.2f} for {row.fleet}" for row in scores.itertuples())
        text = f"Left-out years are predicted with a root mean square error in logs of {errors}."
        found.append(Finding("prediction", "ok", text))
    leaning = [
        f"{abs(bias):.0%} too {'high' if bias > 0 else 'low'} for {fleet}"
        for fleet, bias in scores[["fleet", "relative_bias"]].to_numpy()
        if abs(bias) > _LARGE_BIAS and _leans(result.predictions, fleet)
    ]
    if leaning:
        text = f"The predicted totals are {listed(leaning)}, beyond what chance explains."
        found.append(Finding("prediction", "look", text))
    if lacking := int(result.predictions["predicted"].isna().sum()):
        text = (
            f"{lacking} of {len(result.predictions)} cells have no prediction and are not scored. "
            "Compare models only over the same cells."
        )
        found.append(Finding("prediction", "look" if len(scores) else "problem", text))
    return found + failed_refits(result.failures) + reservations(result.fit)


def to_dict(result: CrossValidation) -> dict[str, Any]:
    """What `mse crossval --json` prints."""
    scores = result.scores().set_index("data")
    return {
        "model": result.fit.model,
        "years": result.years,
        "rmse": {
            f"{data}_{level}": scores.at[data, f"rmse_{level}"]
            for data in scores.index
            for level in ("at_age", "total")
        },
        "relative_bias": scores["relative_bias"].to_dict(),
        "fleets": result.summary(),
        "predictions": result.predictions,
        "withheld": {
            "years": result.withheld_years,
            "fleets": result.withheld_scores(),
            "predictions": result.withheld,
        },
        **failure_values(result.failures),
    }


def report(result: CrossValidation) -> Report:
    """The predictions against the observations, and their scores."""
    stock = result.fit.stock

    def section(heading: str, titles: tuple[str, str], scores: Any, cells: Any) -> Section:
        figure = _draw("predictions", in_fleet_order(cells, stock))
        return Section(heading, (), {titles[0]: headed(scores, _HEADERS)}, {titles[1]: figure})

    titles = "Scores by fleet", "Left-out years"
    sections = [section("One year left out", titles, result.summary(), result.predictions)]
    method = (
        f"Each of {counted(len(result.years), 'year')} ({spans(result.years)}) was left out in "
        "turn, and predicted by a refit from a cold start. The bias is the sum of the predictions "
        "over that of the observations, less one."
    )
    if result.withheld_years:
        heading = f"The surveys of {spans(result.withheld_years)} withheld together"
        titles = "Scores of withheld surveys", "Withheld surveys"
        sections.append(section(heading, titles, result.withheld_scores(), result.withheld))
        method += (
            f" One more refit kept the catches of {spans(result.withheld_years)}, but no surveys."
        )
    if stock.config.catch_scaling:
        method += " A catch multiplier that only the left-out year informs is not estimated."
    note = "The survey with the largest units rules the pooled index." * (len(stock.surveys) > 1)
    pooled = {"Scores": headed(result.scores(), _HEADERS, note)}
    sections.append(Section("Catches and indices pooled", (), pooled, detail=True))
    return analysis_report("Cross-validation", result.fit, sections, method, result.failures)


def _leans(cells: pd.DataFrame, fleet: str) -> bool:
    """Whether the yearly totals' errors have one sign more often than chance would give."""
    from scipy.stats import binomtest

    own = cells[cells["fleet"] == fleet].dropna(subset="predicted")
    signs = np.sign((own["predicted"] - own["observed"]).groupby(own["year"]).sum())
    return binomtest(int((signs > 0).sum()), len(signs)).pvalue < _CLEAR
