"""Calling any estimator in the same way."""

from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from typing import Any

from mse.core import plugins
from mse.core.errors import InputError
from mse.core.fit import Fit
from mse.core.protocols import Estimator
from mse.core.stock import Stock


def as_stock(stock: Stock | str | PathLike[str]) -> Stock:
    """The given stock, or the one that a path or a name such as "example" stands for."""
    if isinstance(stock, str | PathLike):
        return plugins.load("readers", "stock")(stock)
    if not isinstance(stock, Stock):
        raise InputError(f"give a stock from read_stock, or its path, not a {type(stock).__name__}")
    return stock


def as_estimator(model: str | Estimator, **settings: Any) -> Estimator:
    """The estimator of that name with those settings, or the given one."""
    if isinstance(model, str):
        return plugins.make_estimator(model, **settings)
    if isinstance(model, type):
        raise InputError(f"{model.__name__} is a class; give {model.__name__}()")
    if not isinstance(model, Estimator):
        raise InputError(f"{model!r} is not an estimator: it needs a name and a fit(stock) method")
    if settings:
        raise InputError(f"give {', '.join(settings)} to estimator {model.name} when you make it")
    return model


def estimator_of(fitted: Fit) -> Estimator:
    """The estimator behind a fit, made again from its name if the fit was loaded from a file."""
    if fitted.estimator is not None:
        return fitted.estimator
    if fitted.model not in plugins.names("estimators"):  # a stored fit must not name code to run
        raise InputError(
            f"unknown model {fitted.model!r}: a stored fit does not keep a model of your own; fit "
            "it again, or give dataclasses.replace(fit, estimator=MyModel())"
        )
    return plugins.make_estimator(fitted.model, **fitted.settings)


def held_values(fitted: Fit) -> dict[str, float]:
    """The parameters that the user held, on the natural scale."""
    return {name: p.estimate for name, p in fitted.parameters.items() if p.fixed}


def fit(
    stock: Stock | str | PathLike[str],
    model: str | Estimator = "S",
    *,
    start: Fit | Mapping[str, float] | None = None,
    fixed: Mapping[str, float] | None = None,
    standard_errors: bool = True,
    **settings: Any,
) -> Fit:
    """Fit one assessment model.

    Args:
        stock: A stock, or a path or name for `read_stock`.
        model: A name, such as "S" or "my_file.py:MyModel", or an estimator.
        start: A related fit, or natural values by parameter name, to start from.
        fixed: Natural values by parameter name, to hold.
        standard_errors: False saves the time that they take.
        settings: For a named model, its settings, such as `structure="smooth"`.
    """
    estimator = as_estimator(model, **settings)
    options: dict[str, Any] = {}
    for keyword, values in ("fixed", fixed), ("start", start):
        if values and plugins.takes(estimator.fit, keyword):
            options[keyword] = values
        elif values and not isinstance(values, Fit):
            raise InputError(f"estimator {estimator.name} does not take {keyword} values")
    if not standard_errors and plugins.takes(estimator.fit, "standard_errors"):
        options["standard_errors"] = False
    fitted = estimator.fit(as_stock(stock), **options)
    if not isinstance(fitted, Fit):
        raise InputError(f"estimator {estimator.name} returned {type(fitted).__name__}, not a Fit")
    return fitted if fitted.estimator is not None else replace(fitted, estimator=estimator)


def refit(
    fitted: Fit,
    stock: Stock,
    *,
    warm: bool = True,
    fixed: Mapping[str, float] | None = None,
    standard_errors: bool = False,
) -> Fit:
    """Fit the same model to `stock`, holding what `fitted` held, and from its optimum if `warm`."""
    return fit(
        stock,
        estimator_of(fitted),
        start=fitted if warm else None,
        fixed=held_values(fitted) | dict(fixed or {}),
        standard_errors=standard_errors,
    )
