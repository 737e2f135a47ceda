"""Which further data would pin down θ, the scale of natural mortality?"""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

import mse
import operating_models as om
from mse import style
from scenarios.common.figures import plain_log
from scenarios.common.selection import Selection, select
from scenarios.common.tables import rounded

AS_IS = "the data as they are"
METHOD = (
    "The truth is model M0, in which the given M is right, so that θ is 1. Model M1 estimates θ. "
    "Every design meets the same histories and the same errors in the data that it shares with "
    "the others, so changes are paired by replicate. An interval's width is its upper end over its "
    "lower. A fit with θ at a limit has no interval: its width counts as infinite, and it does not "
    "count as holding the truth. The ranges are 95% Monte Carlo intervals.",
    "The second survey has all years and ages, errors of 0.3 and unknown catchabilities. The "
    "absolute index is of SSB in all years, with errors of 0.3 and a known catchability. Tags are "
    "released in the last 20 years, and a fifth of the catch is searched for two years after. The "
    "numbers released are such that a typical release gives about 30 recaptures a year. As in SAM, "
    "the survival of tagging is estimated, unless the design says that it is known.",
)


def designs(fit: mse.Fit) -> dict[str, dict[str, Any]]:
    """What each design adds to the data, as keywords of `operating_models.condition`."""
    tags: dict[str, Any] = {"name": "new tags", "years": fit.years[-21:-1].tolist()}
    (trial,) = om.condition(fit, tags=tags).simulate(np.random.default_rng(0)).stock.tags[-1:]
    tags["released"] = round(1000 * 30 / max(float(np.median(trial.recaptured)), 1.0))
    return {
        AS_IS: {},
        "a second survey": {"surveys": om.Survey("new survey", time=0.5)},
        "an absolute index": {"surveys": om.Survey("new index", ages=(), absolute=True)},
        "tags": {"tags": tags},
        "tags of known survival": {"tags": tags | {"survival_known": True}},
        "ten more years": {"extra_years": 10},
    }


def run(options: mse.ScenarioOptions) -> mse.Report:
    """On one stock, the error and the interval of θ under each design."""
    selection = _one_stock(options)
    (stock,) = selection.stocks.values()
    fit, fits = mse.fit(stock, "M0"), {}
    replicates = options.replicates_or(200)
    for name, added in designs(fit).items():
        study = mse.simulation_test(
            om.condition(fit, **added), "M1", replicates=replicates, **options.for_study(name)
        )
        fits[name] = study.fits.set_index("replicate")
    table = pd.DataFrame([{"data": name} | _scores(own, fits[AS_IS]) for name, own in fits.items()])
    shown = rounded(table, 2, converged=0, **{"coverage_%": 0})
    figure = {"Estimates and intervals of θ": partial(_figure, fits)}
    sections = [
        mse.Section("What each addition does", (), {"Error and interval of θ": shown}, figure),
        selection.details(),
        mse.Section("Method", METHOD, detail=True),
    ]
    findings = [*_findings(table, replicates), selection.finding]
    return mse.Report(f"What pins down θ for {stock.name}", sections, findings)


def _one_stock(options: mse.ScenarioOptions) -> Selection:
    if options.data is None:
        text = ("The stock is the simulated example; --data gives a real one.",)
        return Selection({"example": mse.read_stock("example")}, text).cut_for(options)
    found = select(options)
    name, *others = found.stocks
    text = (f"It is {name}, the first there; give a stock's own folder for another.",)
    chosen = Selection({name: found.stocks[name]}, found.text + text * bool(others), found.folders)
    return chosen.cut_for(options)


def _widths(fits: pd.DataFrame) -> pd.Series:
    converged = fits.dropna(subset="theta")
    return (converged["theta_upper"] / converged["theta_lower"]).fillna(np.inf)


def _scores(fits: pd.DataFrame, baseline: pd.DataFrame) -> dict[str, float]:
    error, before = ((own["theta"] - 1).abs().dropna() for own in (fits, baseline))
    holds = (fits["theta_lower"] <= 1) & (fits["theta_upper"] >= 1)
    scores = {"converged": len(error)}
    for name, values in {"error": error, "change_in_error": (error - before).dropna()}.items():
        margin = stats.t.ppf(0.975, len(values) - 1) * values.sem()
        mean = values.mean()
        scores |= {name: mean, f"{name}_lower": mean - margin, f"{name}_upper": mean + margin}
    width = _widths(fits).quantile(0.5, interpolation="lower")
    return scores | {"width": width, "coverage_%": 100 * holds[error.index].mean()}


def _findings(table: pd.DataFrame, replicates: int) -> list[mse.Finding]:
    now, *others = table.to_dict("records")
    helpful = sorted(
        (row for row in others if row["change_in_error_upper"] < 0), key=lambda r: r["error"]
    )
    text = "No addition lowers the error of θ beyond Monte Carlo error."
    if helpful:
        gains = (
            f"{row['data']} ({row['error']:.2f}, and a factor of {row['width']:.2f})"
            for row in helpful
        )
        text = f"From the most helpful, these lower the error: {'; '.join(gains)}."
        if idle := [row["data"] for row in others if row not in helpful]:
            text += f" Within Monte Carlo error, these do not: {'; '.join(idle)}."
    start = (
        f"With the data as they are, θ is off by {now['error']:.2f} on average, and its typical "
        f"95% interval spans a factor of {now['width']:.2f}."
    )
    findings = [
        mse.Finding("theta", "ok" if now["width"] < 2 else "look", start),
        mse.Finding("data", "ok" if helpful else "look", text),
    ]
    if failed := replicates * len(table) - table["converged"].sum():
        lost = f"{failed} of {replicates * len(table):,} fits failed, and are left out."
        findings.append(mse.Finding("convergence", "look", lost))
    return findings


def _figure(fits: dict[str, pd.DataFrame]) -> Figure:
    figure, axes = style.panels(1, 2, width=4.6, height=3.2, sharey=True)
    estimates, widths = axes.flat
    for panel, values in (
        (estimates, [own["theta"].dropna() for own in fits.values()]),
        (widths, [_widths(own).clip(upper=100) for own in fits.values()]),
    ):
        panel.boxplot(values, orientation="horizontal", medianprops={"color": style.colour(1)})
    estimates.axvline(1, color="black", linewidth=0.6)
    estimates.set_yticks(range(1, len(fits) + 1), [name.capitalize() for name in fits])
    estimates.invert_yaxis()
    estimates.set_xlabel("Estimate of θ (the truth is 1)")
    widths.set_xlabel("Upper over lower end of its interval (at most 100)")
    plain_log(widths, "x")
    return figure
