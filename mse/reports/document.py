"""A report, and what a user can do with it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from mse.core.errors import InputError, unknown_name
from mse.reports.content import Content, Finding, Section

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

__all__ = ["Finding", "Report", "Section"]

Item = TypeVar("Item")


@dataclass(frozen=True)
class Report(Content):
    """The findings first, then figures and tables, and the method last."""

    @property
    def figure_titles(self) -> list[str]:
        """The titles that `figure` takes."""
        return [title for section in self.sections for title in section.figures]

    @property
    def table_titles(self) -> list[str]:
        """The titles that `table` takes."""
        return [title for section in self.sections for title in section.tables]

    def figure(self, title: str) -> Figure:
        """Draw the first figure of that title, as a matplotlib figure to change or save."""
        return _titled("figure", title, [section.figures for section in self.sections])()

    def table(self, title: str) -> pd.DataFrame:
        """The first table of that title, with its numbers in full."""
        return _titled("table", title, [section.tables for section in self.sections]).copy()

    def write(self, folder: str | Path) -> Path:
        """Write `report.html` with its tables and figures into `folder`, and return its path."""
        from mse.reports.output.folder import write_report

        return write_report(self, Path(folder))

    def _repr_html_(self) -> str:
        from mse.reports.output.html import notebook_html

        return notebook_html(self)

    def __str__(self) -> str:
        return self.text()

    def text(self, verbose: bool = False) -> str:
        """What a command prints: the findings and main tables; with `verbose`, all the rest."""
        from mse.reports.output.terminal import terminal_text

        return terminal_text(self, verbose)


def _titled(kind: str, title: str, by_section: Sequence[Mapping[str, Item]]) -> Item:
    for items in by_section:
        if title in items:
            return items[title]
    if not any(by_section):
        raise InputError(f"this report has no {kind}s")
    raise unknown_name(kind, title, [known for items in by_section for known in items])
