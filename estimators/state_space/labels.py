"""Groups of cells that share a parameter, and the labels that name them."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from functools import lru_cache
from typing import Any


def grouped(pairs: Iterable[tuple[Hashable, Any]]) -> dict[Any, list[Any]]:
    """The members of each group, in the order of the groups' numbers."""
    groups = defaultdict(list)
    for group, member in pairs:
        groups[group].append(member)
    return dict(sorted(groups.items()))  # type: ignore[type-var]


@lru_cache(maxsize=4096)
def fleet_label(places: tuple[tuple[str, int | None], ...]) -> str:
    """Such as "IBTS, 2-5", or "spring, 3 & autumn, 3" for a group that spans fleets."""
    by_fleet = defaultdict(list)
    for fleet, age in places:
        by_fleet[fleet].append(age)
    return " & ".join(
        fleet if ages == [None] else f"{fleet}, {ranges(tuple(ages))}"
        for fleet, ages in by_fleet.items()
    )


@lru_cache(maxsize=4096)
def ranges(numbers: tuple[int, ...]) -> str:
    """Such as "1-3 5"."""
    present = set(numbers)
    firsts = sorted(n for n in present if n - 1 not in present)
    lasts = sorted(n for n in present if n + 1 not in present)
    return " ".join(f"{a}" if a == b else f"{a}-{b}" for a, b in zip(firsts, lasts, strict=True))
