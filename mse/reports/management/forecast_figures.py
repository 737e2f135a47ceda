"""The figure of a short-term forecast."""

import numpy as np
from matplotlib.figure import Figure

from mse.management.basis.from_fit import catch_in_weight
from mse.management.forecasting import Forecast
from mse.reports.style import LABELS, colour, legend, panels, plain_ticks, year_axis

_YEARS_SHOWN = 20


def overview(forecast: Forecast, marks: dict[str, dict[str, float]] | None = None) -> Figure:
    """The last estimates and the forecast. `marks` holds reference lines by quantity and name."""
    figure, axes = panels(2, 2, width=4.2, height=2.8, sharex=True)
    fit, summary, year = forecast.fit, forecast.summary(), forecast.advice_year
    marks = marks or {"ssb": {"Blim": forecast.blim or np.nan}}
    past = (fit.years < min(forecast.targets)) & (fit.years >= year - _YEARS_SHOWN)
    for panel, name in zip(axes.flat, ("catch", "recruitment", "fbar", "ssb"), strict=True):
        if name == "catch":
            panel.bar(fit.years[past], catch_in_weight(fit.stock)[past], color=colour(0), alpha=0.6)
        else:
            series = getattr(fit, name)
            lower, upper = (end[past] for end in series.interval)
            panel.fill_between(fit.years[past], lower, upper, color=colour(0), alpha=0.2, lw=0)
            panel.plot(fit.years[past], series.estimate[past], color=colour(0), label="Assessment")
        middle = summary[name]
        spread = np.abs([middle - summary[f"{name}_lower"], summary[f"{name}_upper"] - middle])
        panel.errorbar(summary["year"], middle, spread, fmt="o", color=colour(1), label="Forecast")
        for (mark, value), dashes in zip(marks.get(name, {}).items(), ("--", ":"), strict=False):
            if value > 0:
                panel.axhline(value, color="black", ls=dashes, lw=0.8)
                place = {"xycoords": ("axes fraction", "data"), "va": "bottom"}
                panel.annotate(mark, (0.01, value), fontsize="small", **place)
        panel.set(ylabel=LABELS[name], ylim=(0, None))
    for panel in axes[-1]:
        year_axis(panel)
    for panel in axes.flat:
        plain_ticks(panel.yaxis)
    legend(figure, axes[1, 1])
    return figure
