"""Can natural mortality be estimated? The rank check, and for a fit the evidence of its data."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from mse.analysis.identifiability import practical
from mse.analysis.identifiability.design import complete_design, stock_design
from mse.analysis.identifiability.exhaustive_summary import Recruitment
from mse.analysis.identifiability.rank import CLEAR_GAP, RankCheck, check_rank
from mse.analysis.identifiability.restrictions import Restriction
from mse.analysis.identifiability.verdict import verdict
from mse.analysis.profile import Profile, profile
from mse.analysis.refits import failure_table, run_section
from mse.core.checks import check_count
from mse.core.errors import InputError
from mse.core.fit import Fit
from mse.core.fitting import as_stock
from mse.core.json_values import plain
from mse.core.result import Result
from mse.core.stock import Stock
from mse.reports.document import Report, Section

_CLONING = (
    "Where every parameter is estimable, the largest variance falls as one over the number of "
    "copies of the data. That says nothing of how precise one copy is; the profile does."
)


@dataclass(frozen=True, eq=False, kw_only=True)
class Identifiability(Result):
    """What can be estimated. Without a converged fit, only `theory` is filled in.

    Attributes:
        theory: The rank check, with the frames `quantities` and `confounded`.
        weak_directions: The Hessian's flattest directions: se and direction.
        profile: Of θ, if the fit estimates it.
        cloning: One row for each number of copies of the data.
        failures: The profile's and the clones' refits that failed: refit and reason.
    """

    theory: RankCheck
    fit: Fit | None = None
    weak_directions: pd.DataFrame = field(default_factory=pd.DataFrame)
    profile: Profile | None = None
    cloning: pd.DataFrame = field(default_factory=pd.DataFrame)
    failures: pd.DataFrame = field(default_factory=lambda: failure_table([]))
    notes: tuple[str, ...] = ()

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
        return verdict(self.theory, self.fit, self.profile)

    def summary(self) -> pd.DataFrame:
        """For each kind of quantity, how many are estimable in theory and which are not."""
        return self.theory.table()

    def to_dict(self) -> dict[str, Any]:
        """What `mse identify --json` prints."""
        theory = self.theory
        values = {
            "mortality": theory.mortality,
            "recruitment": theory.recruitment,
            "n_parameters": self.n_parameters,
            "rank": self.rank,
            "deficiency": self.deficiency,
            "ranks": theory.ranks,
            "gap": dict(zip(("smallest_kept", "largest_dropped"), theory.gap, strict=True)),
            "clear": theory.clear,
            "weakest": theory.weakest,
            "estimable": self.summary(),
            "confounded": theory.confounded,
            "verdict": self.verdict,
            "notes": theory.notes + self.notes,
        }
        if self.fit is not None:
            values |= {
                "model": self.fit.model,
                "converged": self.fit.converged,
                "weak_directions": self.weak_directions,
                "profile": self.profile and self.profile.to_dict(),
                "cloning": self.cloning,
                "n_failed": len(self.failures),
                "failures": self.failures,
            }
        return plain(values)

    def report(self) -> Report:
        """The rank check, the practical side and the verdict."""
        sections = [self._theory_section()]
        if self.fit is not None:
            text = (
                [f"{len(self.failures)} refits failed.", *self.notes] if self.fit.converged else []
            )
            sections.insert(0, run_section(self.fit, text, self.failures))
        if not self.weak_directions.empty:
            text = ["The standard error along each direction, on the working scales."]
            sections.append(Section("The Hessian", text, {"Weakest": self.weak_directions}))
        if self.profile is not None:
            sections += self.profile._sections(detail=True)
        if not self.cloning.empty:
            sections.append(Section("Data cloning", [_CLONING], {"Clones": self.cloning}))
        every = Section("Each quantity", tables={"Quantities": self.theory.quantities}, detail=True)
        return Report("Identifiability", [*sections, every, Section("Verdict", [self.verdict])])

    def _theory_section(self) -> Section:
        from mse.analysis.figures import singular_values_figure

        theory, (kept, dropped) = self.theory, self.theory.gap
        text = [
            f"Restriction on M: {theory.mortality}. Recruitment: {theory.recruitment}. "
            f"Data: {theory.design}.",
            *theory.notes,
            f"{self.n_parameters} parameters, rank {self.rank}, deficiency {self.deficiency} "
            f"(ranks at random points: {', '.join(map(str, theory.ranks))}). Relative to the "
            f"largest singular value, the smallest that counts is {kept:.1e}"
            + (f" and the next is {dropped:.1e}." if self.deficiency else "."),
        ]
        if theory.weakest < kept / 10 and theory.weakest < 1 / CLEAR_GAP:
            text.append(
                "Those figures are for survey times moved towards mid-year, which keeps the rank. "
                f"At the real times the smallest is {theory.weakest:.1e}: very weak information."
            )
        tables = {"Estimable in theory": self.summary()}
        if self.deficiency:
            tables["Confounded combinations"] = theory.confounded
        figures = {"Singular values": partial(singular_values_figure, theory)}
        return Section("Rank check", text, tables, figures)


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
    if not fit.converged:
        # Weak data are a common cause, so this is just when the rank check is wanted.
        return replace(result, fit=fit)
    notes, failures, profiled, best = [], [], None, fit
    if "theta" in fit.parameters and not fit.parameters["theta"].fixed:
        try:
            profiled = profile(fit, "theta", jobs=jobs)
        except InputError as error:
            notes.append(f"There is no profile of θ: {error}.")
        else:
            failures += profiled.failures.itertuples(index=False, name=None)
            if profiled.better_fit is not None and profiled.better_fit.covariance is not None:
                best = profiled.better_fit
                notes.append("The Hessian and the clones are those of the better optimum.")
    directions = practical.weak_directions(best)
    if directions.empty:
        notes.append("The fit has no covariance of its parameters, so no Hessian is shown.")
    if limited := [name for name, parameter in best.parameters.items() if parameter.at_limit]:
        notes.append(f"Flat at a limit, and so left out of the Hessian: {', '.join(limited)}.")
    cloning = result.cloning
    if clones and not practical.can_clone(fit):
        notes.append(f"Data cloning is not available for {fit.model}.")
    elif clones:
        cloning, lost = practical.clone(best, clones, jobs)
        failures += lost
    return replace(
        result,
        fit=fit,
        weak_directions=directions,
        profile=profiled,
        cloning=cloning,
        failures=failure_table(failures),
        notes=tuple(notes),
    )
