"""The configuration that a fit uses: the stock's, or the smooth structure's, with any overrides."""

from dataclasses import replace

import numpy as np

from mse.core.config import (
    Config,
    FCorrelation,
    FisheryConfig,
    FleetConfig,
    ObservationCorrelation,
    RecruitmentKind,
)
from mse.core.default_config import default_config
from mse.core.fleet import Fleet
from mse.core.stock import Stock


def smooth_config(stock: Stock) -> Config:
    """The papers' structure. It keeps the Fbar ages, the plus groups and what each series is of."""
    defaults, given = default_config(stock), stock.config
    fleets = tuple(
        replace(
            default,
            plus_group=own.plus_group,
            index_of=own.index_of,
            weights_are_variances=own.weights_are_variances,
            catchability=own.catchability if keeps_catchability(own) else default.catchability,
        )
        for default, own in zip(defaults.fleets, given.fleets, strict=True)
    )
    apart = zip(stock.catch_fleets, given.fisheries, strict=False)
    fisheries = tuple(_smooth_fishery(stock, k, *pair) for k, pair in enumerate(apart))
    return replace(defaults, fbar_ages=given.fbar_ages, fleets=fleets, fisheries=fisheries)


def keeps_catchability(fleet: FleetConfig) -> bool:
    """Whether it is an absolute index or a spawning component, which no curve over age can be."""
    return fleet.index_of == "component" or set(fleet.catchability) == {None}


def _smooth_fishery(stock: Stock, number: int, fleet: Fleet, own: FisheryConfig) -> FisheryConfig:
    fished = np.flatnonzero([group is not None for group in own.f_states]).tolist()
    first, oldest = number * len(stock.ages), max(len(fished) - 2, 0)
    states = {age: first + min(position, oldest) for position, age in enumerate(fished)}
    return FisheryConfig(
        f_states=tuple(states.get(age) for age in range(len(stock.ages))),
        f_variance=(number,) * len(stock.ages),
        observation=FleetConfig(
            variance=(0,) * fleet.n_columns,
            plus_group=own.observation.plus_group,
            weights_are_variances=own.observation.weights_are_variances,
        ),
    )


def overridden(
    config: Config,
    recruitment: RecruitmentKind | None,
    f_correlation: FCorrelation | None,
    survey_correlation: ObservationCorrelation | None,
    variance_link: bool | None,
) -> Config:
    """The configuration with each option that is not None. A new β or distance is one a fleet."""

    def changed(fleet: FleetConfig, number: int, is_survey: bool) -> FleetConfig:
        size, own_group = len(fleet.variance), -1 - number  # clear of the file's group numbers
        if survey_correlation and survey_correlation != fleet.correlation and is_survey:
            kind = "independent" if fleet.index_of else survey_correlation
            fleet = replace(fleet, correlation=kind, distance=(own_group,) * (size - 1))
        if variance_link is False:
            return replace(fleet, variance_link=())
        has_own_variance = not (fleet.logistic_normal or str(fleet.index_of).endswith("-total"))
        if variance_link and has_own_variance and not _is_linked(fleet):
            return replace(fleet, variance_link=(own_group,) * size)
        return fleet

    catch, *surveys = config.fleets
    fleets = (changed(catch, 0, False), *(changed(s, 1 + i, True) for i, s in enumerate(surveys)))
    fisheries = tuple(
        replace(
            each,
            f_correlation=f_correlation or each.f_correlation,
            observation=changed(each.observation, len(fleets) + k, False),
        )
        for k, each in enumerate(config.fisheries)
    )
    # What was held of a replaced process does not carry over to the new one.
    dropped = set[str]()
    if f_correlation and any(
        f.f_correlation != f_correlation for f in config.fisheries or [config]
    ):
        dropped.add("f_correlation")
    before, after = (
        [*f, *(x.observation for x in xs)]
        for f, xs in ((config.fleets, config.fisheries), (fleets, fisheries))
    )
    pairs = list(zip(before, after, strict=True))
    if any(old.correlation != new.correlation for old, new in pairs):
        dropped.add("cholesky")  # they are counted over the fleets that have them
    relinked = {g for old, new in pairs if _is_linked(old) != _is_linked(new) for g in old.variance}
    if recruitment not in (None, config.recruitment):
        config, dropped = replace(config, depensation=None), dropped | {"recruitment"}
    return replace(
        config,
        fleets=fleets,
        fisheries=fisheries,
        recruitment=recruitment or config.recruitment,
        f_correlation=f_correlation or config.f_correlation,
        constraints=tuple(
            each
            for each in config.constraints
            if each.kind not in dropped
            and not (each.kind == "variance" and relinked & {*each.numbers})
        ),
    )


def _is_linked(fleet: FleetConfig) -> bool:
    """Whether its variance groups are of the link's α, and not of σ."""
    return any(group is not None for group in fleet.variance_link)
