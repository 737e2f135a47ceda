"""What is installed: models, operating models, stocks and scenarios."""

from __future__ import annotations

import inspect
from dataclasses import dataclass

import pandas as pd

from mse.core import plugins
from mse.core.result import Result

_KINDS: tuple[plugins.Group, ...] = ("scenarios", "estimators", "operating_models", "stocks")
BROKEN = "Cannot be loaded"


@dataclass(frozen=True, eq=False)
class Catalogue(Result):
    """Each installed name with a line about it, by kind."""

    entries: dict[str, dict[str, str]]

    def summary(self) -> pd.DataFrame:
        """A row for each name."""
        rows = [(kind, *entry) for kind, own in self.entries.items() for entry in own.items()]
        return pd.DataFrame(rows, columns=["kind", "name", "description"])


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
        return f"{BROKEN}: {error}"
    return str(own or inspect.getdoc(entry) or "").partition("\n")[0]
