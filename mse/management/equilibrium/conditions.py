"""The biology and selectivity that the long term is taken to have."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from mse.core.arrays import Floats, Ints
from mse.core.errors import InputError
from mse.management.basis.biology import CAUGHT, LANDED, TRAITS
from mse.management.basis.estimate import Estimate, Years
from mse.management.basis.schedule import Schedule
from mse.management.equilibrium.per_recruit import spawners_per_recruit


@dataclass(frozen=True, eq=False, kw_only=True)
class Conditions:
    """The years to resample, and their means. A constant table has one row.

    Attributes:
        mean: Its `catch_weight` is the yield from each fish caught.
        biology: Years by traits by ages.
        selectivity: Years by ages, for an Fbar of one.
        yield_share: For the same years, the share of the catch in weight that counts as yield.
        lag: The age of the recruits.
        first_recruits: The recruitment that the simulation starts from.
    """

    mean: Schedule
    biology: Floats
    selectivity: Floats
    yield_share: Floats
    biology_years: Ints
    selectivity_years: Ints
    lag: int
    first_recruits: float

    def in_year(self, biology_rows: Ints, selectivity_rows: Ints) -> Schedule:
        """The schedule of each replicate. Each age's values lie together in memory."""
        traits = self.biology.transpose(1, 2, 0).take(biology_rows, axis=2).swapaxes(1, 2)
        selectivity, share = (
            table.T.take(selectivity_rows, axis=1).T
            for table in (self.selectivity, self.yield_share)
        )
        traits[CAUGHT] *= share
        named = dict(zip(TRAITS, traits, strict=True))
        return Schedule(**named, selectivity=selectivity, plus_group=self.mean.plus_group)


def conditions_of(
    estimate: Estimate,
    *,
    lag: int,
    biology_years: Years,
    selectivity_years: Years,
    constant_biology: bool = False,
    constant_selectivity: bool = False,
    landings: bool = True,
) -> Conditions:
    """The conditions of some of an estimate's years.

    Discarding is a habit of the fishery, so the landed share goes with the selectivity.
    """
    rows, fished = estimate.biology_rows(biology_years), estimate.fished_rows(selectivity_years)
    mean = estimate.mean_schedule(biology_years, selectivity_years)
    if not spawners_per_recruit(mean, 0.0) > 0:
        raise InputError("no age has both maturity and weight in the years of biology")

    def years_of(schedule: Schedule, chosen: Ints, constant: bool) -> Floats:
        """Years by traits by ages, with the schedule's mean where nothing was measured."""
        means = np.array([[getattr(schedule, trait) for trait in TRAITS]])
        if constant:
            return means
        given = np.array([estimate.given(estimate.first_year + row) for row in chosen])
        return np.where(np.isnan(given), means, given)

    def yield_share(table: Floats) -> Floats:
        caught, ones = table[:, CAUGHT], np.ones_like(table[:, CAUGHT])
        return np.divide(table[:, LANDED], caught, out=ones, where=(caught > 0) & landings).clip(
            0, 1
        )

    span = int(fished[0]) + estimate.first_year, int(fished[-1]) + estimate.first_year
    fishery = estimate.mean_schedule(span, span)
    fishing = mean.selectivity[None] if constant_selectivity else estimate.fishing_mortality[fished]
    yields = mean.catch_weight * yield_share(years_of(fishery, fished, True))[0]
    if not (yields * mean.selectivity).any():
        raise InputError("nothing is landed in the years of selectivity; count the whole catch")
    return Conditions(
        mean=replace(mean, catch_weight=yields, fisheries=()),
        biology=years_of(mean, rows, constant_biology),
        selectivity=fishing / fishing[:, estimate.fbar_columns].mean(axis=1, keepdims=True),
        yield_share=yield_share(years_of(fishery, fished, constant_selectivity)),
        biology_years=rows + estimate.first_year,
        selectivity_years=fished + estimate.first_year,
        lag=lag,
        first_recruits=float(estimate.numbers[:, 0].mean()),
    )
