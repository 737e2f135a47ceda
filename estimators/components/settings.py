"""The settings that WHAM and ASAP have in common, and checks of settings."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Integral, Real
from typing import Any, ClassVar, Literal, get_args

import numpy as np

from estimators.framework import Model
from mse.core.errors import InputError, unknown_name

Form = Literal["logistic", "double-logistic", "by-age"]


@dataclass(frozen=True)
class Separable(Model):
    """An estimator with separable F, fitted to yearly totals and age compositions. See `ASAP`."""

    name: str = ""
    _: KW_ONLY
    selectivity: Form | Mapping[str, Form | Sequence[Form]] | None = None
    fully_selected: Mapping[str, Sequence[int]] | None = None
    blocks: Mapping[str, Sequence[int]] | None = None
    catch_cv: float | None = None
    survey_cv: float | None = None
    catch_sample_size: float | None = None
    survey_sample_size: float | None = None

    # Compositions are not normal cell by cell, so the framework's filter cannot predict them.
    observation_residuals: ClassVar[Any] = None
    process_residuals: ClassVar[Any] = None

    def __post_init__(self) -> None:
        for name in ("catch_cv", "survey_cv", "catch_sample_size", "survey_sample_size"):
            require_positive(name, getattr(self, name))
        for name in ("fully_selected", "blocks"):
            require_by_fleet(name, getattr(self, name), _are_whole, "a list of whole numbers")
        given = self.selectivity
        by_fleet = given if isinstance(given, Mapping) else {} if given is None else {"": [given]}
        for forms in by_fleet.values():
            for form in forms if isinstance(forms, list | tuple) else [forms]:
                require_choice("selectivity", form, Form)


def is_number(value: Any) -> bool:
    """Whether a setting is one finite number."""
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def require_flag(name: str, value: object) -> None:
    """Refuse a setting that is not true or false."""
    if not isinstance(value, bool):
        raise InputError(f"{name} must be true or false, not {value!r}")


def require_choice(name: str, value: Any, choices: Any) -> None:
    """Refuse a setting that is not one of a `Literal`'s words."""
    if value not in get_args(choices):
        raise unknown_name(name, value, get_args(choices))


def require_positive(name: str, value: Any) -> None:
    """Refuse a setting that is neither None nor a positive number."""
    if value is not None and not (is_number(value) and value > 0):
        raise InputError(f"{name} must be a positive number, not {value!r}")


def require_by_fleet(name: str, given: Any, is_good: Callable[[Any], bool], what: str) -> None:
    """Refuse a setting that is neither None nor a mapping from fleets to good values."""
    if given is not None and not (isinstance(given, Mapping) and all(map(is_good, given.values()))):
        raise InputError(f"{name} must map each fleet's name to {what}, not {given!r}")


def by_name(given: Mapping[str, Any] | None, aliases: Mapping[str, list[str]]) -> dict[str, Any]:
    """A setting by each fleet's own name. `aliases` holds the fleets that each key stands for."""
    found: dict[str, Any] = {}
    for key, value in (given or {}).items():
        if key not in aliases:
            raise unknown_name("fleet", key, aliases)
        found |= dict.fromkeys(aliases[key], value)
    return found


def _are_whole(values: Any) -> bool:
    is_list = isinstance(values, list | tuple | range | np.ndarray)
    return is_list and len(values) > 0 and all(isinstance(value, Integral) for value in values)
