"""Refusing settings that are out of range, each with one line that names it."""

import math
from numbers import Integral, Real

from mse.core.arrays import Ints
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


def check_years(name: str, years: tuple[int, int]) -> tuple[int, int]:
    """Refuse anything but a first and a last year, and return them."""
    is_pair = isinstance(years, tuple | list) and len(years) == 2
    if not (is_pair and all(isinstance(y, Integral) for y in years) and years[0] <= years[1]):
        raise InputError(f"{name} is {years}; it must be a first and a last year")
    return int(years[0]), int(years[1])


def check_consecutive(values: Ints, what: str) -> None:
    """Refuse anything but one or more whole numbers in a row."""
    listed = values.tolist() if values.ndim == 1 else []
    if not listed or listed != list(range(listed[0], listed[0] + len(listed))):
        raise InputError(f"{what} must be consecutive whole numbers, at least one")
