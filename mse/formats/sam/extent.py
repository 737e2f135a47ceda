"""Which ages a SAM configuration uses, of the stock and of each fleet."""

from mse.core.config import Coupling
from mse.formats.base.table import checked_range
from mse.formats.sam import codes
from mse.formats.sam.settings import Settings

FLEETS = "fleets (the catch and each survey)"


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
    flags: list[bool | None] = [None] * n_fleets
    if setting := settings.get("maxAgePlusGroup"):
        cells = setting.vector(1 if len(setting.cells) == 1 else n_fleets)
        flags[: len(cells)] = [setting.meaning(cell, codes.FLAGS) for cell, _ in cells]
    return flags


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
