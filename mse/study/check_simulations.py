"""The simulated parts of a review. The self-test's replicates also give the null of Mohn's ρ."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from mse.analysis.mohn import peeled_rho
from mse.analysis.refits import failure_table
from mse.analysis.retro import Retrospective
from mse.core import plugins
from mse.core.fit import QUANTITIES, Fit
from mse.core.fitting import refit
from mse.core.json_values import plain
from mse.core.protocols import OperatingModel
from mse.core.stock import Stock
from mse.study.calibration import ASSESSED
from mse.study.refits import USABLE, Refits
from mse.study.runner import run_replicates
from mse.study.simtest import KIND, context_of
from mse.study.store import CONTEXT, NOTES
from mse.study.study import Study, study_from


@dataclass
class _Again:
    """The assessment as an estimator: it holds what the fit held, and starts where that ended."""

    name: str
    assessment: Fit
    latest: Fit | None = None

    def fit(self, stock: Stock) -> Fit:
        self.latest = refit(self.assessment, stock, standard_errors=True)
        return self.latest


@dataclass(frozen=True)
class _Replicate:
    """A simulation test's task, with a further table "rho" if there are peels."""

    fit: Fit
    truth: OperatingModel
    peels: Sequence[int]

    def __call__(self, index: int, rng: np.random.Generator) -> dict[str, dict[str, Any]]:
        again = _Again(self.fit.model, self.fit)
        tables = Refits(self.truth, {again.name: again}, profile_theta=False)(index, rng)
        if self.peels:
            rho = tables["fits"]["message"][0]
            if again.latest is not None and tables["fits"]["status"][0] in USABLE:
                rho = peeled_rho(again.latest, self.peels, keep_ended=False)
            blank = dict.fromkeys(QUANTITIES, np.nan) | {"reason": ""}
            failed = isinstance(rho, str)
            tables["rho"] = blank | ({"reason": rho or "did not converge"} if failed else rho)
        return tables


def simulated(
    fit: Fit, truth_fit: Fit, retro: Retrospective | None, **run: Any
) -> tuple[Study, Retrospective | None]:
    """The test of `fit`'s model under `truth_fit`, and `retro` with its null."""
    truth = plugins.load("operating_models", "conditioned")(truth_fit)
    task = _Replicate(fit, truth, list(retro.fits) if retro else [])
    tables = run_replicates(task, label=f"Simulating from {truth.name}", **run)
    real = {q: getattr(fit, q).estimate for q in QUANTITIES}
    real |= {f"{q}_log_se": getattr(fit, q).log_se for q in QUANTITIES}
    settings = {
        "kind": KIND,
        "stock": fit.stock.name,
        "truth": truth.name,
        "models": [fit.model],
        NOTES: list(truth.describe()),
        CONTEXT: context_of(truth_fit) | {ASSESSED: plain({fit.model: real})},
        "profile_theta": False,
    }
    if retro is not None and "rho" in tables:
        retro = _with_null(retro, tables["rho"], run["seed"])
    return study_from(tables, run["seed"], settings), retro


def _with_null(retro: Retrospective, rho: pd.DataFrame, seed: int) -> Retrospective:
    failed = rho["reason"] != ""
    reasons = [
        (f"replicate {n}", why) for n, why in rho[failed][["replicate", "reason"]].to_numpy()
    ]
    return replace(
        retro,
        replicates=len(rho),
        seed=seed,
        simulated=rho.loc[~failed, ["replicate", *QUANTITIES]].reset_index(drop=True),
        failures=failure_table([*retro.failures.itertuples(index=False, name=None), *reasons]),
    )
