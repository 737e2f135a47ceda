"""What a change of model does to the likelihood, to cross-validated errors and to stock size."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

import mse
from mse import style
from scenarios.common import figures
from scenarios.common.reporting import spread
from scenarios.common.tables import Tables, failure_table, for_each_stock, rounded

Step = tuple[str, str]  # from one model to another
ERRORS = {
    "catch_at_age": "Catch at age",
    "catch_total": "Yearly catch",
    "index_at_age": "Index at age",
    "index_total": "Yearly index",
}
METHOD = (
    "Every model has the smooth structure. Each year but the first was left out in turn and "
    "predicted. Two models are compared over the years that both predicted, as a percentage of "
    "the first. Stock size is the number of fish, averaged over the years. Figures in brackets "
    "are the lowest and highest over the stocks."
)
_MEANINGS = {
    "likelihood_gain": ("likelihood", "log-likelihood", ""),
    "catch_at_age": ("prediction", "the RMSE of left-out catches at age", "%"),
    "index_at_age": ("prediction", "the RMSE of left-out indices at age", "%"),
    "stock_size": ("stock", "stock size", "%"),
}
_QUICK_YEARS = 3
_TIE = 0.01  # where the deviations in M vanish, two models differ by rounding alone


def cross_validate(
    stocks: dict[str, mse.Stock], steps: Sequence[Step], options: mse.ScenarioOptions
) -> Tables:
    """The tables "fits" (by stock and model), "changes" (by stock and step) and "failures"."""
    work = partial(_one_stock, steps=steps, quick=options.quick)
    return for_each_stock(work, stocks, options, {"steps": steps, "quick": options.quick})


def summary(changes: pd.DataFrame, column: str) -> pd.DataFrame:
    """For each step, how many stocks went up and down in one column, and its spread over them."""
    rows = [
        (step, own.count(), (own > _TIE).sum(), (own < -_TIE).sum(), *own.quantile([0, 0.5, 1]))
        for step, own in changes.groupby("step", sort=False)[column]
    ]
    columns = ["step", "stocks", "up", "down", "lowest", "median", "highest"]
    return rounded(pd.DataFrame(rows, columns=columns), 1)


def finding(changes: pd.DataFrame, column: str, steps: Sequence[Step]) -> mse.Finding:
    """The median change in one column at each step, and its range over the stocks."""
    topic, what, unit = _MEANINGS[column]
    by_step = dict(list(changes.dropna(subset=column).groupby("step")[column]))
    names = [name for old, new in steps if (name := f"{old} to {new}") in by_step]
    if not names:
        return mse.Finding(topic, "problem", f"No two fits converged to give a change in {what}.")
    clauses = style.listed(f"{spread(by_step[name], '.1f', unit)} from {name}" for name in names)
    return mse.Finding(topic, "ok", f"The median change in {what} is {clauses}.")


def error_section(heading: str, changes: pd.DataFrame, *text: str) -> mse.Section:
    """The percentage changes in the four RMSEs."""
    table = pd.concat([summary(changes, key).assign(rmse=name) for key, name in ERRORS.items()])
    table = rounded(table[["rmse", *table.columns[:-1]]], 1)
    boxes = partial(figures.boxes, changes, "step", ERRORS, "Change in RMSE (%)")
    title = f"{heading}: change in RMSE (%)"
    return mse.Section(heading, text, {title: table}, {title: boxes})


def change_section(
    heading: str, changes: pd.DataFrame, column: str, label: str, *text: str
) -> mse.Section:
    """One column's summary and box plots."""
    boxes = partial(figures.boxes, changes, "step", {column: ""}, label)
    title = f"{heading}: {label[0].lower()}{label[1:]}"
    return mse.Section(heading, text, {title: summary(changes, column)}, {title: boxes})


def _one_stock(stock: mse.Stock, steps: Sequence[Step], quick: bool) -> Tables:
    surveyed = stock.surveys[0].years[np.isfinite(stock.surveys[0].values).any(axis=1)]
    years = surveyed[1:][-_QUICK_YEARS:].tolist() if quick else None
    rows, failures, checked = [], [], {}
    for model in dict.fromkeys(model for step in steps for model in step):
        fit = mse.fit(stock, model, structure="smooth")
        row = {"model": model, "status": fit.status, "n_fits": 1}
        row |= dict.fromkeys(("nll", "sd_m", "theta", "catch_bias", "index_bias"), np.nan)
        if fit.converged:
            checked[model] = folds = mse.crossval(fit, years=years, withhold=0)
            failures += [(model, *failure) for failure in folds.failures.to_numpy()]
            catch_bias, index_bias = 100 * folds.scores()["relative_bias"]
            row |= {"nll": fit.nll, "catch_bias": catch_bias, "index_bias": index_bias}
            row |= {name: p.estimate for name, p in fit.parameters.items() if name in row}
            row |= {"n_fits": 1 + len(folds.years)}
        else:
            failures.append((model, "all years (so no folds were run)", fit.message))
        rows.append(row)

    changes = []
    for old, new in steps:
        change = dict.fromkeys(("likelihood_gain", "stock_size", *ERRORS), np.nan)
        if old in checked and new in checked:
            pair = checked[old], checked[new]
            predicted = [own.predictions.dropna(subset="predicted")["year"] for own in pair]
            scores = [own.scores(np.intersect1d(*predicted)) for own in pair]
            errors = [own[["rmse_at_age", "rmse_total"]].to_numpy().ravel() for own in scores]
            sizes = [np.sum(np.asarray(own.fit.numbers)) for own in pair]
            change = {
                "likelihood_gain": pair[0].fit.nll - pair[1].fit.nll,
                "stock_size": 100 * (sizes[1] / sizes[0] - 1),
                **dict(zip(ERRORS, 100 * (errors[1] / errors[0] - 1), strict=True)),
            }
        changes.append({"step": f"{old} to {new}", **change})
    return {
        "fits": pd.DataFrame(rows),
        "changes": pd.DataFrame(changes),
        "failures": failure_table(failures),
    }
