"""Can natural mortality be estimated? The rank check, and for a fit the evidence of its data."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from mse.analysis.identifiability import practical
from mse.analysis.identifiability.design import complete_design, stock_design
from mse.analysis.identifiability.exhaustive_summary import Recruitment
from mse.analysis.identifiability.rank import RankCheck, check_rank
from mse.analysis.identifiability.restrictions import Restriction
from mse.analysis.profile import Profile, profile
from mse.analysis.refits import failure_table
from mse.analysis.reproduction import Reproduction, import_check
from mse.core.checks import check_count
from mse.core.errors import InputError
from mse.core.fit import Fit
from mse.core.fitting import as_stock
from mse.core.result import Result
from mse.core.stock import Stock


@dataclass(frozen=True, eq=False, kw_only=True)
class Identifiability(Result):
    """What can be estimated. Without a converged fit, only `theory` is filled in.

    Attributes:
        theory: The rank check, with the frames `quantities` and `confounded`.
        weak_directions: The Hessian's flattest directions: se and direction.
        profile: Of θ, if the fit estimates it.
        cloning: One row for each number of copies of the data.
        failures: The profile's and the clones' refits that failed: refit and reason.
        best_fit: That of the Hessian and the clones: the fit, or a better one from the profile.
        not_profiled: Why θ could not be profiled, if so.
        stored: Whether the saved assessment that the stock was read from is reproduced.
    """

    theory: RankCheck
    fit: Fit | None = None
    weak_directions: pd.DataFrame = field(default_factory=pd.DataFrame)
    profile: Profile | None = None
    cloning: pd.DataFrame = field(default_factory=pd.DataFrame)
    failures: pd.DataFrame = field(default_factory=lambda: failure_table([]))
    best_fit: Fit | None = None
    clones: Sequence[int] = ()
    not_profiled: str = ""
    stored: Reproduction | None = None

    @property
    def notes(self) -> tuple[str, ...]:
        """What could not be done with the fit, and why."""
        return self._worded("notes")

    @property
    def n_parameters(self) -> int:
        """The number of parameters of the linear model."""
        return self.theory.n_parameters

    @property
    def rank(self) -> int:
        """The number of independent combinations of them that the data determine."""
        return self.theory.rank

    @property
    def deficiency(self) -> int:
        """The number of confounded directions."""
        return self.theory.deficiency

    @property
    def verdict(self) -> str:
        """The conclusion in plain words."""
        return self._worded("verdict")

    def summary(self) -> pd.DataFrame:
        """For each kind of quantity, how many are estimable in theory and which are not."""
        return self.theory.table()


def identify(
    subject: Fit | Stock | str | Path | None = None,
    *,
    mortality: str | Restriction = "scaled",
    ages: int | None = None,
    years: int | None = None,
    survey_time: float | None = None,
    recruitment: Recruitment = "random-walk",
    clones: Sequence[int] = (4, 16),
    seed: int = 1,
    jobs: int = 1,
) -> Identifiability:
    """Cole and McCrea's rank check, and for a fit its Hessian, profile of θ and data cloning.

    Args:
        subject: A fit; a stock, for the rank check alone; or nothing, for complete data.
        mortality: "constant", "scaled", "by-age", "separable", "free" or "centred"; a formula
            such as "M = m[min(age, 4)]"; or a function such as `lambda p, cell: p["m", cell.age]`.
        ages: Without a subject, the number of ages; 5 by default.
        years: Likewise the number of years; 8 by default.
        survey_time: Likewise the survey's fraction of the year; 0 by default.
        recruitment: Of the linear model: "random-walk", or a "constant" mean.
        clones: The numbers of copies of the data to fit; empty for no cloning.
        seed: For the random points at which the derivatives are taken.
        jobs: Worker processes for the refits; -1 for all cores.
    """
    check_count("seed", seed, 0)
    for count in clones:
        check_count("a number of clones", count, 2)
    if isinstance(subject, str | Path):
        subject = as_stock(subject)
    if subject is None:
        size = (5 if ages is None else ages, 8 if years is None else years)
        design = complete_design(*size, survey_time or 0.0)
    elif (ages, years, survey_time) != (None, None, None):
        raise InputError("a stock has its own ages, years and survey times; give those or a stock")
    elif isinstance(subject, Stock):
        design = stock_design(subject)
    elif isinstance(subject, Fit):
        design = stock_design(subject.stock)
    else:
        raise InputError(f"identify takes a Fit, a Stock or nothing, not {type(subject).__name__}")
    result = Identifiability(theory=check_rank(design, mortality, recruitment, seed))
    return _with_practice(result, subject, clones, jobs) if isinstance(subject, Fit) else result


def _with_practice(
    result: Identifiability, fit: Fit, clones: Sequence[int], jobs: int
) -> Identifiability:
    result = replace(result, stored=import_check(fit))
    if not fit.converged:
        # Weak data are a common cause, so this is just when the rank check is wanted.
        return replace(result, fit=fit)
    not_profiled, failures, profiled, best = "", [], None, fit
    if "theta" in fit.parameters and not fit.parameters["theta"].fixed:
        try:
            profiled = profile(fit, "theta", jobs=jobs)
        except InputError as error:
            not_profiled = str(error)
        else:
            failures += profiled.failures.itertuples(index=False, name=None)
            if profiled.better_fit is not None and profiled.better_fit.covariance is not None:
                best = profiled.better_fit
    cloning = result.cloning
    if clones and practical.can_clone(fit):
        cloning, lost = practical.clone(best, clones, jobs)
        failures += lost
    return replace(
        result,
        fit=fit,
        weak_directions=practical.weak_directions(best),
        profile=profiled,
        cloning=cloning,
        failures=failure_table(failures),
        best_fit=best,
        clones=clones,
        not_profiled=not_profiled,
    )
