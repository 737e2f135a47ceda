"""Words and tables for the real stock's corrected estimates."""

import pandas as pd

from mse.reports.columns import headed
from mse.reports.content import Finding, Section
from mse.reports.study.tables import QUANTITY_NAMES
from mse.reports.study.verdicts import MANY_FAILURES
from mse.reports.words import interval, later, listed
from mse.study.calibration import ASSESSED, FEWEST, OTHER_DESIGN, coverage_range
from mse.study.store import CONTEXT
from mse.study.study import Study

TITLE = "Corrected estimates"
METHOD = (
    "The corrected estimates are a studentised parametric bootstrap. The real log estimate of "
    "each year is reduced by the replicates' median error in that year. Its interval takes the "
    "2.5% and 97.5% quantiles of the remaining errors, each over its standard error, times the "
    "real standard error; for a model without standard errors, the quantiles as they are. It "
    "treats the truth's parameters as known."
)
_HEADERS = {
    "truth": "Truth",
    "model": "Model",
    "quantity": "Quantity",
    "year": "Year",
    "plain": "As assessed",
    "estimate": "Corrected",
    "bias": "Bias (%)",
}
_BRACKETS = "In brackets are 95% intervals; for the bias, that of its Monte Carlo error."
_NO_SHIFT = ", a shift within Monte Carlo error"
_draw = later("mse.reports.study.calibration_figures")


def findings(study: Study) -> list[Finding]:
    """Each model's corrected last SSB and what it rests on, and why any model has none."""
    ssb, lacking = study.calibrated().query("quantity == 'ssb'"), not_calibrated(study)
    found = [Finding("calibrated", "ok", lacking)] if lacking else []
    if ssb.empty:
        return found
    clauses = [
        f"{row['model']}'s SSB in {row['year']} becomes "
        f"{interval(row['estimate'], row['lower'], row['upper'])}, from "
        f"{interval(row['plain'], row['plain_lower'], row['plain_upper'])}"
        + ("" if row["bias_lower"] * row["bias_upper"] > 0 else _NO_SHIFT)
        for row in ssb.to_dict("records")
    ]
    text = f"Corrected for truth {study.settings['truth']}, {'; '.join(clauses)}. {caveat(ssb)}"
    if is_fixed := (study.truth.groupby("year")["ssb"].nunique() == 1).all():
        text += " The replicates share one history, so these intervals leave out process error."
    if partial := list(
        ssb["model"][ssb["n_replicates"] < (1 - MANY_FAILURES) * study.n_replicates]
    ):
        text += f" Many fits of {listed(partial)} are left out, and they may be the worst."
    return [Finding("calibrated", "look" if is_fixed or partial else "ok", text), *found]


def caveat(rows: pd.DataFrame) -> str:
    """What the corrected intervals rest on."""
    fewest = int(rows["n_replicates"].min())
    lower, upper = coverage_range(fewest)
    return (
        f"Such an interval holds only if the truth does, and from {fewest:,} replicates its "
        f"coverage may lie anywhere from {lower:.0%} to {upper:.0%}."
    )


def not_calibrated(study: Study) -> str | None:
    """Why some model has no corrected SSB."""
    context = study.settings.get(CONTEXT)
    have = set(study.calibrated().query("quantity == 'ssb'")["model"])
    lacking: dict[str, list[str]] = {}
    for model in (model for model in study.models if model not in have):
        real = (context or {}).get(ASSESSED, {}).get(model)
        if context == {}:
            reason = "the truth is not conditioned on a real stock's fit"
        elif context and context.get(OTHER_DESIGN):
            reason = "the simulated data have other years or series than the real ones"
        elif isinstance(real, str):
            reason = f"the fit to the real stock failed: {real.rstrip('.')}"
        elif real is not None or study.n_replicates < FEWEST:
            reason = f"they need {FEWEST} replicates with estimates"
        else:
            reason = "the stored study lacks the real stock's fit; run it again to add that"
        lacking.setdefault(reason, []).append(model)
    sentences = []
    for reason, models in lacking.items():
        whose = f" for {listed(models)}" * (len(models) < len(study.models))
        sentences.append(f"There are no corrected intervals{whose}, as {reason}.")
    return " ".join(sentences) or None


def table(rows: pd.DataFrame, note: str = "") -> pd.DataFrame:
    """The corrected estimates beside the plain ones."""
    shown = rows.rename(columns={"lower": "estimate_lower", "upper": "estimate_upper"})
    shown["quantity"] = shown["quantity"].map(QUANTITY_NAMES)
    shown[["bias", "bias_lower", "bias_upper"]] *= 100
    return headed(shown, _HEADERS, f"{_BRACKETS} {note}".strip(), plain=None, estimate=None, bias=1)


def sections(study: Study) -> list[Section]:
    """The last year, and all years."""
    if (rows := study.calibrated(all_years=True)).empty:
        return []
    tables = {TITLE: table(study.calibrated()), f"{TITLE} by year": table(rows)}
    figure = {"The real stock, as assessed and corrected": _draw("corrected", rows, "model")}
    return [Section(TITLE, (), tables, figure, detail=True)]
