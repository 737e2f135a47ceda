"""What the settings take their unset values from."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mse.core.arrays import Floats
from mse.core.errors import InputError
from mse.core.fit import Fit
from mse.core.processes import Processes
from mse.core.stock import Stock
from mse.population.mortality import seen_mortality
from operating_models.dynamics.biology import biology_of, draw_components
from operating_models.dynamics.fishing import shares_of
from operating_models.dynamics.history import History
from operating_models.observation.sampling import Sampling, sampling_of


@dataclass(frozen=True, eq=False, kw_only=True)
class Basis:
    """A stock with its processes and states: a fit's, or the defaults of an invented stock.

    Attributes:
        history: NaN in years that the fit does not cover.
        is_fitted: Whether the states were estimated from data.
    """

    stock: Stock
    processes: Processes
    history: History
    sampling: Sampling
    is_fitted: bool = True


def basis_of(fit: Fit) -> Basis:
    """A fit's processes and states. A fit that lacks them, or did not converge, is refused."""
    if not isinstance(fit, Fit):
        raise InputError(f"an operating model is conditioned on a Fit, not a {type(fit).__name__}")
    fit.require_converged()
    if fit.processes is None or fit.numbers is None or fit.fishing_mortality is None:
        raise InputError(
            f"model {fit.model} cannot be the truth: its fit does not give numbers, "
            "fishing_mortality and processes"
        )
    (stock, processes), remarks = as_fitted(fit.stock, fit.processes), left_out(fit)
    parts = np.array(list(fit.fishing_mortality_by_fishery.values()))
    biology = biology_of(stock, len(parts), {each: each.estimate for each in processes.biology})
    mortality, given, n_years = processes.mortality, biology.natural_mortality, len(stock.years)
    natural = mortality.theta * given if fit.natural_mortality is None else fit.natural_mortality
    history = History(
        numbers=fit.numbers,
        fishing=fit.fishing_mortality,
        shares=np.array([nearest(share, parts.sum(axis=(0, 2)) > 0) for share in shares_of(parts)]),
        natural=natural,
        seen_natural=seen_mortality(mortality, given, natural),
        biology=biology,
        theta=mortality.theta,
        components=draw_components(processes.components, n_years, None, n_years),
    )
    sampling = replace(sampling_of(stock, processes), changes=remarks)
    return Basis(stock=stock, processes=processes, history=history, sampling=sampling)


def left_out(fit: Fit) -> tuple[str, ...]:
    """A sentence on the series that the truth cannot simulate, if there are any."""
    assert fit.processes is not None
    kept, _ = as_fitted(fit.stock, fit.processes)
    gone = [survey.name for survey in fit.stock.surveys if survey not in kept.surveys]
    gone += [tags.name for tags in fit.stock.tags if tags not in kept.tags]
    if not gone:
        return ()
    return (f"Model {fit.model} was not fitted to {', '.join(gone)}, so the data lack them.",)


def as_fitted(stock: Stock, processes: Processes) -> tuple[Stock, Processes]:
    """Without the tags and surveys that the model says nothing of."""
    by_fleet = zip(stock.fleets, stock.config.fleets, processes.observations, strict=True)
    kept = [
        (fleet, own, process)
        for fleet, own, process in by_fleet
        if own.index_of is None or not np.isnan(process.catchability).all()
    ]
    tags = stock.tags if processes.tags else ()
    if len(kept) == len(stock.fleets) and tags == stock.tags:
        return stock, processes
    (_, *surveys), settings, observations = zip(*kept, strict=True)
    config = replace(stock.config, fleets=settings)
    stock = replace(stock, surveys=tuple(surveys), tags=tags, config=config)
    return stock, replace(processes, observations=observations)


def nearest(table: Floats, known: Any) -> Floats:
    """The table with the nearest `known` year's row in each of the others."""
    if not known.any():
        return np.zeros_like(table)
    rows = np.flatnonzero(known)
    return table[rows[np.abs(np.arange(len(table))[:, None] - rows).argmin(axis=1)]]
