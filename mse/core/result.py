"""What every result can do."""

from __future__ import annotations

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

# Results hold data, and this registry knows the view that puts each kind into words. It loads on
# first use, so a refit in a worker needs neither pandas nor matplotlib.
_REGISTRY = "mse.reports.registry"


class Result:
    """The outcome of a command: findings, a main table, JSON values and a report."""

    def findings(self) -> list[Any]:
        """The answer in a few sentences, each an `mse.Finding`."""
        return import_module(_REGISTRY).findings(self)

    def summary(self) -> pd.DataFrame:
        """The main table."""
        return import_module(_REGISTRY).summary(self)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints, as plain JSON values with None in place of NaN."""
        return import_module(_REGISTRY).to_dict(self)

    def report(self) -> Any:
        """Findings, figures, tables and the method, as an `mse.Report`."""
        return import_module(_REGISTRY).report(self)

    def write(self, folder: str | Path) -> Path:
        """Write `report.html` with its tables and figures into `folder`, and return its path."""
        return self.report().write(folder)

    def _worded(self, name: str) -> Any:
        """What the view's function of that name says of this result."""
        return import_module(_REGISTRY).worded(self, name)

    def _drawn(self, name: str, *arguments: Any) -> Any:
        """The figure that the function of that name draws, in the module VIEW_figures."""
        return import_module(_REGISTRY).drawn(self, name, *arguments)

    def _repr_html_(self) -> str:
        return self.report()._repr_html_()
