"""The main job from a stock: fit it, take the fit as the truth, and test estimators on that."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from threadpoolctl import threadpool_limits

from mse.core import own_files, plugins
from mse.core.errors import InputError
from mse.core.fit import Fit
from mse.core.fitting import as_estimator, fit
from mse.core.protocols import Estimator, OperatingModel
from mse.core.stock import Stock
from mse.formats.saved.fingerprint import fingerprint
from mse.study.backends import start_early
from mse.study.refits import Refits
from mse.study.runner import check_run
from mse.study.simtest import TIME_LIMIT, labels_of, simulation_test
from mse.study.study import Study


def conditioning_fit(stock: Stock, estimator: Estimator) -> Fit:
    """A converged fit, on one BLAS thread so that it is the same on any number of cores."""
    with threadpool_limits(1):
        fitted = fit(stock, estimator)
    fitted.require_converged()
    return fitted


def conditioning_notes(fitted: Fit) -> tuple[str, ...]:
    """What a reader should know of the fit behind an operating model."""
    source = fitted.stock.config.source
    origin = (
        f"The truth is conditioned on model {fitted.model}, fitted to {fitted.stock.name} "
        f"(configuration: {source}; data hash {fingerprint(fitted.stock)[:12]})."
    )
    limit = [f"That fit {fitted.status}: {fitted.message}"] if fitted.status != "converged" else []
    return tuple(dict.fromkeys((origin, *limit, *fitted.stock.notes, *fitted.notes)))


def conditioned_test(
    stock: Stock,
    models: Sequence[str],
    *,
    truth: str,
    simulate: str,
    settings: Mapping[str, Any],
    replicates: int,
    seed: int,
    jobs: int,
    scheduler: str | None = None,
    time_limit: float = TIME_LIMIT,
    **run: Any,
) -> Study:
    """What `mse simtest` does. `settings` go to every model, and `run` to `simulation_test`."""
    check_run(replicates=replicates, seed=seed, jobs=jobs, time_limit=time_limit)
    if len(set(models)) < len(models):
        raise InputError(f"a model is named twice in {','.join(models)}")
    made = [as_estimator(name, **settings) for name in models]
    estimators = dict(zip(labels_of(models, made), made, strict=True))
    if scheduler is None:  # the truth's fit takes one core, and may have to compile the kernels
        pairs = zip(models, made, strict=True)
        installed = [type(e).__module__ for name, e in pairs if not own_files.is_reference(name)]
        start_early([Refits.__module__, *installed], jobs=jobs, replicates=replicates)
    operating_model, notes = _truth(stock, truth, made[0], simulate, settings)
    given = ", ".join(f"{name} = {value}" for name, value in settings.items())
    notes = (*notes, *([f"All models have {given}."] if given else []))
    return simulation_test(
        operating_model,
        estimators,
        notes=notes,
        replicates=replicates,
        seed=seed,
        jobs=jobs,
        scheduler=scheduler,
        time_limit=time_limit,
        **run,
    )


def _truth(
    stock: Stock, name: str, first: Estimator, simulate: str, settings: Mapping[str, Any]
) -> tuple[OperatingModel, tuple[str, ...]]:
    """The fit of the named model as the truth, or else a user's own operating model."""
    factory = _own_operating_model(name)
    if factory is None:
        factory, first = (
            plugins.load("operating_models", "conditioned"),
            as_estimator(name, **settings),
        )
    parameters = inspect.signature(factory).parameters
    keywords: dict[str, Any] = {"stock": stock} if "stock" in parameters else {}
    if "simulate" in parameters or simulate != "dynamics":
        keywords["simulate"] = simulate
    if "fit" in parameters:
        keywords["fit"] = conditioning_fit(stock, first)
    notes = conditioning_notes(keywords["fit"]) if "fit" in keywords else ()
    return plugins.call(factory, f"operating model {name}", **keywords), notes


def _own_operating_model(name: str) -> Callable[..., Any] | None:
    """The factory that `my_file.py:Name` points to, unless it makes an estimator."""
    if not own_files.is_reference(name):
        return None
    factory = plugins.factory("operating_models", name)
    parameters = inspect.signature(factory).parameters
    if parameters.keys() & {"fit", "stock"}:
        return factory
    sample = factory if parameters else factory()
    is_one = hasattr(sample, "simulate") and not callable(getattr(sample, "fit", None))
    return factory if is_one else None
