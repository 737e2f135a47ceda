"""Should the data see the deviations in M, and be unbiased in the mean? (Aldrin et al. 2020)"""

from functools import partial

import pandas as pd

import estimators
import mse
import operating_models
from scenarios.common import figures, model_changes
from scenarios.common.reporting import report
from scenarios.common.selection import select
from scenarios.common.tables import failure_finding, failure_sections, rounded

STEPS = [
    *(("S", "M"), ("M", "Mu"), ("S", "Mu")),
    *(("S-trunc", "M-trunc"), ("M-trunc", "Mu-trunc"), ("S-trunc", "Mu-trunc")),
]
MODELS = (
    "The models are those of Aldrin et al. 2020. "
    "S is SAM. In M the catches and surveys see the deviations in natural mortality, and in Mu "
    "they are also unbiased in the mean. The paper's first experiment has S, M and Mu. Its second "
    "truncates the deviations, so that natural mortality stays positive."
)


def run(options: mse.ScenarioOptions) -> mse.Report:
    """Both experiments on every stock, and a simulation test of Mu on one."""
    selection = select(options).with_one_survey().cut_for(options)
    tables = model_changes.cross_validate(selection.stocks, STEPS, options)
    fits, changes = tables["fits"], tables["changes"]
    tested, verdicts = _test_of_mu(selection.stocks, fits, options)
    sections = [
        model_changes.change_section(
            "Fit",
            changes,
            "likelihood_gain",
            "Gain in log likelihood",
            "In the paper M fitted better than S for 75% of the stocks, and truncation shrank "
            "the difference.",
        ),
        model_changes.error_section(
            "Prediction",
            changes,
            "A negative change is a better prediction. In the paper the errors tended to fall "
            "from S to M, and further to Mu.",
        ),
        _bias(fits),
        model_changes.change_section(
            "Stock size",
            changes,
            "stock_size",
            "Change in stock size (%)",
            "In the paper M gave slightly smaller stocks than S. Mu gave up to 10% more than M, "
            "and more than S for every stock.",
        ),
        tested,
        *failure_sections(tables),
        mse.Section("Each stock", tables={"Fits": fits, "Changes": changes}, detail=True),
        selection.details(),
    ]
    columns = ("likelihood_gain", "catch_at_age", "index_at_age", "stock_size")
    findings = [
        *(model_changes.finding(changes, column, STEPS[:2]) for column in columns),
        *verdicts,
        failure_finding(tables, fits["n_fits"].sum()),
        selection.finding,
    ]
    method = selection.description, MODELS, model_changes.METHOD
    return report("The data model in SAM", findings, sections, method)


def _bias(fits: pd.DataFrame) -> mse.Section:
    titles = {"catch_bias": "Catch", "index_bias": "Index"}
    by_model = fits.groupby("model", sort=False)[list(titles)]
    too_low = by_model.agg(lambda bias: int((bias < 0).sum())).add_prefix("negative_")
    table = by_model.median().add_prefix("median_").join(too_low)
    table.insert(0, "stocks", by_model.count()["catch_bias"])
    text = "The sum of all predictions against that of the data. In the paper S and M were too low."
    boxes = partial(figures.boxes, fits, "model", titles, "Bias of the predictions (%)")
    title = "Bias of the predictions (%)"
    return mse.Section("Bias", [text], {title: rounded(table.reset_index(), 1)}, {title: boxes})


def _test_of_mu(
    stocks: dict[str, mse.Stock], fits: pd.DataFrame, options: mse.ScenarioOptions
) -> tuple[mse.Section, list[mse.Finding]]:
    """As in the paper, on the stock whose M varies most."""
    sd = fits[fits["model"] == "Mu"].set_index("stock")["sd_m"].dropna()
    if sd.empty:
        raise mse.ConvergenceError("model Mu did not converge on any stock")
    model = estimators.StateSpace("Mu", structure="smooth")
    truth = operating_models.condition(model.fit(stocks[sd.idxmax()]), simulate="observations")
    replicates = options.replicates_or(200)
    study = mse.simulation_test(truth, model, replicates=replicates, **options.for_study("mu"))
    text = (
        f"Mu was refitted to {replicates} sets of new observations of its own fit to "
        f"{sd.idxmax()}, whose deviations in M are the largest (sd {sd.max():.2f}). "
        f"{len(study.failures())} of these fits failed. Errors and coverage are fractions."
    )
    columns = ["quantity", "median_relative_error", "mean_absolute_log_error", "coverage"]
    tables = {"Simulation test of Mu": study.summary()[columns], "Failed refits": study.failures()}
    section = mse.Section(
        "Simulation test of Mu",
        [text, *study.cautions()],
        {title: rounded(table, 3) for title, table in tables.items() if len(table)},
        {
            "Relative error of Mu by year": study.plot_errors,
            "Simulated and real histories": study.plot_histories,
        },
    )
    return section, [own for own in study.findings() if own.topic in ("coverage", "bias")]
