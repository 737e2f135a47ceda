"""The estimator for SAM and its natural mortality variants."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, fields, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np

from estimators.engine.laplace import Penalty
from estimators.framework.model import one_thread
from estimators.sam import apart
from estimators.sam.assessment import ROUNDED, WITH_PRIOR, SamAssessment
from estimators.sam.model import Equations
from estimators.sam.options import overridden, smooth_config
from estimators.sam.search import best_fit
from estimators.sam.switches import PRESETS, Switches
from estimators.sam.variant import Variant, unseen_cohorts
from mse.core.config import (
    WITHOUT_SPAWNERS,
    BiologyModel,
    Config,
    FCorrelation,
    ObservationCorrelation,
    RecruitmentKind,
)
from mse.core.data import partly_known
from mse.core.errors import InputError, unknown_name
from mse.core.fit import Fit
from mse.core.fitting import as_stock, held_values
from mse.core.processes import Deviations
from mse.core.spans import spans
from mse.core.stock import Stock

if TYPE_CHECKING:
    import pandas as pd

Structure = Literal["keyed", "smooth"]
_CHOICES = {
    "structure": Structure,
    "deviations": Deviations,
    "recruitment": RecruitmentKind,
    "f_correlation": FCorrelation,
    "survey_correlation": ObservationCorrelation,
}


@dataclass(frozen=True)
class StateSpace(Equations):
    """A state-space assessment model. Settings left as None follow the preset or the stock.

    A subclass may add `parameters` and `data`, and override a part of the `Equations`. Under a name
    of its own, it starts from the switches of S.

    Args:
        name: The preset: S (SAM), M, Mu, S-trunc, M-trunc, Mu-trunc, or M0 to M5.
        structure: "keyed" by the stock's couplings, or "smooth" over age.
        deviations: The distribution of the deviations in M.
        correlated: Whether they are AR(1) over years and ages.
        seen_by_data: Whether they enter catches, surveys and SSB.
        mean_unbiased: Whether observations are unbiased in the mean, or in the median.
        estimate_theta: Whether the scale θ of natural mortality is estimated.
        drift_free_f: Whether F, and not log F, is expected to stay as it is.
        recruitment: The recruitment model.
        f_correlation: The correlation over ages of the changes in log F.
        survey_correlation: The correlation over ages of every survey's errors.
        variance_link: Whether every fleet has the prediction-variance link, or none.
    """

    name: str = "S"
    _: KW_ONLY
    structure: Structure = "keyed"
    deviations: Deviations | None = None
    correlated: bool | None = None
    seen_by_data: bool | None = None
    mean_unbiased: bool | None = None
    estimate_theta: bool | None = None
    drift_free_f: bool | None = None
    recruitment: RecruitmentKind | None = None
    f_correlation: FCorrelation | None = None
    survey_correlation: ObservationCorrelation | None = None
    variance_link: bool | None = None

    self_contained = True

    def __post_init__(self) -> None:
        if self.name not in PRESETS and not self._is_changed:
            raise unknown_name("model", self.name, PRESETS)
        for setting in (field.name for field in fields(StateSpace)[1:]):
            if (value := getattr(self, setting)) is None:
                continue
            if setting in _CHOICES and value not in get_args(_CHOICES[setting]):
                raise unknown_name(setting, value, get_args(_CHOICES[setting]))
            if setting not in _CHOICES and not isinstance(value, bool):
                raise InputError(f"{setting} must be true or false, not {value!r}")
        if self.correlated and self._switches().deviations == "none":
            raise InputError("correlated needs deviations in M, and this model has none")

    @property
    def _is_changed(self) -> bool:
        """A subclass may have any name, and equations that read any table."""
        return type(self) is not StateSpace

    @property
    def description(self) -> str:
        """The model in one line."""
        return self._switches().describe()

    def data(self, stock: Stock) -> dict[str, Any]:
        """What a subclass reads beside SAM's own data."""
        return {}

    def first_year(self, data: Any, p: Any) -> dict[str, Any]:
        """No SSB is known from before the first year."""
        return {"past_log_ssb": np.zeros(data.spawner_lag)}

    def assessment(self, stock: Stock, like: Fit | None = None) -> SamAssessment:
        """The model on a stock, with the first year and the hockey stick of a related fit."""
        is_rounded = like is not None and ROUNDED in like.notes  # all that a stored fit has of it
        variant = self._variant(stock, self._config(stock), like)
        return SamAssessment(self, stock, replace(variant, rounded=is_rounded))

    def _variant(self, stock: Stock, config: Config, like: Fit | None) -> Variant:
        """It has a flat first year where a related fit managed with one."""
        if not np.isfinite(stock.catch.values).any():
            raise InputError(f"stock {stock.name!r} has no catch at age")
        if elsewhere := self._apart(config):
            config = replace(config, biology=tuple(m for m in config.biology if m not in elsewhere))
        if config.recruitment not in WITHOUT_SPAWNERS:
            _require_parents(stock, config.recruitment)
        if not config.fisheries and (years := partly_known(stock)):
            stock = replace(stock, catch=stock.catch.without(years))
        anchored = () if config.estimate_first_states else unseen_cohorts(stock)
        if anchored and like and like.model in PRESETS and WITH_PRIOR not in like.likelihood:
            anchored = () if unseen_cohorts(like.stock) == anchored else anchored
        configured = stock if config == stock.config else replace(stock, config=config)
        smooth = self.structure == "smooth"
        return Variant(configured, self._switches(), smooth, anchored, changed=self._is_changed)

    def fit(
        self,
        stock: Stock,
        *,
        start: Fit | Mapping[str, float] | None = None,
        fixed: Mapping[str, float] | None = None,
        standard_errors: bool = True,
        retry: bool = True,
    ) -> Fit:
        """Assess a stock. See `Model.fit`."""
        stock, fixed = as_stock(stock), fixed or {}
        config, parts = self._config(stock), None
        if self._apart(config):
            parts = apart.Parts(stock, config, start, fixed, standard_errors)
            stock, start, fixed = parts.stock, parts.others(start), parts.others(fixed)
        like = start if isinstance(start, Fit) else None
        model = SamAssessment(self, stock, self._variant(stock, config, like), start=like)
        if self._is_changed and not start:
            model.check(model.start_from(None))
        with one_thread():
            fit = self._as_fit(best_fit(model, start, fixed, standard_errors, retry))
        return parts.joined(fit) if parts else fit

    def fit_clones(self, fit: Fit, clones: int) -> Fit:
        """The fit to `clones` independent copies of the data, with any penalty counted once.

        Its parameters and their standard errors are those of the cloned data. The series keep
        the uncertainty of one copy's states.
        """
        fit = self._split(fit)[0]
        model = self._assessment_of(fit)
        if (penalty := model.laplace.penalty) is not None:
            model.laplace.penalty = Penalty(penalty.rows / clones**0.5, penalty.targets)
        optimum = model.attempt(model.start_from(fit), with_covariance=True)
        if optimum.covariance is not None:
            optimum = replace(optimum, covariance=optimum.covariance / clones)
        found = model.fit_fields(optimum)
        parts = {name: clones * part for name, part in found.get("nll_parts", {}).items()}
        return self._as_fit(found | {"nll": clones * found["nll"], "nll_parts": parts})

    def observation_residuals(self, fit: Fit) -> pd.DataFrame:
        """One-step-ahead residuals, in the order year, fleet, age."""
        return super().observation_residuals(self._split(fit)[0])

    def process_residuals(self, fit: Fit, rng: np.random.Generator) -> pd.DataFrame:
        """The standardised process errors of one draw of the states."""
        return super().process_residuals(self._split(fit)[0], rng)

    def draw(self, fit: Fit, rng: np.random.Generator) -> Fit:
        """A copy of the fit, drawn from its joint uncertainty in parameters and states."""
        rest, parts = self._split(fit)
        drawn = super().draw(rest, rng)
        return parts.drawn(drawn, rng) if parts else drawn

    def _apart(self, config: Config) -> tuple[BiologyModel, ...]:
        return () if self._is_changed else apart.standing_apart(config)

    def _split(self, fit: Fit) -> tuple[Fit, apart.Parts | None]:
        """The fit without the processes that stand apart, and those."""
        if not fit.converged or not self._apart(self._config(fit.stock)):
            return fit, None
        return _split(self, fit)

    def _settings(self) -> dict[str, Any]:
        """Those that are not None, with the structure always among them."""
        return {"structure": self.structure} | super()._settings()

    def _switches(self) -> Switches:
        own = {name: value for name, value in self._settings().items() if hasattr(Switches, name)}
        switches = replace(PRESETS.get(self.name, PRESETS["S"]), **own)
        return replace(switches, correlated=False) if switches.deviations == "none" else switches

    def _config(self, stock: Stock) -> Config:
        config = smooth_config(stock) if self.structure == "smooth" else stock.config
        options = (
            self.recruitment,
            self.f_correlation,
            self.survey_correlation,
            self.variance_link,
        )
        return config if options == (None,) * len(options) else overridden(config, *options)


@lru_cache(maxsize=1)  # a forecast asks for it with every draw
def _split(model: StateSpace, fit: Fit) -> tuple[Fit, apart.Parts]:
    parts = apart.Parts(fit.stock, model._config(fit.stock), fit, held_values(fit), True)
    return parts.rest_of(fit), parts


def _require_parents(stock: Stock, curve: str) -> None:
    """Refuse a year without spawners, if recruits hatched in it."""
    barren = stock.years[~(stock.maturity * stock.stock_weight).any(axis=1)]
    if len(barren := barren[barren + stock.ages[0] <= stock.years[-1]]):
        raise InputError(
            f"{stock.name} has no spawners in {spans(barren)}, as maturity or stock weight is 0, "
            f"so it cannot have a {curve} curve"
        )
