"""Estimators, operating models, stocks and scenarios, found by entry point."""

import inspect
from collections.abc import Callable
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any, Literal

from mse.core.errors import unknown_name

Group = Literal["estimators", "operating_models", "projections", "stocks", "scenarios"]


@cache
def _entries(group: Group) -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group=f"mse.{group}")}


def names(group: Group) -> list[str]:
    """The installed names of one kind."""
    return list(_entries(group))


def load(group: Group, name: str) -> Any:
    """The object that is registered under `name`."""
    if name not in _entries(group):
        kind = "model" if group == "estimators" else group.removesuffix("s").replace("_", " ")
        raise unknown_name(kind, name, _entries(group))
    return _entries(group)[name].load()


def takes(function: Callable[..., Any], keyword: str) -> bool:
    """Whether `function` can be called with `keyword`."""
    parameters = inspect.signature(function).parameters
    return keyword in parameters or any(p.kind is p.VAR_KEYWORD for p in parameters.values())


def make_estimator(name: str, **settings: Any) -> Any:
    """Call the registered factory with the settings, and with the name if it takes one."""
    factory = load("estimators", name)
    for keyword in settings:
        if not takes(factory, keyword):
            known = [key for key in inspect.signature(factory).parameters if key != "name"]
            raise unknown_name(f"setting of model {name}", keyword, known)
    if "name" in inspect.signature(factory).parameters:
        return factory(name=name, **settings)
    return factory(**settings)
