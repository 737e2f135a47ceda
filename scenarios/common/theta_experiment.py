"""The experiment on one stock: how well θ is estimated now, and with more years of data."""

import math
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

import estimators
import mse
import operating_models as om
from scenarios.common.selection import n_observations

M0, M1 = (estimators.StateSpace(name, structure="smooth") for name in ("M0", "M1"))
FLOORS = (0.1, 0.01, 0.001, 1e-8)
FLOOR = 0.01
TOLERANCE = 0.2
PROBE_YEARS, MOST_YEARS = 50, 100
SCORES = (
    *("mean_m", "observations", "survey_years", "fits", "at_floor", "median_theta", "error"),
    *(f"error_{floor}" for floor in FLOORS),
    *("wald_coverage", "profile_coverage", "within_now", "more_years", "within_then"),
)
_MEAN_F = 0.4


@dataclass
class Experiment:
    """Simulation tests whose truth is a fit of M0 to a stock with one survey."""

    fit: mse.Fit
    options: mse.ScenarioOptions
    studies: dict[str, mse.Study] = field(default_factory=dict)

    def truth(self) -> om.AgeStructuredModel:
        """The paper's operating model."""
        fishing = om.Fishing("ar1", mean=_MEAN_F, coefficient=0.9)
        return om.condition(self.fit, fishing=fishing, recruitment="random-walk")

    def run(self, replicates: int) -> dict[str, float]:
        """The `SCORES` that could be had."""
        stock = self.fit.stock
        scores = {"mean_m": stock.natural_mortality.mean(), "observations": n_observations(stock)}
        scores |= {"survey_years": len(self._survey_years()), "fits": 0}
        if not self.fit.converged:
            return scores
        fits = self._test(0, [M1, M0], replicates)
        own = fits.loc["M1"].dropna(subset="theta")
        theta = own["theta"]
        errors = {floor: np.log(theta.clip(floor)).abs().mean() for floor in FLOORS}
        # The profile interval holds θ = 1 if holding θ there costs less than 1.92.
        rise = (fits.loc["M0", "nll"] - own["nll"]).dropna()
        return scores | {
            "fits": len(theta),
            "at_floor": (theta < FLOOR).sum(),
            "median_theta": theta.median(),
            "error": errors[FLOOR],
            **{f"error_{floor}": error for floor, error in errors.items()},
            "wald_coverage": ((own["theta_lower"] <= 1) & (own["theta_upper"] >= 1)).mean(),
            "profile_coverage": (rise < 1.92).mean(),
            "within_now": _share_close(own),
            **self._years_needed(_precision(own), replicates),
        }

    def failures(self) -> list[tuple[str, str, str]]:
        """The model, which fit, and the reason."""
        if not self.fit.converged:
            return [("M0", "the truth, so no replicates were run", self.fit.message)]
        return [
            (failure.model, f"replicate {failure.replicate}{name}", failure.message)
            for name, study in self.studies.items()
            for failure in study.failures().itertuples()
        ]

    @property
    def n_fits(self) -> int:
        """The number of fits that were tried."""
        return 1 + sum(len(study.fits) for study in self.studies.values())

    def _years_needed(self, now: float, replicates: int) -> dict[str, float]:
        needed = (1.96 / TOLERANCE) ** 2
        if now >= needed:
            return {"more_years": 0}
        gain = _precision(self._test(PROBE_YEARS, [M1], math.ceil(replicates / 5))) - now
        if not gain > 0:
            return {}
        more = math.ceil(PROBE_YEARS * (needed - now) / gain)
        if more > MOST_YEARS:
            return {"more_years": more}
        check = self._test(more, [M1], math.ceil(0.4 * replicates))
        return {"more_years": more, "within_then": _share_close(check)}

    def _test(self, more: int, models: list[mse.Estimator], replicates: int) -> pd.DataFrame:
        name = f" with {more} more years" * bool(more)
        self.studies[name] = study = mse.simulation_test(
            self._longer(more) if more else self.truth(),
            models,
            replicates=replicates,
            time_limit=None,  # spares each of the many small studies a worker of its own
            **self.options.for_study(self.fit.stock.name + name),
        )
        return study.fits.set_index(["model", "replicate"])

    def _survey_years(self) -> np.ndarray:
        survey = self.fit.stock.surveys[0]
        return survey.years[np.isfinite(survey.values).any(axis=1)]

    def _longer(self, more: int) -> om.AgeStructuredModel:
        """The truth with more years of catch and survey, no gaps, and the last year's biology."""
        fit, stock, survey = self.fit, self.fit.stock, self.fit.stock.surveys[0]
        assert fit.processes is not None
        errors = dict(zip(("catch", "surveys"), fit.processes.observations, strict=True))
        seen = self._survey_years()
        years = range(seen[-1] + 1 - len(seen), seen[-1] + 1 + more)
        catchability = errors["surveys"].catchability[0].tolist()
        sd, correlation = (fit.parameters[name].estimate for name in ("sd_f", "rho_f"))
        added = ((0, more), (0, 0))
        return om.from_parameters(
            name=stock.name,
            years=range(stock.years[0], stock.years[-1] + 1 + more),
            catch_years=range(stock.catch.years[0], stock.catch.years[-1] + 1 + more),
            ages=stock.ages.tolist(),
            plus_group=stock.config.plus_group,
            surveys=[om.Survey("survey", years, survey.ages.tolist(), survey.time, catchability)],
            initial_numbers=np.asarray(fit.numbers)[0],
            fishing=om.Fishing("ar1", mean=_MEAN_F, sd=sd, age_correlation=correlation),
            recruitment=om.Recruitment("random-walk", sd=fit.processes.recruitment.sd),
            observation=[
                om.Observation(fleets=name, sd=np.asarray(own.sd)[0].tolist(), unbiased="mean")
                for name, own in errors.items()
            ],
            natural_mortality=np.pad(stock.natural_mortality, added, "edge"),
            maturity=np.pad(stock.maturity, added, "edge"),
            stock_weight=np.pad(stock.stock_weight, added, "edge"),
        )


def _precision(fits: pd.DataFrame) -> float:
    """One over the typical variance of θ, which unlike that of log θ holds steady near θ = 0."""
    return float((fits["theta"] * fits["theta_log_se"]).median() ** -2)


def _share_close(fits: pd.DataFrame) -> float:
    return float(((fits["theta"].dropna() - 1).abs() <= TOLERANCE).mean())
