"""The view of a fit."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from mse.core.fit import QUANTITIES, Fit
from mse.core.fleet import years_with_values
from mse.core.parameter import Parameter
from mse.core.stock import Stock
from mse.reports.assessment.data import data_findings
from mse.reports.assessment.origin import origin_values, stored_findings
from mse.reports.columns import Columns, LazyFrames
from mse.reports.document import Finding, Report, Section
from mse.reports.method import fit_method, method_section
from mse.reports.words import HEADERS, NAMES, interval, later, notes

if TYPE_CHECKING:
    import pandas as pd

    from mse.core.arrays import Floats

_RECENT = 10
_draw = later("mse.reports.assessment.fit_figures")


def findings(fit: Fit) -> list[Finding]:
    """Whether the fit can be used, the state of the stock, and what was assumed."""
    ending = convergence(fit)
    if fit.converged and math.isfinite(fit.nll):
        text = (
            f"{ending.text} Negative log-likelihood {fit.nll:.4f} with {fit.n_parameters} "
            f"parameters; AIC {fit.aic:.2f}."
        )
        ending = replace(ending, text=text)
    found = [*stored_findings(fit), ending, *([_last_year(fit)] if fit.converged else [])]
    return found + notes("model", fit.notes) + data_findings(fit.stock.notes)


def reservations(fit: Fit) -> list[Finding]:
    """The findings that also bear on whatever is computed from the fit."""
    return [found for found in findings(fit) if found.level != "ok" or found.topic == "data"]


def convergence(fit: Fit) -> Finding:
    """Whether the fit converged, and if not, why."""
    reason = fit.message.rstrip(".")
    if not fit.converged:
        text = f"{fit.model} did not converge: {reason}. Do not use its values as estimates."
        return Finding("convergence", "problem", text)
    text = f"{fit.model} {fit.status}" + (f": {reason}." if reason else ".")
    return Finding("convergence", "ok" if fit.status == "converged" else "look", text)


def summary(fit: Fit) -> pd.DataFrame:
    """SSB, Fbar and recruitment by year, each with the ends of its 95% interval."""
    return _series_columns(fit).to_frame()


def to_dict(fit: Fit) -> dict[str, Any]:
    """The fit as plain JSON values."""
    stock = fit.stock
    values = {
        "model": fit.model,
        "settings": fit.settings,
        "stock": stock.name,
        "config": stock.config.source,
        "converged": fit.converged,
        "status": fit.status,
        "message": fit.message,
        "nll": fit.nll,
        "nll_parts": fit.nll_parts,
        "likelihood": fit.likelihood,
        "n_parameters": fit.n_parameters,
        "aic": fit.aic,
        "max_gradient": fit.max_gradient,
        "years": fit.years,
        "ages": stock.ages,
        "fbar_ages": stock.config.fbar_ages,
    }
    for quantity in QUANTITIES:
        series = getattr(fit, quantity)
        lower, upper = series.interval
        values[quantity] = {
            "estimate": series.estimate,
            "log_se": series.log_se,
            "lower": lower,
            "upper": upper,
        }
    values["parameters"] = {name: _parameter_dict(p) for name, p in fit.parameters.items()}
    for name in ("numbers", "fishing_mortality", "natural_mortality"):
        values[name] = getattr(fit, name)
    for name in ("numbers_log_se", "fishing_mortality_log_se", "fishing_mortality_by_fishery"):
        values[name] = getattr(fit, name)
    return values | origin_values(fit) | {"notes": [*stock.notes, *fit.notes]}


def report(fit: Fit) -> Report:
    """The series, then the other estimates, and what was run."""
    sections = _series_sections(fit)
    if fit.parameters:
        text = ["On the natural scale, with 95% intervals taken on the scale that was fitted."]
        tables = LazyFrames({"Parameters": _parameter_table(fit)})
        sections.append(Section("Parameters", text, tables, detail=True))
    sections += filter(None, [_at_age_section(fit), _data_section(fit)])
    method = fit_method(fit)
    if math.isfinite(fit.max_gradient):
        method += f" The largest gradient at the end of the search was {fit.max_gradient:.1e}."
    sections.append(method_section(method))
    verdict = "" if fit.converged else " (not converged)"
    return Report(f"Model {fit.model} fitted to {fit.stock.name}{verdict}", sections)


def _parameter_dict(parameter: Parameter) -> dict[str, Any]:
    lower, upper = parameter.interval
    values = {"estimate": parameter.estimate, "se": parameter.se, "lower": lower, "upper": upper}
    names = ("working", "working_se", "scale", "fixed", "at_limit")
    return values | {name: getattr(parameter, name) for name in names}


def _last_year(fit: Fit) -> Finding:
    parts = []
    for quantity in QUANTITIES:
        series = getattr(fit, quantity)
        for row in np.flatnonzero(np.isfinite(series.estimate))[-1:]:
            ends = (end[row] for end in series.interval)
            value = interval(series.estimate[row], *ends)
            parts.append(f"{NAMES[quantity]} in {fit.years[row]} is {value}")
    if (theta := fit.parameters.get("theta")) is not None:
        value = interval(theta.estimate, *theta.interval)
        parts.append(f"θ is {'held at ' * theta.fixed}{value}")
    has_intervals = bool(np.isfinite(fit.ssb.log_se).any())
    return Finding(
        "stock", "ok", "; ".join(parts) + "." + " Brackets hold 95% intervals." * has_intervals
    )


def _parameter_table(fit: Fit) -> Columns:
    numbers = ["estimate", "se", "lower", "upper"]
    rows = [
        (name, p.estimate, p.se, *p.interval, "fixed" if p.fixed else "at a limit" * p.at_limit)
        for name, p in fit.parameters.items()
    ]
    names, columns = ["parameter", *numbers, "note"], list(zip(*rows, strict=True))
    count = len(names) if any(columns[-1]) else len(names) - 1
    words = ("Parameter", "Estimate", "Standard error", "2.5%", "97.5%", "Note")
    return Columns(
        names[:count], columns[:count], dict.fromkeys(numbers), dict(zip(names, words, strict=True))
    )


def _series_columns(fit: Fit, quantities: Sequence[str] = QUANTITIES, first: int = 0) -> Columns:
    names, columns, headers = ["year"], [], {"year": "Year"}
    for quantity in quantities:
        series = getattr(fit, quantity)
        names += [quantity, f"{quantity}_lower", f"{quantity}_upper"]
        columns += [series.estimate, *series.interval]
        headers |= {quantity: HEADERS[quantity], names[-2]: "2.5%", names[-1]: "97.5%"}
    return Columns(names, [column[first:] for column in (fit.years, *columns)], headers=headers)


def _series_sections(fit: Fit) -> list[Section]:
    stock, title = fit.stock, "SSB, Fbar and recruitment"
    known = [q for q in QUANTITIES if np.isfinite(getattr(fit, q).estimate).any()]
    text = []
    if fit.numbers is not None:
        first, last = stock.config.fbar_ages
        text.append(
            f"Fbar is the mean F at ages {first}-{last}, and recruitment the number at age "
            f"{stock.ages[0]}."
        )
    catches = [series.fleet for series in stock.series() if series.is_catch]
    told = [year for own in catches for year in (*years_with_values(own), *own.closed_years)]
    last_catch = max(told, default=stock.years[-1])
    if np.isfinite(fit.fbar.estimate[stock.years > last_catch]).any():
        text.append(f"The catch at age ends in {last_catch}; later F rests mostly on the model.")
    if not known:
        return []
    recent = LazyFrames({"The last years": _series_columns(fit, known, -_RECENT)})
    return [
        Section(title, text, recent, {title: _draw("plot_series", {fit.model: fit})}),
        Section("All years", (), LazyFrames({title: _series_columns(fit, known)}), detail=True),
    ]


def _at_age_section(fit: Fit) -> Section | None:
    by_title = {
        "F at age": fit.fishing_mortality,
        "Numbers at age": fit.numbers,
        "M at age": fit.natural_mortality,
        "Standard error of log F": fit.fishing_mortality_log_se,
        "Standard error of log N": fit.numbers_log_se,
    }
    if len(by_fishery := fit.fishing_mortality_by_fishery) > 1:
        by_title |= {f"F at age of {name}": table for name, table in by_fishery.items()}
    tables = {title: _by_age(fit.stock, t) for title, t in by_title.items() if t is not None}
    if not tables:
        return None
    figures = {}
    if fit.fishing_mortality is not None:
        figures["F at age"] = _draw("plot_fishing", fit)
    return Section("Estimates at age", (), LazyFrames(tables), figures, detail=True)


def _by_age(stock: Stock, table: Floats) -> Columns:
    names = ["year", *(f"age {age}" for age in stock.ages)]
    return Columns(names, [stock.years, *table.T], headers={n: n.capitalize() for n in names})


def _data_section(fit: Fit) -> Section | None:
    tables = {}
    if fit.nll_parts:
        parts = Columns(
            ["source", "nll"],
            [list(fit.nll_parts), list(fit.nll_parts.values())],
            headers={"source": "Source", "nll": "Negative log-likelihood"},
        )
        tables["Negative log-likelihood by source"] = parts
    figures = {
        f"Observed and predicted: {series.name}": _draw("plot_observed", series)
        for series in fit.fitted_series()
        if np.isfinite(series.predicted).any()
    }
    for tags, expected in zip(fit.stock.tags, fit.tag_predictions, strict=False):
        figures[f"Observed and predicted: {tags.name}"] = _draw("plot_tags", tags, expected)
    if not tables and not figures:
        return None
    text = ["Points are observations and lines are the model's predictions."] if figures else []
    return Section("Fit to the data", text, LazyFrames(tables), figures, detail=True)
