"""Which view presents which kind of result.

A view is a module with these functions, each of one argument, the result:

- `findings`: the answer, as a few `Finding`s.
- `report`: a `Report` with one figure, the main table, and the method last. The findings are put
  on top here.
- `to_dict`: the JSON values, which may hold arrays and frames. The findings are added here.
- `summary`: the main table, unless the result computes it itself.

Its figures are in the module beside it whose name ends in `_figures`, which loads only to draw.
"""

from dataclasses import asdict, replace
from importlib import import_module
from types import ModuleType
from typing import Any

from mse.core.json_values import plain
from mse.reports.document import Finding, Report

# The name of a result's class, and its view within this package.
VIEWS = {
    "Fit": "assessment.fit",
    "StockOverview": "assessment.stock",
    # Analyses
    "Comparison": "analysis.comparison",
    "CrossValidation": "analysis.crossval",
    "Identifiability": "analysis.identifiability",
    "Jitter": "analysis.jitter",
    "Profile": "analysis.profile",
    "Residuals": "analysis.residuals",
    "Retrospective": "analysis.retro",
    # Studies
    "Study": "study.simulation_test",
    "Check": "check.review",
    "ScenarioResult": "study.scenario",
    "ScriptResult": "study.script",
    "Catalogue": "study.catalogue",
    # Reference points
    "ReferencePoints": "management.reference_points",
    # Advice and the closed loop
    "Forecast": "management.forecast",
    "Advice": "management.advice",
    "Evaluation": "management.evaluation",
    "Tuning": "management.tuning",
}


def findings(result: Any) -> list[Finding]:
    """The result's findings. One that makes its own report has them there."""
    if _view_name(result):
        return list(_view(result).findings(result))
    return list(getattr(result.report(), "findings", ()))


def report(result: Any) -> Report:
    """The view's report under its findings."""
    return replace(_view(result).report(result), findings=findings(result))


def to_dict(result: Any) -> dict[str, Any]:
    """The findings and the view's values, as plain JSON values."""
    return with_findings(result, plain(_view(result).to_dict(result)))


def summary(result: Any) -> Any:
    """The view's main table."""
    return _view(result).summary(result)


def worded(result: Any, name: str) -> Any:
    """What the view's function of that name gives."""
    return getattr(_view(result), name)(result)


def drawn(result: Any, name: str, *arguments: Any) -> Any:
    """A figure from the module beside the view whose name ends in `_figures`."""
    return getattr(import_module(f"{_view(result).__name__}_figures"), name)(result, *arguments)


def with_findings(result: Any, values: dict[str, Any]) -> dict[str, Any]:
    """JSON values that start with the result's findings."""
    if "findings" in values:
        return values
    return {"findings": [asdict(finding) for finding in findings(result)]} | values


def _view_name(result: Any) -> str | None:
    ours = (kind for kind in type(result).__mro__ if kind.__module__.startswith("mse."))
    return next((VIEWS[kind.__name__] for kind in ours if kind.__name__ in VIEWS), None)


def _view(result: Any) -> ModuleType:
    if name := _view_name(result):
        return import_module(f"{__package__}.{name}")
    raise NotImplementedError(f"{type(result).__name__} must define summary, to_dict and report")
