"""The main job from a stock: fit it, take the fit as the truth, and test estimators on that."""

from collections.abc import Mapping, Sequence
from typing import Any

from threadpoolctl import threadpool_limits

from mse.core import plugins
from mse.core.errors import InputError
from mse.core.fit import Fit
from mse.core.fitting import as_estimator, fit
from mse.core.protocols import Estimator
from mse.core.stock import Stock
from mse.formats.saved.fingerprint import fingerprint
from mse.study.runner import check_run
from mse.study.simtest import simulation_test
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
    **run: Any,
) -> Study:
    """What `mse simtest` does. `settings` go to every model, and `run` to `simulation_test`."""
    check_run(**{name: run.get(name, 1) for name in ("replicates", "seed", "jobs", "time_limit")})
    if len(set(models)) < len(models):
        raise InputError(f"a model is named twice in {','.join(models)}")
    estimators = {name: as_estimator(name, **settings) for name in models}
    fitted = conditioning_fit(stock, as_estimator(truth, **settings))
    operating_model = plugins.load("operating_models", "conditioned")(fitted, simulate=simulate)
    given = ", ".join(f"{name} = {value}" for name, value in settings.items())
    notes = (*conditioning_notes(fitted), *([f"All models have {given}."] if given else []))
    return simulation_test(operating_model, estimators, notes=notes, **run)
