"""The result of one assessment."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, Protocol, runtime_checkable

import numpy as np

from mse.core.arrays import Floats, Ints, freeze
from mse.core.data import UNSET
from mse.core.errors import ConvergenceError
from mse.core.labelled import by_year_and_age, observed_cells
from mse.core.parameter import Z_95, Parameter
from mse.core.processes import ObservationProcess, Processes
from mse.core.result import Result
from mse.core.stock import ObservationSeries, Stock

if TYPE_CHECKING:
    import pandas as pd

Status = Literal["converged", "converged at a limit", "not converged"]
QUANTITIES = ("ssb", "fbar", "recruitment")
AT_AGE = ("numbers", "fishing_mortality", "natural_mortality")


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
class FittedSeries(ObservationSeries):
    """A series with a model's predictions of it, and its observation process if it has one."""

    predicted: Floats
    process: ObservationProcess | None


@dataclass(frozen=True, eq=False, kw_only=True)
class Fit(Result):
    """One assessment. An estimator must give the first four fields; analyses ask for the rest.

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
        numbers_log_se: The standard errors of log N. `fishing_mortality_log_se` has those of log F.
        predictions: For each of `Stock.fleets`, the model's own predicted catch or index, in the
            shape of its `values`, missing cells included.
        catch_part_predictions: The same for `Stock.catch_parts`, or its `catch_fleets` alone, if
            the model was fitted to those and not to the whole catch.
        tag_predictions: For each of `Stock.tags`, the expected recaptures.
        settings: The keywords that make the same estimator again from its name, as JSON values.
        estimator: The estimator that made the fit. It is not stored with it.
        notes: What the estimator assumed or left out, for showing to the user.
        warm_start: Whatever the estimator keeps to start a related fit quickly. It is not stored.
    """

    model: str
    stock: Stock
    ssb: Series
    fbar: Series
    recruitment: Series = UNSET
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
    numbers_log_se: Floats | None = None
    fishing_mortality_log_se: Floats | None = None
    catch_part_predictions: tuple[Floats, ...] = ()
    tag_predictions: tuple[Floats, ...] = ()

    def __post_init__(self) -> None:
        if self.recruitment is None:
            object.__setattr__(self, "recruitment", Series(np.full(len(self.years), np.nan)))
        for name in ("covariance", *AT_AGE, "numbers_log_se", "fishing_mortality_log_se"):
            freeze(self, name)

    def fitted_series(self) -> tuple[FittedSeries, ...]:
        """The catches and surveys that the model was fitted to, with what it says of each."""
        stock, processes = self.stock, self.processes
        own = processes.observations if processes else ()
        apart = processes.catch_fleet_observations if processes else ()
        predicted = dict(zip(stock.fleets, self.predictions, strict=False))
        predicted |= zip(stock.catch_parts, self.catch_part_predictions, strict=False)
        observed = dict(zip(stock.fleets, own, strict=False))
        observed |= zip(stock.catch_fleets, apart, strict=False)
        return tuple(
            FittedSeries(**vars(s), predicted=predicted[s.fleet], process=observed.get(s.fleet))
            for s in stock.series(by_fishery=bool(self.catch_part_predictions))
            if s.fleet in predicted
        )

    def at_age(self, by_fleet: bool = False) -> pd.DataFrame:
        """N, F and M by year and age, with the standard errors of their logarithms.

        With `by_fleet`, each fishing fleet's F by year, fleet and age.
        """
        import pandas as pd

        if not by_fleet:
            names = [name + end for name in AT_AGE for end in ("", "_log_se")]
            return by_year_and_age(self.stock, {name: getattr(self, name, None) for name in names})
        tables: Mapping[str, Floats | None] = self.fishing_mortality_by_fishery
        frames = {
            fleet: by_year_and_age(self.stock, {"fishing_mortality": table})
            for fleet, table in (tables or {self.stock.catch.name: None}).items()
        }
        return pd.concat(frames, names=["fleet"]).reset_index("fleet").reset_index(drop=True)

    def observations(self) -> pd.DataFrame:
        """Each observation that was fitted, by year, fleet and age, with its prediction."""
        series = ((each.fleet, each.predicted) for each in self.fitted_series())
        return observed_cells([*series, *zip(self.stock.tags, self.tag_predictions, strict=False)])

    @property
    def fishing_mortality_by_fishery(self) -> dict[str, Floats]:
        """F by the name of each fishery that the model tells apart, or of the whole catch."""
        if self.fishing_mortality is None:
            return {}
        shares = self.processes.catch_fleet_shares if self.processes else None
        if shares is None or not self.stock.catch_fleets:
            return {self.stock.catch.name: self.fishing_mortality}
        by_fleet = zip(self.stock.catch_fleets, shares, strict=True)
        return {fleet.name: share * self.fishing_mortality for fleet, share in by_fleet}

    @property
    def estimated_stock(self) -> Stock:
        """The stock with its biology as the model estimated it, the years ahead included."""
        return self.stock.with_estimates(self.processes.biology if self.processes else ())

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

    def __repr__(self) -> str:
        return f"Fit({self.model} on {self.stock.name!r}: {self.status}, nll {self.nll:.4f})"


@runtime_checkable
class Estimator(Protocol):
    """An assessment model.

    `fit` may also take any of these keywords, which analyses pass if it does:

    - `start`: a related `Fit`, or natural values by parameter name, to start from.
    - `fixed`: natural values by parameter name, to hold. Profiles need it.
    - `standard_errors`: False where they will not be used.
    - `retry`: False to use the given start alone, as a jitter analysis needs.
    """

    @property
    def name(self) -> str:
        """The label in tables."""

    def fit(self, stock: Stock) -> Fit:
        """Assess the stock. A fit that fails is returned as "not converged", with the reason."""
