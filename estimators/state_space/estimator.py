"""The estimator for SAM and its natural mortality variants."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, fields, replace
from typing import TYPE_CHECKING, Any, Literal, get_args

import numpy as np

from estimators.engine.laplace import Point
from estimators.state_space import diagnostics
from estimators.state_space.assessment import Assessment
from estimators.state_space.options import overridden, smooth_config
from estimators.state_space.population import ANCHOR_SD
from estimators.state_space.search import Search
from estimators.state_space.starts import Starts
from estimators.state_space.switches import PRESETS, Switches
from estimators.state_space.variant import Variant, unseen_cohorts
from mse.core.config import FCorrelation, ObservationCorrelation, RecruitmentKind
from mse.core.errors import InputError, unknown_name
from mse.core.fit import Fit
from mse.core.fitting import held_values
from mse.core.processes import Deviations
from mse.core.spans import spans
from mse.core.stock import Stock

if TYPE_CHECKING:
    import pandas as pd

Structure = Literal["keyed", "smooth"]
_WITH_PRIOR = ", with a prior on unseen first-year cohorts"
_CLOSE_RIVAL, _OTHER_SSB = 5.0, 0.1  # in -log L, and in log SSB
_CHOICES = {
    "structure": Structure,
    "deviations": Deviations,
    "recruitment": RecruitmentKind,
    "f_correlation": FCorrelation,
    "survey_correlation": ObservationCorrelation,
}


@dataclass(frozen=True)
class StateSpace:
    """A state-space assessment model. Settings left as None follow the preset or the stock.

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

    def __post_init__(self) -> None:
        if self.name not in PRESETS:
            raise unknown_name("model", self.name, PRESETS)
        for setting, value in self._settings().items():
            if setting in _CHOICES and value not in get_args(_CHOICES[setting]):
                raise unknown_name(setting, value, get_args(_CHOICES[setting]))
            if setting not in _CHOICES and not isinstance(value, bool):
                raise InputError(f"{setting} must be true or false, not {value!r}")
        if self.correlated and self._switches().deviations == "none":
            raise InputError("correlated needs deviations in M, and this model has none")

    @property
    def description(self) -> str:
        """The model in one line."""
        return self._switches().describe()

    def fit(
        self,
        stock: Stock,
        *,
        start: Fit | Mapping[str, float] | None = None,
        fixed: Mapping[str, float] | None = None,
        standard_errors: bool = True,
        retry: bool = True,
    ) -> Fit:
        """Assess a stock.

        Args:
            start: A related fit, or natural values by parameter name, to start from.
            fixed: Natural values by parameter name, to hold.
            standard_errors: False skips the Hessian, unless the search met a flat direction.
            retry: Whether to try further starts.
        """
        fixed, like = fixed or {}, start if isinstance(start, Fit) else None
        variant = self._variant(stock, like)
        model = Assessment(stock, variant)
        search = Search(Starts(model, fixed))
        optimum = search.run(start, standard_errors, retry)
        fit = self._as_fit(model, model.fit_fields(optimum))
        if fit.converged and (doubts := _other_optima(model, optimum.point, search.passed_over)):
            fit = replace(fit, notes=(*fit.notes, *doubts))
        if variant.anchored and variant.config.missing_as_latent and fit.converged and not like:
            # SAM has no such prior, so its answer stands wherever there is one.
            model = Assessment(stock, replace(variant, anchored=())).hold(fixed)
            optimum = model.problem.attempt(model.start_from(fit), standard_errors)
            if optimum.ending == "converged":
                return self._as_fit(model, model.fit_fields(optimum))
        return fit

    def fit_clones(self, fit: Fit, clones: int) -> Fit:
        """The fit to `clones` independent copies of the data, with any penalty counted once.

        Its parameters and their standard errors are those of the cloned data. The series keep
        the uncertainty of one copy's states.
        """
        model = self._assessment_of(fit, penalty_weight=1 / clones)
        optimum = model.problem.attempt(model.start_from(fit), with_covariance=True)
        if optimum.covariance is not None:
            optimum = replace(optimum, covariance=optimum.covariance / clones)
        found = model.fit_fields(optimum)
        parts = {name: clones * part for name, part in found.get("nll_parts", {}).items()}
        return self._as_fit(model, found | {"nll": clones * found["nll"], "nll_parts": parts})

    def observation_residuals(self, fit: Fit) -> pd.DataFrame:
        """One-step-ahead residuals, in the order year, fleet, age."""
        import pandas as pd

        return pd.DataFrame(diagnostics.one_step_ahead(self._assessment_of(fit), fit))

    def process_residuals(self, fit: Fit, rng: np.random.Generator) -> pd.DataFrame:
        """The standardised shocks of one draw of the states."""
        import pandas as pd

        return pd.DataFrame(diagnostics.drawn_shocks(self._assessment_of(fit), fit, rng))

    def draw(self, fit: Fit, rng: np.random.Generator) -> Fit:
        """A copy of the fit, drawn from its joint uncertainty in parameters and states."""
        return diagnostics.joint_draw(self._assessment_of(fit), fit, rng)

    def _settings(self) -> dict[str, Any]:
        given = {field.name: getattr(self, field.name) for field in fields(self)[1:]}
        return {name: value for name, value in given.items() if value is not None}

    def _switches(self) -> Switches:
        own = {name: value for name, value in self._settings().items() if hasattr(Switches, name)}
        switches = replace(PRESETS[self.name], **own)
        return replace(switches, correlated=False) if switches.deviations == "none" else switches

    def _variant(self, stock: Stock, like: Fit | None) -> Variant:
        """The model for a stock. It has a flat first year where a related fit managed with one."""
        if not np.isfinite(stock.catch.values).any():
            raise InputError(f"stock {stock.name!r} has no catch at age")
        smooth = self.structure == "smooth"
        options = (self.recruitment, self.f_correlation, self.survey_correlation)
        config = smooth_config(stock) if smooth else stock.config
        config = overridden(config, *options, self.variance_link)
        if config.recruitment in ("ricker", "beverton-holt"):
            _require_parents(stock, config.recruitment)
        anchored = unseen_cohorts(stock)
        if anchored and like and like.model in PRESETS and like.likelihood == Fit.likelihood:
            anchored = () if unseen_cohorts(like.stock) == anchored else anchored
        return Variant(self._switches(), config, smooth, anchored)

    def _assessment_of(self, fit: Fit, penalty_weight: float = 1.0) -> Assessment:
        fit.require_converged()
        model = Assessment(fit.stock, self._variant(fit.stock, fit), penalty_weight=penalty_weight)
        return model.hold(held_values(fit))

    def _as_fit(self, model: Assessment, found: dict[str, Any]) -> Fit:
        return Fit(
            model=self.name,
            stock=model.stock,
            settings=self._settings(),
            estimator=self,
            notes=tuple(_notes(model)),
            likelihood=Fit.likelihood + _WITH_PRIOR * bool(model.variant.anchored),
            **found,
        )


def _notes(model: Assessment) -> Iterator[str]:
    ages, variant = model.stock.ages, model.variant
    if variant.smooth:
        yield "The smooth structure keeps only the configuration's Fbar ages and plus groups."
    for name in sorted(model.table.without_data):
        yield f"{name} has no data, and is left out."
    for age, state in zip(ages, model.shape.f_state, strict=True):
        if state is None:
            yield f"F is zero at age {age}."
    for position in variant.anchored:
        yield (
            f"No fleet sees the cohort aged {ages[position]} in {model.stock.years[0]} on its own. "
            f"Its log number has a weak prior (sd {ANCHOR_SD:g}) about the next younger age's."
        )
    if variant.has_heavy_tails:
        yield (
            "Heavy tails give the likelihood several optima, and SAM may stop at another. "
            "A jitter analysis shows them."
        )


def _require_parents(stock: Stock, curve: str) -> None:
    """Refuse a year without spawners, if recruits hatched in it."""
    barren = stock.years[~(stock.maturity * stock.stock_weight).any(axis=1)]
    if len(barren := barren[barren + stock.ages[0] <= stock.years[-1]]):
        raise InputError(
            f"{stock.name} has no spawners in {spans(barren)}, as maturity or stock weight is 0, "
            f"so it cannot have a {curve} curve"
        )


def _other_optima(model: Assessment, chosen: Point, others: list[Point]) -> list[str]:
    """A note on each optimum that fits nearly as well, with another stock."""
    notes = []
    for other in others:
        rise, change = other.value - chosen.value, model.log_ssb(other) - model.log_ssb(chosen)
        if rise < _CLOSE_RIVAL and np.abs(change).max() > _OTHER_SSB:
            fit = f"{rise:.1f} higher" if rise > 0 else f"{-rise:.1f} lower, but no clear optimum"
            notes.append(
                f"Another start ended with a last SSB {np.exp(change[-1]):.3g} times this one, and "
                f"-log L {fit}. The standard errors do not allow for that."
            )
    return list(dict.fromkeys(notes))
