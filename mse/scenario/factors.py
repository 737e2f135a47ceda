"""A grid: factors, each named by the dotted path of the key that it sets, and their levels."""

import copy
import itertools
import json
import math
from collections.abc import Callable, Mapping
from typing import Any

from mse.core.errors import InputError
from mse.scenario.file import ScenarioFile, misplaced

_MOST_CASES = 10_000


def factors_of(grid: Mapping[str, Any], prefix: str = "") -> dict[str, list[Any]]:
    """The levels of each factor."""
    factors: dict[str, list[Any]] = {}
    for key, levels in grid.items():
        if isinstance(levels, dict):
            factors |= factors_of(levels, f"{prefix}{key}.")
        elif isinstance(levels, list) and levels:
            factors[prefix + key] = levels
        elif prefix + key in ScenarioFile.model_fields:
            raise misplaced({key: levels})
        else:
            raise InputError(f"grid: {prefix}{key} must be a list of levels")
    return factors


def points_of(factors: Mapping[str, list[Any]], times: int = 1) -> list[dict[str, Any]]:
    """Every combination of levels. The grid will be run so many `times`."""
    if (count := times * math.prod(map(len, factors.values()))) > _MOST_CASES:
        raise InputError(f"the grid has {count:,} cases, and the limit is {_MOST_CASES:,}")
    return [dict(zip(factors, x, strict=True)) for x in itertools.product(*factors.values())]


def set_levels(
    table: Mapping[str, Any],
    point: Mapping[str, Any],
    as_table: Callable[[str, Any], Any] = lambda _key, value: value,
) -> dict[str, Any]:
    """A copy of the table with the point's levels put in. `as_table` writes out a shorthand."""
    data = copy.deepcopy(dict(table))
    for path, level in sorted(point.items(), key=lambda item: item[0].count(".")):
        *parents, key = path.split(".")
        inner = data
        for parent in parents:
            inner[parent] = as_table(parent, inner.get(parent, {}))
            if not isinstance(inner := inner[parent], dict):
                raise InputError(f"the grid sets {path}, so {parent} must be a table")
        inner[key] = copy.deepcopy(level)
    return data


def shown(level: Any) -> Any:
    """A level as it stands in a table's cell."""
    simple = isinstance(level, str | int | float)
    return level if simple else json.dumps(level, default=str, ensure_ascii=False)


def shown_point(point: Mapping[str, Any]) -> str:
    """A point as it stands in a name."""
    return ", ".join(f"{key} = {shown(level)}" for key, level in point.items())
