"""What the views of all analyses say: of the fit that was analysed, and of refits that failed."""

import pandas as pd

from mse.core.fit import Fit
from mse.reports.assessment.fit import reservations
from mse.reports.columns import headed
from mse.reports.document import Finding, Report, Section
from mse.reports.method import fit_method, method_section
from mse.reports.words import counted

__all__ = ["analysis_report", "failed_refits", "reservations"]


def failed_refits(failures: pd.DataFrame) -> list[Finding]:
    """How many refits failed, with the first one's reason."""
    if failures.empty:
        return []
    refit, reason = failures.iloc[0]
    which = f"The first is {refit}" if len(failures) > 1 else f"It is {refit}"
    text = f"{counted(len(failures), 'refit')} failed. {which}: {reason.rstrip('.')}."
    return [Finding("refits", "look", text)]


def analysis_report(
    what: str, fit: Fit, sections: list[Section], method: str, failures: pd.DataFrame | None = None
) -> Report:
    """The sections, then the refits that failed, and the method."""
    if failures is not None and len(failures):
        table = headed(failures, {"refit": "Refit", "reason": "Reason"})
        sections = [*sections, Section("Failed refits", (), {"Failed refits": table}, detail=True)]
    title = f"{what}: model {fit.model} on {fit.stock.name}"
    return Report(title, [*sections, method_section(fit_method(fit), method)])
