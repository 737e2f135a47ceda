"""Retrospective patterns of SAM, WHAM, ASAP and a4a on 13 stocks (Miller et al., draft)."""

from functools import partial

import numpy as np
import pandas as pd

import mse
from mse import style
from scenarios.common import figures
from scenarios.common.four_runs import WHAM_MODELS, asap_input, runs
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
from scenarios.published import miller
from scenarios.published.miller import PEELS, QUANTITIES

WITHHELD_YEARS, CLOSE = 3, 0.03
RHO = {"recruitment": "ρ of recruitment", "ssb": "ρ of SSB", "fbar": "ρ of Fbar"}
METHOD = (
    "Mohn's ρ is over 5 peels for ASAP and 7 for the others, less any that failed. WHAM is the "
    "one of its four models with the lowest AIC. The comparison's stocks have its settings, which "
    "reproduce its runs and are no basis for advice. Any other stock has each model's defaults."
)
PREDICTION = (
    f"Each model was refitted without the surveys of the last {WITHHELD_YEARS} years of catch. The "
    "error is the root mean square of log(predicted / observed), over the indices at age that "
    "all the models which converged predict."
)


def run(options: mse.ScenarioOptions) -> mse.Report:
    """Peel each model on each stock, and let it predict the last surveys."""
    selection = select(options)
    selection = selection.preferring(list(miller.SETTINGS)) if options.data else selection
    selection = selection.cut_for(options, 1)
    stocks = selection.stocks
    asap = {
        name: asap_input(folder) for name, folder in selection.folders.items() if name in stocks
    }
    work = partial(_one_stock, asap=asap, quick=options.quick)
    tables = for_each_stock(work, stocks, options, {"asap": asap, "quick": options.quick})

    every = tables["runs"]
    wham = every[every["model"].isin(WHAM_MODELS)]
    chosen = every[every["chosen"]].assign(program=lambda own: own["model"].str.split("-").str[0])
    without_file = ", ".join(name for name, file in asap.items() if file is None)
    notes = [f"ASAP has its defaults where no input file was found: {without_file}."]
    notes = notes * bool(without_file) + ["A quick run takes two peels."] * options.quick
    is_published = set(stocks) == set(miller.SETTINGS) and not options.quick
    against = {("ssb", "fbar"): (RHO["ssb"], RHO["fbar"])}
    plots = {
        "Mohn's rho by stock": partial(figures.dots, chosen, "program", RHO),
        "Mohn's rho of Fbar against SSB": partial(figures.points, chosen, "program", against),
        "Mohn's rho of WHAM's four models": partial(figures.dots, wham, "model", RHO),
    }
    lead = next(iter(plots))
    errors = chosen.pivot(index="stock", columns="program", values="survey_error")[list(PEELS)]
    errors.loc["median"] = errors.median()
    error_plot = partial(
        figures.dots, chosen, "program", {"survey_error": "RMS error of log index"}
    )
    sections = [
        mse.Section(
            "Mohn's ρ",
            tables={"Table 3": _table_3(chosen, is_published)},
            figures={lead: plots.pop(lead)},
        ),
        mse.Section("More of Mohn's ρ", figures=plots),
        *([] if options.quick else _differences(chosen)),
        mse.Section(
            "Withheld surveys",
            [PREDICTION],
            {"Error in withheld surveys": rounded(errors.reset_index(), 2)},
            {"Error in withheld surveys": error_plot},
        ),
        *failure_sections(tables),
        mse.Section("Each run", tables={"Runs": rounded(every, 3, aic=1)}, detail=True),
        selection.details(),
    ]
    by_program = chosen.groupby("program", sort=False)

    def medians(column: str) -> str:
        known = [(name, own) for name, own in by_program[column] if own.notna().any()]
        return style.listed(f"{spread(own, '.2f')} for {name}" for name, own in known)

    rho = f"Mohn's ρ of SSB has a median over the stocks of {medians('ssb')}."
    error = f"The error in the logs of withheld surveys has a median of {medians('survey_error')}."
    findings = [
        mse.Finding("retrospective", "look" if (chosen["ssb"].abs() > 0.2).any() else "ok", rho),
        mse.Finding("prediction", "ok", error),
        failure_finding(tables, every["n_fits"].sum()),
        *(mse.Finding("settings", "look", note) for note in notes),
        selection.finding,
    ]
    return report("Four assessment models", findings, sections, (selection.description, METHOD))


def _one_stock(stock: mse.Stock, asap: dict[str, mse.Stock | None], quick: bool) -> Tables:
    withheld = list(range(stock.catch.years[-1] - WITHHELD_YEARS + 1, stock.years[-1] + 1))
    rows, errors = {}, {}
    failures: list[tuple[str, ...]] = []
    for label, data, model in runs(stock, asap.get(stock.name)):
        row = {"aic": np.nan, "peels": 0, "n_fits": 1} | dict.fromkeys(QUANTITIES, np.nan)
        try:
            fit = mse.fit(data, model)
            fit.require_converged()
        except (mse.InputError, mse.ConvergenceError) as error:
            failures.append((label, "all years (so no peels were run)", str(error)))
        else:
            peels = 2 if quick else PEELS[label.split("-")[0]]
            retro = mse.retro(fit, peels=peels, replicates=0)
            failures += [(label, *failure) for failure in retro.failures.to_numpy()]
            row |= {"aic": fit.aic, "peels": len(retro.fits), "n_fits": 2 + peels, **retro.mohn_rho}
            blind = mse.fit(data.without(withheld, keep_catch=True), model, standard_errors=False)
            if blind.converged:
                errors[label] = _log_errors(stock, blind, withheld[:WITHHELD_YEARS])
            else:
                failures.append((label, "without the last surveys", blind.message))
        rows[label] = row
    table = pd.DataFrame.from_dict(rows, orient="index")
    table["survey_error"] = (pd.DataFrame(errors).dropna() ** 2).mean().astype(float) ** 0.5
    best = table.loc[list(WHAM_MODELS), "aic"].fillna(np.inf).idxmin()
    table["chosen"] = ~table.index.isin(WHAM_MODELS) | (table.index == best)
    return {"runs": table.reset_index(names="model"), "failures": failure_table(failures)}


def _log_errors(stock: mse.Stock, fit: mse.Fit, years: list[int]) -> pd.Series:
    """By survey, year and age. An ASAP file numbers the ages from 1, so they go by position."""

    def cells(own: mse.Stock, tables: list[np.ndarray]) -> pd.Series:
        frames = {
            number: pd.DataFrame(table, survey.years, survey.ages - own.ages[0]).reindex(years)
            for number, (survey, table) in enumerate(zip(own.surveys, tables, strict=True))
            if survey.has_ages
        }
        return pd.concat(frames).stack() if frames else pd.Series(dtype=float)

    observed = cells(stock, [survey.values for survey in stock.surveys])
    predicted = cells(fit.stock, [s.predicted for s in fit.fitted_series() if not s.is_catch])
    return np.log(predicted.where(predicted > 0) / observed)


def _table_3(chosen: pd.DataFrame, is_published: bool) -> pd.DataFrame:
    rows, files = [], _published_runs().groupby(["program", "quantity"])["published"].mean()
    for program, own in chosen.groupby("program", sort=False):
        for quantity, (mean, sd) in zip(QUANTITIES, miller.TABLE_3[program], strict=True):
            row = {"model": program, "quantity": quantity, "stocks": own[quantity].count()}
            row |= {"mean": own[quantity].mean(), "sd": own[quantity].std()}
            theirs = {"paper_mean": mean, "paper_sd": sd, "files_mean": files[program, quantity]}
            rows.append(row | theirs if is_published else row)
    return rounded(pd.DataFrame(rows), 2)


def _published_runs() -> pd.DataFrame:
    rows = [
        (stock, program, quantity, rho)
        for stock, programs in miller.MOHN_RHO.items()
        for program, own in zip(PEELS, programs, strict=True)
        for quantity, rho in zip(QUANTITIES, own, strict=True)
    ]
    return pd.DataFrame(rows, columns=["stock", "program", "quantity", "published"])


def _differences(chosen: pd.DataFrame) -> list[mse.Section]:
    """Each ρ that is not close to that of the published run."""
    ours = chosen.melt(["stock", "program"], list(QUANTITIES), "quantity", "ours")
    table = _published_runs().merge(ours)
    if table.empty:
        return []
    apart = table[~((table["ours"] - table["published"]).abs() <= CLOSE)]
    text = (
        f"{len(table) - len(apart)} of {len(table)} values of ρ are within {CLOSE} of those in the "
        "comparison's files. Its a4a runs there are later than the paper's table."
    )
    tables = {"Differences from the published runs": rounded(apart, 3)} if len(apart) else {}
    return [mse.Section("Stock by stock", [text], tables)]
