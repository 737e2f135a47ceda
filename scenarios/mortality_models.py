"""Six models of natural mortality, compared by cross-validation (Aldrin et al. 2021, section 4)."""

import mse
from scenarios.common import model_changes
from scenarios.common.reporting import report
from scenarios.common.selection import select
from scenarios.common.tables import failure_finding, failure_sections

STEPS = [("M0", model) for model in ("M1", "M2", "M3", "M4", "M5")]
MODELS = (
    "The models are those of Aldrin et al. 2021. "
    "M0 takes M as given, and M1 estimates its scale θ. M2 and M4 add independent deviations, and "
    "M3 and M5 deviations that are correlated over years and ages. In M2 and M3 they are "
    "truncated, so that M stays positive."
)


def run(options: mse.ScenarioOptions) -> mse.Report:
    """Cross-validate M0 to M5 on every stock, and set each against M0."""
    selection = select(options).with_one_survey().cut_for(options)
    tables = model_changes.cross_validate(selection.stocks, STEPS, options)
    fits, changes = tables["fits"], tables["changes"]
    sections = [
        model_changes.error_section(
            "Prediction",
            changes,
            "A negative change is a better prediction. In the paper M1 did not improve "
            "predictions, M2 and M4 tended to, and M3 and M5 went either way.",
        ),
        model_changes.change_section(
            "Stock size",
            changes,
            "stock_size",
            "Change in stock size (%)",
            "In the paper M1 moved it far in both directions, and M2 to M5 lowered it a little.",
        ),
        *failure_sections(tables),
        mse.Section("Each stock", tables={"Fits": fits, "Changes": changes}, detail=True),
        selection.details(),
    ]
    findings = [
        *(
            model_changes.finding(changes, c, STEPS)
            for c in ("catch_at_age", "index_at_age", "stock_size")
        ),
        failure_finding(tables, fits["n_fits"].sum()),
        selection.finding,
    ]
    method = selection.description, MODELS, model_changes.METHOD
    return report("Six models of natural mortality", findings, sections, method)
