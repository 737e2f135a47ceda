"""The view of a fit."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from mse.core.fit import QUANTITIES, Fit
from mse.core.parameter import Parameter
from mse.core.stock import Stock
from mse.reports.assessment.origin import origin_values, stored_findings
from mse.reports.columns import Columns, LazyFrames
from mse.reports.document import Finding, Report, Section
from mse.reports.words import HEADERS, NAMES, interval, later, notes

if TYPE_CHECKING:
    import pandas as pd

    from mse.core.arrays import Floats

_draw = later("mse.reports.assessment.fit_figures")


def findings(fit: Fit) -> list[Finding]:
    """Whether the fit can be used, the state of the stock, and what was assumed."""
    found = [*stored_findings(fit), convergence(fit), *([_last_year(fit)] if fit.converged else [])]
    return found + notes("data", fit.stock.notes) + notes("model", fit.notes)


def convergence(fit: Fit) -> Finding:
    """Whether the fit converged, and if not, why."""
    reason = fit.message.rstrip(".")
    if not fit.converged:
        text = f"{fit.model} did not converge: {reason}. Do not use its values as estimates."
        return Finding("convergence", "problem", text)
    text = f"{fit.model} {fit.status}" + (f": {reason}." if reason else ".")
    if math.isfinite(fit.nll):
        text += (
            f" Negative log-likelihood {fit.nll:.4f} with {fit.n_parameters} parameters; "
            f"AIC {fit.aic:.2f}."
        )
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
    return values | origin_values(fit) | {"notes": [*stock.notes, *fit.notes]}


def report(fit: Fit) -> Report:
    """The series, then the other estimates, and what was run."""
    sections = [_series_section(fit)]
    if fit.parameters:
        text = ["On the natural scale, with 95% intervals taken on the scale that was fitted."]
        tables = LazyFrames({"Parameters": _parameter_table(fit)})
        sections.append(Section("Parameters", text, tables, detail=True))
    sections += filter(None, [_at_age_section(fit), _data_section(fit)])
    method = [f"Model {model_label(fit)}.", *stock_text(fit.stock)]
    if math.isfinite(fit.max_gradient):
        method.append(f"The largest gradient is {fit.max_gradient:.1e}.")
    sections.append(Section("Method", method, detail=True))
    verdict = "" if fit.converged else " (not converged)"
    return Report(f"Model {fit.model} fitted to {fit.stock.name}{verdict}", sections)


def model_label(fit: Fit) -> str:
    """The model's name with its settings."""
    settings = ", ".join(f"{key}={value}" for key, value in fit.settings.items())
    return f"{fit.model} ({settings})" if settings else fit.model


def stock_text(stock: Stock) -> list[str]:
    """The stock's extent, where its configuration came from, and the reader's notes."""
    plus = "+" if stock.config.plus_group else ""
    surveys = ", ".join(survey.name for survey in stock.surveys) or "none"
    source = stock.config.source
    is_noted = source != "defaults" and any(source in note for note in stock.notes)
    return [
        f"Stock {stock.name}: years {stock.years[0]}-{stock.years[-1]}, ages "
        f"{stock.ages[0]}-{stock.ages[-1]}{plus}. Surveys: {surveys}.",
        *([] if is_noted else [f"Configuration: {source}."]),
        *stock.notes,
    ]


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
    return Finding("stock", "ok", "; ".join(parts) + ".")


def _parameter_table(fit: Fit) -> Columns:
    numbers = ["estimate", "se", "lower", "upper"]
    rows = [
        (name, p.estimate, p.se, *p.interval, "fixed" if p.fixed else "at a limit" * p.at_limit)
        for name, p in fit.parameters.items()
    ]
    names, columns = ["parameter", *numbers, "note"], list(zip(*rows, strict=True))
    count = len(names) if any(columns[-1]) else len(names) - 1
    return Columns(names[:count], columns[:count], decimals=dict.fromkeys(numbers))


def _series_columns(fit: Fit) -> Columns:
    names, columns, headers = ["year"], [], {"year": "Year"}
    for quantity in QUANTITIES:
        series = getattr(fit, quantity)
        names += [quantity, f"{quantity}_lower", f"{quantity}_upper"]
        columns += [series.estimate, *series.interval]
        headers |= {quantity: HEADERS[quantity], names[-2]: "2.5%", names[-1]: "97.5%"}
    return Columns(names, [fit.years, *columns], headers=headers)


def _series_section(fit: Fit) -> Section:
    stock = fit.stock
    first, last = stock.config.fbar_ages
    text = [
        f"With 95% intervals. Fbar is the mean F at ages {first}-{last}, and recruitment is the "
        f"number at age {stock.ages[0]}."
    ]
    caught = np.isfinite(stock.catch.values).any(axis=1)
    last_catch = stock.catch.years[caught].max(initial=stock.years[0])
    if np.isfinite(fit.fbar.estimate[stock.years > last_catch]).any():
        text.append(f"The catch at age ends in {last_catch}; later F rests mostly on the model.")
    title = "SSB, Fbar and recruitment"
    return Section(
        title,
        text,
        LazyFrames({title: _series_columns(fit)}),
        {title: _draw("plot_series", {fit.model: fit})},
    )


def _at_age_section(fit: Fit) -> Section | None:
    by_title = {
        "F at age": fit.fishing_mortality,
        "Numbers at age": fit.numbers,
        "M at age": fit.natural_mortality,
    }
    tables = {title: _by_age(fit.stock, t) for title, t in by_title.items() if t is not None}
    if not tables:
        return None
    figures = {}
    if fit.fishing_mortality is not None:
        figures["F at age"] = _draw("plot_fishing", fit)
    return Section("Estimates at age", (), LazyFrames(tables), figures, detail=True)


def _by_age(stock: Stock, table: Floats) -> Columns:
    return Columns(["year", *(f"age {age}" for age in stock.ages)], [stock.years, *table.T])


def _data_section(fit: Fit) -> Section | None:
    tables = {}
    if fit.nll_parts:
        parts = Columns(["source", "nll"], [list(fit.nll_parts), list(fit.nll_parts.values())])
        tables["Negative log-likelihood by source"] = parts
    figures = {
        f"Observed and predicted: {fleet.name}": _draw("plot_observed", fit, position)
        for position, fleet in enumerate(fit.stock.fleets[: len(fit.predictions)])
    }
    if not tables and not figures:
        return None
    text = ["Points are observations and lines are the model's predictions."] if figures else []
    return Section("Fit to the data", text, LazyFrames(tables), figures, detail=True)
