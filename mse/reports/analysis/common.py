"""What the views of all analyses share: their frame, and the refits that failed."""

from typing import Any

import pandas as pd

from mse.core.fit import Fit
from mse.reports.columns import headed
from mse.reports.document import Finding, Report, Section
from mse.reports.method import fit_method, method_section
from mse.reports.words import counted


def failed_refits(failures: pd.DataFrame) -> list[Finding]:
    """How many refits failed, with the first one's reason."""
    if failures.empty:
        return []
    refit, reason = failures.iloc[0]
    which = f"The first is {refit}" if len(failures) > 1 else f"It is {refit}"
    text = f"{counted(len(failures), 'refit')} failed. {which}: {reason.rstrip('.')}."
    return [Finding("refits", "look", text)]


def failure_values(failures: pd.DataFrame) -> dict[str, Any]:
    """The same for JSON, in full."""
    return {"n_failed": len(failures), "failures": failures}


def analysis_report(
    what: str, fit: Fit, sections: list[Section], method: str, failures: pd.DataFrame | None = None
) -> Report:
    """The sections, then the refits that failed, and the method."""
    if failures is not None and len(failures):
        table = headed(failures, {"refit": "Refit", "reason": "Reason"})
        sections = [*sections, Section("Failed refits", (), {"Failed refits": table}, detail=True)]
    title = f"{what}: model {fit.model} on {fit.stock.name}"
    return Report(title, [*sections, method_section(fit_method(fit), method)])
