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
from mse.core.fit import Fit
from mse.core.fleet import Fleet
from mse.core.result import Result
from mse.core.stock import Stock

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
        return self.grouped(lambda fit: (observations(fit), fit.likelihood, is_penalised(fit)))

    @property
    def usable(self) -> dict[str, Fit]:
        """The fits that converged and have a likelihood."""
        return {k: fit for k, fit in self.fits.items() if fit.converged and math.isfinite(fit.nll)}

    @property
    def warnings(self) -> tuple[str, ...]:
        """Why some likelihoods cannot be compared, or only with care."""
        return self._worded("warnings")

    def grouped(self, key: Callable[[Fit], Hashable], among: Iterable[str] = ()) -> list[list[str]]:
        """The labels of the usable fits, or of those `among` them, in groups that share a key."""
        groups: dict[Hashable, list[str]] = {}
        for label in among or self.usable:
            groups.setdefault(key(self.fits[label]), []).append(label)
        return list(groups.values())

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
        return self._drawn("series")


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


def observations(fit: Fit) -> Hashable:
    """What was fitted, whatever the fleets' names and order. Biology is part of the model."""
    stock = fit.stock
    cells = [
        _observations(series.fleet) for series in stock.series(bool(fit.catch_part_predictions))
    ]
    cells += [
        np.nan_to_num(tags.recaptured, nan=-1).tobytes()
        for tags in stock.tags
        if fit.tag_predictions
    ]
    return tuple(sorted(filter(None, cells)))


def _observations(fleet: Fleet) -> bytes:
    ages = fleet.ages if fleet.has_ages else -1 - np.arange(fleet.n_columns)
    rows, columns = np.nonzero(np.isfinite(fleet.values))
    parts = [fleet.years[rows], ages[columns], fleet.values[rows, columns]]
    if fleet.total is not None:
        parts += [fleet.years[fleet.total > 0], fleet.total[fleet.total > 0]]
    # Single precision forgives the rounding of data that went through a file.
    return np.concatenate(parts).astype(np.float32).tobytes()


def is_penalised(fit: Fit) -> bool:
    """Whether the likelihood includes a penalty."""
    fleets = [fleet.name for fleet in (*fit.stock.fleets, *fit.stock.catch_parts)]
    fleets += [tags.name for tags in fit.stock.tags]
    terms = [name for name, value in fit.nll_parts.items() if value and name not in fleets]
    return fit.settings.get("structure") == "smooth" or any("penalt" in t.lower() for t in terms)


def n_f_states(fit: Fit) -> int | None:
    """None where the model does not take its F states from the configuration."""
    if is_penalised(fit) or fit.likelihood != Fit.likelihood:
        return None
    config = fit.stock.config
    couplings = [own.f_states for own in config.fisheries] or [config.f_states]
    return sum(len(set(states) - {None}) for states in couplings)
