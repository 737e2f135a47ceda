"""What a fit says of the random processes, in terms that no one estimator owns.

Operating models are conditioned on these, and so need no estimator's code.
"""

from dataclasses import dataclass
from typing import Literal

from mse.core.arrays import Floats
from mse.core.config import RecruitmentKind

Deviations = Literal["none", "normal", "truncated", "lognormal"]
ErrorKind = Literal["lognormal", "multinomial", "logistic-normal"]


@dataclass(frozen=True, eq=False, kw_only=True)
class RecruitmentProcess:
    """log R = log median + N(0, sd²), with S the SSB of the year in which the recruits hatched.

    The median is last year's R ("random-walk"), a·S·exp(-b·S) ("ricker"), a·S/(1 + b·S)
    ("beverton-holt"), or `level`, which has one value a year ("constant").
    """

    kind: RecruitmentKind
    sd: float
    a: float | None = None
    b: float | None = None
    level: Floats | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class MortalityProcess:
    """M = theta·M* + ε, where the two oldest ages share one ε.

    Attributes:
        sd: The scale of ε at each age but the oldest; None without deviations.
        year_correlation: The AR(1) coefficient over years of the normal variable behind ε.
        age_correlation: The same over ages.
        seen_by_data: Whether catches, surveys and SSB follow from M itself. If not, they follow
            from theta·M*, and ε acts at the turn of the year, as in SAM.
    """

    deviations: Deviations = "none"
    theta: float = 1.0
    sd: Floats | None = None
    year_correlation: float = 0.0
    age_correlation: float = 0.0
    seen_by_data: bool = True


@dataclass(frozen=True, eq=False, kw_only=True)
class ObservationProcess:
    """How one fleet is observed. Tables have the shape of the fleet's `values`.

    The prediction is catchability · (what the fleet measures)^power. For the catch,
    `catchability` is the share that is reported: one over the catch multiplier.

    Attributes:
        kind: "lognormal" errors by age, or a lognormal total with an age composition.
        sd: For "lognormal", the standard deviation of each log value, external weights included.
        link_alpha: Where finite, the variance is log(alpha·prediction^(beta - 2) + 1) instead.
        link_beta: See `link_alpha`.
        correlation: The errors' correlation matrix over ages; None if they are independent.
        heavy_tails: Share of a t(3) distribution in the errors.
        mean_unbiased: Whether log errors have mean -sd²/2 or zero.
        total_sd: With a composition, the standard deviation of each year's log total.
        total_in_weight: Whether that total is a weight or a number.
        sample_size: For "multinomial", each year's sample size.
        composition_sd: For "logistic-normal", each year's sd. Log ratios to the oldest observed age
            are independent, with variance 2·sd².
        counted: One in the cells that the total and the sample size are of, and zero in others;
            None if that is all of them.
    """

    catchability: Floats
    kind: ErrorKind = "lognormal"
    power: Floats | None = None
    sd: Floats | None = None
    link_alpha: Floats | None = None
    link_beta: Floats | None = None
    correlation: Floats | None = None
    heavy_tails: float = 0.0
    mean_unbiased: bool = False
    total_sd: Floats | None = None
    total_in_weight: bool = False
    sample_size: Floats | None = None
    composition_sd: Floats | None = None
    counted: Floats | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Processes:
    """The fitted processes of a stock.

    Attributes:
        f_covariance: Covariance over ages of the yearly changes in log F. It is singular where
            ages share an F, and zero at ages that are not fished.
        f_drift_free: Whether those changes have mean -variance/2 or zero.
        f_heavy_tails: Share of a t(3) distribution in those changes.
        heavy_tails: The same for recruitment (first age) and survival into each later age.
        observations: One for each of `Stock.fleets`.
        catch_fleet_observations: One for each of `Stock.catch_fleets`, if the model tells them
            apart.
        catch_fleet_shares: Each such fleet's share of F, as fleets by years by ages.
    """

    recruitment: RecruitmentProcess
    mortality: MortalityProcess
    f_covariance: Floats
    observations: tuple[ObservationProcess, ...]
    f_drift_free: bool = False
    f_heavy_tails: float | None = None
    heavy_tails: tuple[float, ...] = ()
    catch_fleet_observations: tuple[ObservationProcess, ...] = ()
    catch_fleet_shares: Floats | None = None
