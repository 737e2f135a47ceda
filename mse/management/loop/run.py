"""The loop itself: observe, assess, forecast, advise, limit, implement, and move on a year."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mse.core.arrays import Floats
from mse.core.checks import check_number
from mse.core.errors import InputError
from mse.core.fit import Fit
from mse.core.stock import Stock
from mse.management.basis.from_fit import last_catch_year
from mse.management.basis.target import Target
from mse.management.loop.assessor import ERRORS, Assessor
from mse.management.loop.protocols import Projection, TrueStock, TrueYear
from mse.management.loop.strategy import Strategy
from mse.management.rules.outlook import Outlook

_UNMANAGED = {
    "perceived_ssb": math.nan,
    "advice": math.nan,
    "assessed": False,
    "failure": "",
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

    The assessment behind a year's limit is made the year before, and is recorded with the limit.
    """
    limit, debt, allowed = first_catch, 0.0, {years[0] - 1: first_catch}
    opening = {"year": years[0] - 1, "limit": limit, "allowed": limit}
    rows = [opening | _happened(truth.fish(limit)) | _UNMANAGED]
    outlook = Outlook(year=years[0], previous_limit=limit, interval=strategy.interval)
    for step, year in enumerate(years):
        row: dict[str, Any] = dict(_UNMANAGED)
        outlook = replace(outlook, year=year, step=step, previous_limit=limit)
        if step % strategy.interval == 0:
            finding = assessor.assess(truth, year - 1, assessment_normals[: step + 1].copy())
            row |= dict(zip(ERRORS, finding.errors, strict=True))
            row |= {"assessed": strategy.assessment is not None, "failure": finding.failure}
            outlook = replace(outlook, prospect=assessor.prospect(year, allowed), data=finding.data)
            stale = strategy.fallback == "last assessment" and outlook.prospect is not None
            if not finding.failure or stale:
                row["advice"] = limit = _advice(strategy, outlook)
                if outlook.prospect is not None:
                    row["perceived_ssb"] = outlook.ssb
                if strategy.limit is not None:
                    limit = strategy.limit(limit, outlook)
                    check_number("the catch limit", limit)

        blind = outlook.prospect is None and strategy.assessment is not None
        borrowed = 0.0 if blind or not strategy.transfer else strategy.transfer(limit, outlook)
        catch = allowed[year] = max(limit + borrowed - debt, 0.0)
        debt += catch - limit  # what a small limit could not repay is still owed
        if strategy.implementation is not None:
            catch = strategy.implementation(catch, implementation_normals[: step + 1].copy())
        check_number("the catch to be taken", catch)
        settled = {"year": year, "limit": limit, "allowed": allowed[year]}
        rows.append(settled | _happened(truth.fish(catch)) | row)
    return rows


def _happened(year: TrueYear) -> dict[str, Any]:
    return {name: value for name, value in vars(year).items() if not isinstance(value, Mapping)}


def _advice(strategy: Strategy, outlook: Outlook) -> float:
    target = strategy.rule(outlook)
    if not isinstance(target, Target):
        raise InputError(f"a rule must return a Target, such as Target(fbar=0.3), not {target!r}")
    return outlook.catch_for(target)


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
        """The table "years" of one replicate."""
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
        columns = {name: np.array([row[name] for row in rows]) for name in rows[0]}
        for name in ("limit", "allowed", "advice", "catch"):
            columns[name] = columns[name].astype(float)
        return {"years": columns}
