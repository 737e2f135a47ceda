"""One year of a stock's dynamics at a given Fbar."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mse.core.arrays import Floats
from mse.management.basis.biology import FISHERY_TRAITS, TRAITS
from mse.population.catch import catch_numbers, f_for_catch, mean_alive
from mse.population.spawning import spawning_weight
from mse.population.survival import survivors

# The highest Fbar that advice and reference points consider.
F_CEILING = 5.0


@dataclass(frozen=True, eq=False, kw_only=True)
class FisherySchedule:
    """One fishery's part in a schedule. Its selectivity is `effort` times `pattern`.

    A fishery that is closed has no effort, and keeps its pattern for when it opens.

    Attributes:
        level: The mean of `pattern` over the Fbar ages.
    """

    name: str
    pattern: Floats
    level: Any
    effort: Any
    catch_weight: Floats
    landed_weight: Floats
    f_before_spawning: Floats

    @property
    def selectivity(self) -> Floats:
        """Its part of F at age, for an Fbar of one over all the fisheries."""
        return np.asarray(self.effort)[..., None] * self.pattern


@dataclass(frozen=True, eq=False, kw_only=True)
class Schedule:
    """Biology and selectivity at age. Ages are the last axis; other axes broadcast with Fbar.

    Attributes:
        selectivity: F at age for an Fbar of one.
        landed_weight: The weight landed for each fish caught.
        fisheries: Where there are several, the parts that the rest adds up.
    """

    natural_mortality: Floats
    maturity: Floats
    stock_weight: Floats
    catch_weight: Floats
    landed_weight: Floats
    f_before_spawning: Floats
    m_before_spawning: Floats
    selectivity: Floats
    plus_group: bool = True
    fisheries: tuple[FisherySchedule, ...] = ()

    @property
    def spawns_late(self) -> bool:
        """Whether most of the year's F comes before spawning."""
        return bool(np.mean(self.f_before_spawning) > 0.5)

    @property
    def own_traits(self) -> tuple[str, ...]:
        """The traits in which the fisheries differ, so that one row cannot stand for all."""
        tables = {name: [getattr(own, name) for own in self.fisheries] for name in FISHERY_TRAITS}
        return tuple(
            name
            for name, rows in tables.items()
            if not all(np.allclose(row, rows[0], rtol=1e-9, atol=0) for row in rows[1:])
        )

    def fished_by(self, fisheries: Sequence[FisherySchedule]) -> Schedule:
        """The schedule of these fisheries together, whose weights count by their F."""
        parts = [own.selectivity for own in fisheries]
        total: Any = sum(parts)
        means: dict[str, Any] = {}
        for trait in FISHERY_TRAITS:
            weighted = sum(f * getattr(own, trait) for f, own in zip(parts, fisheries, strict=True))
            mean = weighted / np.where(total > 0, total, 1.0)
            means[trait] = np.where(total > 0, mean, getattr(self, trait))
        return replace(self, selectivity=total, fisheries=tuple(fisheries), **means)

    def at_efforts(self, efforts: Sequence[Any]) -> tuple[Schedule, Any]:
        """The schedule and the Fbar at which each fishery's F is its effort times its pattern."""
        pairs = list(zip(self.fisheries, efforts, strict=True))
        fbar = np.maximum(sum(own.level * effort for own, effort in pairs), 1e-300)
        return self.fished_by([replace(own, effort=effort / fbar) for own, effort in pairs]), fbar

    def with_given(self, traits: Floats | None) -> Schedule:
        """The schedule with the cells of a table of traits that are not NaN.

        Several fisheries keep their `own_traits`.
        """
        if traits is None:
            return self
        given = dict(zip(TRAITS, traits, strict=True))
        schedule = _overlaid(self, given)
        if not self.fisheries:
            return schedule
        kept = self.own_traits
        shared = {name: np.nan if name in kept else given[name] for name in FISHERY_TRAITS}
        return schedule.fished_by([_overlaid(own, shared) for own in self.fisheries])

    def fishing(self, fbar: Any) -> Floats:
        """F at age."""
        return np.asarray(fbar)[..., None] * self.selectivity

    def caught(self, numbers: Floats, fbar: Any) -> Floats:
        """The catch in numbers at age."""
        return catch_numbers(numbers, self.fishing(fbar), self.natural_mortality)

    def catch(self, numbers: Floats, fbar: Any) -> Any:
        """The catch in weight."""
        return np.vecdot(self.caught(numbers, fbar), self.catch_weight)

    def landings(self, numbers: Floats, fbar: Any) -> Any:
        """The landed part of the catch, in weight."""
        return np.vecdot(self.caught(numbers, fbar), self.landed_weight)

    def exposed(self, numbers: Floats, fbar: Any) -> Floats:
        """The mean numbers alive over the year, of which each fishery catches its F."""
        return numbers * mean_alive(self.fishing(fbar) + self.natural_mortality)

    def ssb(self, numbers: Floats, fbar: Any) -> Any:
        """SSB at spawning time."""
        fished = self.f_before_spawning * self.fishing(fbar)
        died = self.m_before_spawning * self.natural_mortality
        return np.vecdot(numbers, spawning_weight(fished, died, self.maturity, self.stock_weight))

    def survivors(self, numbers: Floats, fbar: Any, recruits: Any, extra: Any = 0.0) -> Floats:
        """Next year's numbers. `extra` is mortality that acts at the turn of the year."""
        total = self.fishing(fbar) + self.natural_mortality + extra
        return survivors(numbers, total, self.plus_group, recruits)

    def fbar_for_catch(self, numbers: Floats, catch: Any, *, landings: bool = False) -> Any:
        """The Fbar that takes `catch`, or lands it; `F_CEILING` if none below that does."""
        biomass = numbers * (self.landed_weight if landings else self.catch_weight)
        return f_for_catch(catch, biomass, self.selectivity, self.natural_mortality, F_CEILING)


def _overlaid(old: Any, given: Mapping[str, Any]) -> Any:
    """A schedule or a fishery with the given cells. A new weight keeps the share landed."""
    new = {name: np.where(np.isnan(row), getattr(old, name), row) for name, row in given.items()}
    share = old.landed_weight / np.where(old.catch_weight > 0, old.catch_weight, np.inf)
    landed, caught = given["landed_weight"], new["catch_weight"]
    new["landed_weight"] = np.where(np.isnan(landed), share * caught, np.fmin(landed, caught))
    return replace(old, **new)
