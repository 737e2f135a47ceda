"""An operating model from parameters alone, for a stock that has no data."""

from collections.abc import Sequence
from dataclasses import replace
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
from mse.population.noise import correlation_over_ages
from mse.population.recruitment import CURVES, equilibrium_of
from mse.population.survival import numbers_per_recruit
from operating_models.conditioning import Settings
from operating_models.dynamics.biology import biology_of
from operating_models.dynamics.history import Dynamics, History
from operating_models.model import AgeStructuredModel
from operating_models.observation.sampling import sampling_of
from operating_models.settings.additions import Survey, Tagging, with_additions
from operating_models.settings.basis import Basis
from operating_models.settings.checks import as_part, as_parts, one_each
from operating_models.settings.fishing import Fishing, true_fishing
from operating_models.settings.mortality import Mortality, true_mortality
from operating_models.settings.observation import Observation, true_sampling
from operating_models.settings.recruitment import Recruitment, true_recruitment

# What stands in for a fit wherever a part leaves a setting out.
_F, _F_SD, _F_CORRELATION = 0.4, 0.1, 0.8
_RECRUITS, _RECRUITMENT_SD, _CATCH_SD = 100_000.0, 0.5, 0.2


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
    tags: Tagging | Settings | Sequence[Tagging | Settings] = None,
    closed_years: Sequence[int] = (),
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
        closed_years: The years without fishing.
    """
    caught = np.asarray(years if catch_years is None else catch_years)
    if outside := set(closed_years) - set(caught.tolist()):
        raise InputError(f"the closed year {min(outside)} is not among the years of the catch")
    values = ~np.isin(caught, closed_years)[:, None] * np.ones(len(ages))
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
        catch=Fleet(
            name="catch",
            years=caught,
            ages=np.asarray(ages),
            values=values,
            closed_years=tuple(closed_years),
        ),
        surveys=(),
        **biology,
    )
    basis = _default_basis(_configured(stock, fbar_ages, plus_group))
    true_f = true_fishing(as_part(Fishing, fishing), basis)
    true_m = true_mortality(as_part(Mortality, mortality), basis)
    natural = true_m.mean(stock.natural_mortality)
    steady = replace(basis.history, fishing=true_f.median[0], natural=natural, seen_natural=natural)
    part = as_part(Recruitment, recruitment)
    true_r = true_recruitment(part, replace(basis, history=steady))
    if initial_numbers is None:
        start = _equilibrium(basis.stock, steady, true_r.process, part)
    else:
        start = one_each(initial_numbers, len(stock.ages), "initial_numbers", "one for each age")
        if not (np.isfinite(start) & (start > 0)).all():
            raise InputError("initial_numbers must be positive")
    steady = replace(steady, numbers=np.tile(start, (len(stock.years), 1)))
    surveys = [Survey()] if surveys is None else list(surveys)
    basis = with_additions(replace(basis, history=steady), surveys, tags)
    stock, sampling = true_sampling(as_parts(Observation, observation), basis)
    population = Dynamics(
        initial_numbers=start, fishing=true_f, mortality=true_m, recruitment=true_r
    )
    return AgeStructuredModel(name=name, stock=stock, population=population, sampling=sampling)


def _configured(stock: Stock, fbar_ages: tuple[int, int] | None, plus_group: bool) -> Stock:
    quarter = len(stock.ages) // 4
    first, last = fbar_ages or (stock.ages[quarter], stock.ages[-1 - quarter])
    fleets = tuple(
        replace(fleet, plus_group=fleet.plus_group and plus_group) for fleet in stock.config.fleets
    )
    config = replace(stock.config, fbar_ages=(int(first), int(last)), fleets=fleets)
    return replace(stock, config=config)


def _default_basis(stock: Stock) -> Basis:
    shape = stock.natural_mortality.shape
    states = np.array(stock.config.f_states)
    correlation = correlation_over_ages(_F_CORRELATION, shape[1])[np.ix_(states, states)]
    level = np.full(shape[0], _RECRUITS)
    ones = np.ones(stock.catch.values.shape)
    processes = Processes(
        recruitment=RecruitmentProcess(kind="constant", sd=_RECRUITMENT_SD, level=level),
        mortality=MortalityProcess(),
        f_covariance=_F_SD**2 * correlation,
        observations=(ObservationProcess(catchability=ones, sd=_CATCH_SD * ones),),
    )
    history = History(
        numbers=np.full(shape, _RECRUITS),
        fishing=np.full(shape, _F),
        shares=np.ones((1, *shape)),
        biology=biology_of(stock, 1, {}),
        natural=stock.natural_mortality,
        seen_natural=stock.natural_mortality,
    )
    sampling = sampling_of(stock, processes)
    return Basis(
        stock=stock, processes=processes, history=history, sampling=sampling, is_fitted=False
    )


def _equilibrium(
    stock: Stock, steady: History, process: RecruitmentProcess, part: Recruitment
) -> Floats:
    fishing, natural = steady.fishing[0], steady.natural[0]
    if stock.config.plus_group and fishing[-1] + natural[-1] == 0:
        raise InputError("a plus group without mortality has no equilibrium; give initial_numbers")
    per_recruit = numbers_per_recruit(fishing + natural, stock.config.plus_group)
    if process.kind not in CURVES:
        return per_recruit * (_RECRUITS if part.level is None else np.ravel(part.level)[0])
    ssb_per_recruit = float(per_recruit @ steady.spawning_weight(0))
    recruits = equilibrium_of(process, ssb_per_recruit) / ssb_per_recruit
    if recruits == np.inf:
        raise InputError(f"a {process.kind} curve has no stable equilibrium; give initial_numbers")
    if recruits == 0:
        raise InputError(
            "the stock cannot replace itself at the first year's F; lower it, or give "
            "initial_numbers"
        )
    return per_recruit * recruits
