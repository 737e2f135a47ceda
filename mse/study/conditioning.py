"""The main job from a stock: fit it, take the fit as the truth, and test estimators on that."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from threadpoolctl import threadpool_limits

from mse.core import plugins
from mse.core.fit import Fit
from mse.core.fitting import as_estimator, fit
from mse.core.protocols import Estimator
from mse.core.stock import Stock
from mse.study.runner import check_run
from mse.study.simtest import named_estimators, simulation_test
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
        f"The truth is conditioned on model {fitted.model}, fitted to {fitted.stock.name}. "
        f"Configuration: {source}."
    )
    limit = [f"That fit {fitted.status}: {fitted.message}"] if fitted.status != "converged" else []
    return (origin, *limit, *fitted.stock.notes, *fitted.notes)


def conditioned_test(
    stock: Stock,
    models: Sequence[str],
    *,
    truth: str,
    simulate: str,
    settings: Mapping[str, Any],
    **run: Any,
) -> Study:
    """What `mse simtest` does. `settings` go to every model, and `run` to `simulation_test`."""
    check_run(**{name: run.get(name, 1) for name in ("replicates", "seed", "jobs", "time_limit")})
    estimators = {name: as_estimator(name, **settings) for name in named_estimators(models)}
    fitted = conditioning_fit(stock, as_estimator(truth, **settings))
    operating_model = plugins.load("operating_models", "conditioned")(fitted, simulate=simulate)
    study = simulation_test(operating_model, estimators, **run)
    given = ", ".join(f"{name} = {value}" for name, value in settings.items())
    notes = (*conditioning_notes(fitted), *([f"All models have {given}."] if given else []))
    return replace(study, notes=tuple(dict.fromkeys((*notes, *study.notes))))
