"""Running the simulation tests of a scenario file."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from mse.core.parallel import random_stream
from mse.core.protocols import OperatingModel
from mse.scenario.cases import Case, make_cases, make_estimators, make_truths
from mse.scenario.factors import factors_of
from mse.scenario.file import ScenarioFile, within
from mse.scenario.options import ScenarioOptions
from mse.scenario.results import ScenarioResult
from mse.study.refits import simulate
from mse.study.settings import as_json
from mse.study.simtest import simulation_test
from mse.study.store import Store


def run_grid(file: ScenarioFile, path: Path, options: ScenarioOptions) -> ScenarioResult:
    """Check the whole file, condition every operating model, and then run each case."""
    replicates = options.replicates_or(file.replicates)
    with within(path):
        estimators = make_estimators(file)
        cases = make_cases(file, factors_of(file.grid), options.data or path.parent)
    studies = {}
    with ExitStack() as stack:
        if options.out is not None:
            settings = as_json(_settings(file, cases))
            store = Store(options.out)
            stack.enter_context(
                store.writing(seed=options.seed, replicates=replicates, settings=settings)
            )
        for case, (truth, notes) in zip(cases, _truths(cases, path, options.seed), strict=True):
            studies[case.name] = simulation_test(
                truth,
                estimators,
                replicates=replicates,
                time_limit=file.time_limit,
                profile_theta=file.profile_theta,
                notes=notes,
                **options.for_study(case.name),
            )
    return ScenarioResult(file.title or path.stem, studies, {c.name: c.factors for c in cases})


def _truths(
    cases: Sequence[Case], path: Path, seed: int
) -> list[tuple[OperatingModel, tuple[str, ...]]]:
    """Each case's operating model and notes. Faults show now, and not hours into the study."""
    with within(path):
        truths = make_truths(cases)
        for case, (truth, _) in zip(cases, truths, strict=True):
            with within(case.name):
                simulate(truth, random_stream(seed, 0))
    return truths


def _settings(file: ScenarioFile, cases: Sequence[Case]) -> dict[str, Any]:
    defining = {"estimators", "operating_models", "grid", "time_limit", "profile_theta"}
    data = {"data_hash": [case.stock for case in cases]}
    return {"kind": "scenario"} | file.model_dump(mode="json", include=defining) | data
