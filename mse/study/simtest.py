"""The simulation test: how well do estimators recover a known truth?"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from mse.analysis.reproduction import import_check
from mse.core.errors import InputError
from mse.core.fit import QUANTITIES, Fit
from mse.core.fitting import as_estimator
from mse.core.json_values import plain
from mse.core.own_files import is_reference
from mse.core.parallel import random_stream
from mse.core.protocols import Estimator, OperatingModel
from mse.study.calibration import ASSESSED, FEWEST, OTHER_DESIGN, same_design
from mse.study.identity import describe
from mse.study.refits import SERIES, RealData, Refits, simulate
from mse.study.runner import check_run, run_replicates
from mse.study.settings import as_json, difference
from mse.study.store import CONTEXT, NOTES, Store
from mse.study.study import Study, study_from
from mse.study.truth_identity import describe_truth

Estimators = str | Estimator | Iterable[str | Estimator] | Mapping[str, str | Estimator]
TIME_LIMIT = 300.0
KIND = "simulation test"


def simulation_test(
    truth: OperatingModel,
    estimators: Estimators,
    *,
    replicates: int = 100,
    seed: int = 1,
    jobs: int = 1,
    out: str | Path | None = None,
    scheduler: str | None = None,
    time_limit: float | None = TIME_LIMIT,
    profile_theta: bool = False,
    notes: Sequence[str] = (),
) -> Study:
    """Simulate data sets from `truth`, fit every estimator to each, and score the estimates.

    Estimators are given the simulated stock and nothing else. A fit that does not converge,
    raises an error, returns junk, crashes or overruns is counted and shown.

    Args:
        estimators: Models' names or estimator objects. In a mapping, the keys label them.
        jobs: Worker processes; -1 for all cores. The results do not depend on it.
        out: A folder that takes the replicates as they finish. The same call then resumes, and
            one with more replicates extends the study. `Study.write` adds the report.
        scheduler: The address of a Dask scheduler to run on, in place of `jobs`.
        time_limit: Seconds for one fit or one profile. With None and one job, the fits run in
            this process, where a debugger can reach them.
        profile_theta: Whether to profile theta in each fit that estimates it, for the coverage
            of profile intervals beside that of Wald intervals.
        notes: Paragraphs for the report, stored with the study. What the operating model's
            `describe()` returns, if it has one, follows them.
    """
    check_run(replicates=replicates, seed=seed, jobs=jobs, time_limit=time_limit)
    if not isinstance(truth, OperatingModel):
        raise InputError(
            f"{type(truth).__name__} is not an operating model: it needs a name and a "
            "simulate(rng) method; operating_models.condition makes one from a fit"
        )
    named = _named(estimators)
    sample = simulate(truth, random_stream(seed, 0))
    if out is not None and (former := _begun_with(truth, Store(out), seed)) is not None:
        truth, sample = former, simulate(former, random_stream(seed, 0))
        notes = (*notes, "The study goes on with the default truth of the release that began it.")
    described = truth.describe() if hasattr(truth, "describe") else ()
    paragraphs = [[text] if isinstance(text, str) else text for text in (notes, described)]
    settings = {
        "kind": KIND,
        "stock": sample.stock.name,
        "truth": truth.name,
        "models": list(named),
        NOTES: [str(paragraph) for text in paragraphs for paragraph in text],
        CONTEXT: context_of(getattr(truth, "fit", None)),
        "profile_theta": bool(profile_theta),
        "time_limit": None if time_limit is None else float(time_limit),
        "estimators": describe(named),
        "operating_model": describe_truth(truth, sample),
    }
    real = getattr(truth, "fit", None)
    if isinstance(real, Fit) and not same_design(real.stock, sample.stock):
        settings[CONTEXT][OTHER_DESIGN] = True
    elif isinstance(real, Fit) and replicates >= FEWEST:
        run = {"scheduler": scheduler, "time_limit": time_limit}
        settings[CONTEXT][ASSESSED] = _assessed(real, named, seed, run)
    tables = run_replicates(
        Refits(truth, named, profile_theta),
        replicates=replicates,
        seed=seed,
        jobs=jobs,
        out=out,
        settings=settings,
        scheduler=scheduler,
        time_limit=time_limit,
        label=f"Refitting {sample.stock.name}",
    )
    return study_from(tables, int(seed), settings)


def load_study(folder: str | Path) -> Study:
    """The simulation test that is stored in `folder`, as far as it has come."""
    store = Store(folder)
    manifest = store.manifest()
    if manifest["settings"].get("kind") != KIND:
        cases = "; load a folder under its cases/" if (store.out / "cases").is_dir() else ""
        raise InputError(f"{folder} holds a study, but not one simulation test{cases}")
    done, asked = store.read(), manifest["replicates"]
    if not done.indices:
        raise InputError(f"no replicate of the study in {folder} has finished")
    study = study_from(done.frames(), manifest["seed"], manifest["settings"])
    if len(done.indices) < asked:
        unfinished = f"Only {len(done.indices)} of {asked} replicates have finished."
        return replace(study, notes=(*study.notes, unfinished))
    return study


def labels_of(given: Sequence[Any], made: Sequence[Estimator]) -> list[str]:
    """An installed model goes by the name that was given, and any other by its own.

    Namesakes from files are told apart by their files.
    """
    pairs = list(zip(given, made, strict=True))
    own = [m if isinstance(m, str) and not is_reference(m) else e.name for m, e in pairs]
    return [
        model if is_reference(model) and own.count(label) > 1 else label
        for model, label in zip(given, own, strict=True)
    ]


def context_of(fit: object) -> dict[str, Any]:
    """The history and the assumptions of the fit that the truth is conditioned on, if any."""
    if not isinstance(fit, Fit):
        return {}
    limit = [f"The truth's fit {fit.status}: {fit.message}"] * (fit.status != "converged")
    series = {quantity: getattr(fit, quantity).estimate for quantity in QUANTITIES}
    saved = {"stored": vars(found)} if (found := import_check(fit)) else {}
    return plain(
        {
            "years": fit.years,
            **series,
            **saved,
            "assumptions": [*limit, *fit.stock.notes, *fit.notes],
        }
    )


def _assessed(
    real: Fit, named: Mapping[str, Estimator], seed: int, run: Mapping[str, Any]
) -> dict[str, Any]:
    """Each model's series for the real stock, or why there are none."""
    task = Refits(RealData(real), named, profile_theta=False)
    tables = run_replicates(task, replicates=1, seed=seed, label=None, **run)
    study = study_from(tables, seed, {"models": list(named), NOTES: ()})
    series = {
        m: {key: own[key].to_numpy() for key in SERIES}
        for m, own in study.estimates.groupby("model")
    }
    reasons = study.fits[["model", "message"]].to_numpy()
    return plain({model: series.get(model, reason) for model, reason in reasons})


def _begun_with(truth: OperatingModel, store: Store, seed: int) -> OperatingModel | None:
    """The truth's `former` version, if the stored study began with that."""
    former = getattr(truth, "former", None)
    if not isinstance(former, OperatingModel) or not store.has_replicates():
        return None
    stored = store.manifest()["settings"].get("operating_model")
    then = as_json(describe_truth(former, simulate(former, random_stream(seed, 0))))
    return None if difference(stored, then) else former


def _named(estimators: Estimators) -> dict[str, Estimator]:
    """Estimator objects by their labels, which must differ."""
    if isinstance(estimators, Mapping):
        pairs = [(label, as_estimator(model)) for label, model in estimators.items()]
    else:
        several = isinstance(estimators, Iterable) and not isinstance(estimators, str)
        given = list(estimators) if several else [estimators]  # type: ignore[arg-type]
        made = [as_estimator(model) for model in given]  # type: ignore[arg-type]
        pairs = list(zip(labels_of(given, made), made, strict=True))
    if not pairs:
        raise InputError("name at least one estimator")
    labels = [label for label, _ in pairs]
    for label in labels:
        if not isinstance(label, str) or not label:
            raise InputError(f"an estimator's name must be text, not {label!r}")
        if labels.count(label) > 1:
            raise InputError(f"two estimators are named {label!r}; give each its own name")
    return dict(pairs)
