"""A scenario file's cases: each operating model at each point of the grid, checked without fits."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from mse.core import plugins
from mse.core.errors import InputError, unknown_name
from mse.core.fit import Fit
from mse.core.protocols import Estimator
from mse.core.stock import Stock
from mse.formats.read import read_stock
from mse.scenario.factors import points_of, set_levels, shown, shown_point
from mse.scenario.file import (
    EstimatorEntry,
    OperatingModelEntry,
    ScenarioFile,
    explain,
    misplaced,
    within,
)
from mse.study.conditioning import conditioning_fit, conditioning_notes
from mse.study.simtest import labels_of

_STOCK_KEYS = ("stock", "config", "object", "indices")


@dataclass(frozen=True, eq=False)
class Case:
    """One operating model of a scenario, at one point of the grid.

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
            raise misplaced(entry.settings) from error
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


def make_cases(file: ScenarioFile, grid: Mapping[str, list[Any]], folder: Path) -> list[Case]:
    """All cases, with their stocks read from paths that start at `folder`."""
    points = points_of(grid, len(file.operating_models))

    @cache
    def read(stock: str, config: str | None, objects: str | None, indices: str | None) -> Stock:
        source = stock if stock in plugins.names("stocks") else folder / Path(stock).expanduser()
        settings, surveys = (p and folder / Path(p).expanduser() for p in (config, indices))
        years: dict[str, Any] = file.model_dump(include={"closed_years", "unknown_years"})
        return read_stock(source, config=settings, object=objects or (), indices=surveys, **years)

    cases: dict[str, Case] = {}
    for number, entry in enumerate(file.operating_models, start=1):
        label = entry.name or f"operating model {number}"
        for point in points:
            named = [label] if len(file.operating_models) > 1 or not point else []
            name = ", ".join(named + ([shown_point(point)] if point else []))
            if name in cases:
                raise InputError(f"two cases are named {name!r}")
            with within(name):
                source = [point.get(key, getattr(file, key)) for key in _STOCK_KEYS]
                if not all(isinstance(part, str | None) for part in source):
                    raise InputError(
                        "stock and config must be paths, like indices, and object a name"
                    )
                stock = None if source[0] is None else read(*source)
                factors = {"operating_model": label} | {k: shown(x) for k, x in point.items()}
                cases[name] = _case(name, factors, stock, _at(entry, point), file)
    return list(cases.values())


def make_truths(cases: Sequence[Case]) -> list[tuple[Any, tuple[str, ...]]]:
    """Each case's operating model and notes. Cases share their fits where they can."""
    fits: dict[tuple[Any, str], Fit] = {}
    truths = []
    for case in cases:
        keywords, notes = dict(case.keywords), tuple[str, ...]()
        with within(case.name):
            if case.stock is not None and case.conditioning is not None:
                key = case.stock, case.conditioning.model_dump_json(exclude={"name"})
                if key not in fits:
                    fits[key] = conditioning_fit(case.stock, make_estimator(case.conditioning))
                keywords["fit"], notes = fits[key], conditioning_notes(fits[key])
            truths.append((case.factory(**keywords), notes))
    return truths


def _at(entry: OperatingModelEntry, point: Mapping[str, Any]) -> OperatingModelEntry:
    """The operating model with each factor's level put in at the factor's dotted path."""
    own = {path: level for path, level in point.items() if path not in _STOCK_KEYS}
    data = set_levels(entry.model_dump(exclude_none=True), own)
    try:
        return OperatingModelEntry.model_validate(data)
    except ValidationError as error:
        raise InputError(explain(error)) from error


def _case(
    name: str,
    factors: Mapping[str, Any],
    stock: Stock | None,
    entry: OperatingModelEntry,
    file: ScenarioFile,
) -> Case:
    group: plugins.Group = "projections" if file.procedures else "operating_models"
    factory, keywords = plugins.factory(group, entry.type), entry.settings
    signature = inspect.signature(factory)
    parameters = signature.parameters
    for key in keywords:
        if not plugins.takes(factory, key):
            if key in ScenarioFile.model_fields:
                raise misplaced(keywords)
            known = dict.fromkeys([*OperatingModelEntry.model_fields, *parameters, *_STOCK_KEYS])
            raise unknown_name("key", key, known)
    if hasattr(factory, "check"):
        factory.check(**keywords)
    conditioning = None
    if "fit" in parameters:
        conditioning = entry.fit or next(iter(file.estimators), EstimatorEntry(model="S"))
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
