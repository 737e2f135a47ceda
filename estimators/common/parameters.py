"""A model's parameters by name, with their starts and limits."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real

import numpy as np

from estimators.engine.model import Floats
from estimators.engine.space import Space
from mse.core.errors import InputError, unknown_name
from mse.core.fit import Fit
from mse.core.parameter import Scale, to_working

UNLIMITED = (-math.inf, math.inf)
PROCESS_SD_LIMITS = (-12.0, 3.0)
OBSERVATION_SD_LIMITS = (-8.0, 3.0)  # below this, a cell's precision swamps the filter's digits
_STEADY_OBSERVATION_SD = -6.0  # and below this, those of the Hessian
CORRELATION_LIMITS = (-9.0, 9.0)


@dataclass(frozen=True)
class Entry:
    """One parameter. `start` and `limits` are on its working scale."""

    name: str
    scale: Scale
    start: float
    limits: tuple[float, float]
    is_spread: bool


class ParameterTable:
    """The parameter vector, built up entry by entry."""

    def __init__(self) -> None:
        self.entries: list[Entry] = []
        self.position: dict[str, int] = {}
        self.without_data: set[str] = set()

    def add(
        self,
        name: str,
        scale: Scale,
        start: float,
        limits: tuple[float, float] = UNLIMITED,
        *,
        is_spread: bool = False,
    ) -> int:
        """Add a parameter unless its name is there already, and return its position.

        Args:
            is_spread: Whether it scales a standard deviation, which the optimiser likes to know.
        """
        if name not in self.position:
            self.position[name] = len(self.entries)
            self.entries.append(Entry(name, scale, float(start), limits, is_spread))
        return self.position[name]

    def __len__(self) -> int:
        return len(self.entries)

    def knows(self, name: str) -> bool:
        """Whether `working_values` would find this name."""
        return name in self.position or name.partition("_")[2] in self.position

    def working_values(self, natural: Mapping[str, float]) -> dict[int, float]:
        """A user's values by position. A name such as `log_theta` gives the working value."""
        values: dict[int, float] = {}
        for name, value in natural.items():
            if name in self.without_data:
                continue
            if not isinstance(value, Real) or isinstance(value, bool) or math.isnan(value):
                raise InputError(f"the value of {name} must be a number, not {value!r}")
            scale, _, rest = name.partition("_")
            if name in self.position:
                values[self.position[name]] = _working(self.entries[self.position[name]], value)
            elif rest in self.position and self.entries[self.position[rest]].scale == scale:
                values[self.position[rest]] = float(value)
            else:
                raise unknown_name("parameter", name, self.position)
        return values

    def starting_values(self, start: Fit | Mapping[str, float] | None) -> Floats:
        """The default starts, changed by a user's values or by a related fit's estimates."""
        values = np.array([entry.start for entry in self.entries])
        if isinstance(start, Fit):
            for j, entry in enumerate(self.entries):
                known = start.parameters.get(entry.name)
                if known and known.scale == entry.scale and math.isfinite(known.working):
                    values[j] = known.working
        elif start:
            for j, value in self.working_values(start).items():
                values[j] = value
        return values

    def space(self, fixed: Mapping[str, float] | None) -> Space:
        """The limits, closed on the fixed values."""
        lower, upper = np.array([entry.limits for entry in self.entries]).reshape(-1, 2).T.copy()
        for j, value in self.working_values(fixed or {}).items():
            lower[j] = upper[j] = value
        spreads = np.array([entry.is_spread for entry in self.entries])
        is_stiff = [entry.limits == OBSERVATION_SD_LIMITS for entry in self.entries]
        steady = np.where(is_stiff, _STEADY_OBSERVATION_SD, -math.inf)
        return Space(lower, upper, spreads, steady=steady)


def _working(entry: Entry, natural: float) -> float:
    """The working value. The very end of a range, such as θ = 0, is the parameter's limit."""
    ends = {"log": (0, math.inf), "atanh": (-1, 1), "logit": (0, 1), "log-above-one": (1, math.inf)}
    low, high = ends.get(entry.scale, UNLIMITED)
    if low < natural < high:
        return to_working(entry.scale, natural)
    limit = entry.limits[0] if natural == low else entry.limits[1] if natural == high else math.nan
    if not math.isfinite(limit):
        raise InputError(f"{entry.name} must lie between {low} and {high}, not {natural}")
    return limit
