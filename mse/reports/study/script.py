"""The view of what a scenario's script returned: a report, or a frame."""

from typing import Any

import pandas as pd

from mse.reports.document import Finding, Report, Section
from mse.scenario.results import ScriptResult


def findings(result: ScriptResult) -> list[Finding]:
    """Those of the script's report."""
    return list(report(result).findings)


def report(result: ScriptResult) -> Report:
    """The report as the script made it."""
    value = result.value
    if not isinstance(value, pd.DataFrame):
        return value
    table = value.reset_index() if any(value.index.names) else value
    return Report(result.name, [Section("Results", tables={"Results": table})])


def summary(result: ScriptResult) -> pd.DataFrame:
    """The report's first table."""
    tables = (table for part in report(result).sections for table in part.tables.values())
    return next(tables, pd.DataFrame())


def to_dict(result: ScriptResult) -> dict[str, Any]:
    """The title, and each section's heading, text, and tables as lists of rows."""
    document = report(result)
    sections = [
        {"heading": part.heading, "text": part.paragraphs, "tables": part.tables}
        for part in document.sections
    ]
    return {"title": document.title, "sections": sections}
