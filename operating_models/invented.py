"""An operating model from parameters alone, for a stock that has no data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mse.core.arrays import Floats
from mse.core.errors import InputError
from mse.core.fleet import Fleet
from mse.core.processes import (
    MortalityProcess,
    ObservationProcess,
    Processes,
    RecruitmentProcess,
)
from mse.core.stock import Stock
from operating_models.conditioning import Settings
from operating_models.history import Dynamics, History
from operating_models.model import AgeStructuredModel
from operating_models.parts.basis import Basis
from operating_models.parts.checks import PositiveByAge, Share, as_part, check_fields, one_each
from operating_models.parts.curves import equilibrium_recruits
from operating_models.parts.fishing import Fishing, true_fishing
from operating_models.parts.mortality import Mortality, true_mortality
from operating_models.parts.observation import Observation, as_observations, true_sampling
from operating_models.parts.recruitment import Recruitment, true_recruitment
from operating_models.processes.noise import correlation_over_ages
from operating_models.processes.recruitment import CURVES, TrueRecruitment
from operating_models.processes.spawning import spawning_weight
from operating_models.processes.survival import numbers_per_recruit

# What stands in for a fit wherever a part leaves a setting out.
_F, _F_SD, _F_CORRELATION = 0.4, 0.1, 0.8
_RECRUITS, _RECRUITMENT_SD = 100_000.0, 0.5
_CATCH_SD, _SURVEY_SD = 0.2, 0.3


@dataclass(frozen=True)
class Survey:
    """A survey of an invented stock.

    Attributes:
        years: By default all the stock's.
        ages: By default all the stock's. No ages, `()`, make it an index of SSB.
        time: The fraction of the year at which it is taken.
        catchability: At every age, or by age.
    """

    name: str = "survey"
    years: Sequence[int] | None = None
    ages: Sequence[int] | None = None
    time: Share = 0.0
    catchability: PositiveByAge = 0.001

    def __post_init__(self) -> None:
        check_fields(self)


def from_parameters(
    *,
    years: Sequence[int],
    ages: Sequence[int],
    natural_mortality: ArrayLike,
    maturity: ArrayLike,
    stock_weight: ArrayLike,
    catch_weight: ArrayLike | None = None,
    catch_years: Sequence[int] | None = None,
    surveys: Sequence[Survey] | None = None,
    fbar_ages: tuple[int, int] | None = None,
    plus_group: bool = True,
    initial_numbers: ArrayLike | None = None,
    name: str = "invented",
    fishing: Fishing | Settings = None,
    mortality: Mortality | Settings = None,
    recruitment: Recruitment | Settings = None,
    observation: Observation | Settings | Sequence[Observation | Settings] = None,
) -> AgeStructuredModel:
    """An operating model of an invented stock. Its `stock` is the template of the data.

    Biology is one number, a row of ages, or years by ages. The parts are those of `condition`.
    What they leave out is: F about 0.4 at every age, with innovations of standard deviation 0.1
    and correlation 0.8; no deviations in M; 100,000 recruits with standard deviation 0.5; and
    observation errors of 0.2 in the catch and 0.3 in surveys.

    Args:
        catch_years: By default all the years.
        surveys: By default one, of all years and ages, at the start of the year.
        fbar_ages: The first and last; by default the middle half of the ages.
        initial_numbers: By default the equilibrium under the first year's median F and mean M.
    """
    surveys = [Survey()] if surveys is None else [as_part(Survey, survey) for survey in surveys]
    biology: dict[str, Any] = {
        "natural_mortality": natural_mortality,
        "maturity": maturity,
        "stock_weight": stock_weight,
        "catch_weight": catch_weight,
    }
    stock = Stock(
        name=name,
        years=np.asarray(years),
        ages=np.asarray(ages),
        catch=_blank_fleet(Survey("catch", catch_years), years, ages),
        surveys=tuple(_blank_fleet(survey, years, ages) for survey in surveys),
        **biology,
    )
    stock = _configured(stock, fbar_ages, plus_group)
    basis = _default_basis(stock, surveys)
    true_f = true_fishing(as_part(Fishing, fishing), basis)
    true_m = true_mortality(as_part(Mortality, mortality), basis)
    natural = true_m.mean(stock.natural_mortality)
    steady = replace(basis.history, fishing=true_f.median, natural=natural, seen_natural=natural)
    part = as_part(Recruitment, recruitment)
    true_r = true_recruitment(part, replace(basis, history=steady))
    if initial_numbers is None:
        start = _equilibrium(stock, steady, true_r, part)
    else:
        start = one_each(initial_numbers, len(stock.ages), "initial_numbers", "one for each age")
        if not (np.isfinite(start) & (start > 0)).all():
            raise InputError("initial_numbers must be positive")
    steady = replace(steady, numbers=np.tile(start, (len(stock.years), 1)))
    stock, sampling = true_sampling(as_observations(observation), replace(basis, history=steady))
    population = Dynamics(
        initial_numbers=start, fishing=true_f, mortality=true_m, recruitment=true_r
    )
    return AgeStructuredModel(name=name, stock=stock, population=population, sampling=sampling)


def _blank_fleet(survey: Survey, years: Sequence[int], ages: Sequence[int]) -> Fleet:
    own_years = np.asarray(years if survey.years is None else survey.years)
    own_ages = np.asarray(ages if survey.ages is None else survey.ages)
    values = np.ones((len(own_years), max(len(own_ages), 1)))
    return Fleet(name=survey.name, years=own_years, ages=own_ages, values=values, time=survey.time)


def _configured(stock: Stock, fbar_ages: tuple[int, int] | None, plus_group: bool) -> Stock:
    quarter = len(stock.ages) // 4
    first, last = fbar_ages or (stock.ages[quarter], stock.ages[-1 - quarter])
    fleets = tuple(
        replace(fleet, plus_group=fleet.plus_group and plus_group) for fleet in stock.config.fleets
    )
    config = replace(stock.config, fbar_ages=(int(first), int(last)), fleets=fleets)
    return replace(stock, config=config)


def _default_basis(stock: Stock, surveys: Sequence[Survey]) -> Basis:
    def observed(fleet: Fleet, catchability: Any, sd: float) -> ObservationProcess:
        what = f"catchability of {fleet.name!r}"
        row = one_each(catchability, fleet.n_columns, what, "one for each of its ages")
        shape = fleet.values.shape
        return ObservationProcess(catchability=np.full(shape, row), sd=np.full(shape, sd))

    shape = stock.natural_mortality.shape
    states = np.array(stock.config.f_states)
    correlation = correlation_over_ages(_F_CORRELATION, shape[1])[np.ix_(states, states)]
    level = np.full(shape[0], _RECRUITS)
    processes = Processes(
        recruitment=RecruitmentProcess(kind="constant", sd=_RECRUITMENT_SD, level=level),
        mortality=MortalityProcess(),
        f_covariance=_F_SD**2 * correlation,
        observations=(
            observed(stock.catch, 1.0, _CATCH_SD),
            *(
                observed(fleet, survey.catchability, _SURVEY_SD)
                for fleet, survey in zip(stock.surveys, surveys, strict=True)
            ),
        ),
    )
    history = History(
        numbers=np.full(shape, _RECRUITS),
        fishing=np.full(shape, _F),
        natural=stock.natural_mortality,
        seen_natural=stock.natural_mortality,
    )
    return Basis(stock=stock, processes=processes, history=history, is_fitted=False)


def _equilibrium(
    stock: Stock, steady: History, process: TrueRecruitment, part: Recruitment
) -> Floats:
    fishing, natural = steady.fishing[0], steady.natural[0]
    if stock.config.plus_group and fishing[-1] + natural[-1] == 0:
        raise InputError("a plus group without mortality has no equilibrium; give initial_numbers")
    per_recruit = numbers_per_recruit(fishing + natural, stock.config.plus_group)
    if process.kind not in CURVES:
        return per_recruit * (_RECRUITS if part.level is None else np.ravel(part.level)[0])
    ssb_per_recruit = float(per_recruit @ spawning_weight(stock, fishing, natural, 0))
    recruits = equilibrium_recruits(process.kind, process.a, process.b, ssb_per_recruit)
    if recruits == 0:
        raise InputError(
            "the stock cannot replace itself at the first year's F; lower it, or give "
            "initial_numbers"
        )
    return per_recruit * recruits
