"""The configuration that a fit uses: the stock's, or the smooth structure's, with any overrides."""

from dataclasses import replace

from mse.core.config import Config, FCorrelation, ObservationCorrelation, RecruitmentKind
from mse.core.default_config import default_config
from mse.core.stock import Stock


def smooth_config(stock: Stock) -> Config:
    """The papers' structure. It keeps the Fbar ages, the plus groups and what each index is of."""
    defaults = default_config(stock)
    fleets = tuple(
        replace(
            default,
            plus_group=own.plus_group,
            index_of=own.index_of,
            weights_are_variances=own.weights_are_variances,
        )
        for default, own in zip(defaults.fleets, stock.config.fleets, strict=True)
    )
    return replace(defaults, fbar_ages=stock.config.fbar_ages, fleets=fleets)


def overridden(
    config: Config,
    recruitment: RecruitmentKind | None,
    f_correlation: FCorrelation | None,
    survey_correlation: ObservationCorrelation | None,
    variance_link: bool | None,
) -> Config:
    """The configuration with each option that is not None. A new β or distance is one a fleet."""
    fleets = []
    for number, fleet in enumerate(config.fleets):
        size, own_group = len(fleet.variance), -1 - number  # clear of the file's group numbers
        if survey_correlation not in (None, fleet.correlation) and number > 0:
            distance = (own_group,) * (size - 1)
            fleet = replace(
                fleet, correlation=survey_correlation or "independent", distance=distance
            )
        if variance_link is False:
            fleet = replace(fleet, variance_link=())
        elif variance_link and all(group is None for group in fleet.variance_link):
            fleet = replace(fleet, variance_link=(own_group,) * size)
        fleets.append(fleet)
    return replace(
        config,
        fleets=tuple(fleets),
        recruitment=recruitment or config.recruitment,
        f_correlation=f_correlation or config.f_correlation,
    )
