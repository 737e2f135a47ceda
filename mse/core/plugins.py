"""Estimators, operating models, stocks and scenarios, found by entry point or in a user's file."""

import inspect
from collections.abc import Callable
from functools import cache, lru_cache, partial
from importlib.metadata import EntryPoint, entry_points
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal

from mse.core import own_files
from mse.core.errors import InputError, unknown_name

Group = Literal["estimators", "operating_models", "projections", "stocks", "scenarios", "readers"]
# Natural names for a user's own files too, which then hide these packages.
_PACKAGES = ("estimators", "operating_models", "scenarios")


@cache
def _entries(group: Group) -> dict[str, EntryPoint]:
    return {entry.name: entry for entry in entry_points(group=f"mse.{group}")}


def names(group: Group) -> list[str]:
    """The installed names of one kind."""
    return list(_entries(group))


def load(group: Group, name: str) -> Any:
    """The object that is registered under `name`, or that `my_file.py:Name` points to."""
    if own_files.is_reference(name):
        return own_files.load(name)
    if name not in _entries(group):
        kind = "model" if group == "estimators" else group.removesuffix("s").replace("_", " ")
        raise unknown_name(kind, name, _entries(group))
    return _imported(_entries(group)[name])


@cache
def _imported(entry: EntryPoint) -> Any:
    _refuse_if_hidden(entry.module.partition(".")[0])  # importing it would run the user's script
    try:
        return entry.load()
    except (ImportError, AttributeError):
        for package in _PACKAGES:
            _refuse_if_hidden(package)
        raise


def _refuse_if_hidden(package: str) -> None:
    spec = find_spec(package) if package in _PACKAGES else None
    if spec is None or spec.origin is None:
        return
    found = Path(spec.origin)
    found = found.parent if found.stem == "__init__" else found
    if found.resolve() != (Path(__file__).parents[2] / package).resolve():
        raise InputError(f"{found} hides the package {package!r} of stock-mse; rename it")


def _signature(function: Callable[..., Any]) -> inspect.Signature:
    """Remembered for classes and functions, as it takes a tenth of the time of a quick fit."""
    is_lasting = inspect.isclass(function) or inspect.isfunction(function)
    return (_remembered if is_lasting else inspect.signature)(function)


_remembered = lru_cache(maxsize=64)(inspect.signature)


def takes(function: Callable[..., Any], keyword: str) -> bool:
    """Whether `function` can be called with `keyword`."""
    parameters = _signature(getattr(function, "__func__", function)).parameters
    return keyword in parameters or any(p.kind is p.VAR_KEYWORD for p in parameters.values())


def factory(group: Group, name: str) -> Callable[..., Any]:
    """What makes the named thing. An object that is made already stands for itself."""
    entry = load(group, name)
    return entry if callable(entry) else lambda: entry


def call(make: Callable[..., Any], what: str, /, *arguments: Any, **settings: Any) -> Any:
    """Call a factory, and refuse in one line the settings that it does not know or lacks."""
    signature = _signature(make)
    for keyword in settings:
        if not takes(make, keyword):
            known = [key for key in list(signature.parameters)[len(arguments) :] if key != "name"]
            if not known:
                raise InputError(f"{what} takes no settings, and was given {keyword}")
            raise unknown_name(f"setting of {what}", keyword, known)
    try:
        signature.bind(*arguments, **settings)
    except TypeError as error:
        raise InputError(f"{what} cannot be made: {error}") from error
    return make(*arguments, **settings)


def make_estimator(name: str, **settings: Any) -> Any:
    """Call the factory with the settings, and with the name if it needs one."""
    make, own = factory("estimators", name), own_files.is_reference(name)
    label = _signature(make).parameters.get("name")
    if label is not None and not (own and isinstance(label.default, str)):
        settings["name"] = name.rpartition(":")[2] if own else name
    made = call(make, f"model {name}", **settings)
    if own and not (callable(getattr(made, "fit", None)) and hasattr(made, "name")):
        raise InputError(f"{name} is not an estimator: it needs a name and a fit(stock) method")
    return made


def make_function(reference: str, what: str, /, **settings: Any) -> Any:
    """A rule, stage or statistic from a user's file.

    A class is made with the settings. A function is the thing itself, with them as keywords.
    """
    entry = own_files.load(reference)
    if inspect.isclass(entry):
        return call(entry, f"{what} {reference}", **settings)
    if not callable(entry):
        raise InputError(f"{reference} is not a {what}: it must be a function or a class")
    for keyword in settings:
        if not takes(entry, keyword):
            known = list(inspect.signature(entry).parameters)[1:]
            raise unknown_name(f"setting of {what} {reference}", keyword, known)
    return partial(entry, **settings) if settings else entry
