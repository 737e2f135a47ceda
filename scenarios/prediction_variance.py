"""Observation variances that depend on the prediction (Breivik, Nielsen and Berg 2021)."""

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import mse
import operating_models
from scenarios.common import figures
from scenarios.common.reporting import report, spread
from scenarios.common.selection import Selection, select
from scenarios.common.tables import Tables, failure_table, rounded
from scenarios.published import breivik

CONSTANT, LINK, _ = MODELS = breivik.MODELS
METHOD = (
    "The models are those of Breivik et al. 2021. "
    "Model 1 has the stock's own variances. Model 2 links them to the prediction μ, as "
    "log(α·μ^(β−2) + 1). Model 3 has a constant variance for each fleet and age. Models 2 and 3 "
    "are from link.cfg and free.cfg; without link.cfg, each fleet has one β."
)
TEXT = {
    "Likelihood": "The paper's Table 2.",
    "Link parameters": "The paper's Table 3, with 95% intervals. β = 2 is a constant variance.",
    "Simulation": (
        "The paper's Table 4: new observations of model 2's fitted states, with all years pooled. "
        "The error is the mean absolute error of the logarithm, and se its mean standard error."
    ),
    "Usable replicates": "Only a data set on which all three models give standard errors counts.",
    "Jitter": (
        "The largest differences from model 2's fit, from starts moved by N(0, 0.25²). The paper "
        "moved SAM's default start and found less than 1e-4; here the estimates are moved."
    ),
    "Failed fits": "These are left out.",
}


@dataclass(frozen=True)
class Configured:
    """Model S with a configuration of its own, whichever the data come with."""

    name: str
    config: mse.Config

    def fit(self, stock: mse.Stock) -> mse.Fit:
        """Assess the stock."""
        return mse.fit(replace(stock, config=self.config), "S")


def run(options: mse.ScenarioOptions) -> mse.Report:
    """Fit the three models, test them by simulation, and check model 2's residuals and optimum."""
    selection = select(options).preferring(breivik.STOCKS) if options.data else _simulated(options)
    selection = selection.cut_for(options, 1)
    tables, plots = {}, {}
    for name, stock in selection.stocks.items():
        models = _models(stock, selection.folders.get(name))
        fits = {model.name: model.fit(stock) for model in models}
        fits[LINK].require_converged()
        tables[name] = _fitted(fits) | _refitted(fits[LINK], models, options)
        plots[f"Estimates for {name}"] = mse.compare(fits).plot
        plots[f"Catch residuals of {name}"] = partial(_residual_plot, fits)

    sections: list[mse.Section] = []
    lead = next(iter(plots))
    for title, text in TEXT.items():
        table = pd.concat({name: own[title] for name, own in tables.items()}, names=["stock"])
        table = breivik.beside(title, table.reset_index("stock"))
        if len(table):
            table = rounded(table, 3) if title == "Simulation" else table
            figure = {} if sections else {lead: plots.pop(lead)}
            sections.append(mse.Section(title, [text], {title: table}, figure))
    sections += [mse.Section("Figures", figures=plots, detail=True), selection.details()]
    findings = [finding for name, own in tables.items() for finding in _findings(name, own)]
    method = selection.description, METHOD
    return report("The prediction–variance link", [*findings, selection.finding], sections, method)


def _findings(stock: str, tables: Tables) -> list[mse.Finding]:
    aic, link = tables["Likelihood"].set_index("model")["aic"], tables["Link parameters"]
    beta = link[link["parameter"].str.startswith("beta")]
    n_apart = ((beta["upper"] < 2) | (beta["lower"] > 2)).sum()
    text = (
        f"On {stock} the link changes the AIC by {aic[LINK] - aic[CONSTANT]:+.1f}. The median β is "
        f"{spread(beta['estimate'], '.2f')}, and {n_apart} of {len(beta)} intervals exclude the 2 "
        "of a constant variance."
    )
    usable, n_failed = tables["Usable replicates"].iloc[0], len(tables["Failed fits"])
    counts = (
        f"On {stock}, {usable['usable']} of {usable['replicates']} simulated data sets were "
        f"usable, and {n_failed} refits failed."
    )
    return [
        mse.Finding("link", "ok", text),
        mse.Finding("convergence", "look" if n_failed else "ok", counts),
    ]


def _simulated(options: mse.ScenarioOptions) -> Selection:
    link = operating_models.Observation("linked", beta=1.6)
    fit = mse.fit(mse.read_stock("example"), "S")
    truth = operating_models.condition(fit, simulate="observations", observation=link)
    stock = truth.simulate(np.random.default_rng([options.seed, 2])).stock
    text = "It is simulated: the example, observed with β = 1.6. --data gives real stocks."
    return Selection({stock.name: stock}, (text,))


def _models(stock: mse.Stock, folder: Path | None) -> list[Configured]:
    constant, linked, free = [], [], []
    for number, fleet in enumerate(stock.config.fleets):
        columns = range(len(fleet.variance))
        constant.append(replace(fleet, variance_link=()))
        linked.append(replace(fleet, variance_link=tuple(number for _ in columns)))
        free.append(replace(constant[-1], variance=tuple(1000 * number + c for c in columns)))
    configs = [replace(stock.config, fleets=tuple(own)) for own in (constant, linked, free)]
    for position, file in enumerate(("link.cfg", "free.cfg"), start=1):
        if folder and (folder / file).is_file():
            configs[position] = mse.read_stock(folder, config=folder / file).config
    return [Configured(*pair) for pair in zip(MODELS, configs, strict=True)]


def _fitted(fits: dict[str, mse.Fit]) -> Tables:
    link = [
        (name, parameter.estimate, *parameter.interval)
        for name, parameter in fits[LINK].parameters.items()
        if name.startswith(("alpha", "beta"))
    ]
    return {
        "Likelihood": mse.compare(fits).summary()[
            ["model", "status", "nll", "n_parameters", "aic"]
        ],
        "Link parameters": pd.DataFrame(link, columns=["parameter", "estimate", "lower", "upper"]),
    }


def _refitted(fit: mse.Fit, models: list[Configured], options: mse.ScenarioOptions) -> Tables:
    truth = operating_models.condition(fit, simulate="observations")
    replicates = options.replicates_or(200, quick=3)
    study = mse.simulation_test(
        truth, models, replicates=replicates, **options.for_study(fit.stock.name)
    )
    errors = study.estimates.set_index(["replicate", "model"])[["ssb_log_se", "fbar_log_se"]]
    complete = errors.notna().all(axis=1).groupby(["replicate", "model"]).all()
    n_complete = complete.groupby("replicate").sum()
    usable = n_complete.index[n_complete == len(models)]
    scores = replace(study, estimates=study.estimates[study.estimates["replicate"].isin(usable)])
    columns = {"mean_absolute_log_error": "error", "mean_standard_error": "se"}
    table = scores.summary().query("quantity in ('ssb', 'fbar')").rename(columns=columns)
    at_limit = study.fits.loc[study.fits["status"] == "converged at a limit", "replicate"]

    starts = 2 if options.quick else 50
    jitter = mse.jitter(fit, starts=starts, seed=options.seed, jobs=options.jobs)
    failed = study.failures()
    failures = [
        (row.model, f"replicate {row.replicate}", row.message) for row in failed.itertuples()
    ]
    failures += [(LINK, f"jitter {refit}", why) for refit, why in jitter.failures.to_numpy()]
    counts = {"replicates": replicates, "usable": len(usable)}
    counts["of_which_at_a_limit"] = usable.isin(at_limit).sum()
    agreement = {"starts": starts, "converged": jitter.n_converged}
    return {
        "Simulation": table[["model", "quantity", "error", "se", "coverage"]],
        "Usable replicates": pd.DataFrame([counts]),
        "Jitter": pd.DataFrame([agreement | jitter.to_dict()["max_difference"]]),
        "Failed fits": failure_table(failures),
    }


def _residual_plot(fits: dict[str, mse.Fit]) -> Figure:
    """The paper's Figure 4: catches of all but the two youngest ages, without and with the link."""
    stock, shown = fits[LINK].stock, [model for model in (CONSTANT, LINK) if fits[model].converged]
    cells = pd.concat([mse.residuals(fits[m]).observations.assign(model=m) for m in shown])
    youngest = stock.ages[:3][-1]
    cells = cells[(cells["fleet"] == stock.catch.name) & (cells["age"] >= youngest)]
    labels = (f"Predicted catch (numbers), ages {youngest}+", "One-step-ahead residual")
    return figures.side_by_side(cells, "model", ("predicted", "residual"), labels)
