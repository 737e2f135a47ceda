"""Selectivity curves, and starting values for them.

logistic          1 / (1 + exp((a50 - age) / width)), scaled to a maximum of one
double-logistic   that times 1 / (1 + exp((age - a50_down) / width_down)), scaled likewise
by-age            one value for each age
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import casadi as ca
import numpy as np

from estimators.components.settings import Form
from estimators.engine.model import Floats, Symbols
from mse.core.parameter import Scale

LEAST_WIDTH = 0.05  # a knife edge, but for one part in 20,000
_LEAST_LOG_SELECTIVITY = -20.0
_NAMES = ("a50", "width", "a50_down", "width_down")


@dataclass(frozen=True)
class CurveShape:
    """A curve over `n_ages` ages from `first_age`.

    Attributes:
        logged: For each parameter, whether its input is a logarithm.
    """

    form: Form
    first_age: int
    n_ages: int
    logged: tuple[bool, ...]

    def log_selectivity(self, inputs: Symbols) -> Symbols:
        """The curve at each age."""
        if self.form == "by-age":
            return inputs
        values = [
            ca.exp(inputs[j]) if is_log else inputs[j] for j, is_log in enumerate(self.logged)
        ]
        ages = ca.DM(self.first_age + np.arange(self.n_ages))
        logs = _log_logistic((ages - values[0]) / values[1])
        if self.form == "logistic":
            return logs - logs[-1]
        logs += _log_logistic((values[2] - ages) / values[3])
        return logs - ca.mmax(logs)

    def parameter(self, j: int) -> tuple[str, Scale, tuple[float, float]]:
        """The j-th parameter's name, scale and working limits, which are those of ASAP and WHAM."""
        if self.form == "by-age":
            return "selectivity", "log", (_LEAST_LOG_SELECTIVITY, 0.0)
        if j % 2:
            return _NAMES[j], "log", (np.log(LEAST_WIDTH), np.log(self.n_ages))
        low, high = self.first_age - 1.0, self.first_age - 1.0 + self.n_ages
        if self.logged[j]:
            return _NAMES[j], "log", (np.log(max(low, 1e-3)), np.log(high))
        return _NAMES[j], "identity", (low, high)

    def inputs_near(self, pattern: Floats) -> Floats:
        """Inputs whose curve is roughly `pattern`, which peaks at one and is NaN if unknown."""
        if self.form == "by-age":
            return np.log(np.clip(np.nan_to_num(pattern, nan=0.5), 1e-4, 0.9))
        known = np.flatnonzero(np.isfinite(pattern))
        peak = known[np.argmax(pattern[known])]
        below = known[0] + (1 - pattern[known[known < peak]]).sum()
        above = peak + pattern[known[known > peak]].sum()
        values = np.array([self.first_age + below - 0.5, 0.6, self.first_age + above + 0.5, 1.0])
        return np.array(
            [
                np.log(max(v, 0.1)) if is_log else v
                for v, is_log in zip(values, self.logged, strict=False)
            ]
        )

    def value(self, inputs: Floats) -> Floats:
        """The selectivity at each age, as numbers."""
        return np.exp(inputs if self.form == "by-age" else _compiled(self)(inputs).full().ravel())


@lru_cache(maxsize=64)
def _compiled(shape: CurveShape) -> ca.Function:
    inputs = ca.SX.sym("inputs", len(shape.logged))
    return ca.Function("curve", [inputs], [shape.log_selectivity(inputs)])


def log_rates(data: Any, p: Any) -> list[Symbols]:
    """For each series, log F or log catchability at age: its level times its block's curve."""
    curves = [shape.log_selectivity(x) for shape, x in zip(data.curves, p.curves, strict=True)]
    rates = []
    for series, own in zip(data.series, p.series, strict=True):
        logs = ca.horzcat(*(curves[j] for j in series.curves))
        logs = logs @ series.in_block if len(series.curves) > 1 else logs
        rates.append(own.log_level + logs[series.coverage.columns])
    return rates


def n_parameters(form: Form, n_ages: int) -> int:
    """How many inputs a curve has."""
    return {"by-age": n_ages, "logistic": 2, "double-logistic": 4}[form]


def _log_logistic(x: Symbols) -> Symbols:
    return -ca.log(1 + ca.exp(ca.fmin(-x, 200.0)))
