"""What every result can do."""

from __future__ import annotations

from abc import ABC, abstractmethod
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

    from mse.reports.document import Report


class Result(ABC):
    """The outcome of a command: a main table, JSON values and a report."""

    @abstractmethod
    def summary(self) -> pd.DataFrame:
        """The main table."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints, as plain JSON values with None in place of NaN."""

    @abstractmethod
    def report(self) -> Report:
        """Text, tables and figures for a reader."""

    def write(self, folder: str | Path) -> Path:
        """Write `report.html` with its tables and figures into `folder`, and return its path."""
        return self.report().write(folder)

    def _repr_html_(self) -> str:
        return self.report()._repr_html_()
