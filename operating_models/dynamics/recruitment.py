"""The true recruitment: log R = log expected + residual.

`mse.population.recruitment` gives what is expected. Residuals are AR(1) with stationary standard
deviation `sd`, or are resampled with replacement.
"""

from dataclasses import dataclass

import numpy as np

from mse.core.arrays import Floats
from mse.core.config import Centre
from mse.core.processes import RecruitmentProcess
from mse.population.noise import autocorrelated, centre_shift, standard_draws
from mse.population.recruitment import expected_recruits


@dataclass(frozen=True, eq=False)
class TrueRecruitment:
    """The process behind the true recruitment.

    Attributes:
        pool: Residuals to resample, in place of normal ones.
        heavy_tails: Share of a t(3) distribution in the residuals.
    """

    process: RecruitmentProcess
    autocorrelation: float = 0.0
    pool: Floats | None = None
    heavy_tails: float = 0.0
    centre: Centre = "median"

    def expected(self, ssb: float, previous: float, row: int) -> float:
        """The year's recruits without a residual, from their parents' SSB and last year's."""
        return float(expected_recruits(self.process, ssb, previous, row))

    def draw_residuals(
        self, n_years: int, rng: np.random.Generator, latest: float | None = None
    ) -> Floats:
        """One residual of log recruitment for each year, going on from the `latest`."""
        shift = centre_shift(self.centre, self.process.sd)
        if self.pool is not None:
            return shift + rng.choice(self.pool, n_years)
        draws = self.process.sd * standard_draws(rng, (n_years,), self.heavy_tails)
        return shift + autocorrelated(draws, self.autocorrelation, latest)

    def describe(self) -> str:
        """The process in words."""
        process = self.process
        values = {name: v for name in "abcde" if (v := getattr(process, name)) is not None}
        if process.kind == "hockey-stick":  # users give its slope
            values["a"] /= values["b"]
        numbers = ", ".join(f"{name} = {value:.4g}" for name, value in values.items())
        lowered = f" with {process.depensation} depensation" if process.depensation else ""
        expected = {
            "random-walk": "is a random walk",
            "constant": f"varies about a constant {self.centre}",
            "ar1": f"is an AR(1) on the log scale ({numbers})",
        }.get(process.kind, f"follows a {process.kind} curve{lowered} ({numbers})")
        if self.pool is not None:
            return f"Recruitment {expected}, with the fit's residuals resampled."
        return (
            f"Recruitment {expected}; its log residuals have standard deviation {process.sd:.2g} "
            f"and autocorrelation {self.autocorrelation:.2g}."
        )
