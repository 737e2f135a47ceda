"""What must hold of a stock, however it was made."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, get_args

import numpy as np

from mse.core.arrays import Ints
from mse.core.config import (
    FCorrelation,
    FleetConfig,
    IndexKind,
    ObservationCorrelation,
    RecruitmentKind,
)
from mse.core.errors import InputError, unknown_name

if TYPE_CHECKING:
    from mse.core.stock import Fleet, Stock

_FRACTIONS = ("maturity", "f_before_spawning", "m_before_spawning", "landed_fraction")


def check_fleet(fleet: Fleet) -> None:
    """Refuse a fleet whose tables do not fit its years and ages."""
    _check_consecutive(fleet.years, f"the years of {fleet.name!r}")
    if fleet.has_ages:
        _check_consecutive(fleet.ages, f"the ages of {fleet.name!r}")
    table, series = (len(fleet.years), fleet.n_columns), (len(fleet.years),)
    shapes = {"values": table, "weights": table, "total": series, "total_cv": series}
    for name, shape in (shapes | {"sample_size": series}).items():
        given = getattr(fleet, name)
        if given is not None and given.shape != shape:
            raise InputError(f"{name} of {fleet.name!r} has shape {given.shape}, not {shape}")
    if np.isinf(fleet.values).any():
        raise InputError(f"{fleet.name!r} holds an infinite value")
    if fleet.weights is not None and ((fleet.weights <= 0) | np.isinf(fleet.weights)).any():
        raise InputError(f"the weights of {fleet.name!r} must be positive, or NaN for none")
    if not 0 <= fleet.time <= 1:
        raise InputError(f"the time of {fleet.name!r} is {fleet.time}, not a fraction of the year")


def check_stock(stock: Stock, biology: Sequence[str]) -> None:
    """Refuse impossible biology, and fleets outside the stock's years and ages."""
    _check_consecutive(stock.years, "the stock's years")
    _check_consecutive(stock.ages, "the stock's ages")
    for name in biology:
        table = getattr(stock, name)
        is_fraction = name in _FRACTIONS
        good = (table >= 0) & (table <= 1 if is_fraction else table < np.inf)
        if not good.all():
            row, column = np.argwhere(~good)[0]
            raise InputError(
                f"{name} is {table[row, column]:g} in {stock.years[row]} at age "
                f"{stock.ages[column]}; it must be {'0 to 1' if is_fraction else '0 or more'}"
            )
    if not stock.catch.has_ages:
        raise InputError("the catch must be given by age")
    names = [fleet.name for fleet in stock.fleets]
    for fleet in (*stock.fleets, *stock.catch_fleets):
        if names.count(fleet.name) > 1:
            raise InputError(f"two fleets are named {fleet.name!r}")
        for kind, own, whole in (
            ("years", fleet.years, stock.years),
            ("ages", fleet.ages, stock.ages),
        ):
            if len(own) and (own[0] < whole[0] or own[-1] > whole[-1]):
                raise InputError(
                    f"{fleet.name!r} has {kind} {own[0]}-{own[-1]}, "
                    f"outside the stock's {whole[0]}-{whole[-1]}"
                )


def check_config(stock: Stock) -> None:
    """Refuse settings that do not fit the stock's ages and fleets."""
    config, n_ages = stock.config, len(stock.ages)
    first, last = config.fbar_ages
    if not stock.ages[0] <= first <= last <= stock.ages[-1]:
        raise InputError(
            f"Fbar ages {first}-{last} are not within ages {stock.ages[0]}-{stock.ages[-1]}"
        )
    if len(config.fleets) != len(stock.fleets):
        raise InputError(
            f"the configuration has {len(config.fleets)} fleets and the stock "
            f"{len(stock.fleets)}; give config=None for the defaults"
        )
    _check_choice("F correlation", config.f_correlation, FCorrelation)
    _check_choice("recruitment model", config.recruitment, RecruitmentKind)
    for name in ("f_states", "f_variance", "process_variance"):
        _check_length(name, getattr(config, name), n_ages)
    if config.process_heavy_tails:
        _check_length("process_heavy_tails", config.process_heavy_tails, n_ages)
    for year, groups in config.catch_scaling.items():
        _check_length(f"catch_scaling of {year}", groups, n_ages)
    for fleet, settings in zip(stock.fleets, config.fleets, strict=True):
        _check_fleet_config(fleet, settings)


def _check_fleet_config(fleet: Fleet, settings: FleetConfig) -> None:
    _check_choice("observation correlation", settings.correlation, ObservationCorrelation)
    _check_length(f"variance of {fleet.name!r}", settings.variance, fleet.n_columns)
    for name in ("catchability", "density_power", "variance_link"):
        if getattr(settings, name):
            _check_length(f"{name} of {fleet.name!r}", getattr(settings, name), fleet.n_columns)
    if settings.correlation == "ar1":
        _check_length(f"distance of {fleet.name!r}", settings.distance, fleet.n_columns - 1)
    if not fleet.has_ages:
        _check_choice(f"index_of for {fleet.name!r}", str(settings.index_of), IndexKind)


def _check_consecutive(values: Ints, what: str) -> None:
    if values.ndim != 1 or len(values) == 0 or (values[1:] - values[:-1] != 1).any():
        raise InputError(f"{what} must be consecutive whole numbers, at least one")


def _check_length(what: str, values: Sequence[object], length: int) -> None:
    if len(values) != length:
        raise InputError(f"{what} has {len(values)} entries, not {length}")


def _check_choice(kind: str, name: str, choices: object) -> None:
    if name not in get_args(choices):
        raise unknown_name(kind, name, get_args(choices))
