"""Refusing a configuration that does not fit its stock."""

from collections.abc import Sequence
from typing import get_args

from mse.core.config import (
    BiologyTable,
    Centre,
    Config,
    Depensation,
    FCorrelation,
    FisheryConfig,
    FleetConfig,
    IndexKind,
    ObservationCorrelation,
    ParameterKind,
    RecruitmentKind,
)
from mse.core.data import StockData
from mse.core.errors import InputError, unknown_name
from mse.core.fleet import Fleet


def check_config(stock: StockData, config: Config) -> None:
    """Refuse settings that do not fit the stock's ages and fleets."""
    n_ages = len(stock.ages)
    first, last = config.fbar_ages
    if not stock.ages[0] <= first <= last <= stock.ages[-1]:
        raise InputError(
            f"Fbar ages {first}-{last} are not within ages {stock.ages[0]}-{stock.ages[-1]}"
        )
    for what, theirs, ours in (
        ("fleets", config.fleets, stock.fleets),
        ("fishing fleets", config.fisheries or stock.catch_fleets, stock.catch_fleets),
    ):
        if len(theirs) != len(ours):
            raise InputError(
                f"the configuration has {len(theirs)} {what} and the stock {len(ours)}; "
                "give config=None for the defaults"
            )
    fisheries: tuple[Config | FisheryConfig, ...] = (config, *config.fisheries)
    for fishing in fisheries:
        _check_choice("F correlation", fishing.f_correlation, FCorrelation)
        _check_length("f_states", fishing.f_states, n_ages)
        _check_length("f_variance", fishing.f_variance, n_ages)
    _check_choice("recruitment model", config.recruitment, RecruitmentKind)
    _check_choice("depensation", config.depensation or "saturating", Depensation)
    for centre in config.process_centres:
        _check_choice("centre of the process errors", centre, Centre)
    _check_length("process_variance", config.process_variance, n_ages)
    if config.process_heavy_tails:
        _check_length("process_heavy_tails", config.process_heavy_tails, n_ages)
    for year, groups in config.catch_scaling.items():
        _check_length(f"catch_scaling of {year}", groups, n_ages)
    for model in config.biology:
        _check_choice("table of biology", model.table, BiologyTable)
        _check_length(f"the mean of {model.table}", model.mean, n_ages)
    for constraint in config.constraints:
        _check_choice("kind of parameter", constraint.kind, ParameterKind)
    for fleet, settings in zip(stock.fleets, config.fleets, strict=True):
        _check_fleet_config(fleet, settings)
    for fleet, fishery in zip(stock.catch_fleets, config.fisheries, strict=False):
        _check_fleet_config(fleet, fishery.observation)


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
        if fleet.n_columns > 1 and settings.index_of != "component":
            raise InputError(f"{fleet.name!r} has {fleet.n_columns} columns but no ages")


def _check_length(what: str, values: Sequence[object], length: int) -> None:
    if len(values) != length:
        raise InputError(f"{what} has {len(values)} entries, not {length}")


def _check_choice(kind: str, name: str, choices: object) -> None:
    if name not in get_args(choices):
        raise unknown_name(kind, name, get_args(choices))
