"""A report as data: sections of text, tables and figures. All text is plain, never markup."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

from mse.core.errors import InputError, unknown_name

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Item = TypeVar("Item")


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

    @property
    def paragraphs(self) -> list[str]:
        """The paragraphs that are not empty. A lone string counts as one."""
        return list(filter(None, [self.text] if isinstance(self.text, str) else self.text))


@dataclass(frozen=True)
class Report:
    """What was run, how it converged, and the results, in that order."""

    title: str
    sections: Sequence[Section]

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
        from mse.reports.folder import write_report

        return write_report(self, Path(folder))

    def _repr_html_(self) -> str:
        from mse.reports.html import notebook_html

        return notebook_html(self)

    def __str__(self) -> str:
        from mse.reports.terminal import terminal_text

        return terminal_text(self)


def _titled(kind: str, title: str, by_section: Sequence[Mapping[str, Item]]) -> Item:
    for items in by_section:
        if title in items:
            return items[title]
    if not any(by_section):
        raise InputError(f"this report has no {kind}s")
    raise unknown_name(kind, title, [known for items in by_section for known in items])
