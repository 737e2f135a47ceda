"""Management strategy evaluation."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from threadpoolctl import threadpool_limits

from mse.core.checks import check_count, check_number
from mse.core.errors import InputError
from mse.management.basis.from_fit import last_catch_year
from mse.management.loop import setup
from mse.management.loop.outcome import Evaluation
from mse.management.loop.run import Replicate
from mse.management.loop.statistics import STATISTICS, Statistic
from mse.study.identity import describe
from mse.study.runner import check_run, run_replicates


def evaluate(
    truth: setup.Truths,
    strategies: setup.Strategies | None = None,
    *,
    replicates: int = 100,
    years: int = 20,
    seed: int = 1,
    blim: float | None = None,
    fmsy: float | None = None,
    bmsy: float | None = None,
    periods: Mapping[str, tuple[int, int]] | None = None,
    statistics: Sequence[Statistic] = (),
    jobs: int = 1,
    out: str | Path | None = None,
    scheduler: str | None = None,
    time_limit: float | None = None,
) -> Evaluation:
    """Run each strategy in a closed loop on each operating model, with the same random numbers.

    Args:
        truth: A fit, an operating model from `operating_models.project`, or a list of them.
        strategies: A `Strategy`, a rule, or a list or mapping of them. A bare rule gets the
            fit's own model as its assessment. The default is ICES rule A at the fit's reference
            points.
        years: How many years of advice follow the opening year.
        blim: With `fmsy` and `bmsy`, what the truth is judged against, in place of each
            operating model's own.
        periods: The first and last year of each; by default years 1-5, 6-10 and the rest.
        statistics: Further statistics.
        out: A folder that takes the replicates as they finish. The same call then resumes, and
            one with more replicates extends the evaluation. `Evaluation.write` adds the report.
        scheduler: The address of a Dask scheduler to run on, in place of `jobs`.
        time_limit: Seconds before an assessment counts as failed.
    """
    check_run(replicates=replicates, seed=seed, jobs=jobs, time_limit=time_limit)
    check_count("years", years)
    given = {"blim": blim, "fmsy": fmsy, "bmsy": bmsy}
    overrides = {name: value for name, value in given.items() if value is not None}
    for name, value in overrides.items():
        check_number(name, value, strict=True)
    measures = (*STATISTICS, *statistics)
    if not all(isinstance(statistic, Statistic) for statistic in measures):
        raise InputError("give each further statistic as Statistic(name, function)")
    if (
        len({"operating_model", "strategy", "period", *(s.name for s in measures)})
        < len(measures) + 3
    ):
        raise InputError("each statistic needs a name of its own")

    models = setup.as_models(truth, blim)
    first_year = last_catch_year(models[0].stock) + 2
    span = range(first_year, first_year + years)
    named_periods = setup.as_periods(periods, span)
    notes: tuple[str, ...] = ()
    if strategies is None:
        points = setup.default_points(models[0], blim)
        strategies, notes = setup.default_rule(points), setup.describe_points(points)
    named = setup.as_strategies(strategies, models[0])
    setup.check_fleets(models, named)
    with threadpool_limits(1):
        starts = setup.first_fits(models, named)
    settings = None
    if out is not None:
        settings = {
            "kind": "management strategy evaluation",
            "years": [span[0], span[-1]],
            "time_limit": time_limit,
            "strategies": describe(named),
            "operating_models": [setup.identify_model(model, span) for model in models],
        }
    tables = run_replicates(
        Replicate(models, named, span, starts),
        replicates=replicates,
        seed=seed,
        jobs=jobs,
        out=out,
        settings=settings,
        scheduler=scheduler,
        time_limit=time_limit,
        label=f"Managing {models[0].stock.name}",
    )
    dropped = [r for name in ("lost", "dropped") if name in tables for r in tables[name]["reason"]]
    if "years" not in tables:
        raise RuntimeError(f"every replicate was lost: {dropped[0]}")
    if any(getattr(m.benchmarks, k) != v for m in models for k, v in overrides.items()):
        notes += (f"The given {', '.join(overrides)} replaces each operating model's own.",)
    if dropped:
        notes += (f"Warning: {len(dropped)} replicates were lost: {dropped[0]}",)
    if (negative := tables["years"].get("negative_m")) is not None and negative.any():
        notes += (
            f"Warning: the true M is negative in {negative.mean():.1%} of the years and ages, "
            "where an unfished cohort grows. --operating-model lowest_m=0 bounds it.",
        )
    evaluation = Evaluation(
        stock_name=models[0].stock.name,
        trajectories=tables["years"],
        strategies=named,
        benchmarks={model.name: replace(model.benchmarks, **overrides) for model in models},
        periods=named_periods,
        measures=measures,
        seed=int(seed),
        assumptions={model.name: model.describe() for model in models},
        notes=notes,
        dropped=tuple(dropped),
    )
    advised = evaluation.trajectories[evaluation.trajectories["year"] >= span[0]]
    if (advised["failed_stage"] != "").all():
        stage, reason = advised[["failed_stage", "stage_failure"]].iloc[0]
        raise InputError(f"the strategy's {stage} failed in every year: {reason}")
    if not evaluation.converged:
        stage, reason = evaluation.failures()[["stage", "failure"]].value_counts().index[0]
        what = "assessments" if stage == "assessment" else f"calls of its {stage}"
        warnings.warn(f"most of a strategy's {what} failed: {reason}", stacklevel=2)
    return evaluation
