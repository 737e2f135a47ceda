"""The uncertainty of the stock-recruit curve: one curve for each resample of the pairs."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from mse.core.arrays import Floats, Ints
from mse.core.checks import check_number
from mse.core.errors import InputError, unknown_name
from mse.management.equilibrium.stock_recruit import (
    CURVES,
    CurveKind,
    StockRecruit,
    fit_stock_recruit,
)
from mse.population.noise import lag_one_correlation

# Kinds of curve with their weights. Without weights, each resample takes the kind that fits best.
Mix = Mapping[CurveKind, float | None]


def as_mix(given: str | Sequence[str] | Mapping[Any, float]) -> Mix:
    """The mix that a name, "average", several names, or weights by name stand for."""
    names: Any = CURVES if given == "average" else [given] if isinstance(given, str) else given
    mix = dict(names) if isinstance(names, Mapping) else dict.fromkeys(names)
    for kind in mix:
        if kind not in CURVES:
            raise unknown_name("stock-recruit curve", kind, (*CURVES, "average"))
        if isinstance(names, Mapping):
            check_number(f"the weight of {kind}", names[kind], strict=True)
    if not mix:
        raise InputError("give at least one stock-recruit curve")
    return mix


@dataclass(frozen=True, eq=False)
class Curves:
    """A curve for each replicate, and the autocorrelation of its residuals."""

    each: Sequence[StockRecruit]
    autocorrelation: Floats

    def __call__(self, ssb: Floats) -> Floats:
        """Median recruitment. Replicates are the last axis."""
        recruits = np.empty_like(ssb)
        for chosen, curve in self._by_kind:
            recruits[..., chosen] = curve(ssb[..., chosen])
        return recruits

    @property
    def shares(self) -> dict[CurveKind, float]:
        """The share of the replicates that have each kind."""
        return {curve.kind: np.size(curve.a) / len(self.each) for _, curve in self._by_kind}

    @cached_property
    def _by_kind(self) -> list[tuple[Any, StockRecruit]]:
        """For each kind, which replicates have it, and one curve with arrays for parameters."""
        kinds = np.array([curve.kind for curve in self.each])
        a, b = np.array([(curve.a, curve.b) for curve in self.each]).T
        examples = {curve.kind: curve for curve in self.each}
        groups = [
            (kinds == k if len(examples) > 1 else slice(None), c) for k, c in examples.items()
        ]
        return [(own, replace(curve, a=a[own], b=b[own])) for own, curve in groups]


def resample_curves(
    pairs: tuple[Ints, Floats, Floats],
    mix: Mix,
    count: int,
    rng: np.random.Generator,
    *,
    break_at: float | None = None,
    autocorrelation: float | None = None,
) -> Curves:
    """Curves fitted to `count` resamples of the pairs.

    Unless it is given, each one's autocorrelation is that of the real pairs' residuals about it.
    """
    years, ssb, recruits = pairs
    # In all, each pair is drawn equally often. That takes out most of the Monte Carlo error.
    resamples = rng.permutation(np.tile(np.arange(len(ssb)), count)).reshape(count, -1)
    choices = [list(mix)] * count
    if None not in mix.values():
        edges = np.cumsum(np.array(list(mix.values()), dtype=float))
        drawn = np.searchsorted(edges / edges[-1], (np.arange(count) + 0.5) / count)
        choices = [[choices[0][position]] for position in drawn]
    each = [
        min(
            (fit_stock_recruit(kind, ssb[rows], recruits[rows], break_at) for kind in kinds),
            key=lambda curve: curve.sd,
        )
        for rows, kinds in zip(resamples, choices, strict=True)
    ]
    if autocorrelation is not None:
        return Curves(each, np.full(count, autocorrelation))
    residuals = np.full((count, years[-1] - years[0] + 1), np.nan)  # dropped years stay gaps
    residuals[:, years - years[0]] = [np.log(recruits / curve(ssb)) for curve in each]
    return Curves(each, np.array([lag_one_correlation(series) for series in residuals]))
