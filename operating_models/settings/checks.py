"""Checking a part's settings, whether they come from Python or from a scenario file."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin, get_type_hints

import numpy as np
from pydantic import Field, TypeAdapter, ValidationError

from mse.core.arrays import Floats
from mse.core.errors import InputError, unknown_name
from mse.core.stock import Stock

Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]
NonNegative = Annotated[float, Field(ge=0, allow_inf_nan=False)]
Share = Annotated[float, Field(ge=0, le=1)]
Correlation = Annotated[float, Field(gt=-1, lt=1)]
YearlyChange = Annotated[float, Field(gt=-1, allow_inf_nan=False)]
ByAge = NonNegative | Sequence[NonNegative]
PositiveByAge = Positive | Sequence[Positive]

Part = TypeVar("Part")


def as_part(part_type: type[Part], given: Any) -> Part:
    """A part from itself, from None (its defaults), from a kind or from a mapping of settings."""
    what = part_type.__name__.lower()
    if isinstance(given, part_type):
        return given
    settings = {} if given is None else {"kind": given} if isinstance(given, str) else given
    if not isinstance(settings, Mapping):
        raise InputError(f"{what} must be a name or a table of settings, not {given!r}")
    known = get_type_hints(part_type)
    for key in settings:
        if key not in known:
            raise unknown_name(f"{what} setting", key, known)
    return part_type(**settings)


def as_parts(part_type: type[Part], given: Any) -> tuple[Part, ...]:
    """None, one part or several."""
    several = given if isinstance(given, list | tuple) else [] if given is None else [given]
    return tuple(as_part(part_type, item) for item in several)


def check_fields(part: Any) -> None:
    """Hold each field to its annotation, and store lists and arrays as tuples."""
    what = type(part).__name__.lower()
    annotations = get_type_hints(type(part), include_extras=True)
    for field in fields(part):
        value = _as_tuples(getattr(part, field.name))
        object.__setattr__(part, field.name, value)
        if value is field.default:
            continue
        annotation = annotations[field.name]
        if choices := _choices(annotation):
            if value not in choices:
                raise unknown_name(f"{what} {field.name}", value, choices)
            continue
        try:
            TypeAdapter(annotation).validate_python(value, strict=True)
        except ValidationError as error:
            # Of a union's complaints, the one that reached furthest into the value is the aptest.
            cause = max(error.errors(), key=lambda e: len(e["loc"]))
            raise InputError(
                f"{what} {field.name}: {cause['msg'].lower()}, not {cause['input']!r:.60}"
            ) from None


def refuse_unused(part: Any, names: Sequence[str], where: str) -> None:
    """Refuse settings that would have no effect."""
    for name in names:
        if getattr(part, name) is not None:
            raise InputError(f"{type(part).__name__.lower()} {name} has no meaning {where}")


def one_each(values: Any, count: int, what: str, of: str) -> Floats:
    """One number or `count` of them, as an array of `count`."""
    array = np.asarray(values, dtype=float)
    if array.shape not in ((), (count,)):
        raise InputError(f"{what} has {len(array)} values; give one, or {count} ({of})")
    return np.full(count, array)


def years_since(stock: Stock, year: int | None, what: str) -> Floats:
    """For each of the stock's years, the time since `year` (by default the first)."""
    first, last = int(stock.years[0]), int(stock.years[-1])
    if year is not None and not first <= year <= last:
        raise InputError(f"{what} is {year}, outside the stock's years {first}-{last}")
    return (stock.years - (first if year is None else year)).astype(float)


def _choices(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for member in get_args(annotation) for choice in _choices(member)]


def _as_tuples(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return tuple(_as_tuples(item) for item in value)
    return value
