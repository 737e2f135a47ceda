"""The view of refits from random starts."""

import math
from typing import Any

from mse.analysis.jitter import Jitter
from mse.analysis.refits import BETTER
from mse.reports.analysis.common import analysis_report, failed_refits, failure_values
from mse.reports.assessment.fit import reservations
from mse.reports.columns import headed
from mse.reports.document import Finding, Report, Section
from mse.reports.words import counted, later

_draw = later("mse.reports.analysis.jitter_figures")
SAME_SSB = 0.01  # two optima whose SSB is as close as this in every year give the same advice
_MANY_FAILURES = 0.1
_SCALES = "Parameters differ on their working scales, and states in logarithms."
_DIFFERENCES = {"kind": "Kind", "quantity": "Quantity", "difference": "Largest difference"}
_RUNS = {
    "start": "Start",
    "converged": "Converged",
    "nll": "Negative log-likelihood",
    "nll_change": "Less the fit's",
    "parameter_difference": "Largest difference in a parameter",
    "state_difference": "Largest difference in a log state",
}


def findings(result: Jitter) -> list[Finding]:
    """Whether any start did better than the fit."""
    return [agreement(result), *failed_refits(result.failures), *reservations(result.fit)]


def to_dict(result: Jitter) -> dict[str, Any]:
    """What `mse jitter --json` prints."""
    largest = result.summary().set_index("kind")["difference"]
    kinds = {"nll": "likelihood", "parameters": "parameter", "states": "state"}
    return {
        "model": result.fit.model,
        "nll": result.fit.nll,
        "sd": result.sd,
        "seed": result.seed,
        "n_starts": len(result.runs),
        "n_converged": result.n_converged,
        "max_difference": {key: largest.get(kind) for key, kind in kinds.items()},
        "better_nll": result.better_fit and result.better_fit.nll,
        "differences": result.differences,
        "runs": result.runs,
        **failure_values(result.failures),
    }


def report(result: Jitter) -> Report:
    """Each start's likelihood, and the largest differences."""
    largest = {"Largest differences": headed(result.summary(), _DIFFERENCES, _SCALES)}
    figure = {"Likelihood from each start": _draw("starts", result.runs)}
    details = {
        "All differences": headed(result.differences, _DIFFERENCES, _SCALES),
        "Starts": headed(result.runs, _RUNS, nll_change=None),
    }
    sections = [
        Section("Largest differences", (), largest, figure),
        Section("Each quantity and each start", (), details, detail=True),
    ]
    method = (
        f"It was refitted from {counted(len(result.runs), 'start')}, each the estimate plus "
        f"N(0, {result.sd:g}²) on every parameter's working scale (seed {result.seed})."
    )
    return analysis_report("Jitter analysis", result.fit, sections, method, result.failures)


def agreement(result: Jitter, starts: str = "starts") -> Finding:
    """Whether enough of the starts came back to the fit. `starts` is what the text calls them."""
    change = result.runs["nll_change"]
    converged = f"{result.n_converged} of {len(change)} {starts} converged"
    if result.n_converged == 0:
        return Finding("jitter", "problem", "No start converged, so nothing can be said.")
    if change.isna().all():
        text = f"{converged}. The estimator gives no likelihood, so judge by the differences."
        return Finding("jitter", "look", text)
    if result.better_fit is not None:
        text = (
            f"The fit is not the best optimum: {counted((change < -BETTER).sum(), 'start')} did "
            f"better, the best with a negative log-likelihood of {result.better_fit.nll:.4f} "
            f"against {result.fit.nll:.4f}."
        )
        return Finding("jitter", "problem", text)
    if worse := (change > BETTER).sum():
        text = f"{converged}. None did better than the fit, but {worse} stopped at a worse optimum."
        return Finding("jitter", "look", text)
    text = f"{converged}, each to within {change.abs().max():.0e} of the fit's log-likelihood."
    doubts = ""
    if len(change) - result.n_converged > _MANY_FAILURES * len(change):
        doubts += " The others show nothing, and may have been on their way to another optimum."
    states = result.differences.query("kind == 'state' and quantity == 'ssb'")
    if (gap := math.expm1(states["difference"].max())) > SAME_SSB:
        doubts += f" Yet SSB differs by up to {gap:.1%}, so the data hardly determine it."
    return Finding("jitter", "look" if doubts else "ok", text + doubts)
