"""All that a trace depends on. Stocks of the same shape share one, whatever their data."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from estimators.common.blocks import Blocks
from estimators.state_space.switches import Switches
from estimators.state_space.variant import Variant
from mse.core.config import Config, FleetConfig
from mse.core.errors import InputError
from mse.core.fleet import Fleet
from mse.core.stock import Stock


@dataclass(frozen=True, kw_only=True)
class FleetShape:
    """One fleet's observation model.

    Attributes:
        measures: "catch at age", "numbers at age", or the kind of an index without ages.
        first: The position of its first age among the stock's.
        linked: Which columns have the prediction-variance link.
        reach: Under "ar1", how many ages back each age's previous observed one can lie.
        weights: "none", "relative" or "variances".
        keeps_missing: Whether missing cells leave their mark, as SAM's latent ones do.
    """

    measures: str
    first: int
    size: int
    time: float
    plus_group: bool
    has_power: bool
    linked: tuple[bool, ...]
    correlation: str
    reach: tuple[int, ...]
    weights: str
    heavy_tails: float
    keeps_missing: bool


@dataclass(frozen=True, kw_only=True)
class Shape:
    """A model's structure, and the layout of its vectors. A block of fleet i is named (name, i).

    Attributes:
        f_state: For each age, the position of its F among the F states, or None.
        spawner_lag: The years from spawning to recruitment, under a stock-recruit curve.
        z_may_vanish: Whether the total mortality in the catch equation can come near zero.
    """

    switches: Switches
    n_ages: int
    plus_group: bool
    fbar: tuple[int, int]
    f_state: tuple[int | None, ...]
    f_correlation: str
    f_heavy_tails: float
    process_heavy_tails: tuple[float, ...]
    recruitment: str
    spawner_lag: int
    scales_catch: bool
    z_may_vanish: bool
    anchored: tuple[int, ...]
    fleets: tuple[FleetShape, ...]

    @cached_property
    def n_f(self) -> int:
        """The number of F states."""
        return len(set(self.f_state) - {None})

    @property
    def n_m(self) -> int:
        """The number of deviations in M. The two oldest ages share one."""
        return 0 if self.switches.deviations == "none" else self.n_ages - 1

    @cached_property
    def state(self) -> Blocks:
        """The states. All but the past SSB are free in the first year."""
        n_z = self.n_m if self.switches.correlated else 0
        sizes = {"log_n": self.n_ages, "log_f": self.n_f, "z": n_z}
        return Blocks(sizes | {"past_log_ssb": self.spawner_lag})

    @cached_property
    def shocks(self) -> Blocks:
        """The shocks."""
        return Blocks({"recruitment": 1, "m": self.n_m, "f": self.n_f})

    @cached_property
    def data(self) -> Blocks:
        """One year's data."""
        by_age = ("m", "mature_weight", "stock_weight", "catch_weight", "f_before", "m_before")
        sizes: dict[Any, int] = {"is_first": 1, "is_last": 1} | dict.fromkeys(by_age, self.n_ages)
        for i, fleet in enumerate(self.fleets):
            sizes["log_value", i] = sizes["observed", i] = fleet.size
            sizes["absent", i] = fleet.size * fleet.keeps_missing
            sizes["weighted", i] = sizes["log_weight", i] = fleet.size * (fleet.weights != "none")
            sizes["previous", i] = sum(fleet.reach)
        return Blocks(sizes)

    @cached_property
    def inputs(self) -> Blocks:
        """The parameters as one year sees them. The last two blocks vary by year."""
        scalars = (
            "log_sd_r",
            "log_a",
            "log_b",
            "atanh_rho_f",
            "log_theta",
            "atanh_phi_m",
            "atanh_rho_m",
        )
        sizes: dict[Any, int] = dict.fromkeys(scalars, 1)
        sizes |= {"log_sd_f": self.n_f, "log_sd_m": self.n_m}
        for i, fleet in enumerate(self.fleets):
            n = fleet.size
            sizes["log_sd", i], sizes["log_q", i] = n, n * (i > 0)
            sizes["log_power", i] = n * fleet.has_power
            sizes["log_beta", i] = n * any(fleet.linked)
            sizes["log_distance", i] = (n - 1) * (fleet.correlation == "ar1")
            sizes["cholesky", i] = n * (n - 1) // 2 * (fleet.correlation == "unstructured")
        sizes["log_multiplier"] = self.fleets[0].size * self.scales_catch
        sizes["log_level"] = int(self.recruitment == "constant")
        return Blocks(sizes)

    @cached_property
    def report(self) -> Blocks:
        """What a fit reads off each year."""
        sizes: dict[Any, int] = dict.fromkeys(("log_n", "f", "m"), self.n_ages)
        sizes |= {"z": self.n_m, "ssb": 1, "fbar": 1, "process_cost": 1}
        sizes |= {"r_residual": 1, "m_residual": self.n_m, "f_residual": self.n_f}
        for i, fleet in enumerate(self.fleets):
            sizes |= {("log_predicted", i): fleet.size, ("log_sd", i): fleet.size, ("cost", i): 1}
        return Blocks(sizes)


def shape_of(stock: Stock, variant: Variant) -> Shape:
    """The shape of a model on a stock."""
    config, switches = variant.config, variant.switches
    f_state = _f_states(stock, config)
    if len(stock.ages) < 2 or len(stock.years) < 3:
        raise InputError("a state-space model needs at least 2 ages and 3 years")
    if all(state is None for state in f_state[stock.fbar_columns]):
        raise InputError("there is no catch at the Fbar ages {}-{}".format(*config.fbar_ages))
    m_varies = switches.estimate_theta or (switches.deviations != "none" and switches.seen_by_data)
    has_curve = config.recruitment in ("ricker", "beverton-holt")
    return Shape(
        switches=switches,
        n_ages=len(stock.ages),
        plus_group=config.plus_group,
        fbar=(stock.fbar_columns.start, stock.fbar_columns.stop),
        f_state=f_state,
        f_correlation=config.f_correlation if len(set(f_state) - {None}) > 1 else "independent",
        f_heavy_tails=config.f_heavy_tails,
        process_heavy_tails=config.process_heavy_tails or (0.0,) * len(stock.ages),
        recruitment=config.recruitment,
        spawner_lag=int(stock.ages[0]) if has_curve else 0,
        anchored=variant.anchored,
        scales_catch=bool(config.catch_scaling),
        z_may_vanish=m_varies or bool(stock.natural_mortality.min() < 0.02),
        fleets=tuple(
            _fleet_shape(stock, fleet, settings, f_state, config.missing_as_latent)
            for fleet, settings in zip(stock.fleets, config.fleets, strict=True)
        ),
    )


def modelled_columns(stock: Stock, fleet: Fleet, f_state: tuple[int | None, ...]) -> np.ndarray:
    """Which of a fleet's columns the model uses: all but the catch at unfished ages."""
    if fleet is not stock.catch:
        return np.ones(fleet.n_columns, dtype=bool)
    return np.array([state is not None for state in f_state[stock.columns(fleet)]])


def gaps(observed: np.ndarray) -> np.ndarray:
    """For each observed cell, how many columns back the previous one is; zero if there is none."""
    columns = np.arange(observed.shape[1])
    latest = np.maximum.accumulate(np.where(observed, columns, -1), axis=1)
    previous = np.column_stack([np.full(len(observed), -1), latest[:, :-1]])
    return np.where(observed & (previous >= 0), columns - previous, 0)


def _f_states(stock: Stock, config: Config) -> tuple[int | None, ...]:
    """Number the F states in order, leaving out those that no catch ever informs."""
    has_catch = np.isfinite(stock.catch.values).sum(axis=0).tolist()
    groups = config.f_states[stock.columns(stock.catch)]
    informed = sorted(
        {g for g, seen in zip(groups, has_catch, strict=True) if seen and g is not None}
    )
    return tuple(informed.index(group) if group in informed else None for group in config.f_states)


def _fleet_shape(
    stock: Stock,
    fleet: Fleet,
    settings: FleetConfig,
    f_state: tuple[int | None, ...],
    missing_as_latent: bool,
) -> FleetShape:
    size, used = fleet.n_columns, modelled_columns(stock, fleet, f_state)
    correlation = settings.correlation if size > 1 else "independent"
    linked = tuple(group is not None for group in settings.variance_link) or (False,) * size
    reach: tuple[int, ...] = ()
    if correlation != "independent":
        observed = np.isfinite(fleet.values) & used
        if correlation == "ar1":
            reach = (0, *np.maximum(gaps(observed).max(axis=0)[1:], 1).tolist())
        partial = observed.any(axis=1) & ~observed[:, used].all(axis=1)
        if settings.heavy_tails and missing_as_latent and partial.any():
            raise InputError(
                f"{fleet.name!r} has heavy tails (fracMixObs), correlated errors and missing "
                "cells, which together are not implemented as SAM has them"
            )
    at_age = "catch at age" if fleet is stock.catch else "numbers at age"
    weights = "variances" if settings.weights_are_variances else "relative"
    return FleetShape(
        measures=at_age if fleet.has_ages else str(settings.index_of),
        first=stock.columns(fleet).start,
        size=size,
        time=float(fleet.time),
        plus_group=settings.plus_group and fleet.has_ages,
        has_power=any(group is not None for group in settings.density_power),
        linked=linked,
        correlation=correlation,
        reach=reach,
        weights="none" if fleet.weights is None else weights,
        heavy_tails=settings.heavy_tails,
        keeps_missing=missing_as_latent and (any(linked) or settings.heavy_tails > 0),
    )
