"""What it costs to leave the deviations in M out of the catch equation (Aldrin et al. 2019)."""

from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

import estimators
import mse
from scenarios.common import figures
from scenarios.common.reporting import report, spread
from scenarios.common.selection import select
from scenarios.common.tables import (
    Tables,
    failure_finding,
    failure_sections,
    failure_table,
    for_each_stock,
    rounded,
)
from scenarios.published import aldrin

MODELS = {
    "S": estimators.StateSpace("S"),
    "M": estimators.StateSpace("M"),
    "unbiased": estimators.StateSpace("Mu", drift_free_f=True),
}
STEPS = (("S", "M"), ("M", "unbiased"))
NORTH_SEA_COD = ("ns-cod-2015", "ns-cod-2017", "ns-cod-2018")
GIVEN_M, HIGHEST_F = 0.2, 10.0
METHOD = (
    "The models are those of Aldrin et al. 2019. "
    "S is SAM, and M puts the deviations in natural mortality into the catch equation. The model "
    "'unbiased' also gives the observation errors and the changes in log F the mean −σ²/2. Each "
    "stock has its own configuration and all its surveys."
)
ERROR_IN_F = (
    f"The paper's Tables 1 and 2. The catch is taken with M = {GIVEN_M} + a normal deviation, and "
    "the equation without the deviation is solved for F_SAM. The error is F − F_SAM, so a negative "
    "mean says that F_SAM is too high. A low M can give a catch above the stock, which no F "
    "explains, and F_SAM grows without bound on the way there. The figures therefore leave out an "
    f"F_SAM above {HIGHEST_F:g}. Those that are not firm move by over 0.01 if that is halved."
)
IMPLIED = (
    "Errors with median zero put the expected catch exp(σ²/2) above the true one, and make F rise "
    "by the same factor each year. For North Sea cod the paper has 0.4% to 29% by age, and 0.6% a "
    "year. In its seven other assessments the bias is up to 40%. The table is for model S; the "
    "sd of M and the drift in F are those of the age where they are largest."
)
ON_COD = (
    "On North Sea cod of 1963–2011 the paper found that M lowers the AIC by 11.4 and moves numbers "
    "at age by at most 6%. Their standard errors rose a little at ages 1 and 2, and fell at older "
    "ages. 'unbiased' then added 0.6 to the AIC, and 5%, 1.4% and 0.6% to ages 1, 2 and older."
)


def run(options: mse.ScenarioOptions) -> mse.Report:
    """The error in F, the biases that each stock's fit implies, and the corrected fits."""
    selection = select(options).cut_for(options)
    stocks = selection.stocks
    tables = for_each_stock(_implied, stocks, options, {})
    cod = next(name for name in (*NORTH_SEA_COD, *stocks) if name in stocks)
    changes = _changes_at_age(stocks[cod])
    by_age = changes.groupby(["step", "age"], sort=False).agg(
        mean_numbers=("numbers", "mean"),
        largest_numbers=("numbers", lambda own: own.abs().max()),
        mean_se=("se", "mean"),
    )
    titles = {"numbers": "Numbers at age", "se": "Their standard errors"}
    boxes = {
        f"From {step}": partial(figures.boxes, own, "age", titles, "Change, over the years (%)")
        for step, own in changes.groupby("step", sort=False)
    }
    sections = [
        mse.Section(
            f"Numbers at age of {cod}",
            [ON_COD],
            {"Change at age (%)": rounded(by_age.reset_index(), 1)},
            boxes,
        ),
        mse.Section("The error in F", [ERROR_IN_F], {"Error in F": _error_table()}),
        mse.Section("Implied biases", [IMPLIED], {"Implied biases": rounded(tables["implied"], 2)}),
        mse.Section("Fit", tables={"Change in AIC": rounded(tables["aic"], 1)}),
        *failure_sections(tables),
        selection.details(),
    ]
    aic, implied = tables["aic"]["S to M"], tables["implied"]["most_bias_%"]
    largest = changes.loc[changes["step"] == "S to M", "numbers"].abs().max()
    texts = {
        "likelihood": "With the deviations in M in the catch equation, the AIC changes by a median "
        f"of {spread(aic, '.1f')}. Numbers at age of {cod} move by at most {largest:.1f}%.",
        "bias": "SAM's errors put the expected catch above the true one: at the worst age, by a "
        f"median over the stocks of {spread(implied, '.1f', '%')}.",
    }
    findings = [mse.Finding(topic, "ok", text) for topic, text in texts.items()]
    findings += [failure_finding(tables, len(MODELS) * len(stocks)), selection.finding]
    return report("The catch equation in SAM", findings, sections, (selection.description, METHOD))


def _share_caught(f: ArrayLike, m: ArrayLike) -> np.ndarray:
    return np.multiply(f, special.exprel(-np.add(f, m)))


def _error_table() -> pd.DataFrame:
    deviations = special.ndtri((np.arange(200_000) + 0.5) / 200_000)  # equally likely values
    grid, rows = np.linspace(0, HIGHEST_F, 20_001), []
    for f in aldrin.MEAN_ERROR:
        paper = zip(aldrin.MORTALITY_SDS, aldrin.MEAN_ERROR[f], aldrin.SD_OF_ERROR[f], strict=True)
        for sd, paper_mean, paper_sd in paper:
            caught = _share_caught(f, GIVEN_M + sd * deviations)
            f_sam = np.interp(caught, _share_caught(grid, GIVEN_M), grid, right=np.inf)
            error, fewer = f - f_sam[f_sam <= HIGHEST_F], f - f_sam[f_sam <= HIGHEST_F / 2]
            firm = max(abs(error.mean() - fewer.mean()), abs(error.std() - fewer.std())) < 0.01
            shares = 100 * np.mean(caught >= 1), 100 * np.mean(f_sam > HIGHEST_F)
            rows.append((f, sd, error.mean(), paper_mean, error.std(), paper_sd, *shares, firm))
    columns = "f sd_m mean paper_mean sd paper_sd no_solution_% left_out_% firm"
    return rounded(pd.DataFrame(rows, columns=columns.split()), 2, f=1, sd_m=1, mean=3, sd=3)


def _implied(stock: mse.Stock) -> Tables:
    fits = {name: model.fit(stock) for name, model in MODELS.items()}
    aic = {name: fit.aic if fit.converged else np.nan for name, fit in fits.items()}
    implied = dict.fromkeys(("sd_m", "least_bias_%", "most_bias_%", "f_drift_%"), np.nan)
    if fits["S"].converged and (processes := fits["S"].processes):
        catches = [own for own in fits["S"].fitted_series() if own.is_catch]
        sd = np.concatenate(
            [np.asarray(c.process.sd)[np.isfinite(c.fleet.values)] for c in catches if c.process]
        )
        variances = np.array([np.nanmin(sd) ** 2, np.nanmax(sd) ** 2, processes.f_covariance.max()])
        values = np.max(np.asarray(processes.mortality.sd)), *(100 * np.expm1(variances / 2))
        implied = dict(zip(implied, values, strict=True))
    failed = [(name, "all years", fit.message) for name, fit in fits.items() if not fit.converged]
    return {
        "implied": pd.DataFrame([implied]),
        "aic": pd.DataFrame([{f"{old} to {new}": aic[new] - aic[old] for old, new in STEPS}]),
        "failures": failure_table(failed),
    }


def _changes_at_age(stock: mse.Stock) -> pd.DataFrame:
    at_age = {name: _numbers_at_age(model.fit(stock)) for name, model in MODELS.items()}
    changes = {f"{old} to {new}": 100 * (at_age[new] / at_age[old] - 1) for old, new in STEPS}
    return pd.concat(changes, names=["step"]).reset_index()


def _numbers_at_age(fit: mse.Fit) -> pd.DataFrame:
    cells = fit.at_age().set_index(["age", "year"]).sort_index()
    numbers = cells["numbers"] if fit.converged else cells["numbers"] * np.nan
    return pd.DataFrame({"numbers": numbers, "se": numbers * cells["numbers_log_se"]})
