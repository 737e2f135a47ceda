"""Running the cases of a scenario file."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from mse.core.errors import InputError
from mse.core.fit import Fit
from mse.core.protocols import OperatingModel
from mse.study.conditioning import conditioning_fit, conditioning_notes
from mse.study.refits import simulate
from mse.study.replicate import random_stream
from mse.study.scenario.cases import Case, make_cases, make_estimator, make_estimators
from mse.study.scenario.file import ScenarioFile
from mse.study.scenario.options import ScenarioOptions
from mse.study.scenario.results import ScenarioResult
from mse.study.settings import as_json
from mse.study.simtest import simulation_test
from mse.study.store import Store


def run_grid(file: ScenarioFile, path: Path, options: ScenarioOptions) -> ScenarioResult:
    """Check the whole file, condition every operating model, and then run each case."""
    replicates = options.replicates_or(file.replicates)
    try:
        estimators = make_estimators(file)
        cases = make_cases(file, options.data or path.parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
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
    fits: dict[tuple[Any, str], Fit] = {}
    truths = []
    for case in cases:
        keywords, notes = dict(case.keywords), tuple[str, ...]()
        try:
            if case.stock is not None and case.conditioning is not None:
                key = case.stock, case.conditioning.model_dump_json(exclude={"name"})
                if key not in fits:
                    fits[key] = conditioning_fit(case.stock, make_estimator(case.conditioning))
                keywords["fit"], notes = fits[key], conditioning_notes(fits[key])
            truth = case.factory(**keywords)
            simulate(truth, random_stream(seed, 0))
        except InputError as error:
            raise InputError(f"{path}: {case.name}: {error}") from error
        truths.append((truth, notes))
    return truths


def _settings(file: ScenarioFile, cases: Sequence[Case]) -> dict[str, Any]:
    defining = {"estimators", "operating_models", "grid", "time_limit", "profile_theta"}
    data = {"data_hash": [case.stock for case in cases]}
    return {"kind": "scenario"} | file.model_dump(mode="json", include=defining) | data
