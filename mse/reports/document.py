"""A report as data: sections of text, tables and figures. All text is plain, never markup."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Section:
    """One heading of a report.

    Attributes:
        text: Paragraphs.
        tables: Frames by title. Their index is not shown.
        figures: By title, functions that draw a figure. They run only when it is needed.
        detail: Whether to leave the section out on a terminal.
    """

    heading: str
    text: Sequence[str] = ()
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    figures: Mapping[str, Callable[[], Figure]] = field(default_factory=dict)
    detail: bool = False


@dataclass(frozen=True)
class Report:
    """What was run, how it converged, and the results, in that order."""

    title: str
    sections: Sequence[Section]

    def write(self, folder: str | Path) -> Path:
        """Write `report.html` with its tables and figures into `folder`, and return its path."""
        from mse.reports.folder import write_report

        return write_report(self, Path(folder))

    def _repr_html_(self) -> str:
        from mse.reports.html import notebook_html

        return notebook_html(self)

    def __str__(self) -> str:
        from mse.reports.terminal import terminal_text

        return terminal_text(self)
