"""What a report holds: findings, and sections of text, tables and figures. No text is markup."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, get_args

from mse.core.errors import unknown_name

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

Level = Literal["ok", "look", "problem"]


@dataclass(frozen=True)
class Finding:
    """One part of the answer.

    Attributes:
        topic: A word or two for scripts to select by, such as "convergence".
        level: "ok"; "look" where the reader must judge; "problem" where the result should not be
            used as it is.
        text: A plain sentence or two, with the figures.
    """

    topic: str
    level: Level
    text: str

    def __post_init__(self) -> None:
        if self.level not in get_args(Level):
            raise unknown_name("level", self.level, get_args(Level))


@dataclass(frozen=True)
class Section:
    """One heading of a report.

    Attributes:
        text: Paragraphs.
        tables: Frames by title. Their index is not shown.
        figures: By title, functions that draw a figure. They run only when it is needed.
        detail: Whether to leave the section out on a terminal, unless `--verbose` is given.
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
class Content:
    """A title, the findings, and the sections that bear them out."""

    title: str
    sections: Sequence[Section]
    findings: Sequence[Finding] = ()
