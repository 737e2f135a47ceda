"""Sets of quantities in few words, such as "F at age 5 in years 1–8"."""

from collections import defaultdict
from collections.abc import Iterable

from mse.analysis.identifiability.exhaustive_summary import RESTRICTION, Label
from mse.core.spans import spans

_MOST = 6
_MOST_BLOCKS = 3


def describe(labels: Iterable[Label]) -> str:
    """Name the quantities, with runs of ages and years joined."""
    groups: dict[str, list[Label]] = defaultdict(list)
    for label in labels:
        groups[label.quantity].append(label)
    return "; ".join(
        cells(group) if quantity == RESTRICTION else f"{quantity} {cells(group)}".strip()
        for quantity, group in groups.items()
    )


def cells(labels: list[Label]) -> str:
    """The fleets, ages and years of quantities of one kind."""
    if labels[0].quantity == RESTRICTION:
        return _some([label.name for label in labels], ", ")
    years_of: dict[tuple[str, int], list[int]] = defaultdict(list)
    for _, name, age, year in labels:
        if age is not None:
            years_of[name, age] += [] if year is None else [year]
    ages_of: dict[tuple[str, str], list[int]] = defaultdict(list)
    for (name, age), years in sorted(years_of.items()):
        ages_of[name, _counted(" in year", years) if years else ""].append(age)
    phrases = [
        (f"of {name} " if name else "") + _counted("at age", ages) + when
        for (name, when), ages in ages_of.items()
    ]
    if len(phrases) > _MOST_BLOCKS and labels[0].year is not None:
        ages = spans(age for _, age in years_of)
        years_seen = spans(year for years in years_of.values() for year in years)
        return f"in {len(labels)} of the cells of ages {ages} and years {years_seen}"
    return _some(phrases, ", and ")


def _counted(noun: str, values: list[int]) -> str:
    return f"{noun}{'s' if len(values) > 1 else ''} {spans(values)}"


def _some(phrases: list[str], joint: str) -> str:
    more = f", and {len(phrases) - _MOST} more" if len(phrases) > _MOST else ""
    return joint.join(phrases[:_MOST]) + more
