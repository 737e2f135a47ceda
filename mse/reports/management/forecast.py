"""The view of a short-term forecast."""

from __future__ import annotations

from typing import Any

import pandas as pd

from mse.management.basis.uncertainty import describe_draws, draws_vary
from mse.management.equilibrium.ices import ACCEPTED_RISK
from mse.management.forecasting import Forecast
from mse.reports.assessment.data import data_findings
from mse.reports.assessment.origin import stored_findings
from mse.reports.cells import significant as number
from mse.reports.columns import headed
from mse.reports.document import Finding, Report, Section
from mse.reports.method import fit_method, method_section
from mse.reports.words import HEADERS, interval, listed, notes

_UNITS = "Catch and SSB are in the units of numbers × weight."
_AT_AGE = {
    "year": "Year",
    "age": "Age",
    "numbers": "Numbers",
    "fishing_mortality": "F (per year)",
    "natural_mortality": "M (per year)",
    "catch_numbers": "Catch in numbers",
    "maturity": "Share mature",
    "stock_weight": "Stock weight",
    "catch_weight": "Catch weight",
    "landed_weight": "Weight landed per fish caught",
}
_PARTS = {"catch": "Catch", "landings": "Landings", "discards": "Discards", "fbar": HEADERS["fbar"]}


def findings(forecast: Forecast) -> list[Finding]:
    """Where the targets lead, and the doubts about that."""
    years = list(forecast.summary().itertuples())
    first, last = years[0], years[-1]
    path = listed(dict.fromkeys(row.target for row in years))
    text = f"Under {path}, the catch of {first.year} is {number(first.catch)}"
    for row in years[1:2]:
        text += (
            f", and that of {row.year} is {interval(row.catch, row.catch_lower, row.catch_upper)}"
        )
    text += f". SSB is {interval(last.ssb, last.ssb_lower, last.ssb_upper)} in {last.year}"
    text += f", against {number(first.ssb)} in {first.year}." if len(years) > 1 else "."
    found = [Finding("forecast", "ok", text)]
    if forecast.blim is not None:
        worst = max(years, key=lambda row: row.risk)
        text = f"The risk of SSB below Blim is highest in {worst.year}, at {worst.risk:.1%}."
        text = text if worst.risk else "No replicate has an SSB below Blim."
        found.append(Finding("risk", "look" if worst.risk > ACCEPTED_RISK else "ok", text))
    return found + doubts(forecast)


def doubts(forecast: Forecast) -> list[Finding]:
    """Targets that cannot be met, and what the forecast and the fit assume."""
    found = [
        Finding(
            "target",
            "problem" if row.capped > 0.5 else "look",
            f"{row.capped:.1%} of the replicates cannot give the catch of {row.year}.",
        )
        for row in forecast.summary().itertuples()
        if row.capped > 0
    ]
    fit = forecast.fit
    if not draws_vary(fit):
        found += notes("uncertainty", [describe_draws(fit)])
    found += notes("forecast", forecast.cautions) + stored_findings(fit)
    return found + notes("model", fit.notes) + data_findings(fit.stock.notes)


def to_dict(forecast: Forecast) -> dict[str, Any]:
    """What `mse forecast --json` prints."""
    own = ("blim", "advice_year", "notes", "options", "at_age", "fisheries", "options_by_fishery")
    about = {"stock": forecast.fit.stock.name, "model": forecast.fit.model}
    return about | {"rows": forecast.summary()} | {name: getattr(forecast, name) for name in own}


def report(forecast: Forecast) -> Report:
    """The forecast, the catch options, the numbers at age and the method."""
    change = {"catch_change": f"Change from the catch of {forecast.advice_year - 1} (%)"}
    figure = {"Estimates and forecast, with 95% intervals": forecast.plot}
    sections = [
        Section("Forecast", tables={"Forecast": _years_table(forecast)}, figures=figure),
        options_section(forecast, forecast.options, change),
        *details(forecast),
        method_section(fit_method(forecast.fit), *forecast.method),
    ]
    return Report(f"Forecast of {forecast.fit.stock.name}", sections)


def _years_table(forecast: Forecast) -> pd.DataFrame:
    """A row for each year."""
    table = forecast.summary()
    table = table.drop(columns=table.filter(regex="^(recruitment|fbar|landings)_").columns)
    headers = {"year": "Year", "target": "Target", "recruitment": "Recruitment", "ssb": "SSB"}
    headers |= _parts(table)
    if forecast.blim is not None:
        headers["risk"] = "P(SSB < Blim) (%)"
    note = f"Medians, with 95% intervals. {_UNITS}"
    return headed(table.assign(risk=100 * table["risk"]), headers, note, risk=1)


def options_section(forecast: Forecast, options: pd.DataFrame, change: dict[str, str]) -> Section:
    """The catch options. `change` names and heads the column of the change in catch."""
    year = forecast.advice_year
    if options.empty:
        return Section("Catch options", ["None were asked for."], detail=True)
    headers = {"option": "Basis"} | _parts(options) | {"catch": f"Catch {year}"}
    if (options["ssb"] != options["ssb"].iloc[0]).any():
        headers["ssb"] = f"SSB {year}"
    headers |= {"next_ssb": f"SSB {year + 1}", "ssb_change": "Change in SSB (%)"} | change
    if forecast.blim is not None:
        headers["risk"] = f"P(SSB {year + 1} < Blim) (%)"
    shares = [name for name in ("ssb_change", *change, "risk") if name in headers]
    note = f"Medians. The change in SSB is from {year} to {year + 1}. {_UNITS}"
    if missed := list(options["option"][~options["reachable"]]):
        note += f" No Fbar from 0 to 5 meets these, so the nearest is shown: {', '.join(missed)}."
    shown = options.assign(**{name: 100 * options[name] for name in shares})
    tables = {"Catch options": headed(shown, headers, note, fbar=3, **dict.fromkeys(shares, 1))}
    return Section(f"Catch options for {year}", tables=tables)


def details(forecast: Forecast) -> list[Section]:
    """The fisheries, where there are several, and the numbers at age."""
    sections = []
    if len(parts := forecast.fisheries):
        headers = {"fishery": "Fishery"} | _parts(parts)
        tables = {"By fishery": headed(parts, {"year": "Year"} | headers, "Medians.", fbar=3)}
        sections.append(Section("By fishery", tables=tables))
        if len(options := forecast.options_by_fishery):
            tables = {"Catch options by fishery": headed(options, {"option": "Basis"} | headers)}
            sections.append(Section("Catch options by fishery", tables=tables, detail=True))
    at_age = headed(forecast.at_age, _AT_AGE, "Medians. Numbers are at the start of the year.")
    tables = {"Forecast at age": at_age, "Forecast in full": forecast.summary()}
    return [*sections, Section("Tables in full", tables=tables, detail=True)]


def _parts(table: pd.DataFrame) -> dict[str, str]:
    """Landings and discards are shown only where something is discarded."""
    discarded = (table["discards"] > 1e-6 * table["catch"]).any()
    return {n: h for n, h in _PARTS.items() if discarded or n in ("catch", "fbar")}
