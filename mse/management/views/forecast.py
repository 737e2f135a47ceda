"""The report of a short-term forecast."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from mse.management.basis.target import short
from mse.management.views.common import CATCH, FBAR, SSB, about_fit, titled, year_axis
from mse.reports.document import Report, Section

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from mse.management.forecasting import Forecast

_YEARS_SHOWN = 15


def forecast_report(forecast: Forecast) -> Report:
    """The assumptions, the forecast and the catch options."""
    summary, year = forecast.summary(), forecast.advice_year
    titles = {"year": "Year", "target": "Target", "recruitment": "Recruits", "ssb": "SSB"}
    titles |= {"ssb_lower": "SSB lower", "ssb_upper": "SSB upper", "fbar": "Fbar", "catch": "Catch"}
    titles |= {"catch_lower": "Catch lower", "catch_upper": "Catch upper"}
    options = {"option": "Option", "catch": f"Catch {year}"}
    if (forecast.options["discards"] > 1e-6 * forecast.options["catch"]).any():
        options |= {"landings": "Landings", "discards": "Discards"}
    options |= {"fbar": "Fbar", "ssb": f"SSB {year}", "next_ssb": f"SSB {year + 1}"}
    options |= {"ssb_change": "SSB change %", "catch_change": "Catch change %"}
    text = ["Medians, with 95% intervals."]
    option_text = [f"Medians. Changes in catch are from the catch of {year - 1} above."]
    if forecast.blim is not None:
        titles["risk"] = options["risk"] = "Risk %"
        text.append(f"Risk is P(SSB < Blim), with Blim {short(forecast.blim)}.")
        option_text.append(f"Risk is that of SSB in {year + 1}.")
    for row in summary[summary["capped"] > 0].itertuples():
        text.append(f"Warning: {row.capped:.1%} of replicates cannot give the catch of {row.year}.")
    if missed := list(forecast.options["option"][~forecast.options["reachable"]]):
        option_text.append(
            f"No Fbar from 0 to 5 meets these; the nearest is shown: {', '.join(missed)}."
        )
    return Report(
        f"Forecast of {forecast.fit.stock.name}",
        [
            Section("What was run", [*about_fit(forecast.fit), *forecast.notes]),
            Section(
                "Forecast",
                text,
                {"Forecast": titled(summary, titles)},
                {"Estimates and forecast, with 95% intervals": forecast.plot},
            ),
            Section(
                "Catch options", option_text, {"Catch options": titled(forecast.options, options)}
            ),
            Section("Tables in full", tables={"Forecast in full": summary}, detail=True),
        ],
    )


def forecast_figure(forecast: Forecast) -> Figure:
    """The last estimates and the forecast."""
    from mse.reports.style import colour, panels

    figure, axes = panels(2, 2, width=4.6, sharex=True)
    fit, summary, stock = forecast.fit, forecast.summary(), forecast.fit.stock
    past = (fit.years < forecast.advice_year - 1) & (
        fit.years >= forecast.advice_year - _YEARS_SHOWN
    )
    labels = {"ssb": SSB, "fbar": FBAR, "recruitment": "Recruitment (numbers)", "catch": CATCH}
    for panel, (name, label) in zip(axes.flat, labels.items(), strict=True):
        if name == "catch":
            rows, catch = stock.rows(stock.catch), stock.catch
            weight = np.nansum(
                catch.values * stock.catch_weight[rows, stock.columns(catch)], axis=1
            )
            shown = past[rows] & (weight > 0)
            panel.plot(catch.years[shown], weight[shown], ".-", color=colour(0))
        else:
            series = getattr(fit, name)
            lower, upper = (end[past] for end in series.interval)
            panel.fill_between(fit.years[past], lower, upper, color=colour(0), alpha=0.2, lw=0)
            panel.plot(fit.years[past], series.estimate[past], color=colour(0), label="Assessment")
        middle = summary[name]
        spread = np.abs([middle - summary[f"{name}_lower"], summary[f"{name}_upper"] - middle])
        panel.errorbar(summary["year"], middle, spread, fmt="o-", color=colour(1), label="Forecast")
        panel.set(ylabel=label, ylim=(0, None))
    if forecast.blim is not None:
        axes[0, 0].axhline(forecast.blim, color="black", ls="--", lw=0.8, label="Blim")
    for panel in axes[-1]:
        year_axis(panel)
    handles = axes[0, 0].get_legend_handles_labels()
    figure.legend(*handles, loc="outside upper center", ncols=3, frameon=False)
    return figure
