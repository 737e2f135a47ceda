"""How a stock's assessment is set up: plus groups, Fbar ages and couplings.

A coupling holds one group number for each age. Ages with the same number share a parameter, also
between fleets. `None` means that the age has no such parameter. Numbers need not be consecutive.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Coupling = tuple[int | None, ...]
# "parallel" is a correlation of 0.99. "separable" is an AR(1) level times an AR(1) selectivity.
FCorrelation = Literal["independent", "compound", "ar1", "parallel", "separable"]
ObservationCorrelation = Literal["independent", "ar1", "unstructured"]
RecruitmentKind = Literal[
    "random-walk",
    "ricker",
    "beverton-holt",
    "constant",
    "ar1",
    "hockey-stick",
    "logistic-hockey-stick",
    "bent-hyperbola",
    "power",
    "rising-power",
    "shepherd",
    "deriso",
    "saila-lorda",
    "sigmoidal-beverton-holt",
]
WITHOUT_SPAWNERS = ("random-walk", "constant", "ar1")
Depensation = Literal["saturating", "logistic"]
Centre = Literal["median", "mean", "mode"]
# "catch" is the catch in weight times a catchability. The two totals have none, and take their
# variance from that of the catch at age. "component" is one spawning component's share of SSB.
IndexKind = Literal[
    "ssb",
    "catch",
    "exploitable",
    "biomass",
    "numbers",
    "catch-total",
    "landings-total",
    "fbar",
    "component",
]
BiologyTable = Literal["stock_weight", "catch_weight", "maturity", "natural_mortality"]
# A parameter is known by its kind and a number. That is its group where it has a coupling, or
# `Tags.group`. The others are counted from 0, in the order of the fleets and ages that have one.
ParameterKind = Literal[
    "catchability",
    "density_power",
    "variance",
    "variance_link",
    "distance",
    "extra_sd",
    "f_variance",
    "process_variance",
    "catch_scaling",
    "component_variance",
    "component_correlation",
    "period_share",
    "cholesky",
    "total_variance",
    "f_correlation",
    "separable_mean",
    "separable_correlation",
    "separable_variance",
    "recruitment",
    "first_numbers",
    "first_f",
    "release_survival",
    "recapture_dispersion",
    "biology_mean",
    "biology_variance",
    "biology_smoothing",
    "biology_process_variance",
]


@dataclass(frozen=True, kw_only=True)
class FleetConfig:
    """One fleet's observation model. Each coupling has an entry for each of the fleet's columns.

    Attributes:
        variance: Groups of the observation variance (of alpha, where the link applies).
        plus_group: Whether the fleet's oldest age holds all older fish too.
        catchability: Groups of catchability; empty for the catch. None fixes it at one.
        density_power: Groups of the power on abundance; empty for none.
        variance_link: Groups of beta in the prediction-variance link; empty for no link.
        correlation: Correlation of the errors over ages.
        distance: For "ar1", groups of the distance between each age and the next.
        index_of: What an index without ages measures; None for a fleet with ages.
        weights_are_variances: Whether `Fleet.weights` are fixed variances or relative weights.
        heavy_tails: Share of a t(3) distribution in the errors.
        extra_sd: Cells whose standard deviation has a factor of its own, as (year, age, group).
        logistic_normal: Whether the total is lognormal and the proportions at age additive
            logistic normal. The couplings are then of the log ratios to the oldest age.
    """

    variance: Coupling
    plus_group: bool = False
    catchability: Coupling = ()
    density_power: Coupling = ()
    variance_link: Coupling = ()
    correlation: ObservationCorrelation = "independent"
    distance: Coupling = ()
    index_of: IndexKind | None = None
    weights_are_variances: bool = False
    heavy_tails: float = 0.0
    extra_sd: tuple[tuple[int, int, int], ...] = ()
    logistic_normal: bool | None = None


@dataclass(frozen=True, kw_only=True)
class FisheryConfig:
    """One fishing fleet's own F, as in `Config`, and the observation model of its catch."""

    f_states: Coupling
    f_variance: Coupling
    f_correlation: FCorrelation = "ar1"
    observation: FleetConfig


@dataclass(frozen=True, kw_only=True)
class BiologyModel:
    """A table of biology as a process, smooth over years and along cohorts, measured with error.

    Attributes:
        mean: Groups of the mean, by age.
        variance: Groups of the variance of the measurements; empty for maturity, which has one.
        fishery: For the catch weights of one of several fishing fleets, its name.
        plus_group_apart: Whether the oldest age has a further smoothing over years.
        years_ahead: How far the process goes on after the table's last row with a value.
    """

    table: BiologyTable
    mean: Coupling
    variance: Coupling = ()
    fishery: str | None = None
    plus_group_apart: bool = False
    years_ahead: int = 10


@dataclass(frozen=True, kw_only=True)
class Constraint:
    """Parameters of one kind that are tied to one another, or held.

    Attributes:
        working: The value at which they are held, on the scale on which they are fitted.
        table: For the parameters of a `BiologyModel`, its table. Those without a coupling are
            counted over all the models of that table.
    """

    kind: ParameterKind
    numbers: tuple[int, ...]
    working: float | None = None
    table: BiologyTable | None = None


@dataclass(frozen=True, kw_only=True)
class Config:
    """A stock's assessment settings. Each coupling has an entry for each of the stock's ages.

    Attributes:
        fbar_ages: The first and last age in Fbar.
        fleets: The catch's settings, then each survey's. The catch's plus group is the stock's.
        f_states: Ages with the same number share one F. None means that the age is not fished.
        f_variance: Groups of the variance of the yearly change in log F.
        process_variance: Groups of the variance of recruitment (first age) and of survival
            into each later age.
        f_correlation: Correlation between the F states' yearly changes.
        recruitment: The recruitment model.
        recruitment_breaks: For "constant", the last year of each level but the final one.
        catch_scaling: For each year with misreported catch, groups of its multipliers by age.
        f_heavy_tails: Share of a t(3) distribution in the changes in log F.
        process_heavy_tails: The same for recruitment and survival, by age; empty for none.
        missing_as_latent: Treat missing cells as SAM does. It matters only under the
            prediction-variance link, heavy tails and the logistic normal.
        fisheries: One for each of `Stock.catch_fleets`, if each has its own F. The settings of
            the whole catch then serve only the models that do not tell the fleets apart.
        depensation: A factor on the stock-recruit curve that lowers it at a low SSB.
        process_centres: Whether the expected recruitment, then survival, is the median, the mean
            or the mode of its distribution; empty for medians.
        estimate_first_states: Whether the first year's log N and log F vary about parameters,
            and not under a flat prior.
        component_variance: Groups of the variance of the spawning components' yearly changes,
            for each but the first; empty for one each.
        biology: The tables that are processes.
        constraints: The parameters that are held or tied, beyond the couplings.
        source: The file that the settings came from, or "defaults".
    """

    fbar_ages: tuple[int, int]
    fleets: tuple[FleetConfig, ...]
    f_states: Coupling
    f_variance: Coupling
    process_variance: Coupling
    f_correlation: FCorrelation = "ar1"
    recruitment: RecruitmentKind = "random-walk"
    recruitment_breaks: tuple[int, ...] = ()
    catch_scaling: Mapping[int, Coupling] = field(default_factory=dict)
    f_heavy_tails: float = 0.0
    process_heavy_tails: tuple[float, ...] = ()
    missing_as_latent: bool = False
    fisheries: tuple[FisheryConfig, ...] = ()
    depensation: Depensation | None = None
    process_centres: tuple[Centre, ...] = ()
    estimate_first_states: bool | None = None
    component_variance: Coupling = ()
    biology: tuple[BiologyModel, ...] = ()
    constraints: tuple[Constraint, ...] = ()
    source: str = field(default="defaults", compare=False)

    @property
    def plus_group(self) -> bool:
        """Whether the stock's oldest age holds all older fish too."""
        return self.fleets[0].plus_group
