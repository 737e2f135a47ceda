"""A stock's data: catches, surveys and biology. Tables are years by ages, and read-only."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from mse.core import fishery
from mse.core.arrays import Floats, Ints, filled_from_nearest, freeze, read_only
from mse.core.checks import check_consecutive
from mse.core.errors import InputError
from mse.core.fishery import Fishery
from mse.core.fleet import OWN_BIOLOGY, Fleet, Tags

BIOLOGY = (
    "natural_mortality",
    "maturity",
    "stock_weight",
    "catch_weight",
    "f_before_spawning",
    "m_before_spawning",
    "landed_fraction",
    "landings_weight",
    "discard_weight",
)
FRACTIONS = ("maturity", "f_before_spawning", "m_before_spawning", "landed_fraction")
_HIGHEST = np.array([1.0 if name in FRACTIONS else np.finfo(float).max for name in BIOLOGY])
UNSET: Any = None  # a default that __post_init__ replaces, so readers never see None


@dataclass(frozen=True, eq=False, kw_only=True)
class StockData:
    """The part of a `Stock` that says nothing of how it is assessed."""

    name: str
    years: Ints
    ages: Ints
    catch: Fleet
    surveys: tuple[Fleet, ...]
    natural_mortality: Floats
    maturity: Floats
    stock_weight: Floats
    catch_weight: Floats = UNSET
    f_before_spawning: Floats = UNSET
    m_before_spawning: Floats = UNSET
    landed_fraction: Floats = UNSET
    landings_weight: Floats = UNSET
    discard_weight: Floats = UNSET
    catch_fleets: tuple[Fleet, ...] = ()
    summed_catches: tuple[Fleet, ...] = ()
    tags: tuple[Tags, ...] = ()
    unmeasured: Mapping[str, np.ndarray] | None = None
    future_biology: Mapping[str, Floats] | None = None
    notes: tuple[str, ...] = ()
    # The catch and its parts as they last agreed. `replace` hands it on, which tells what changed.
    _account: tuple[Fleet, ...] = field(default=(), repr=False)
    # Likewise the biology, as it was when `unmeasured` and `future_biology` were given with it.
    _biology: Mapping[str, Any] | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        freeze(self, "years", np.int64)
        freeze(self, "ages", np.int64)
        for name in ("surveys", "catch_fleets", "summed_catches", "tags"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        catch_weight = self.stock_weight if self.catch_weight is None else self.catch_weight
        defaults = {"f_before_spawning": 0.0, "m_before_spawning": 0.0, "landed_fraction": 1.0}
        shape = (len(self.years), len(self.ages))
        for name in BIOLOGY:
            table = getattr(self, name)
            table = defaults.get(name, catch_weight) if table is None else table
            if np.shape(table) not in (shape, shape[1:], ()):
                raise InputError(
                    f"{name} has shape {np.shape(table)}, but the stock has "
                    f"{shape[0]} years and {shape[1]} ages"
                )
            whole = table if np.shape(table) == shape else np.broadcast_to(table, shape)
            object.__setattr__(self, name, read_only(whole, np.float64))
        _check_biology(self)
        _check_series(self)
        self._settle_the_catch()
        self._settle_the_biology()

    def _settle_the_biology(self) -> None:
        """What was said of a table's gaps and later years does not outlive a change to them."""
        before, gaps, ahead = self._biology or {}, self.unmeasured, self.future_biology
        if gaps is before.get("unmeasured") and gaps:
            gaps = {n: _still_unmeasured(c, before[n], getattr(self, n)) for n, c in gaps.items()}
            object.__setattr__(self, "unmeasured", gaps)
        if ahead is before.get("future_biology") and ahead:
            moved = self.years[-1] != before["years"][-1]
            stale = [n for n in ahead if moved or (getattr(self, n)[-1] != before[n][-1]).any()]
            kept = {name: rows for name, rows in ahead.items() if name not in stale}
            object.__setattr__(self, "future_biology", kept or None)
            notes = (
                f"The {name.replace('_', ' ')} was replaced, so its rows for the years after "
                f"{before['years'][-1]} are left out. To have any, give a new future_biology too, "
                "such as dict(stock.future_biology)."
                for name in stale
            )
            object.__setattr__(self, "notes", (*self.notes, *notes))
        names = ("unmeasured", "future_biology", "years", *BIOLOGY)
        object.__setattr__(self, "_biology", {name: getattr(self, name) for name in names})

    def _settle_the_catch(self) -> None:
        """Whichever of the catch and its parts was changed, the other follows."""
        catch, parts, settled = self.catch, self.catch_parts, self._account
        if settled and catch is not settled[0] and parts == settled[1:]:
            weight = self.catch_weight[self.rows(catch), self.columns(catch)]
            catch = fishery.with_its_total(catch, settled[0], weight)
            object.__setattr__(self, "catch", catch)
        if parts and parts == settled[1:] and catch is not settled[0]:
            for name in ("catch_fleets", "summed_catches"):
                shared = (fishery.shared_out(catch, settled[0], p) for p in getattr(self, name))
                object.__setattr__(self, name, tuple(shared))
        elif parts and parts != settled[1:] and settled[:1] == (catch,):
            object.__setattr__(self, "catch", fishery.resummed(catch, parts))
        elif parts and (catch, *parts) != settled and not fishery.agree(catch, parts):
            object.__setattr__(self, "catch", fishery.resummed(catch, parts))
            note = "The catch differed from the sum of its fleets, and that sum has replaced it."
            object.__setattr__(self, "notes", (*self.notes, note))
        object.__setattr__(self, "_account", (self.catch, *self.catch_parts))

    @property
    def fleets(self) -> tuple[Fleet, ...]:
        """The catch, then the surveys."""
        return (self.catch, *self.surveys)

    @property
    def catch_parts(self) -> tuple[Fleet, ...]:
        """The catch by fishing fleet, then the sums of fleets; empty if there is one fishery."""
        return (*self.catch_fleets, *self.summed_catches)

    @cached_property
    def fisheries(self) -> tuple[Fishery, ...]:
        """One for each of `catch_fleets`, or else one for the whole catch."""
        return tuple(map(self._fishery, self.catch_fleets)) or (self.whole_fishery,)

    @cached_property
    def whole_fishery(self) -> Fishery:
        """All the fishing as one. It is closed in the years in which every fleet is."""
        is_open = self._open_years(self.catch)
        if self.catch_fleets:
            is_open &= np.any([self._open_years(fleet) for fleet in self.catch_fleets], axis=0)
        tables = {name: getattr(self, name) for name in OWN_BIOLOGY}
        return Fishery(name=self.catch.name, catch=self.catch, is_open=is_open, **tables)

    def _fishery(self, fleet: Fleet) -> Fishery:
        tables: dict[str, Floats] = {}
        for name, own_name in OWN_BIOLOGY.items():
            own, table = getattr(fleet, own_name), np.full(self.maturity.shape, np.nan)
            if own is not None:
                table[self.rows(fleet), self.columns(fleet)] = own
                table[:, self.columns(fleet)] = filled_from_nearest(table[:, self.columns(fleet)])
            # Its own catch weights say more of its landings than the stock's landings weights do.
            has_own = (
                name in ("landings_weight", "discard_weight") and fleet.mean_weight is not None
            )
            otherwise = tables["catch_weight"] if has_own else getattr(self, name)
            tables[name] = np.where(np.isnan(table), otherwise, table)
        is_open = self._open_years(fleet) & self._open_years(self.catch)
        return Fishery(name=fleet.name, catch=fleet, is_open=is_open, **tables)

    def _open_years(self, fleet: Fleet) -> np.ndarray:
        return np.array([year not in fleet.closed_years for year in self.years.tolist()])

    def measured(self, name: str) -> Floats:
        """A table of biology, with NaN in the cells that a reader had to fill in."""
        hidden = (self.unmeasured or {}).get(name, False)
        return np.where(hidden, np.nan, getattr(self, name))

    def rows(self, fleet: Fleet) -> slice:
        """The positions of a fleet's years among the stock's."""
        first = int(fleet.years[0] - self.years[0])
        return slice(first, first + len(fleet.years))

    def columns(self, fleet: Fleet) -> slice:
        """The positions of a fleet's ages among the stock's; all of them for a biomass index."""
        if not fleet.has_ages:
            return slice(0, len(self.ages))
        first = int(fleet.ages[0] - self.ages[0])
        return slice(first, first + len(fleet.ages))


def partly_known(stock: StockData) -> list[int]:
    """The years in which `catch` lacks the part of a fishery that was open."""
    if not stock.catch_parts:
        return []
    is_known = {each.name: ~each.is_open for each in stock.fisheries}
    is_summed = np.zeros(len(stock.years), dtype=bool)
    for part in stock.catch_parts:
        has_values = np.isfinite(part.values).any(axis=1)
        is_summed[stock.rows(part)] |= has_values
        for name in part.sum_of or (part.name,):
            has_total = part.total is not None and np.isfinite(part.total)
            is_known[name][stock.rows(part)] |= has_values | has_total
    return stock.years[is_summed & ~np.all(list(is_known.values()), axis=0)].tolist()


def _still_unmeasured(cells: np.ndarray, old: Floats, new: Floats) -> np.ndarray:
    """A value put into a gap is given. A change that reaches measured cells, as a scale, is not."""
    changed = new != old
    return cells if (changed & np.logical_not(cells)).any() else cells & ~changed


def _check_biology(stock: StockData) -> None:
    check_consecutive(stock.years, "the stock's years")
    check_consecutive(stock.ages, "the stock's ages")
    tables = np.array([getattr(stock, name) for name in BIOLOGY])
    good = (tables >= 0) & (tables <= _HIGHEST[:, None, None])
    if not good.all():
        which, row, column = np.argwhere(~good)[0]
        name = BIOLOGY[which]
        raise InputError(
            f"{name} is {tables[which, row, column]:g} in {stock.years[row]} at age "
            f"{stock.ages[column]}; it must be {'0 to 1' if name in FRACTIONS else '0 or more'}"
        )
    for name, cells in (stock.unmeasured or {}).items():
        if name not in BIOLOGY or np.shape(cells) != stock.maturity.shape:
            raise InputError(f"unmeasured[{name!r}] does not fit the stock's years and ages")
    for name, table in (stock.future_biology or {}).items():
        if name not in BIOLOGY or np.shape(table)[1:] != stock.ages.shape:
            raise InputError(f"future_biology[{name!r}] does not fit the stock's ages")


def _check_series(stock: StockData) -> None:
    if not all(fleet.has_ages for fleet in (stock.catch, *stock.catch_parts)):
        raise InputError("the catch must be given by age")
    others = [survey.name for survey in stock.surveys] + [tags.name for tags in stock.tags]
    for names in [stock.catch.name, *others], [part.name for part in stock.catch_parts] + others:
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"two fleets are named {twice[0]!r}")
    for fleet in (*stock.fleets, *stock.catch_parts):
        for kind, own, whole in (
            ("years", fleet.years, stock.years),
            ("ages", fleet.ages, stock.ages),
        ):
            if len(own) and (own[0] < whole[0] or own[-1] > whole[-1]):
                raise InputError(
                    f"{fleet.name!r} has {kind} {own[0]}-{own[-1]}, "
                    f"outside the stock's {whole[0]}-{whole[-1]}"
                )
    for summed in stock.summed_catches:
        if not summed.sum_of or set(summed.sum_of) - {fleet.name for fleet in stock.catch_fleets}:
            raise InputError(f"{summed.name!r} must be the sum of some of the catch fleets")
    for tags in stock.tags:
        if not np.isin(tags.release_year, stock.years).all() or (tags.age < stock.ages[0]).any():
            raise InputError(f"{tags.name!r} has releases outside the stock's years or ages")
