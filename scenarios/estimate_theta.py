"""How well can the level of natural mortality be estimated? (Aldrin et al. 2021, section 3)"""

from functools import partial

import pandas as pd

import mse
from scenarios.common import figures, theta_figures
from scenarios.common.reporting import report, spread
from scenarios.common.selection import n_observations, select, simulated
from scenarios.common.tables import failure_finding, failure_sections, rounded
from scenarios.common.theta_experiment import (
    FLOOR,
    FLOORS,
    M0,
    M1,
    MOST_YEARS,
    PROBE_YEARS,
    SCORES,
    TOLERANCE,
    Experiment,
)

METHOD = (
    "The experiment is that of Aldrin et al. 2021. "
    "Model M0, with the smooth structure, is fitted to each stock and taken as the truth, so the "
    "true θ is 1. As in the paper, log F is AR(1) about log 0.4; recruitment is a random walk. "
    "Model M1 estimates θ from each simulated data set."
)
ERROR = (
    "The best θ can be 0, where log θ is wherever the search was stopped. The error is therefore "
    f"the mean of |log θ| with θ raised to {FLOOR} if it is less; at_floor counts those. In the "
    "paper it ran from 0.06 to 2.4: 0.12 for Northeast Arctic cod, and 1.02 for Baltic cod. "
    "Coverage is of 95% intervals. A fit at θ = 0 has no Wald interval, and counts as a miss."
)
REGRESSION = (
    "Least squares over the stocks, of the error on mean M and on the number of observations. In "
    "the paper both slopes were negative with p < 0.001, and R² was 0.63. The other floors show "
    "how much rests on ours; 1e-8 is the estimator's own limit."
)
YEARS = (
    f"θ is known within {TOLERANCE:.0%} if 95% of its estimates are that close. Its precision, one "
    f"over the variance, is measured now and with {PROBE_YEARS} more years of catch and survey. "
    f"more_years is read off the line through the two. Where it is at most {MOST_YEARS}, a series "
    "that long was simulated too: within_then is the share of its estimates that were that close. "
    "These two studies have 20% and 40% of the replicates."
)


def run(options: mse.ScenarioOptions) -> mse.Report:
    """The simulation experiment, on any real stocks and on the paper's 19 in simulated form."""
    groups = {"real": select(options)} if options.data else {}
    groups["simulated"] = simulated(options, mortality_sd=0)
    count = 2 if options.data else 4
    groups = {name: own.with_one_survey().cut_for(options, count) for name, own in groups.items()}
    rows, failures, plots, n_fits = [], [], {}, 0
    for group, selection in groups.items():
        experiments = [Experiment(M0.fit(stock), options) for stock in selection.stocks.values()]
        for name, experiment in zip(selection.stocks, experiments, strict=True):
            own = experiment.run(options.replicates_or(50, quick=3))
            rows.append({"stocks": group, "stock": name, **own})
            failures += [(name, *failure) for failure in experiment.failures()]
            n_fits += experiment.n_fits
        usable = [experiment for experiment in experiments if experiment.fit.converged]
        usable.sort(key=lambda experiment: n_observations(experiment.fit.stock))
        for shown in usable[:1] if options.quick else usable[-1:] + usable[:1]:
            plots[f"Estimates against the truth: {shown.fit.stock.name}"] = partial(
                theta_figures.against_truth,
                shown.truth(),
                M1,
                1 if options.quick else 5,
                options.seed,
            )

    scores = pd.DataFrame(rows, columns=["stocks", "stock", *SCORES])
    scores = scores.astype({"at_floor": "Int64", "more_years": "Int64"})
    errors = scores[
        ["stock", "mean_m", "observations", "fits", "at_floor", "median_theta", "error"]
    ]
    errors = rounded(errors.join(scores[["wald_coverage", "profile_coverage"]]), 2)
    years = rounded(scores[["stock", "survey_years", "within_now", "more_years", "within_then"]], 2)
    label = f"Mean |log θ|, with θ at least {FLOOR}"
    axes = {("mean_m", "error"): ("Mean M (per year)", label)}
    axes["observations", "error"] = ("Number of observations", label)
    scatter = {"Error in θ": partial(figures.points, scores, "stocks", axes)}
    failed = pd.DataFrame(failures, columns=["stock", "model", "fit", "reason"])
    sections = [
        mse.Section("Error and coverage", [ERROR], {"Error in θ": errors}, scatter),
        mse.Section("What explains the error", [REGRESSION], {"Regression": _regression(scores)}),
        mse.Section("Years needed", [YEARS], {"Years needed": years}),
        *failure_sections({"failures": failed}),
        mse.Section("The stocks with most and fewest observations", figures=plots, detail=True),
        *(selection.details() for selection in groups.values()),
    ]
    findings = [
        *(_verdict(str(group), own) for group, own in scores.groupby("stocks", sort=False)),
        failure_finding({"failures": failed}, n_fits),
        *(selection.finding for selection in groups.values()),
    ]
    method = *(own.description for own in groups.values()), METHOD
    return report("Estimating the level of natural mortality", findings, sections, method)


def _verdict(group: str, scores: pd.DataFrame) -> mse.Finding:
    known = scores.dropna(subset="error")
    if known.empty:
        return mse.Finding("theta", "problem", f"θ was estimated on none of the {group} stocks.")
    n_enough = (known["more_years"] == 0).sum()
    text = (
        f"{n_enough} of {len(known)} {group} stocks have the data to give θ within "
        f"{TOLERANCE:.0%}. The mean |log θ| has a median of {spread(known['error'], '.2f')}."
    )
    return mse.Finding("theta", "ok" if n_enough == len(known) else "look", text)


def _regression(scores: pd.DataFrame) -> pd.DataFrame:
    from statsmodels.formula.api import ols

    rows = []
    for group, own in scores.groupby("stocks", sort=False):
        for floor in FLOORS:
            data = own.assign(y=own[f"error_{floor}"]).dropna(subset="y")
            row = {"stocks": group, "floor": f"{floor:g}", "n": len(data)}
            row |= {"least_error": data["y"].min(), "most_error": data["y"].max()}
            if len(data) > 3 and (data[["mean_m", "observations"]].std() > 1e-9).all():
                line = ols("y ~ mean_m + I(observations / 1000)", data).fit()
                (_, per_m, per_1000), (_, p_m, p_1000) = line.params, line.pvalues
                row |= {"r_squared": line.rsquared, "slope_m": per_m, "p_m": p_m}
                row |= {"slope_1000_observations": per_1000, "p_observations": p_1000}
            rows.append(row)
    return rounded(pd.DataFrame(rows), 2, p_m=4, p_observations=4)
