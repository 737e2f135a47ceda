"""Cross-validation: how well a model predicts the data of a year that it has not seen."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from mse.analysis.refits import attempt, failure_table, require_fit, require_predictions
from mse.core.checks import check_count
from mse.core.default_config import default_config
from mse.core.errors import InputError
from mse.core.fit import Fit
from mse.core.fitting import refit
from mse.core.fleet import Fleet, years_with_values
from mse.core.labelled import in_fleet_order
from mse.core.parallel import parallel_map
from mse.core.result import Result
from mse.core.spans import spans
from mse.core.stock import Stock

if TYPE_CHECKING:
    import pandas as pd

_SCORES = ("n_years", "n_cells", "rmse_at_age", "rmse_total", "relative_bias", "rmse_log")
Fold = tuple[tuple[int, ...], bool]  # the years left out, and whether their catch stays


@dataclass(frozen=True, eq=False, kw_only=True)
class CrossValidation(Result):
    """Predictions of data that were left out.

    Attributes:
        years: The years that were left out, one at a time.
        predictions: Each observed cell of those years: year, fleet, age, observed and predicted,
            which is NaN where the fold failed or the model gives none.
        withheld_years: The last years, whose surveys were withheld together.
        withheld: Their survey cells, in the same form.
        failures: The refits that failed: refit and reason.
    """

    fit: Fit
    years: tuple[int, ...]
    predictions: pd.DataFrame
    withheld_years: tuple[int, ...]
    withheld: pd.DataFrame
    failures: pd.DataFrame

    def scores(self, years: Collection[int] | None = None) -> pd.DataFrame:
        """The RMSEs and relative bias of the catch and of the indices, all surveys pooled.

        To compare models, give the `years` in which all of them have predictions.
        """
        cells = self.predictions
        if years is not None:
            cells = cells[cells["year"].isin(list(years))]
        is_catch = cells["fleet"].map({s.name: s.is_catch for s in self.fit.fitted_series()})
        kinds = {"catch": cells[is_catch.eq(True)], "index": cells[is_catch.eq(False)]}
        return _score_table("data", kinds)

    def summary(self) -> pd.DataFrame:
        """The scores of each fleet."""
        return _by_fleet(self.predictions, self.fit.stock)

    def withheld_scores(self) -> pd.DataFrame:
        """The scores of each survey in the years that were withheld together."""
        return _by_fleet(self.withheld, self.fit.stock)


def crossval(
    fit: Fit, *, years: Sequence[int] | None = None, withhold: int = 3, jobs: int = 1
) -> CrossValidation:
    """Leave out each year's catches and indices in turn, refit, and predict them.

    Every refit starts cold, because the full fit's optimum has seen the year that is left out.

    Args:
        years: The years to leave out. The default is every year with data but the first.
        withhold: For one more refit, how many of the last survey years lose their surveys.
        jobs: Worker processes; -1 for all cores.
    """
    import pandas as pd

    require_fit(fit, "cross-validation")
    require_predictions(fit, "cross-validation")
    check_count("withhold", withhold, 0)
    stock = fit.stock
    possible = _years_with_data([series.fleet for series in fit.fitted_series()])[1:]
    chosen = possible if years is None else sorted(set(years))
    if not chosen or not set(chosen) <= set(possible):
        raise InputError(f"the years to leave out must be among {spans(possible)}")
    survey_years = _years_with_data(stock.surveys)
    if 0 < len(survey_years) <= withhold:
        raise InputError(f"cannot withhold {withhold} of {len(survey_years)} years of surveys")
    last = tuple(survey_years[len(survey_years) - withhold :])

    folds: list[Fold] = [((year,), False) for year in chosen] + ([(last, True)] if last else [])
    outcomes = parallel_map(partial(_predict, fit), folds, jobs=jobs, label="Cross-validating")
    tables, failures = [], []
    catches = [series.name for series in fit.fitted_series() if series.is_catch]
    for (hidden, keep_catch), outcome in zip(folds, outcomes, strict=True):
        if isinstance(outcome, str):
            failures.append((f"without {'the surveys of ' * keep_catch}{spans(hidden)}", outcome))
        cells = fit.observations().assign(predicted=np.nan) if isinstance(outcome, str) else outcome
        seen = keep_catch & cells["fleet"].isin(catches)
        tables.append(cells[cells["year"].isin(hidden) & ~seen].reset_index(drop=True))
    return CrossValidation(
        fit=fit,
        years=tuple(chosen),
        predictions=pd.concat(tables[: len(chosen)], ignore_index=True),
        withheld_years=last,
        withheld=tables[-1] if last else tables[0].iloc[:0],
        failures=failure_table(failures),
    )


def _years_with_data(fleets: Sequence[Fleet]) -> list[int]:
    seen = (years_with_values(fleet).tolist() for fleet in fleets)
    return sorted(set().union(*seen))


def _predict(fit: Fit, fold: Fold) -> pd.DataFrame | str:
    years, keep_catch = fold

    def fit_training_data() -> Fit:
        training = fit.stock.without(years, keep_catch=keep_catch)
        config = fit.stock.config
        if config.source == "defaults" and config == default_config(fit.stock):
            # The default settings follow from the catches, those that are left out among them.
            training = replace(training, config=default_config(training))
        fitted = refit(fit, training, warm=False)
        if fitted.converged:
            require_predictions(fitted, "cross-validation")
        return fitted

    outcome = attempt(fit_training_data)
    return outcome if isinstance(outcome, str) else replace(outcome, stock=fit.stock).observations()


def _by_fleet(cells: pd.DataFrame, stock: Stock) -> pd.DataFrame:
    groups = in_fleet_order(cells, stock).groupby("fleet", sort=False)
    return _score_table("fleet", {str(name): group for name, group in groups})


def _score_table(key: str, groups: dict[str, pd.DataFrame]) -> pd.DataFrame:
    import pandas as pd

    rows = [(name, *_scores(cells)) for name, cells in groups.items()]
    return pd.DataFrame(rows, columns=[key, *_SCORES])


def _scores(cells: pd.DataFrame) -> tuple[float, ...]:
    cells = cells.dropna(subset="predicted")
    if cells.empty:
        return (0, 0, np.nan, np.nan, np.nan, np.nan)
    errors = cells["predicted"] - cells["observed"]
    total_errors = errors.groupby([cells["fleet"], cells["year"]]).sum()
    with np.errstate(divide="ignore", invalid="ignore"):
        # No tag may have come back, and that has no logarithm.
        log_errors = np.log(cells["predicted"] / cells["observed"].where(cells["observed"] > 0))
    at_age, total, in_logs = (np.sqrt(np.mean(e**2)) for e in (errors, total_errors, log_errors))
    bias = errors.sum() / cells["observed"].sum()
    return cells["year"].nunique(), len(cells), at_age, total, bias, in_logs
