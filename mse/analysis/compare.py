"""Fits side by side: likelihood, parameter count, AIC and series."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import PurePath
from typing import TYPE_CHECKING, Any

import numpy as np

from mse.core import fitting
from mse.core.errors import InputError
from mse.core.fit import QUANTITIES, Fit
from mse.core.fleet import Fleet
from mse.core.json_values import plain
from mse.core.result import Result
from mse.core.stock import Stock
from mse.reports.assessment.fit import model_label, stock_text
from mse.reports.document import Report, Section

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


def compare(fits: Iterable[Fit] | Mapping[str, Fit]) -> Comparison:
    """Compare fits, given as a list or by label.

    Differences in AIC are taken only between converged fits whose likelihoods are comparable;
    `warnings` says where they are not.
    """
    if isinstance(fits, Fit):
        raise InputError("compare takes a list of fits, not one fit")
    given = list(fits.values() if isinstance(fits, Mapping) else fits)
    if not given:
        raise InputError("compare needs at least one fit")
    for fit in given:
        if not isinstance(fit, Fit):
            raise InputError(f"compare takes fits, as mse.fit returns them, not {fit!r:.60}")
    labels = [str(label) for label in fits] if isinstance(fits, Mapping) else _labels(given)
    return Comparison(dict(zip(labels, given, strict=True)))


def fit_each(
    stocks: Sequence[Stock], models: Sequence[str], settings: Mapping[str, Any], jobs: int = 1
) -> list[Fit]:
    """Each named model fitted to each stock. All names are checked before the first fit."""
    from mse.core.parallel import parallel_map

    estimators = [fitting.as_estimator(name, **settings) for name in dict.fromkeys(models)]
    pairs = [(stock, estimator) for stock in stocks for estimator in estimators]
    return parallel_map(lambda pair: fitting.fit(*pair), pairs, jobs=jobs, label="Fitting")


@dataclass(frozen=True, eq=False)
class Comparison(Result):
    """Several fits, by label."""

    fits: Mapping[str, Fit]

    @property
    def groups(self) -> list[list[str]]:
        """The labels of the usable fits, in groups within which likelihoods are comparable."""
        return _grouped(self._usable, lambda fit: (_data(fit), fit.likelihood, _is_penalised(fit)))

    @property
    def warnings(self) -> tuple[str, ...]:
        """Why some likelihoods cannot be compared, or only with care."""
        usable, warnings = self._usable, []
        for label, fit in self.fits.items():
            if not fit.converged:
                reason = f" ({fit.message.rstrip('.')})" if fit.message else ""
                warnings.append(f"{label} did not converge{reason}; its AIC is not comparable.")
            elif label not in usable:
                warnings.append(f"{label} gives no likelihood, so its AIC is not comparable.")
        kinds = "; ".join(dict.fromkeys(fit.likelihood for fit in usable.values()))
        causes: dict[str, Callable[[Fit], Hashable]] = {
            "they were fitted to different data": _data,
            f"they are densities of different things ({kinds})": lambda fit: fit.likelihood,
            "only some include a penalty, as the smooth structure does": _is_penalised,
        }
        for cause, key in causes.items():
            if len(groups := _grouped(usable, key)) > 1:
                warnings.append(f"Likelihoods are not comparable {_between(groups)}: {cause}.")
        for group in self.groups:
            by_states = _grouped({label: usable[label] for label in group}, _n_f_states)
            if len(by_states) > 1:
                warnings.append(
                    f"Take care {_between(by_states)}: their numbers of F states differ, and "
                    "the flat prior on each first-year state adds an arbitrary constant."
                )
        return tuple(warnings)

    def summary(self) -> pd.DataFrame:
        """A row for each fit. `delta_aic` is the distance from the lowest AIC of its `group`."""
        import pandas as pd

        groups = self.groups
        number, delta = {}, {}
        for position, group in enumerate(groups, start=1):
            lowest = min(self.fits[label].aic for label in group)
            for label in group:
                number[label] = position
                delta[label] = self.fits[label].aic - lowest if len(group) > 1 else math.nan
        rows = [
            (label, fit.status, fit.nll, fit.n_parameters, fit.aic, delta.get(label, math.nan))
            for label, fit in self.fits.items()
        ]
        columns = ["model", "status", "nll", "n_parameters", "aic", "delta_aic"]
        table = pd.DataFrame(rows, columns=columns)
        table["group"] = pd.array([number.get(label) for label in self.fits], dtype="Int64")
        return table

    def series(self) -> pd.DataFrame:
        """Each fit's SSB, Fbar and recruitment by year, with 95% intervals."""
        import pandas as pd

        tables = {label: fit.summary() for label, fit in self.fits.items()}
        return pd.concat(tables, names=["model"]).reset_index("model").reset_index(drop=True)

    def plot(self) -> Figure:
        """The fits' series, laid over each other."""
        from mse.reports.assessment.fit_figures import plot_series

        return plot_series(self.fits)

    def to_dict(self) -> dict[str, Any]:
        """What `mse compare --json` prints."""
        rows = self.summary().to_dict(orient="records")
        for row, fit in zip(rows, self.fits.values(), strict=True):
            row["converged"] = fit.converged
        fits = {label: fit.to_dict() for label, fit in self.fits.items()}
        return plain({"rows": rows, "warnings": self.warnings, "fits": fits})

    def report(self) -> Report:
        """What was fitted, what cannot be compared, the likelihoods and the series."""
        fits = self.fits.values()
        stocks = ", ".join(dict.fromkeys(fit.stock.name for fit in fits))
        run = [f"Models: {'; '.join(dict.fromkeys(map(model_label, fits)))}."]
        run += dict.fromkeys(line for fit in fits for line in stock_text(fit.stock))
        for note in dict.fromkeys(note for fit in fits for note in fit.notes):
            labels = [label for label, fit in self.fits.items() if note in fit.notes]
            run.append(f"{', '.join(labels)}: {note}")
        convergence = [f"{sum(fit.converged for fit in fits)} of {len(fits)} fits converged."]
        convergence += [f"{label}: {f.message}" for label, f in self.fits.items() if f.message]
        text = [f"Warning: {warning}" for warning in self.warnings]
        if any(map(_is_penalised, fits)):
            text.append("Where nll includes a penalty, AIC is only a guide.")
        table = self.summary()
        if len(self.groups) > 1:
            text.append("delta_aic compares the fits of one group only.")
        else:
            table = table.drop(columns="group")
        title = "SSB, Fbar and recruitment"
        sections = [
            Section("What was run", run),
            Section("Convergence", convergence),
            Section("Likelihoods", text, {"Likelihoods": table}),
            Section("Last year", tables={"Last year": self._last_year()}),
            Section(title, tables={title: self.series()}, figures={title: self.plot}, detail=True),
        ]
        return Report(f"Models compared on {stocks}", sections)

    @property
    def _usable(self) -> dict[str, Fit]:
        return {k: fit for k, fit in self.fits.items() if fit.converged and math.isfinite(fit.nll)}

    def _last_year(self) -> pd.DataFrame:
        """The estimates of the last year that all the fits cover, or else each one's own last."""
        known = self.series().dropna(subset=["ssb"])[["model", "year", *QUANTITIES]]
        shared = known[known.groupby("year")["model"].transform("size") == known["model"].nunique()]
        return (shared if len(shared) else known).groupby("model", sort=False).tail(1)


def _labels(fits: list[Fit]) -> list[str]:
    """Each model's name, with whatever tells it from others of that name."""
    sources = {fit.stock.config.source for fit in fits}
    names_suffice = len({PurePath(source).name for source in sources}) == len(sources)

    def traits(fit: Fit) -> list[str]:
        source = fit.stock.config.source
        held = {name: f"{p.estimate:.4g}" for name, p in fit.parameters.items() if p.fixed}
        settings = [f"{name}={value}" for name, value in (dict(fit.settings) | held).items()]
        return [fit.stock.name, PurePath(source).name if names_suffice else source, *settings]

    labels = []
    for fit in fits:
        namesakes = [traits(other) for other in fits if other.model == fit.model]
        own = [trait for trait in traits(fit) if not all(trait in found for found in namesakes)]
        labels.append(f"{fit.model} ({', '.join(own)})" if own else fit.model)
    return [
        f"{label} #{labels[:position].count(label) + 1}" if labels.count(label) > 1 else label
        for position, label in enumerate(labels)
    ]


def _grouped(fits: Mapping[str, Fit], key: Callable[[Fit], Hashable]) -> list[list[str]]:
    groups: dict[Hashable, list[str]] = {}
    for label, fit in fits.items():
        groups.setdefault(key(fit), []).append(label)
    return list(groups.values())


def _between(groups: list[list[str]]) -> str:
    return "between " + " and ".join(f"[{', '.join(group)}]" for group in groups)


def _data(fit: Fit) -> Hashable:
    """The observations, whatever the fleets' names and order. Biology is part of the model."""
    fleets = (*fit.stock.fleets, *fit.stock.catch_fleets)
    return tuple(sorted(filter(None, map(_observations, fleets))))


def _observations(fleet: Fleet) -> bytes:
    ages = fleet.ages if fleet.has_ages else np.array([-1])
    rows, columns = np.nonzero(np.isfinite(fleet.values))
    parts = [fleet.years[rows], ages[columns], fleet.values[rows, columns]]
    if fleet.total is not None:
        parts += [fleet.years[fleet.total > 0], fleet.total[fleet.total > 0]]
    # Single precision forgives the rounding of data that went through a file.
    return np.concatenate(parts).astype(np.float32).tobytes()


def _is_penalised(fit: Fit) -> bool:
    fleets = [fleet.name for fleet in fit.stock.fleets]
    terms = [name for name, value in fit.nll_parts.items() if value and name not in fleets]
    return fit.settings.get("structure") == "smooth" or any("penalt" in t.lower() for t in terms)


def _n_f_states(fit: Fit) -> int | None:
    """None where the model does not take its F states from the configuration."""
    if _is_penalised(fit) or fit.likelihood != Fit.likelihood:
        return None
    return len(set(fit.stock.config.f_states) - {None})
