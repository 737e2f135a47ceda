"""What a fit says of the random processes, in terms that no one estimator owns.

Operating models are conditioned on these, and so need no estimator's code.
"""

from dataclasses import dataclass
from typing import Literal

from mse.core.arrays import Floats
from mse.core.config import BiologyTable, Centre, Depensation, RecruitmentKind

Deviations = Literal["none", "normal", "truncated", "lognormal"]
ErrorKind = Literal["lognormal", "multinomial", "logistic-normal", "additive-logistic-normal"]


@dataclass(frozen=True, eq=False, kw_only=True)
class RecruitmentProcess:
    """log R = log median + N(0, sd²), with S the SSB of the year in which the recruits hatched.

    The median, by `kind`:

        random-walk              last year's R
        constant                 `level`, which has one value a year
        ar1                      a·(last year's R / a)^b
        ricker                   a·S·exp(-b·S)
        beverton-holt            a·S / (1 + b·S)
        hockey-stick             a·min(S / b, 1)
        logistic-hockey-stick    a·b·c·k·(S/(b·c) - log((1 + exp((S - b)/(b·c))) / k)),
                                 with k = 1 + exp(-1/c)
        bent-hyperbola           b·(S + √(a² + c²/4) - √((S - a)² + c²/4))
        power, rising-power      a·S^b
        shepherd                 a·S / (1 + (S/b)^c)
        deriso                   a·S / (1 + b·c·S)^c
        saila-lorda              a·S^c·exp(-b·S)
        sigmoidal-beverton-holt  a·S^c / (1 + b·S^c)

    Depensation multiplies it by S/(S + d) ("saturating") or 1/(1 + exp(-e·(S - d))) ("logistic").
    """

    kind: RecruitmentKind
    sd: float
    a: float | None = None
    b: float | None = None
    level: Floats | None = None
    c: float | None = None
    depensation: Depensation | None = None
    d: float | None = None
    e: float | None = None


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
    `catchability` is the share that is reported: one over the catch multiplier. For a spawning
    component it includes each sampling period's share.

    Attributes:
        kind: "lognormal" errors by age, or a lognormal total with an age composition. Under
            "additive-logistic-normal", `sd` and `correlation` are of the log ratios to the oldest
            age, whose own entries mean nothing.
        sd: For "lognormal", the standard deviation of each log value, external weights included.
        link_alpha: Where finite, the variance is log(alpha·prediction^(beta - 2) + 1) instead.
        link_beta: See `link_alpha`.
        correlation: The errors' correlation matrix over ages; None if they are independent.
            `Fleet.correlations` replaces it in the years that have one.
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
class SeparableF:
    """log F = level + shape, each an AR(1): next = mean + correlation·this + N(0, sd²).

    The shape has an entry for each F state. The last is minus the sum of the others, and has no
    process of its own.
    """

    level_mean: float
    level_correlation: float
    level_sd: float
    shape_mean: Floats
    shape_correlation: float
    shape_sd: float


@dataclass(frozen=True, eq=False, kw_only=True)
class ComponentProcess:
    """The shares of SSB of the spawning components, in the order of their surveys.

    Attributes:
        shares: Years by components.
        covariance: Of the yearly changes in the log ratios of the later shares to the first.
    """

    shares: Floats
    covariance: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class TagProcess:
    """Negative binomial recaptures, with variance mean / `dispersion`. Both are by entry."""

    survival: Floats
    dispersion: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class BiologyProcess:
    """A table's logs (logits for maturity) are `mean` + d, where d has a density proportional to

        exp(-(Σ d² + over_years·Σ (d[y+1,a] - d[y,a])² + along_cohorts·Σ (d[y+1,a+1] - d[y,a])²
              + in_plus_group·Σ (d[y+1,A] - d[y,A])²) / (2·sd²)).

    Attributes:
        estimate: The table on its natural scale, from the stock's first year to the process's last.
        measurement_sd: By age, of the logs of the measurements.
        precision: For maturity, of its beta-distributed measurements.
    """

    table: BiologyTable
    fishery: str | None = None
    estimate: Floats
    mean: Floats
    sd: float
    over_years: float
    along_cohorts: float
    in_plus_group: float = 0.0
    measurement_sd: Floats | None = None
    precision: float | None = None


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
        catch_fleet_f_covariance: Where each such fleet has an F process of its own, the covariance
            of the changes in log F, over the first fleet's ages, then the second's, and so on.
            The errors of a sum of fleets are their own, weighted by their shares of its catch.
        centres: See `Config.process_centres`.
        tags: One for each of `Stock.tags`.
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
    catch_fleet_f_covariance: Floats | None = None
    separable_f: SeparableF | None = None
    centres: tuple[Centre, ...] = ()
    components: ComponentProcess | None = None
    tags: tuple[TagProcess, ...] = ()
    biology: tuple[BiologyProcess, ...] = ()
