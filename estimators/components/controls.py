"""What an ASAP input file says of the parameters, as kept in `Stock.program_settings`."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from estimators.engine.model import Ints
from mse.core.errors import InputError
from mse.core.stock import Stock
from mse.formats.asap.settings import SETTINGS_VERSION


@dataclass(frozen=True)
class Control:
    """Whether a parameter is estimated, and the lognormal penalty that ties it to its guess."""

    guess: Any = None
    estimated: bool = True
    weight: float = 0.0
    cv: float = 1.0

    @property
    def stiffness(self) -> float:
        """The penalty is half the square of this times the log deviation."""
        return math.sqrt(self.weight) / log_sd(self.cv) if self.estimated else 0.0

    def log_guess(self, name: str) -> Any:
        """The log of the guess, for a parameter that is fixed at it or tied to it."""
        if np.min(self.guess) <= 0:
            raise InputError(f"the guess of {name} is fixed or penalised, so it must be positive")
        return np.log(self.guess)


def log_sd(cv: Any) -> Any:
    """The standard deviation of the log of a lognormal variable."""
    return np.sqrt(np.log1p(np.square(cv)))


def file_settings(stock: Stock) -> Mapping[str, Any]:
    """The settings of the ASAP file that the stock came from; empty for any other stock."""
    settings = stock.program_settings.get("asap", {})
    if settings.get("version", 0) > SETTINGS_VERSION:
        raise InputError("the stock's ASAP settings were stored by a newer version; upgrade")
    return settings


def by_year(steps: Sequence[Sequence[Any]], years: Ints) -> list[Any]:
    """Each year's value, from [first year, value] steps."""
    positions = np.searchsorted([first for first, _ in steps], years, side="right") - 1
    return [steps[position][1] for position in np.maximum(positions, 0)]
