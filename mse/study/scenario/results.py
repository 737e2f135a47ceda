"""What scenarios give."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import pandas as pd

from mse.core.errors import InputError
from mse.core.json_values import plain
from mse.core.result import Result
from mse.reports.document import Report, Section
from mse.study.study import Study
from mse.study.study_report import LEGEND, convergence_section, readable_summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class ScriptResult(Result):
    """A script's report, which also serves as its table and its JSON."""

    document: Report

    def summary(self) -> pd.DataFrame:
        """The report's first table."""
        tables = (table for part in self.document.sections for table in part.tables.values())
        return next(tables, pd.DataFrame())

    def to_dict(self) -> dict[str, Any]:
        """The title, and each section's heading, text, and tables as lists of rows."""
        sections = [
            {"heading": part.heading, "text": list(part.text), "tables": part.tables}
            for part in self.document.sections
        ]
        return plain({"title": self.document.title, "sections": sections})

    def report(self) -> Report:
        """The report as the script made it."""
        return self.document


def as_result(value: Any, name: str) -> Result | None:
    """What a script's `run` returned, as a result."""
    if value is None or isinstance(value, Result):
        return value
    if isinstance(value, pd.DataFrame):
        table = value.reset_index() if any(value.index.names) else value
        value = Report(name, [Section("Results", tables={"Results": table})])
    if not isinstance(value, Report):
        kind = type(value).__name__
        raise InputError(f"run() of {name} returned {kind}, not a result, a Report or a DataFrame")
    return ScriptResult(value)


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
        from mse.study import plots

        return plots.cases(self.summary(), quantity)

    def to_dict(self) -> dict[str, Any]:
        """What `mse run --json` prints."""
        first = next(iter(self.studies.values()))
        return plain(
            {
                "title": self.title,
                "seed": first.seed,
                "n_replicates": first.n_replicates,
                "rows": self.summary(),
                "differences": self.differences(),
                "convergence": self._stacked(Study.convergence),
                "failures": self._stacked(Study.failures),
                "notes": {name: [*s.notes, *s.cautions()] for name, s in self.studies.items()},
            }
        )

    def report(self) -> Report:
        """The cases side by side, then each one's own report."""
        first, summary = next(iter(self.studies.values())), self.summary()
        if len(self.studies) == 1:
            return replace(first.report(), title=self.title)
        what = (
            f"In each of {len(self.studies)} cases, {first.n_replicates} data sets (seed "
            f"{first.seed}) were fitted by {', '.join(first.models)}."
        )
        cases = pd.DataFrame(
            {"Case": number} | self._levels(name) for name, number in self._numbers
        )
        warnings = [
            f"Case {number}, {text}"
            for name, number in self._numbers
            for text in self.studies[name].cautions()
        ]
        shown = set(summary["quantity"])
        figures = {
            f"{label} by case, with 95% Monte Carlo intervals": self._figure(quantity)
            for quantity, label in {"ssb": "SSB", "fbar": "Fbar", "theta": "θ"}.items()
            if quantity in shown
        }
        convergence, failures = self._numbered(Study.convergence), self._numbered(Study.failures)
        results = readable_summary(self._numbered(Study.summary), ["Case"])
        sections = [
            Section("What was run", [what], {"Cases": cases}),
            convergence_section(convergence, failures, ["Case"]),
            Section("Bias, error and coverage", [LEGEND, *warnings], results, figures),
        ]
        for name, number in self._numbers:
            study = self.studies[name]
            figure = {f"Relative error by year in case {number}": study.plot_errors}
            heading = f"Case {number}: {name}"
            sections.append(Section(heading, study.notes, figures=figure, detail=True))
        in_full = {
            "Summary": summary,
            "Differences": self.differences(),
            "Failures": self._stacked(Study.failures),
        }
        in_full = {title: table for title, table in in_full.items() if len(table)}
        sections.append(Section("Tables in full", tables=in_full, detail=True))
        return Report(self.title, sections)

    @property
    def _numbers(self) -> Sequence[tuple[str, int]]:
        return [(name, number) for number, name in enumerate(self.studies, start=1)]

    def _levels(self, name: str) -> dict[str, str]:
        return {factor: str(level) for factor, level in self.factors[name].items()}

    def _figure(self, quantity: str) -> Callable[[], Figure]:
        return lambda: self.plot(quantity)

    def _stacked(self, table: Callable[[Study], pd.DataFrame]) -> pd.DataFrame:
        return self._led_by({name: {"case": name, **f} for name, f in self.factors.items()}, table)

    def _numbered(self, table: Callable[[Study], pd.DataFrame]) -> pd.DataFrame:
        return self._led_by({name: {"Case": number} for name, number in self._numbers}, table)

    def _led_by(
        self, leading: Mapping[str, Mapping[str, Any]], table: Callable[[Study], pd.DataFrame]
    ) -> pd.DataFrame:
        frames = []
        for name, study in self.studies.items():
            own = table(study)
            frames.append(pd.DataFrame(leading[name], index=own.index).join(own))
        return pd.concat([f for f in frames if len(f)] or frames[:1], ignore_index=True)
