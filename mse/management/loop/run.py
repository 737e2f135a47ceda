"""The loop itself: observe, assess, forecast, advise, set the TAC, fish, and move on a year."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mse.core.arrays import Floats
from mse.core.checks import check_number
from mse.core.errors import InputError
from mse.core.fit import Fit
from mse.core.stock import Stock
from mse.management.basis.from_fit import last_catch_year
from mse.management.loop.assessor import ERRORS, Assessor, reason_for
from mse.management.loop.protocols import Projection, TrueStock, TrueYear
from mse.management.loop.strategy import Strategy
from mse.management.rules.outlook import Outlook, StrategyError, target_of

_UNMANAGED = {
    "perceived_ssb": math.nan,
    "advice": math.nan,
    "assessed": False,
    "failure": "",
    "failed_stage": "",
    "stage_failure": "",
    **dict.fromkeys(ERRORS, math.nan),
}


def manage(
    truth: TrueStock,
    strategy: Strategy,
    assessor: Assessor,
    *,
    years: range,
    first_catch: float,
    assessment_normals: Floats,
    implementation_normals: Floats,
) -> list[dict[str, Any]]:
    """Run one strategy on one true stock. There is a row for the opening year and each of `years`.

    The assessment behind a year's TAC is made the year before, and is recorded with the TAC.
    """
    opening, on_landings = truth.fish(first_catch), strategy.tac_on == "landings"
    tac, debt = first_catch, 0.0
    if on_landings and opening.catch > 0:
        tac *= opening.landings / opening.catch
    terms = {"shares": strategy.shares, "landings": on_landings}
    terms, allowed = {name: own for name, own in terms.items() if own}, {years[0] - 1: tac}
    rows = [{"year": years[0] - 1, "limit": tac, "allowed": tac} | _columns(opening) | _UNMANAGED]
    outlook = Outlook(
        year=years[0],
        previous_limit=tac,
        interval=strategy.interval,
        tac_on=strategy.tac_on or "catch",
    )
    for step, year in enumerate(years):
        row: dict[str, Any] = dict(_UNMANAGED)
        outlook = replace(outlook, year=year, step=step, previous_limit=tac)
        if step % strategy.interval == 0:
            found = assessor.assess(truth, year - 1, assessment_normals[: step + 1].copy())
            row |= dict(zip(ERRORS, found.errors, strict=True))
            row |= {"assessed": strategy.assessment is not None, "failure": found.failure}
            prospect = _attempt(row, "forecast", None, assessor.prospect, year, allowed)
            outlook = replace(outlook, prospect=prospect, data=found.data)
            stale = strategy.fallback == "last assessment" and prospect is not None
            if (not found.failure or stale) and not row["failed_stage"]:
                tac = _set_tac(strategy, outlook, row)

        blind = outlook.prospect is None and strategy.assessment is not None
        borrowed = 0.0
        if strategy.transfer and not blind:
            borrowed = _attempt(
                row, "transfer", 0.0, _amount, strategy.transfer, tac, outlook, -math.inf
            )
        catch = allowed[year] = max(tac + borrowed - debt, 0.0)
        debt += catch - tac  # what a small TAC could not repay is still owed
        if (stage := strategy.implementation) is not None:
            normals = implementation_normals[: step + 1].copy()
            catch = _attempt(row, "implementation", catch, _amount, stage, catch, normals)
        settled = {"year": year, "limit": tac, "allowed": allowed[year]}
        rows.append(settled | _columns(truth.fish(catch, **terms)) | row)  # type: ignore[arg-type]
    return rows


def _set_tac(strategy: Strategy, outlook: Outlook, row: dict[str, Any]) -> float:
    """The rule's advice within any bounds on its change; the last TAC if either stage fails."""

    def advise() -> float:
        if outlook.prospect is not None:
            row["perceived_ssb"] = outlook.ssb
        row["advice"] = _amount(Outlook.catch_for, outlook, target_of(strategy.rule, outlook))
        return row["advice"]

    last = outlook.previous_limit
    tac = _attempt(row, "rule", last, advise)
    if strategy.limit is None or row["failed_stage"]:
        return tac
    return _attempt(row, "limit", last, _amount, strategy.limit, tac, outlook)


def _attempt(
    row: dict[str, Any], stage: str, otherwise: Any, function: Callable[..., Any], *given: Any
) -> Any:
    """Run a stage. If it fails, the year's first such failure goes in `row`."""
    try:
        return function(*given)
    except StrategyError:
        raise
    except Exception as error:
        if not row["failed_stage"]:
            row |= {"failed_stage": stage, "stage_failure": reason_for(error)}
        return otherwise


def _amount(stage: Callable[[Any, Any], float], first: Any, second: Any, low: float = 0.0) -> float:
    amount = stage(first, second)
    check_number("the catch", amount, low)
    return amount


def _columns(year: TrueYear) -> dict[str, Any]:
    """A true year's values. Each fishery's are named as "catch:NAME" and "fbar:NAME"."""
    columns = {name: own for name, own in vars(year).items() if not name.endswith("_by_fishery")}
    for quantity, parts in ("catch", year.catch_by_fishery), ("fbar", year.fbar_by_fishery):
        columns |= {f"{quantity}:{name}": own for name, own in parts.items()}
    return columns


def surveys_lead(stock: Stock) -> bool:
    """Whether a survey has data from after the last catch."""
    end = last_catch_year(stock)
    return any(np.isfinite(survey.values[survey.years > end]).any() for survey in stock.surveys)


@dataclass(frozen=True, eq=False)
class Replicate:
    """The runner's task: every strategy on every operating model, with the same random numbers.

    Attributes:
        starts: By the positions of the model and the strategy, a fit to start from.
    """

    models: Sequence[Projection]
    strategies: Mapping[str, Strategy]
    years: range
    starts: Mapping[tuple[int, int], Fit]

    def __call__(self, index: int, rng: np.random.Generator) -> dict[str, dict[str, Any]]:
        """The table "years" of one replicate, or "dropped" if an operating model failed in it."""
        try:
            return {"years": self._years(rng)}
        except InputError:
            raise
        except Exception as error:
            return {"dropped": {"reason": [reason_for(error)]}}

    def _years(self, rng: np.random.Generator) -> dict[str, Any]:
        truth_seed, assessment_seed, implementation_seed = rng.integers(2**63, size=(3, 2))
        count, rows = len(self.years), []
        for position, model in enumerate(self.models):
            new_truth = model.realise(np.random.default_rng(truth_seed), count)
            shape = (count, len(model.stock.ages) + 2)
            assessment_normals = np.random.default_rng(assessment_seed).standard_normal(shape)
            catch_normals = np.random.default_rng(implementation_seed).standard_normal(count)
            lead = surveys_lead(model.stock)
            for number, (label, strategy) in enumerate(self.strategies.items()):
                run = manage(
                    new_truth(),
                    strategy,
                    Assessor(strategy, self.starts.get((position, number)), lead),
                    years=self.years,
                    first_catch=model.first_catch,
                    assessment_normals=assessment_normals,
                    implementation_normals=catch_normals,
                )
                rows += [{"operating_model": model.name, "strategy": label} | row for row in run]
        names = dict.fromkeys(name for row in rows for name in row)
        columns = {name: np.array([row.get(name, math.nan) for row in rows]) for name in names}
        for name in ("limit", "allowed", "advice", "catch"):
            columns[name] = columns[name].astype(float)
        return columns
