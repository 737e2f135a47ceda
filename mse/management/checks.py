"""Refusing settings that are out of range, each with one line that names it."""

import math
from numbers import Integral, Real

from mse.core.errors import InputError


def check_number(
    name: str, value: float, low: float = 0.0, high: float = math.inf, *, strict: bool = False
) -> None:
    """Refuse anything but a finite number from `low` to `high`; `strict` leaves the ends out."""
    is_number = isinstance(value, float | Real) and math.isfinite(value)
    if is_number and (low < value < high if strict else low <= value <= high):
        return
    if high == math.inf:
        wanted = f"above {low:g}" if strict else f"of at least {low:g}"
    else:
        wanted = f"between {low:g} and {high:g}" if strict else f"from {low:g} to {high:g}"
    raise InputError(f"{name} is {value}; it must be a number {wanted}")


def check_count(name: str, value: int, low: int = 1) -> None:
    """Refuse anything but a whole number of at least `low`."""
    if not isinstance(value, Integral) or value < low:
        raise InputError(f"{name} is {value}; it must be a whole number, at least {low}")
