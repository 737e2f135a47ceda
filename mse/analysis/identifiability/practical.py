"""What one fit says of how well its parameters are determined: curvature and data cloning."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from mse.analysis.refits import Failure, attempt
from mse.core.arrays import Floats
from mse.core.fit import Fit
from mse.core.fitting import estimator_of
from mse.core.parallel import parallel_map

_DIRECTIONS = 3
_LEAST_LOADING = 0.15
_MOST_NAMES = 6


def weak_directions(fit: Fit) -> pd.DataFrame:
    """The Hessian's flattest directions: the standard error along each, and its main terms."""
    names, covariance = _free_covariance(fit)
    variances, vectors = np.linalg.eigh(covariance)
    rows = []
    for variance, vector in list(zip(variances, vectors.T, strict=True))[::-1][:_DIRECTIONS]:
        order = np.argsort(-np.abs(vector))
        vector = vector * np.sign(vector[order[0]])
        main = [n for n in order if abs(vector[n]) >= _LEAST_LOADING] or list(order)
        terms = [f"{vector[n]:+.2f} {_working_name(fit, names[n])}" for n in main[:_MOST_NAMES]]
        more = ["…"] if len(main) > _MOST_NAMES else []
        rows.append((math.sqrt(max(variance, 0)), " ".join(terms + more)))
    return pd.DataFrame(rows, columns=["se", "direction"])


def can_clone(fit: Fit) -> bool:
    """Whether the fit's estimator can fit several independent copies of the data at once."""
    return hasattr(estimator_of(fit), "fit_clones")


def clone(fit: Fit, clones: Sequence[int], jobs: int) -> tuple[pd.DataFrame, list[Failure]]:
    """Fit each number of copies. Where all is estimable, variances fall as one over that number."""
    outcomes = parallel_map(partial(_fit_clones, fit), clones, jobs=jobs, label="Cloning")
    rows, failures = [], []
    for count, outcome in zip((1, *clones), (fit, *outcomes), strict=True):
        if isinstance(outcome, str):
            failures.append((f"{count} clones", outcome))
            continue
        theta = outcome.parameters.get("theta")
        row = {"clones": count, "expected_ratio": 1 / count}
        row["largest_variance_ratio"] = _largest_variance(outcome) / _largest_variance(fit)
        if theta is not None and not theta.fixed:
            row |= {"theta": theta.estimate, "log_theta_se": theta.working_se}
        rows.append(row)
    return pd.DataFrame(rows), failures


def _fit_clones(fit: Fit, count: int) -> Fit | str:
    estimator: Any = estimator_of(fit)
    return attempt(partial(estimator.fit_clones, fit, count))


def _largest_variance(fit: Fit) -> float:
    variances = np.linalg.eigvalsh(_free_covariance(fit)[1])
    return float(variances[-1]) if len(variances) else math.nan


def _free_covariance(fit: Fit) -> tuple[list[str], Floats]:
    """The parameters that are neither fixed nor at a limit, if their covariance is known."""
    covariance = fit.covariance
    if covariance is None or not np.isfinite(covariance).all():
        return [], np.zeros((0, 0))
    free = np.diag(covariance) > 0
    names = [name for name, is_free in zip(fit.parameters, free, strict=True) if is_free]
    return names, covariance[np.ix_(free, free)]


def _working_name(fit: Fit, name: str) -> str:
    scale = fit.parameters[name].scale
    return {"identity": name, "log-above-one": f"log({name} − 1)"}.get(scale, f"{scale} {name}")
