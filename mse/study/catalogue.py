"""What is installed: models, operating models, stocks and scenarios."""

from __future__ import annotations

import inspect
from dataclasses import dataclass
from typing import Any

import pandas as pd

from mse.core import plugins
from mse.core.result import Result
from mse.reports.document import Report, Section

_KINDS: dict[plugins.Group, tuple[str, str]] = {
    "scenarios": ("Scenarios", "For `mse run NAME`."),
    "estimators": ("Models", "For --model, --models and --truth."),
    "operating_models": ("Operating models", "For `type` in a scenario file."),
    "stocks": ("Stocks", "In place of a folder of data."),
}


@dataclass(frozen=True, eq=False)
class Catalogue(Result):
    """Each installed name with a line about it, by kind."""

    entries: dict[str, dict[str, str]]

    def summary(self) -> pd.DataFrame:
        """A row for each name."""
        rows = [(kind, *entry) for kind, own in self.entries.items() for entry in own.items()]
        return pd.DataFrame(rows, columns=["kind", "name", "description"])

    def to_dict(self) -> dict[str, Any]:
        """What `mse list --json` prints."""
        return {
            kind: [{"name": name, "description": text} for name, text in own.items()]
            for kind, own in self.entries.items()
        }

    def report(self) -> Report:
        """A table for each kind."""
        sections = []
        for kind, (heading, use) in _KINDS.items():
            table = pd.DataFrame(self.entries[kind].items(), columns=["Name", "Description"])
            sections.append(Section(heading, [use], {heading: table}))
        return Report("Installed", sections)


def catalogue() -> Catalogue:
    """The scenarios, models, operating models and stocks that can be asked for by name."""
    return Catalogue(
        {kind: {name: _describe(kind, name) for name in plugins.names(kind)} for kind in _KINDS}
    )


def _describe(kind: plugins.Group, name: str) -> str:
    """The first line of its docstring, or an estimator's own `description`."""
    try:
        entry = plugins.load(kind, name)
        own = (
            getattr(plugins.make_estimator(name), "description", "") if kind == "estimators" else ""
        )
    except Exception as error:  # one broken plug-in must not hide the rest
        return f"Cannot be loaded: {error}"
    return str(own or inspect.getdoc(entry) or "").partition("\n")[0]
