"""What the analyses share: refits that may fail, and what they need of a fit."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

import numpy as np

from mse.core import plugins
from mse.core.errors import InputError
from mse.core.fit import Fit
from mse.core.fitting import estimator_of

if TYPE_CHECKING:
    import pandas as pd

BETTER = 1e-3  # a smaller gain in nll is the optimiser's tolerance, not another optimum
Failure = tuple[str, str]  # which refit, and why


def attempt(fitting: Callable[[], Fit]) -> Fit | str:
    """A converged fit, or else the reason that there is none."""
    try:
        fitted = fitting()
    except Exception as error:  # a user's estimator may raise anything; the other refits go on
        return f"{type(error).__name__}: {error}"
    return fitted if fitted.converged else fitted.message or "did not converge"


def require_fit(fit: object, analysis: str) -> None:
    """Refuse anything but a converged fit."""
    if not isinstance(fit, Fit):
        raise InputError(
            f"{analysis} takes a Fit, as from mse.fit(stock), not {type(fit).__name__}"
        )
    fit.require_converged()


def require_keyword(fit: Fit, keyword: str, analysis: str) -> None:
    """Refuse an estimator whose `fit` method lacks a keyword that the analysis needs."""
    if not plugins.takes(estimator_of(fit).fit, keyword):
        raise InputError(
            f"{analysis} needs an estimator whose fit method takes {keyword}=, "
            f"and {fit.model}'s does not"
        )


def failure_table(failures: Iterable[Failure]) -> pd.DataFrame:
    """One row for each failed refit."""
    import pandas as pd

    return pd.DataFrame(list(failures), columns=["refit", "reason"])


def require_predictions(fit: Fit, analysis: str) -> None:
    """Refuse a fit without a prediction table for each series."""
    shapes = [fleet.values.shape for fleet in fit.stock.fleets]
    parts = (np.shape(each.predicted) == each.fleet.values.shape for each in fit.fitted_series())
    if [np.shape(table) for table in fit.predictions] != shapes or not all(parts):
        raise InputError(
            f"{analysis} needs Fit.predictions, with one table for each fleet in the shape of its "
            f"values, which {fit.model} does not give"
        )
