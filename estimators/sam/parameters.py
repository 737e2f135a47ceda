"""All of SAM's parameters on a stock, and their reuse by fits that are given a start.

A closed loop fits the same few structures thousands of times, each from last year's estimates. Such
a fit needs no guesses, and all else about its parameters follows from the structure.
"""

import math
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

import numpy as np

from estimators.components.cohort_analysis import Reconstruction
from estimators.framework.table import ParameterTable
from estimators.sam import guess, observation_parameters, process_parameters
from estimators.sam.biology import Table
from estimators.sam.data import tag_groups
from estimators.sam.naming import Unknowns
from estimators.sam.variant import Variant
from mse.core.errors import InputError
from mse.core.fit import Fit

Tree = dict[str, Any]


@dataclass(frozen=True)
class Parameters:
    """The table, with the penalties and normalisers that name its entries. See `Assessment`."""

    table: ParameterTable
    penalties: Sequence[Any]
    normalisers: Sequence[Any]


def declare(
    variant: Variant, data: Tree, rough: Reconstruction, biology: Sequence[Table], own: Tree
) -> Parameters:
    """With starts from the reconstruction. `own` are those that a subclass adds."""
    config, n_years = variant.config, len(data["maturity"])
    unknowns = Unknowns(config.constraints)
    p = process_parameters.process_parameters(variant, rough, unknowns, n_years)
    observed = observation_parameters.ObservationParameters(variant, data, rough, unknowns)
    p |= {"series": observed.series, "components": None, "tags": None}
    if data["components"]:
        p["components"] = observation_parameters.component_parameters(variant, unknowns)
    if variant.stock.tags:
        p["tags"] = observation_parameters.tag_parameters(variant, rough, unknowns)
    if config.estimate_first_states:
        p["first"] = process_parameters.first_states(variant, rough, unknowns)
    processes = [table.parameters(unknowns) for table in biology]
    p["biology"] = [parameters for parameters, _ in processes]
    return Parameters(
        ParameterTable(joined("parameters", p, own), n_years, unknowns.without_data),
        [({name: math.sqrt(2)}, 0.0) for name in observed.penalised],
        [normaliser for _, normaliser in processes],
    )


def joined(kind: str, sams: Tree, own: Tree) -> Tree:
    """SAM's declarations of one kind, with a subclass's."""
    if taken := sams.keys() & own.keys():
        raise InputError(f"SAM has {min(taken)!r} among its {kind}; choose another name")
    return sams | own


class Shelf:
    """Where the parameters of one structure are kept, without their starts."""

    def __init__(self) -> None:
        self._kept: Parameters | None = None

    def keep(self, variant: Variant, parameters: Parameters) -> None:
        """Unless the data gave them more than their starts: a limit, or a cell's constant."""
        table = parameters.table
        if not (table.has_constants or guess.has_curve(variant) or variant.config.biology):
            self._kept = replace(parameters, table=table.without_starts())

    def take(self, start: Fit) -> Parameters | None:
        """Those that are kept, if the fit has a value for each."""
        kept = self._kept
        return kept if kept and np.isfinite(kept.table.starting_values(start)).all() else None


@dataclass(frozen=True)
class _Structure:
    shape: Hashable
    settings: Any = field(hash=False)


def shelf_of(variant: Variant, data: Tree) -> Shelf:
    """The same one wherever the settings, the years and the cells with data are the same."""
    stock, config = variant.stock, variant.config
    shape: list[Hashable] = [variant.switches, variant.smooth, *tag_groups(stock)]
    shape += stock.years.tobytes(), stock.ages.tobytes(), stock.catch.ages.tobytes()
    for series, own in zip(variant.series, data["series"], strict=True):
        masks = own["seen"], own["value"] > 0, own["weighted"], (own["given"] or {}).get("applies")
        shape += (
            series.name,
            series.fisheries,
            own["is_sum"],
            own["ages"],
            series.fleet.years.tobytes(),
        )
        shape += (mask if mask is None else mask.tobytes() for mask in masks)
    settings = config, dict(config.catch_scaling), variant.f_states
    return _shelf(_Structure(tuple(shape), settings))


_shelf = lru_cache(maxsize=128)(lambda _: Shelf())
