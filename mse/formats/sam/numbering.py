"""Group numbers as SAM needs them: from zero, without a gap."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from mse.core.config import Config, Coupling

_STOCK_COUPLINGS = ("f_states", "f_variance", "process_variance")
FLEET_COUPLINGS = ("catchability", "density_power", "variance", "variance_link", "distance")


def renumbered(config: Config) -> Config:
    """The same groups in the same order, numbered from zero."""
    fleets = list(config.fleets)
    for name in FLEET_COUPLINGS:
        couplings = _from_zero([getattr(fleet, name) for fleet in fleets])
        fleets = [_with(fleet, name, own) for fleet, own in zip(fleets, couplings, strict=True)]
    for name in _STOCK_COUPLINGS:
        config = _with(config, name, _from_zero([getattr(config, name)])[0])
    scaling = _from_zero(list(config.catch_scaling.values()))
    return replace(
        config,
        fleets=tuple(fleets),
        catch_scaling=dict(zip(config.catch_scaling, scaling, strict=True)),
    )


def numbers_from_zero(couplings: Sequence[Coupling]) -> dict[int | None, int]:
    """The new number of each group that is used."""
    used = sorted({group for coupling in couplings for group in coupling if group is not None})
    return {group: position for position, group in enumerate(used)}


def _with(settings: Any, name: str, coupling: Coupling) -> Any:
    return replace(settings, **{name: coupling})


def _from_zero(couplings: Sequence[Coupling]) -> list[Coupling]:
    new = numbers_from_zero(couplings)
    return [tuple(new.get(group) for group in coupling) for coupling in couplings]
