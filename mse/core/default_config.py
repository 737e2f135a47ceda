"""SAM's default couplings, for a stock that comes without a configuration."""

import numpy as np

from mse.core.config import Config, Coupling, FleetConfig, IndexKind
from mse.core.data import StockData


def default_config(stock: StockData) -> Config:
    """One F and one catchability by age with the two oldest shared, and one variance a fleet."""
    n_ages = len(stock.ages)
    caught = stock.catch.ages[np.isfinite(stock.catch.values).any(axis=0)].tolist()
    f_state = dict(zip(caught, _two_oldest_shared(len(caught)), strict=True))
    fleets = [FleetConfig(variance=(0,) * stock.catch.n_columns, plus_group=True)]
    for number, survey in enumerate(stock.surveys, start=1):
        kind: IndexKind = "ssb" if survey.n_columns == 1 else "component"
        catchability = _two_oldest_shared(survey.n_columns, first=number * n_ages)
        if not survey.has_ages:  # spawning components add up to SSB only under one catchability
            catchability = (0 if kind == "component" else catchability[0],) * survey.n_columns
        fleets.append(
            FleetConfig(
                variance=(number,) * survey.n_columns,
                plus_group=survey.has_ages and bool(survey.ages[-1] == stock.ages[-1]),
                catchability=catchability,
                index_of=None if survey.has_ages else kind,
            )
        )
    return Config(
        fbar_ages=_main_ages(stock),
        fleets=tuple(fleets),
        f_states=tuple(f_state.get(age) for age in stock.ages.tolist()),
        f_variance=(0,) * n_ages,
        process_variance=(0,) + (1,) * (n_ages - 1),
    )


def _two_oldest_shared(count: int, first: int = 0) -> Coupling:
    return tuple(first + min(position, max(count - 2, 0)) for position in range(count))


def _main_ages(stock: StockData) -> tuple[int, int]:
    """The middle half of the ages, weighted as SAM does by summed log catch times weight."""
    catch = stock.catch
    weight = stock.catch_weight[stock.rows(catch)][:, stock.columns(catch)].sum(axis=0)
    logs = np.log(catch.values)
    importance = np.nansum(logs, axis=0) * weight
    if -importance[importance < 0].sum() > 0.05 * np.abs(importance).sum():
        # In a large unit many logs are negative, and no longer weights. Count from the least.
        importance = np.nansum(logs - np.nanmin(logs), axis=0) * weight
    if importance.sum() != 0:
        share = importance / importance.sum()
        first = np.argmax(np.cumsum(share) >= 0.25)
        last = len(share) - 1 - np.argmax(np.cumsum(share[::-1]) >= 0.25)
        if first <= last:
            return int(catch.ages[first]), int(catch.ages[last])
    return int(catch.ages[0]), int(catch.ages[-1])
