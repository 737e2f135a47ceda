"""Data that a stock does not have: a further survey, or a tagging programme."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from mse.core.config import Constraint, FleetConfig, IndexKind
from mse.core.data import UNSET
from mse.core.default_config import default_config
from mse.core.errors import InputError
from mse.core.fleet import Fleet, Tags
from mse.core.processes import ObservationProcess, TagProcess
from mse.core.stock import Stock
from operating_models.observation.prediction import TOTALS
from operating_models.settings.basis import Basis, nearest
from operating_models.settings.checks import (
    ByAge,
    Positive,
    PositiveByAge,
    Share,
    as_parts,
    check_fields,
    one_each,
    refuse_unused,
)

Fraction = Annotated[float, Field(gt=0, lt=1)]
_CATCHABILITY = 0.001


@dataclass(frozen=True)
class Survey:
    """A survey of an invented stock, or one that is added to a real stock.

    Attributes:
        years: By default all the stock's.
        ages: By default all the stock's. No ages, `()`, make it an index of SSB.
        time: The fraction of the year at which it is taken.
        catchability: At every age, or by age.
        sd: Of its log errors, at every age or by age.
        index_of: Makes it an index without ages of this kind, such as "biomass".
        absolute: Whether its catchability is one, and the assessor knows that.
    """

    name: str = "survey"
    years: Sequence[int] | None = None
    ages: Sequence[int] | None = None
    time: Share = 0.0
    catchability: PositiveByAge = _CATCHABILITY
    sd: ByAge = 0.3
    index_of: IndexKind | None = None
    absolute: bool = False

    def __post_init__(self) -> None:
        check_fields(self)
        if self.ages:
            refuse_unused(self, ["index_of"], "beside ages")
        if self.index_of == "component":
            raise InputError("a survey of a spawning component can only come from a fit")
        if self.absolute and self.catchability not in (_CATCHABILITY, 1):
            raise InputError("an absolute survey has a catchability of one")


@dataclass(frozen=True)
class Tagging:
    """A tagging programme. As in SAM, the stock's numbers are taken to be in thousands.

    Attributes:
        years: Of release; by default all the stock's.
        ages: At release; by default all but the youngest and the oldest.
        released: The fish that are tagged in each year at each age.
        scanned: The share of the fitted catch that is searched for tags.
        years_at_large: For how many years after the release recaptures are counted.
        survival: The share of the tagged fish that survive the tagging.
        dispersion: The mean of the recaptures over their variance; near one for Poisson counts.
        survival_known: Whether the assessor knows the survival, or has to estimate it.
    """

    name: str = "tags"
    years: Sequence[int] | None = None
    ages: Sequence[int] | None = None
    released: Positive = 1000.0
    scanned: Annotated[float, Field(gt=0, le=1)] = 0.2
    years_at_large: Annotated[int, Field(ge=1)] = 2
    survival: Fraction = 0.8
    dispersion: Fraction = 0.5
    survival_known: bool = False

    def __post_init__(self) -> None:
        check_fields(self)


def with_additions(basis: Basis, surveys: Any, tags: Any) -> Basis:
    """The basis with these surveys and tagging programmes, each given as any part can be."""
    basis = reduce(_with_survey, as_parts(Survey, surveys), basis)
    return reduce(_with_tagging, as_parts(Tagging, tags), basis)


def _with_survey(basis: Basis, survey: Survey) -> Basis:
    """The basis with one more survey, whose parameters are its own in the assessment."""
    stock = basis.stock
    years = np.asarray(stock.years if survey.years is None else survey.years)
    ages = np.asarray(() if survey.index_of else stock.ages if survey.ages is None else survey.ages)
    ones = np.ones((len(years), max(len(ages), 1)))
    fleet = Fleet(name=survey.name, years=years, ages=ages, values=ones, time=survey.time)
    plain = replace(stock, surveys=(*stock.surveys, fleet), config=UNSET)
    settings, total = default_config(plain).fleets[-1], survey.index_of in TOTALS
    known = survey.absolute or total
    settings = replace(
        settings,
        variance=(None,) if total else _unused(stock, "variance", settings),
        catchability=(None,) * fleet.n_columns
        if known
        else _unused(stock, "catchability", settings),
        plus_group=settings.plus_group and stock.config.plus_group,
        index_of=survey.index_of or settings.index_of,
    )

    def table(name: str, values: Any) -> Any:
        what = f"{name} of {fleet.name!r}"
        return ones * one_each(values, fleet.n_columns, what, "one for each of its ages")

    process = ObservationProcess(
        catchability=table("catchability", 1.0 if known else survey.catchability),
        sd=None if total else table("sd", survey.sd),
        # As in the fitted model: an absolute index has no catchability to absorb the difference.
        mean_unbiased=all(own.mean_unbiased for own in basis.sampling.processes.values()),
    )
    config = replace(stock.config, fleets=(*stock.config.fleets, settings))
    processes = {**basis.sampling.processes, fleet.name: process}
    return _added(basis, survey, replace(plain, config=config), processes=processes)


def _with_tagging(basis: Basis, tagging: Tagging) -> Basis:
    """The basis with one more tagging programme, whose parameters are its own."""
    stock, caught = basis.stock, basis.history.catch
    years = stock.years if tagging.years is None else tagging.years
    ages = stock.ages[1:-1] if tagging.ages is None else tagging.ages
    grid = np.meshgrid(years, ages, np.arange(1, tagging.years_at_large + 1), indexing="ij")
    year, age, wait = (np.ravel(each).astype(int) for each in grid)
    if not (np.isin(year, stock.years).all() and np.isin(age, stock.ages).all()):
        raise InputError(f"{tagging.name!r} has releases outside the stock's years or ages")
    rows = np.minimum(year + wait, stock.years[-1]) - stock.years[0]
    columns = np.minimum(age + wait, stock.ages[-1]) - stock.ages[0]
    caught = nearest(caught, np.isfinite(caught).all(axis=1))[rows, columns]
    kept = (year + wait <= stock.catch.years[-1]) & (caught > 0)
    if not kept.any():
        raise InputError(f"{tagging.name!r} has no release that a later catch could recapture")
    ones = np.ones(kept.sum())
    group = 1 + max((int(tags.group.max(initial=-1)) for tags in stock.tags), default=-1)
    tags = Tags(
        name=tagging.name,
        release_year=year[kept],
        age=age[kept],
        recapture_year=(year + wait)[kept],
        released=tagging.released * ones,
        scanned=1000 * tagging.scanned * caught[kept],
        recaptured=ones,
        group=np.full(len(ones), group),
    )
    config = stock.config
    if tagging.survival_known:
        logit = math.log(tagging.survival / (1 - tagging.survival))
        held = Constraint(kind="release_survival", numbers=(group,), working=logit)
        config = replace(config, constraints=(*config.constraints, held))
    process = TagProcess(survival=tagging.survival * ones, dispersion=tagging.dispersion * ones)
    stock = replace(stock, tags=(*stock.tags, tags), config=config)
    return _added(basis, tagging, stock, tags=(*basis.sampling.tags, process))


def _unused(stock: Stock, coupling: str, new: FleetConfig) -> Any:
    """The new fleet's groups, moved past those of the other fleets if any is taken."""
    others = (*stock.config.fleets, *(fishery.observation for fishery in stock.config.fisheries))
    taken = {group for fleet in others for group in getattr(fleet, coupling)} - {None}
    groups = getattr(new, coupling)
    return tuple(group + (max(taken) + 1 if taken & set(groups) else 0) for group in groups)


def _added(basis: Basis, part: Survey | Tagging, stock: Stock, **sampled: Any) -> Basis:
    note = (f"The data have a further series, {part.name!r}.",) * basis.is_fitted
    sampling = replace(basis.sampling, **sampled, changes=(*basis.sampling.changes, *note))
    return replace(basis, stock=stock, sampling=sampling)
