"""The formula of each part of the model: the user's, or the defaults of FLa4a."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from estimators.a4a.formulas.syntax import Call, Node, parse, right_side, spelling
from estimators.a4a.formulas.values import numbers
from mse.core.errors import InputError

Formulas = str | Sequence[str] | None
_CURVES = {"geomean": ("CV", "a"), "bevholt": ("CV", "a", "b"), "ricker": ("CV", "a", "b")}
_OTHER_CURVES = ("hockey", "bevholtSV")


@dataclass(frozen=True)
class Recruitment:
    """A formula for log recruitment, and a curve that it may be penalised towards."""

    formula: Node
    curve: str | None = None
    cv: float = 1.0
    a: Node = 1.0
    b: Node = 1.0


@contextmanager
def naming(setting: str) -> Iterator[None]:
    """Say in any error which setting it is about."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{setting}: {error}") from None


def parsed(setting: str, given: Formulas) -> tuple[Node, ...]:
    """A setting's formulas; none if it was not given."""
    texts: Any = () if given is None else given if isinstance(given, list | tuple) else [given]
    if not all(isinstance(text, str) for text in texts):
        raise InputError(f"{setting} must be a formula as text, such as '~1', not {given!r}")
    with naming(setting):
        return tuple(node for text in texts for node in parse(text))


def chosen(setting: str, given: Formulas, defaults: Sequence[str]) -> tuple[Node, ...]:
    """One formula for each default. A single given one serves for all."""
    nodes = parsed(setting, given) or parsed(setting, defaults)
    if len(nodes) not in (1, len(defaults)):
        raise InputError(f"{setting} has {len(nodes)} formulas, but {len(defaults)} are needed")
    return nodes if len(nodes) == len(defaults) else nodes * len(defaults)


def recruitment(given: str | None) -> Recruitment:
    """Under a curve, each year's recruitment is a parameter."""
    (node,) = chosen("srmodel", given, ["~factor(year)"])
    with naming("srmodel"):
        if any(f"{name}(" in spelling(node) for name in _OTHER_CURVES):
            raise InputError(f"{' and '.join(_OTHER_CURVES)} are not supported")
        if not (isinstance(node, Call) and node.function in _CURVES):
            if any(f"{name}(" in spelling(node) for name in _CURVES):
                raise InputError("a curve must stand alone; give further terms as its a= or b=")
            return Recruitment(node)
        arguments = node.match(_CURVES[node.function])
        cv = numbers(arguments.get("CV", 0.5), {})
        if cv.size != 1 or not 0 < cv[0] < math.inf:
            raise InputError("CV must be one positive number")
        a, b = (right_side(arguments.get(name, 1.0)) for name in "ab")
        return Recruitment(parse("~factor(year)")[0], node.function, float(cv[0]), a, b)


def default_f(n_ages: int, n_years: int) -> str:
    """A surface over age and year, with a knot for every second year."""
    for_age, for_year = min(math.ceil(0.7 * n_ages), 6), n_years // 2
    if for_year < 3:
        return "~factor(age) + factor(year)"
    if for_age < 3:
        return f"~age + s(year, k={for_year})"
    return f"~te(age, year, k=c({for_age}, {for_year}), bs='tp') + s(age, k={for_age})"


def default_q(n_ages: int) -> str:
    """A smooth over age."""
    return default_by_age(n_ages, min(math.ceil(0.6 * n_ages), 6))


def default_by_age(n_ages: int, k: int = 3) -> str:
    """The default of the first year's numbers and of the catch's variance."""
    return "~1" if n_ages == 1 else "~factor(age)" if n_ages <= 3 else f"~s(age, k={k})"
