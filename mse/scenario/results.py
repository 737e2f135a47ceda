"""What scenarios give."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from mse.core.errors import InputError
from mse.core.result import Result
from mse.study.study import Study

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class ScriptResult(Result):
    """The report or the frame that a script returned."""

    name: str
    value: Any


def as_result(value: Any, name: str) -> Result | None:
    """What a script's `run` returned, as a result."""
    if value is None or isinstance(value, Result):
        return value
    if not isinstance(value, pd.DataFrame) and not hasattr(value, "sections"):
        kind = type(value).__name__
        raise InputError(f"run() of {name} returned {kind}, not a result, a Report or a DataFrame")
    return ScriptResult(name, value)


@dataclass(frozen=True, eq=False)
class ScenarioResult(Result):
    """The simulation tests of a scenario file.

    Attributes:
        studies: By the name of their case.
        factors: For each case, its stock, its operating model and its level of each factor.
    """

    title: str
    studies: Mapping[str, Study]
    factors: Mapping[str, Mapping[str, Any]]

    def summary(self) -> pd.DataFrame:
        """The studies' summaries, each row led by its case and factors."""
        return self._stacked(Study.summary)

    def differences(self) -> pd.DataFrame:
        """The studies' paired differences, in the same way."""
        return self._stacked(Study.differences)

    def plot(self, quantity: str = "ssb") -> Figure:
        """Bias, error and coverage of one of the summary's quantities, by case and model."""
        return self._drawn("cases", quantity)

    def _stacked(
        self, table: Callable[[Study], pd.DataFrame], leading: Mapping[str, Any] | None = None
    ) -> pd.DataFrame:
        """The studies' tables in one, with each row led by its case and factors."""
        leading = leading or {name: {"case": name, **own} for name, own in self.factors.items()}
        frames = []
        for name, study in self.studies.items():
            own = table(study)
            frames.append(pd.DataFrame(leading[name], index=own.index).join(own))
        return pd.concat([f for f in frames if len(f)] or frames[:1], ignore_index=True)
