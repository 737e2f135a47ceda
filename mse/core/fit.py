"""The result of one assessment."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from mse.core.arrays import Floats, Ints, freeze
from mse.core.errors import ConvergenceError
from mse.core.parameter import Z_95, Parameter
from mse.core.processes import Processes
from mse.core.result import Result
from mse.core.stock import Stock

if TYPE_CHECKING:
    import pandas as pd

    from mse.core.protocols import Estimator
    from mse.reports.document import Report

Status = Literal["converged", "converged at a limit", "not converged"]
QUANTITIES = ("ssb", "fbar", "recruitment")


@dataclass(frozen=True, eq=False)
class Series:
    """An estimate for each of the stock's years, and the standard error of its logarithm."""

    estimate: Floats
    log_se: Floats = None  # type: ignore[assignment]  # replaced by NaN below

    def __post_init__(self) -> None:
        if self.log_se is None:
            object.__setattr__(self, "log_se", np.full(len(self.estimate), np.nan))
        freeze(self, "estimate")
        freeze(self, "log_se")

    @property
    def interval(self) -> tuple[Floats, Floats]:
        """The lower and upper ends of the 95% intervals."""
        with np.errstate(over="ignore", invalid="ignore"):
            factor = np.exp(Z_95 * self.log_se)
            return self.estimate / factor, self.estimate * factor


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit(Result):
    """One assessment. An estimator must give the first five fields; analyses ask for the rest.

    Series and tables cover all the stock's years, with NaN where the model has no estimate.

    Attributes:
        message: The parameters at a limit, or why the fit failed and what to try.
        nll: The negative log marginal likelihood, with all constants and any penalty.
        nll_parts: `nll` split by source: each fleet by name, then the model's other terms.
        likelihood: What the density is of. Fits are comparable only where this is the same.
        covariance: Of the parameters' working values, in their order; zero in the rows of those
            that are fixed or at a limit.
        numbers: Numbers at the start of each year, as years by ages.
        natural_mortality: The realised M, deviations included.
        predictions: For each of `Stock.fleets`, the model's own predicted catch or index, in the
            shape of its `values`, missing cells included.
        settings: The keywords that make the same estimator again from its name, as JSON values.
        estimator: The estimator that made the fit. It is not stored with it.
        notes: What the estimator assumed or left out, for showing to the user.
        warm_start: Whatever the estimator keeps to start a related fit quickly. It is not stored.
    """

    model: str
    stock: Stock
    ssb: Series
    fbar: Series
    recruitment: Series
    status: Status = "converged"
    message: str = ""
    nll: float = math.nan
    nll_parts: Mapping[str, float] = field(default_factory=dict)
    likelihood: str = "log numbers at age"
    max_gradient: float = math.nan
    parameters: Mapping[str, Parameter] = field(default_factory=dict)
    covariance: Floats | None = None
    numbers: Floats | None = None
    fishing_mortality: Floats | None = None
    natural_mortality: Floats | None = None
    predictions: tuple[Floats, ...] = ()
    processes: Processes | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    estimator: Estimator | None = None
    notes: tuple[str, ...] = ()
    warm_start: Any = None

    def __post_init__(self) -> None:
        for name in ("covariance", "numbers", "fishing_mortality", "natural_mortality"):
            freeze(self, name)

    @property
    def years(self) -> Ints:
        """The stock's years."""
        return self.stock.years

    @property
    def converged(self) -> bool:
        """Whether the fit can be used. That includes fits with a parameter at a limit."""
        return self.status != "not converged"

    @property
    def n_parameters(self) -> int:
        """The number of parameters that were estimated."""
        return sum(not parameter.fixed for parameter in self.parameters.values())

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return 2 * self.nll + 2 * self.n_parameters

    def require_converged(self) -> None:
        """Raise `ConvergenceError`, with the reason, unless the fit converged."""
        if not self.converged:
            raise ConvergenceError(
                f"model {self.model} did not converge on {self.stock.name}: {self.message}"
            )

    # The views load pandas and matplotlib, which a refit in a worker does not need.

    def summary(self) -> pd.DataFrame:
        """SSB, Fbar and recruitment by year, with 95% intervals."""
        from mse.reports.fit_report import series_table

        return series_table(self)

    def to_dict(self) -> dict[str, Any]:
        """What `mse fit --json` prints."""
        from mse.reports.fit_report import fit_dict

        return fit_dict(self)

    def report(self) -> Report:
        """Convergence, parameters and series, with their figures."""
        from mse.reports.fit_report import fit_report

        return fit_report(self)

    def __repr__(self) -> str:
        return f"Fit({self.model} on {self.stock.name!r}: {self.status}, nll {self.nll:.4f})"
