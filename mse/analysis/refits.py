"""What the analyses share: refits that may fail, and the account that is given of them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING

from mse.core import plugins
from mse.core.errors import InputError
from mse.core.fit import Fit
from mse.core.fitting import estimator_of
from mse.reports.document import Section

if TYPE_CHECKING:
    import pandas as pd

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


def run_section(fit: Fit, text: Sequence[str], failures: pd.DataFrame | None = None) -> Section:
    """The opening of a report: the fit, what was done with it, and the refits that failed."""
    state = f"{fit.status} ({fit.message})" if fit.message else fit.status
    opening = f"Model {fit.model} on {fit.stock.name}, {fit.years[0]}–{fit.years[-1]}: {state}."
    source = fit.stock.config.source
    if not any(source in note for note in fit.stock.notes):
        opening += f" Configuration: {source}."
    tables = {} if failures is None or failures.empty else {"Failed refits": failures}
    return Section("What was run", [opening, *fit.stock.notes, *fit.notes, *text], tables)
