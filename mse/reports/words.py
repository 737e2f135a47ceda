"""Phrases and helpers that the views share. Nothing here loads pandas or matplotlib."""

import math
from collections.abc import Callable, Iterable
from importlib import import_module
from typing import Any, get_args

from mse.reports.cells import significant
from mse.reports.content import Finding, Level

NAMES = {"ssb": "SSB", "fbar": "Fbar", "recruitment": "recruitment"}
HEADERS = {"ssb": "SSB", "fbar": "Fbar (per year)", "recruitment": "Recruitment"}


def interval(estimate: float, lower: float, upper: float) -> str:
    """An estimate with the ends of its interval, if it has one: "0.412 (0.350 to 0.485)"."""
    if math.isnan(lower) or math.isnan(upper):
        return significant(estimate)
    return f"{significant(estimate)} ({significant(lower)} to {significant(upper)})"


def listed(items: Iterable[Any], last: str = "and") -> str:
    """The items as "a, b and c"."""
    *others, final = [str(item) for item in items] or [""]
    return f"{', '.join(others)} {last} {final}" if others else final


def counted(number: int, noun: str, plural: str = "") -> str:
    """The number with its noun: "1 fit", "2 fits"."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def notes(topic: str, texts: Iterable[str]) -> list[Finding]:
    """Assumptions that the reader must see, each once."""
    return [Finding(topic, "look", text) for text in dict.fromkeys(texts)]


def worst(levels: Iterable[Level]) -> Level:
    """The gravest of the levels."""
    return max(levels, key=get_args(Level).index, default="ok")


def later(module: str) -> Callable[..., Callable[[], Any]]:
    """Makes a section's figures from a function's name and arguments.

    The module of figures, and matplotlib with it, loads only when one is drawn.
    """

    def figure(name: str, *arguments: Any) -> Callable[[], Any]:
        return lambda: getattr(import_module(module), name)(*arguments)

    return figure
