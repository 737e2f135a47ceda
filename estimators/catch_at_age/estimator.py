"""What the catch-at-age estimators do alike."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, get_args

import numpy as np

from estimators.catch_at_age.assessment import Assessment
from mse.core.errors import InputError, unknown_name
from mse.core.fit import Fit
from mse.core.json_values import plain
from mse.core.stock import Stock


@dataclass(frozen=True)
class CatchAtAge(ABC):
    """An estimator whose fields are its name and its settings."""

    name: str

    @abstractmethod
    def _assessment(self, stock: Stock) -> Assessment:
        """The model on this stock."""

    def fit(
        self,
        stock: Stock,
        *,
        start: Fit | Mapping[str, float] | None = None,
        fixed: Mapping[str, float] | None = None,
        standard_errors: bool = True,
        retry: bool = True,
    ) -> Fit:
        """Assess a stock over the years of its catch.

        Args:
            start: A related fit, or natural values by parameter name, to start from.
            fixed: Natural values by parameter name, to hold.
            standard_errors: False skips the Hessian, and with it the check that it is positive.
            retry: Whether to try other starts if the first fails.
        """
        settings = {
            field.name: plain(getattr(self, field.name))
            for field in fields(self)[1:]
            if plain(getattr(self, field.name)) != field.default
        }
        found = self._assessment(stock).fit_fields(start, fixed, standard_errors, retry)
        return Fit(model=self.name, settings=settings, estimator=self, **found)

    def draw(self, fit: Fit, rng: np.random.Generator) -> Fit:
        """A copy of the fit, drawn from its joint uncertainty in parameters and states."""
        fit.require_converged()
        return self._assessment(fit.stock).draw(fit, rng)


def require_flag(name: str, value: object) -> None:
    """Refuse a setting that is not true or false."""
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {value!r}")


def require_choice(name: str, value: Any, choices: Any) -> None:
    """Refuse a setting that is not one of a `Literal`'s words."""
    if value not in get_args(choices):
        raise unknown_name(name, value, get_args(choices))
