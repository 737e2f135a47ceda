"""A scenario file's cases: each operating model at each point of the grid, checked without fits."""

import copy
import inspect
import itertools
import json
import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from mse.core import plugins
from mse.core.errors import InputError, unknown_name
from mse.core.protocols import Estimator
from mse.core.stock import Stock
from mse.formats.read import read_stock
from mse.study.scenario.file import EstimatorEntry, OperatingModelEntry, ScenarioFile, explain
from mse.study.simtest import labels_of

_MOST_CASES = 10_000
_STOCK_KEYS = ("stock", "config")


@dataclass(frozen=True, eq=False)
class Case:
    """One simulation test of a scenario.

    Attributes:
        factors: The operating model's name, and the level of each factor of the grid.
        factory: Makes the operating model from `keywords`, and from the fit if there is one.
        conditioning: The model to fit to the stock; None if the factory takes no fit.
    """

    name: str
    factors: Mapping[str, Any]
    stock: Stock | None
    factory: Callable[..., Any]
    keywords: Mapping[str, Any]
    conditioning: EstimatorEntry | None


def make_estimator(entry: EstimatorEntry) -> Estimator:
    """The estimator that an entry describes."""
    try:
        return plugins.make_estimator(entry.model, **entry.settings)
    except InputError as error:
        if entry.settings.keys() & ScenarioFile.model_fields.keys():
            raise _misplaced(entry.settings) from error
        raise


def make_estimators(file: ScenarioFile) -> dict[str, Estimator]:
    """The file's estimators by their labels."""
    estimators: dict[str, Estimator] = {}
    made = [make_estimator(entry) for entry in file.estimators]
    labels = labels_of([entry.model for entry in file.estimators], made)
    for entry, estimator, default in zip(file.estimators, made, labels, strict=True):
        if (label := entry.name or default) in estimators:
            raise InputError(f"two estimators are named {label!r}; give each its own name")
        estimators[label] = estimator
    return estimators


def make_cases(file: ScenarioFile, folder: Path) -> list[Case]:
    """All cases, with their stocks read from paths that start at `folder`."""
    grid = dict(_factors(file.grid))
    if (count := len(file.operating_models) * math.prod(map(len, grid.values()))) > _MOST_CASES:
        raise InputError(f"the grid has {count:,} cases, and the limit is {_MOST_CASES:,}")

    @cache
    def read(stock: str, config: str | None) -> Stock:
        source = stock if stock in plugins.names("stocks") else folder / Path(stock).expanduser()
        return read_stock(source, config=config and folder / Path(config).expanduser())

    cases: dict[str, Case] = {}
    for number, entry in enumerate(file.operating_models, start=1):
        label = entry.name or f"operating model {number}"
        for levels in itertools.product(*grid.values()):
            point = dict(zip(grid, levels, strict=True))
            named = [label] if len(file.operating_models) > 1 or not point else []
            name = ", ".join(named + [f"{key} = {_shown(x)}" for key, x in point.items()])
            if name in cases:
                raise InputError(f"two cases are named {name!r}")
            try:
                source = [point.get(key, getattr(file, key)) for key in _STOCK_KEYS]
                if not all(isinstance(part, str | None) for part in source):
                    raise InputError("stock and config must be paths")
                stock = None if source[0] is None else read(*source)
                factors = {"operating_model": label} | {k: _shown(x) for k, x in point.items()}
                cases[name] = _case(name, factors, stock, _at(entry, point), file.estimators[0])
            except InputError as error:
                raise InputError(f"{name}: {error}") from error
    return list(cases.values())


def _factors(grid: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, list[Any]]]:
    for key, levels in grid.items():
        if isinstance(levels, dict):
            yield from _factors(levels, f"{prefix}{key}.")
        elif isinstance(levels, list) and levels:
            yield prefix + key, levels
        elif prefix + key in ScenarioFile.model_fields:
            raise _misplaced({key: levels})
        else:
            raise InputError(f"grid: {prefix}{key} must be a list of levels")


def _shown(level: Any) -> Any:
    simple = isinstance(level, str | int | float)
    return level if simple else json.dumps(level, default=str, ensure_ascii=False)


def _at(entry: OperatingModelEntry, point: Mapping[str, Any]) -> OperatingModelEntry:
    """The operating model with each factor's level put in at the factor's dotted path."""
    data = entry.model_dump(exclude_none=True)
    for path, level in point.items():
        if path not in _STOCK_KEYS:
            *parents, key = path.split(".")
            table = data
            for parent in parents:
                table = table.setdefault(parent, {})
                if not isinstance(table, dict):
                    raise InputError(f"the grid sets {path}, so {parent} must be a table")
            table[key] = copy.deepcopy(level)
    try:
        return OperatingModelEntry.model_validate(data)
    except ValidationError as error:
        raise InputError(explain(error)) from error


def _case(
    name: str,
    factors: Mapping[str, Any],
    stock: Stock | None,
    entry: OperatingModelEntry,
    first_estimator: EstimatorEntry,
) -> Case:
    factory, keywords = plugins.factory("operating_models", entry.type), entry.settings
    signature = inspect.signature(factory)
    parameters = signature.parameters
    for key in keywords:
        if not plugins.takes(factory, key):
            if key in ScenarioFile.model_fields:
                raise _misplaced(keywords)
            known = dict.fromkeys([*OperatingModelEntry.model_fields, *parameters, *_STOCK_KEYS])
            raise unknown_name("key", key, known)
    if hasattr(factory, "check"):
        factory.check(**keywords)
    conditioning = None
    if "fit" in parameters:
        conditioning = entry.fit or first_estimator
        make_estimator(conditioning)
    elif entry.fit is not None:
        raise InputError(f"an operating model of type {entry.type!r} takes no fit")
    if stock is None and parameters.keys() & {"fit", "stock"}:
        raise InputError('stock is missing; give a path, or "example"')
    if "stock" in parameters:
        keywords["stock"] = stock
    if "name" in parameters and entry.name is not None:
        keywords["name"] = entry.name
    try:
        signature.bind(**keywords, **({"fit": None} if conditioning else {}))
    except TypeError as error:
        raise InputError(str(error)) from error
    return Case(name, factors, stock, factory, keywords, conditioning)


def _misplaced(settings: Mapping[str, Any]) -> InputError:
    key = next(key for key in settings if key in ScenarioFile.model_fields)
    return InputError(f"{key} must stand at the top of the file, before the first [table]")
