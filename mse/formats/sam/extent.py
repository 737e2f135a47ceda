"""Which fleets and ages a SAM configuration is for."""

from dataclasses import dataclass, replace

from mse.core.config import Coupling
from mse.core.errors import InputError
from mse.core.fleet import Fleet
from mse.core.stock import Stock
from mse.formats.base.table import checked_range
from mse.formats.sam import codes
from mse.formats.sam.settings import Settings

FLEETS = "fleets (the catch and each survey)"


@dataclass(frozen=True)
class Layout:
    """A stock's fleets in the order of SAM's rows: catches, surveys, sums of catches, tags.

    Attributes:
        fleets: Without the tags, whose row sets nothing.
        by_fishery: Whether the catch has a row for each fishing fleet.
    """

    fleets: tuple[Fleet, ...]
    n_catches: int
    n_rows: int
    by_fishery: bool

    @classmethod
    def of(cls, stock: Stock, *, by_fishery: bool) -> "Layout":
        """The rows that SAM would give this stock."""
        catches = stock.catch_fleets if by_fishery else (stock.catch,)
        fleets = (*catches, *stock.surveys, *(stock.summed_catches if by_fishery else ()))
        return cls(fleets, len(catches), len(fleets) + bool(stock.tags), by_fishery)

    @classmethod
    def meant_by(cls, settings: Settings, stock: Stock) -> "Layout":
        """The rows that these settings have. Several fishing fleets may be set as one catch."""
        count = fleet_count(settings, len(stock.ages))
        layout = cls.of(stock, by_fishery=bool(stock.catch_fleets))
        whole = cls.of(stock, by_fishery=False)
        if count in (whole.n_rows, len(whole.fleets)) and count != layout.n_rows:
            layout = whole
        return replace(layout, n_rows=count) if count == len(layout.fleets) else layout


def fleet_count(settings: Settings, n_ages: int) -> int | None:
    """How many fleets the settings are for, if they tell."""
    matrices = [name for name in codes.MATRICES[:-1] if name in settings]
    counts = [len(settings[name].cells) // n_ages for name in matrices]
    counts += [len(settings[name].cells) for name in codes.BY_FLEET if name in settings]
    return max(counts) if matrices or max(counts, default=0) > 1 else None


def stock_ages(settings: Settings, default: range) -> range:
    """From minAge to maxAge."""
    first, last = default[0], default[-1]
    line = None
    if setting := settings.get("minAge"):
        (first,), line = setting.whole_numbers(1), setting.header
    if setting := settings.get("maxAge"):
        (last,), line = setting.whole_numbers(1), setting.header
    return default if line is None else checked_range(first, last, "ages", line)


def plus_groups(settings: Settings, n_fleets: int) -> list[bool | None]:
    """Each fleet's flag, or None for the default. Old files have one flag, for the catch."""
    _check_fleet_count(settings, n_fleets)
    flags: list[bool | None] = [None] * n_fleets
    if setting := settings.get("maxAgePlusGroup"):
        cells = setting.vector(1 if len(setting.cells) == 1 else n_fleets)
        flags[: len(cells)] = [setting.meaning(cell, codes.FLAGS) for cell, _ in cells]
    return flags


def _check_fleet_count(settings: Settings, n_fleets: int) -> None:
    """Settings that agree on another number of fleets belong to other data."""
    given = [settings[name] for name in (*codes.MATRICES, *codes.BY_FLEET) if name in settings]
    counts = [len(s.rows if s.name in codes.MATRICES else s.cells) for s in given]
    counts = [n for s, n in zip(given, counts, strict=True) if n > 1 or s.name in codes.MATRICES]
    is_wrapped = any(len(s.rows[0].cells) != len(s.rows[-1].cells) for s in given if s.rows)
    if len(counts) > 1 and set(counts) == {counts[0]} != {n_fleets} and not is_wrapped:
        raise InputError(
            f"{given[0].header.file} is for {counts[0]} fleets, but the data have {n_fleets} (the "
            "catch and each survey); was a survey added or dropped?"
        )


def fleet_keys(settings: Settings, name: str, n_fleets: int, width: int) -> list[Coupling] | None:
    """A setting's group numbers as fleets by ages, or None if the file lacks it."""
    return settings[name].keys(n_fleets, width, FLEETS) if name in settings else None


def keyed_ages(settings: Settings, ages: range, n_fleets: int) -> list[range]:
    """For each fleet, from the first to the last age with an F, catchability or variance."""
    if "keyVarObs" not in settings:
        return [ages] * n_fleets
    names = ("keyVarObs", "keyLogFpar", "keyLogFsta")
    matrices = [keys for name in names if (keys := fleet_keys(settings, name, n_fleets, len(ages)))]
    extents = []
    for rows in zip(*matrices, strict=True):
        keyed = [age for age, *keys in zip(ages, *rows, strict=True) if set(keys) != {None}]
        extents.append(range(keyed[0], keyed[-1] + 1) if keyed else ages)
    return extents
