"""A scenario's report: the findings, one figure and table, the rest, and the method last."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

import mse
from mse import style

# What a reader sees for the columns whose names do not say it. CSV files keep the names.
_HEADERS = {
    "aic": "AIC",
    "at_floor": "At the floor",
    "catch_bias": "Bias of catch (%)",
    "f": "F (per year)",
    "f_drift_%": "Drift in F (% a year)",
    "fbar": "ρ of Fbar",
    "files_mean": "Mean of the files",
    "index_bias": "Bias of index (%)",
    "operating_model": "Truth",
    "ssb_bias": "Bias in SSB",
    "ssb_error": "Error in SSB",
    "median_ssb": "Median SSB",
    "risk1": "Risk 1",
    "risk3": "Risk 3",
    "mean_absolute_log_error": "Mean absolute log error",
    "mean_m": "Mean M (per year)",
    "n": "Number",
    "n_fits": "Fits",
    "n_parameters": "Parameters",
    "negative_catch_bias": "Stocks with catch too low",
    "negative_index_bias": "Stocks with index too low",
    "nll": "Negative log-likelihood",
    "p_m": "p, M",
    "p_observations": "p, observations",
    "r_squared": "R²",
    "recruitment": "ρ of recruitment",
    "rmse": "RMSE of",
    "sd": "SD",
    "sd_m": "SD of M",
    "se": "Standard error",
    "slope_1000_observations": "Slope per 1,000 observations",
    "slope_m": "Slope on M",
    "ssb": "ρ of SSB",
    "theta": "θ",
    "theta_estimable": "θ is estimable",
    "weakest": "Smallest singular value",
    "within_now": "Share close now",
    "within_then": "Share close then",
    "paper_differs": "Where the paper differs",
}


def report(
    title: str,
    findings: Sequence[mse.Finding],
    sections: Sequence[mse.Section],
    method: Sequence[str],
) -> mse.Report:
    """The first section is the main one. A terminal shows the others under --verbose."""
    shown = [
        replace(own, tables={k: worded(t) for k, t in own.tables.items()}, detail=position > 0)
        for position, own in enumerate(sections)
    ]
    return mse.Report(title, [*shown, style.method_section(*method)], findings)


def spread(values: pd.Series, form: str, unit: str = "") -> str:
    """The median over the stocks, with the lowest and the highest."""
    low, median, high = (format(x, "z" + form) for x in values.quantile([0, 0.5, 1]))
    return f"{median}{unit}" + f" ({low} to {high})" * (low != high)


def worded(table: pd.DataFrame) -> pd.DataFrame:
    """The table with words for headers."""
    table = table.copy()
    table.attrs.setdefault("headers", {name: _header(str(name)) for name in table})
    return table


def _header(name: str) -> str:
    if name in _HEADERS or not name.islower() or name == "a4a":
        return _HEADERS.get(name, name)
    first, _, rest = name.partition("_")
    if first in ("paper", "median", "mean") and rest:
        own = _header(rest)
        own = own if own[1:2].isupper() else own[0].lower() + own[1:]
        return f"Paper's {own}" if first == "paper" else f"{first.capitalize()} {own}"
    return name.replace("_%", " (%)").replace("_", " ").capitalize()
