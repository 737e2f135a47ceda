"""Making parameters: one for each group of a coupling, named by its cells, and held or tied."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from estimators.framework.parameters import (
    OBSERVATION_SD_LIMITS,
    PROCESS_SD_LIMITS,
    UNLIMITED,
    Unknown,
)
from mse.core.config import Constraint, Coupling, ParameterKind
from mse.core.parameter import Scale

Place = tuple[str, int | None]  # a fleet, which may be "", and an age


class Form(NamedTuple):
    """All of an `Unknown` but its name and start."""

    scale: Scale
    limits: tuple[float, float] = UNLIMITED
    is_spread: bool = False


PROCESS_SD = Form("log", PROCESS_SD_LIMITS, is_spread=True)
OBSERVATION_SD = Form("log", OBSERVATION_SD_LIMITS, is_spread=True)


class Unknowns:
    """The maker of one model's parameters.

    Attributes:
        without_data: The names of those that no observation informs. They keep their guesses.
    """

    def __init__(self, constraints: Sequence[Constraint]) -> None:
        self._constraints = {(c.kind, c.table, n): c for c in constraints for n in c.numbers}
        self._tied: dict[Constraint, Unknown] = {}
        self._counts: Counter = Counter()
        self._grouped: dict[tuple[str, str | None, int], Unknown] = {}
        self.without_data: set[str] = set()

    def make(
        self, kind: str, number: int, name: str, form: Form, start: float, table: str | None = None
    ) -> Unknown:
        """The parameter of that kind and number."""
        self._counts[name] += 1  # parameters of one name would be one
        name += f" ({self._counts[name]})" * (self._counts[name] > 1)
        unknown = Unknown(name, form.scale, float(start), form.limits, form.is_spread)
        constraint = self._constraints.get((kind, table, number))  # type: ignore[arg-type]
        if constraint is None:
            return unknown
        if constraint.working is not None:
            unknown.start, unknown.held = constraint.working, True
            return unknown
        first = self._tied.setdefault(constraint, unknown)
        first.name += "" if first is unknown else f" = {name}"
        return first

    def next(
        self, kind: ParameterKind, name: str, form: Form, start: float, table: str | None = None
    ) -> Unknown:
        """The next parameter of a kind that has no coupling."""
        self._counts[kind, table] += 1
        return self.make(kind, self._counts[kind, table] - 1, name, form, start, table)

    def keyed(
        self,
        kind: ParameterKind,
        stem: str | Sequence[str],
        form: Form | Sequence[Form],
        groups: Coupling,
        places: Sequence[Place],
        starts: Sequence[float],
        table: str | None = None,
        informed: Sequence[bool] | None = None,
    ) -> list[Unknown | float]:
        """For each cell, its group's parameter, or its start if it has no group or that no data.

        A group takes its stem and form from its first cell, and starts at its informed cells' mean.
        """
        members = defaultdict(list)
        for cell, group in enumerate(groups):
            if group is not None:
                members[group].append(cell)
        entries: list[Unknown | float] = list(starts)
        for group, cells in sorted(members.items()):
            name = stem if isinstance(stem, str) else stem[cells[0]]
            if len(members) > 1 or places[cells[0]][0]:
                name += f"[{label(tuple([places[cell] for cell in cells]))}]"
            if known := [starts[cell] for cell in cells if informed is None or informed[cell]]:
                own = form if isinstance(form, Form) else form[cells[0]]
                if (key := (kind, table, group)) not in self._grouped:  # fisheries may share one
                    start = sum(known) / len(known)
                    self._grouped[key] = self.make(kind, group, name, own, start, table)
                for cell in cells:
                    entries[cell] = self._grouped[key]
            else:
                self.without_data.add(name)
        return entries


@lru_cache(maxsize=4096)
def label(places: tuple[Place, ...]) -> str:
    """Such as "IBTS, 2-5", or "spring, 3 & autumn, 3" for a group that spans fleets."""
    by_fleet = defaultdict[str, list[int]](list)
    for fleet, age in places:
        by_fleet[fleet] += [] if age is None else [age]
    parts = ([fleet, ranges(tuple(ages))] for fleet, ages in by_fleet.items())
    return " & ".join(", ".join(filter(None, part)) for part in parts)


@lru_cache(maxsize=4096)
def ranges(numbers: tuple[int, ...]) -> str:
    """Such as "1-3 5"."""
    present = set(numbers)
    firsts = sorted(n for n in present if n - 1 not in present)
    lasts = sorted(n for n in present if n + 1 not in present)
    return " ".join(f"{a}" if a == b else f"{a}-{b}" for a, b in zip(firsts, lasts, strict=True))
