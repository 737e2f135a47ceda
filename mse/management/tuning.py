"""The Ftarget and Btrigger of the largest yield that keeps risk 3 within a limit."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, is_dataclass, replace
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from mse.core.checks import check_count, check_number
from mse.core.errors import InputError
from mse.core.result import Result
from mse.management.basis.from_fit import last_catch_year
from mse.management.evaluation import evaluate
from mse.management.loop import setup
from mse.management.loop.assessments import Emulator
from mse.management.loop.outcome import Evaluation
from mse.management.loop.statistics import risk3, wilson
from mse.management.loop.strategy import Strategy
from mse.management.rules.outlook import Rule

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PILOT_REPLICATES = 20
_F_MULTIPLES = (0.5, 0.7, 0.85, 1.0, 1.15, 1.3, 1.6)
_B_MULTIPLES = (0.75, 1.0, 1.25, 1.5, 2.0)


@dataclass(frozen=True, eq=False, kw_only=True)
class Tuning(Result):
    """A search over Ftarget and Btrigger.

    Its tables give, for each pair, the median catch (averaged over the operating models) and
    risk 3 (the worst of them) with its 95% interval.

    Attributes:
        screened: Every pair, under `shortcut`.
        confirmed: The pairs that went on to the strategy's own assessment, in that order.
        best: The strategy that was confirmed; None if none was.
        evaluation: Of the last pair that went on, if any did.
    """

    stock_name: str
    risk: float
    period: tuple[int, int]
    replicates: int
    shortcut: Emulator
    screened: pd.DataFrame
    confirmed: pd.DataFrame
    best: Strategy | None
    evaluation: Evaluation | None

    def summary(self) -> pd.DataFrame:
        """Both tables, with a column `stage`."""
        stages = {"screened": self.screened, "confirmed": self.confirmed}
        parts = [table.assign(stage=stage) for stage, table in stages.items() if len(table)]
        return pd.concat(parts, ignore_index=True)

    def plot(self) -> Figure:
        """The surfaces of catch and risk, with the pairs that went on marked."""
        return self._drawn("surface")


def tune(
    truth: setup.Truths,
    strategy: Strategy | Rule | None = None,
    *,
    f_targets: Sequence[float] | None = None,
    b_triggers: Sequence[float] | None = None,
    risk: float = 0.05,
    period: tuple[int, int] | None = None,
    shortcut: Emulator | None = None,
    attempts: int = 5,
    replicates: int = 200,
    years: int = 20,
    seed: int = 1,
    blim: float | None = None,
    jobs: int = 1,
    out: str | Path | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
) -> Tuning:
    """Screen a grid with a shortcut, then confirm its best pair with the strategy's assessment.

    A pair that fails gives way to the best of those that screened safer by as much as it missed.
    Keywords that are not listed are as in `mse.evaluate`.

    Args:
        strategy: Its rule must be a dataclass with `f_target` and `b_trigger`, as `IcesRule` is.
        f_targets: By default seven, from 0.5 to 1.6 times the rule's own.
        b_triggers: By default five, from 0.75 to 2 times the rule's own.
        risk: The highest risk 3 that is accepted, on every operating model.
        period: The first and last year that count; by default the later half.
        shortcut: By default one with the errors of 20 replicates of the strategy itself.
        attempts: How many pairs may go on to be confirmed.
    """
    check_number("risk", risk, 0, 1, strict=True)
    check_count("attempts", attempts)
    check_count("years", years)
    models = setup.as_models(truth, blim)
    strategy = strategy or setup.default_rule(setup.default_points(models[0], blim))
    (base,) = setup.as_strategies([strategy], models[0]).values()
    grid = _grid(base, f_targets, b_triggers)
    first_year = last_catch_year(models[0].stock) + 2
    period = period or (first_year + years // 2, first_year + years - 1)
    periods = {"tuning": period}

    def run(folder: str, strategies: setup.Strategies, count: int = replicates) -> Evaluation:
        return evaluate(
            models,
            strategies,
            replicates=count,
            years=years,
            seed=seed,
            blim=blim,
            periods=periods,
            jobs=jobs,
            out=None if out is None else Path(out) / folder,
            scheduler=scheduler,
            time_limit=time_limit,
        )

    if blim is None and any(np.isnan(model.benchmarks.blim) for model in models):
        raise InputError("tuning needs a Blim")
    if base.assessment is None:
        raise InputError("tuning needs a strategy with an assessment")
    emulated = base.assessment if isinstance(base.assessment, Emulator) else None
    shortcut = shortcut or emulated or _rounded(run("pilot", base, PILOT_REPLICATES))
    cheap = {f"{f}/{b}": own.emulated_by(shortcut) for (f, b), own in grid.items()}
    screening = run("screening", cheap)
    screened = pd.DataFrame(map(_score, [screening] * len(grid), cheap, grid))
    # The screening is approximate, so a pair that it cannot rule out gets its chance.
    exact = shortcut is emulated
    hopeful = screened[screened["risk3" if exact else "risk3_lower"] <= risk]
    confirmed, best, evaluation = _confirm(hopeful, grid, run, risk, attempts)
    return Tuning(
        stock_name=screening.stock_name,
        risk=risk,
        period=period,
        replicates=screening.n_replicates,
        shortcut=shortcut,
        screened=screened,
        confirmed=pd.DataFrame(confirmed, columns=screened.columns),
        best=best,
        evaluation=evaluation,
    )


def _grid(
    base: Strategy, f_targets: Sequence[float] | None, b_triggers: Sequence[float] | None
) -> dict[tuple[float, float], Strategy]:
    rule: Any = base.rule
    if not (is_dataclass(rule) and {"f_target", "b_trigger"} <= set(vars(rule))):
        raise InputError("tuning needs a rule with f_target and b_trigger, such as IcesRule")
    rule = base.rule
    if f_targets is None:
        f_targets = [float(f"{rule.f_target * m:.3g}") for m in _F_MULTIPLES]
    if b_triggers is None:
        lowest = getattr(rule, "blim", None) or 0.0
        b_triggers = [max(float(f"{rule.b_trigger * m:.3g}"), lowest) for m in _B_MULTIPLES]
    if len(f_targets) == 0 or len(b_triggers) == 0:
        raise InputError("tuning needs at least one Ftarget and one Btrigger")
    return {
        (f, b): replace(base, rule=replace(rule, f_target=f, b_trigger=b), name=None)
        for f, b in product(sorted(map(float, f_targets)), sorted(map(float, b_triggers)))
    }


def _rounded(pilot: Evaluation) -> Emulator:
    """The pilot's shortcut, to digits that are the same on every machine, so that runs resume."""
    found = pilot.shortcut()
    return replace(found, **{name: round(value, 3) for name, value in vars(found).items()})


def _score(
    evaluation: Evaluation, label: str | None, pair: tuple[float, float]
) -> dict[str, float]:
    runs = [evaluation.runs(label, model, "tuning") for model in evaluation.benchmarks]
    worst = max(map(risk3, runs))
    lower, upper = wilson(worst, len(runs[0].ssb))
    return {
        "f_target": pair[0],
        "b_trigger": pair[1],
        "median_catch": float(np.mean([np.median(own.catch) for own in runs])),
        "risk3": worst,
        "risk3_lower": lower,
        "risk3_upper": upper,
    }


def _confirm(
    hopeful: pd.DataFrame,
    grid: dict[tuple[float, float], Strategy],
    run: Callable[[str, Strategy], Evaluation],
    risk: float,
    attempts: int,
) -> tuple[list[dict[str, float]], Strategy | None, Evaluation | None]:
    tried: list[dict[str, float]] = []
    evaluation = None
    while len(hopeful) and len(tried) < attempts:
        choice = hopeful.loc[hopeful["median_catch"].idxmax()]
        pair = (float(choice["f_target"]), float(choice["b_trigger"]))
        evaluation = run(f"confirm-{pair[0]}-{pair[1]}", grid[pair])
        tried.append(_score(evaluation, None, pair))
        if tried[-1]["risk3"] <= risk and evaluation.converged:
            return tried, grid[pair], evaluation
        allowed = choice["risk3"] * risk / max(tried[-1]["risk3"], risk)
        hopeful = hopeful.drop(index=choice.name)
        safer = hopeful["risk3"] <= allowed
        if choice["risk3"] == 0:  # the shortcut saw no risk, so only less fishing can be safer
            safer &= (hopeful["f_target"] < pair[0]) | (hopeful["b_trigger"] > pair[1])
        hopeful = hopeful[safer]
    return tried, None, evaluation
