"""One simulated data set, and the truth behind it."""

from dataclasses import dataclass

from mse.core.arrays import Floats
from mse.core.stock import Stock


@dataclass(frozen=True, eq=False, kw_only=True)
class Truth:
    """What really happened in each of the stock's years. Tables are years by ages.

    Attributes:
        theta: The true scale of natural mortality, relative to the M* that the assessor is given.
        catch: The true catch in numbers, reported or not.
        fishing_mortality_by_fishery: As fisheries by years by ages, where there are several.
    """

    ssb: Floats
    fbar: Floats
    recruitment: Floats
    theta: float = 1.0
    numbers: Floats | None = None
    fishing_mortality: Floats | None = None
    natural_mortality: Floats | None = None
    catch: Floats | None = None
    fishing_mortality_by_fishery: Floats | None = None


@dataclass(frozen=True, eq=False)
class Simulation:
    """The data that estimators see, and the truth that they do not."""

    stock: Stock
    truth: Truth
