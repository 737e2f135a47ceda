"""How a stock's assessment is set up: plus groups, Fbar ages and couplings.

A coupling holds one group number for each age. Ages with the same number share a parameter, also
between fleets. `None` means that the age has no such parameter. Numbers need not be consecutive.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

Coupling = tuple[int | None, ...]
FCorrelation = Literal["independent", "compound", "ar1"]
ObservationCorrelation = Literal["independent", "ar1", "unstructured"]
RecruitmentKind = Literal["random-walk", "ricker", "beverton-holt", "constant"]
IndexKind = Literal["ssb", "catch", "exploitable", "biomass", "numbers"]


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
            prediction-variance link and heavy tails.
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
    source: str = field(default="defaults", compare=False)

    @property
    def plus_group(self) -> bool:
        """Whether the stock's oldest age holds all older fish too."""
        return self.fleets[0].plus_group
