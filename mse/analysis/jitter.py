"""Refits from random starts, to show whether the optimum depends on where the search began."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from mse.analysis.refits import BETTER, attempt, failure_table, require_fit, require_keyword
from mse.core import plugins
from mse.core.checks import check_count
from mse.core.errors import InputError
from mse.core.fit import QUANTITIES, Fit
from mse.core.fitting import estimator_of, held_values
from mse.core.parallel import parallel_map
from mse.core.parameter import to_natural
from mse.core.result import Result

if TYPE_CHECKING:
    import pandas as pd

_STATE_TABLES = ("numbers", "fishing_mortality")


@dataclass(frozen=True, eq=False, kw_only=True)
class Jitter(Result):
    """How far refits from random starts ended from the fit.

    Attributes:
        runs: One row for each start: start, converged, nll, nll_change, and the largest
            difference from the fit in the parameters and in the states.
        differences: The largest absolute difference over the converged starts, for the nll, each
            parameter (on its working scale) and each kind of state (in logarithms): kind,
            quantity and difference.
        better_fit: The best refit, if it is better than `fit`.
        failures: The refits that failed: refit and reason.
    """

    fit: Fit
    sd: float
    seed: int
    runs: pd.DataFrame
    differences: pd.DataFrame
    better_fit: Fit | None
    failures: pd.DataFrame

    @property
    def n_converged(self) -> int:
        """The number of starts that converged."""
        return int(self.runs["converged"].sum())

    def summary(self) -> pd.DataFrame:
        """The largest difference of each kind, and the quantity in which it lies."""
        ranked = self.differences.sort_values("difference", ascending=False, kind="stable")
        return ranked.drop_duplicates("kind").sort_index().reset_index(drop=True)


def jitter(fit: Fit, *, starts: int = 50, sd: float = 0.25, seed: int = 1, jobs: int = 1) -> Jitter:
    """Refit from random starts around the estimates.

    Args:
        starts: The number of refits.
        sd: Of the normal noise that is added to each free parameter on its working scale.
        jobs: Worker processes; -1 for all cores. The result does not depend on it.
    """
    import pandas as pd

    require_fit(fit, "a jitter analysis")
    require_keyword(fit, "start", "a jitter analysis")
    check_count("starts", starts, 1)
    check_count("seed", seed, 0)
    if not 0 < sd < math.inf:
        raise InputError(f"sd must be a positive number, not {sd}")
    free = {name: p for name, p in fit.parameters.items() if not p.fixed}
    if not free:
        raise InputError(f"a jitter analysis needs free parameters, and {fit.model} gives none")
    noise = np.random.default_rng(seed).normal(0, sd, (starts, len(free)))
    points = [
        {
            name: to_natural(p.scale, p.working + float(shift))
            for (name, p), shift in zip(free.items(), shifts, strict=True)
        }
        for shifts in noise
    ]
    outcomes = parallel_map(partial(_fit_from, fit), points, jobs=jobs, label="Jittering")

    numbered = list(enumerate(outcomes, start=1))
    refits = {start: outcome for start, outcome in numbered if isinstance(outcome, Fit)}
    gaps = pd.DataFrame(
        [(start, *gap) for start, other in refits.items() for gap in _differences(fit, other)],
        columns=["start", "kind", "quantity", "difference"],
    ).astype({"difference": float})
    runs = pd.DataFrame({"start": np.arange(1, starts + 1)})
    runs["converged"] = runs["start"].isin(refits)
    runs["nll"] = [refits[start].nll if start in refits else math.nan for start in runs["start"]]
    runs["nll_change"] = runs["nll"] - fit.nll
    for kind in "parameter", "state":
        largest = gaps[gaps["kind"] == kind].groupby("start")["difference"].max()
        runs[f"{kind}_difference"] = runs["start"].map(largest)
    best = min(refits.values(), key=lambda other: other.nll, default=fit)
    by_quantity = gaps.groupby(["kind", "quantity"], sort=False)["difference"]
    return Jitter(
        fit=fit,
        sd=sd,
        seed=seed,
        runs=runs,
        differences=by_quantity.max().reset_index(),
        better_fit=best if best.nll < fit.nll - BETTER else None,
        failures=failure_table((f"start {n}", why) for n, why in numbered if isinstance(why, str)),
    )


def _fit_from(fit: Fit, start: dict[str, float]) -> Fit | str:
    estimator = estimator_of(fit)
    # A retry from the estimator's own start would make every start seem to agree.
    wishes = {"retry": False, "standard_errors": False}
    options: dict[str, Any] = {k: v for k, v in wishes.items() if plugins.takes(estimator.fit, k)}
    if (held := held_values(fit)) and plugins.takes(estimator.fit, "fixed"):
        options["fixed"] = held
    options["start"] = start
    return attempt(partial(estimator.fit, fit.stock, **options))


def _differences(fit: Fit, other: Fit) -> list[tuple[str, str, float]]:
    rows = [("likelihood", "nll", abs(other.nll - fit.nll))]
    for name, ours in fit.parameters.items():
        if not ours.fixed and (theirs := other.parameters.get(name)) is not None:
            # On the flat approach to a limit, the working value says nothing.
            kind = "parameter at a limit" if ours.at_limit and theirs.at_limit else "parameter"
            rows.append((kind, name, abs(theirs.working - ours.working)))
    pairs = {name: [getattr(f, name).estimate for f in (fit, other)] for name in QUANTITIES}
    pairs |= {name: [getattr(f, name) for f in (fit, other)] for name in _STATE_TABLES}
    for name, (first, second) in pairs.items():
        if first is not None and second is not None and (both := (first > 0) & (second > 0)).any():
            rows.append(("state", name, np.abs(np.log(second[both] / first[both])).max()))
    return rows
