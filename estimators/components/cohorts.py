"""Cohorts under an F that follows from parameters, on symbols. `Scope.biology` is their data."""

from collections.abc import Sequence
from typing import Any

import casadi as ca
import numpy as np

from estimators.components.fishing import Fishing
from estimators.components.population import Population
from estimators.components.recruitment import log_ssb_history
from estimators.components.survival import log_survivors, spawning_biomass
from estimators.engine.model import Symbols
from estimators.framework import Year


def first_states(data: Any, log_older: Symbols) -> dict[str, Symbols]:
    """What a year hands on: log N above the first age, its recruits, and the latest years' SSB."""
    return {"log_older": log_older, "log_last_r": 0, "past_log_ssb": np.zeros(data.spawner_lag)}


def fishing(fishery: Any, log_f: Symbols, is_fished: Symbols) -> Fishing:
    """One fishery's F. It is zero at the ages that are not fished, and in a closed year."""
    tables = fishery.catch_weight, fishery.landed_weight, fishery.f_before_spawning
    return Fishing(fishery.is_open * is_fished * ca.exp(log_f), log_f, *tables, is_fished)


def log_parents(now: Year, data: Any, fisheries: Sequence[Fishing], log_older: Symbols) -> Symbols:
    """The log SSB that the recruits came from. In the first year, and at age 0, the older fish."""
    before = _before_spawning(data, fisheries)
    older = ca.log(spawning_biomass(log_older, before[1:], data.mature_weight[1:]))
    return ca.if_else(now.is_first, older, now.past_log_ssb[-1]) if data.spawner_lag else older


def population(now: Year, data: Any, fisheries: Sequence[Fishing], log_n: Symbols) -> Population:
    """The stock under Z = M + ΣF. It gives the fit its series and its tables by age."""
    f: Symbols = sum(each.f for each in fisheries)
    m, (first, stop) = data.natural_mortality, data.fbar_ages
    ssb = spawning_biomass(log_n, _before_spawning(data, fisheries), data.mature_weight)
    fbar = ca.sum1(f[first:stop]) / (stop - first)
    now.derive(ssb=ssb, fbar=fbar, log_recruitment=log_n[0])
    now.derive(log_numbers=log_n, fishing_mortality=f, natural_mortality=m)
    return Population(log_n, f + m, fisheries, data.stock_weight, ssb, fbar, data.z_may_vanish)


def next_states(now: Year, data: Any, stock: Population) -> dict[str, Symbols]:
    """N[a+1] = N[a]·exp(-Z[a]), with the two oldest ages added up in a plus group."""
    return {
        "log_older": log_survivors(stock.log_n, stock.z, data.plus_group),
        "log_last_r": stock.log_n[0],
        "past_log_ssb": log_ssb_history(ca.log(stock.ssb), now.past_log_ssb, now.is_first)[:-1],
    }


def _before_spawning(data: Any, fisheries: Sequence[Fishing]) -> Symbols:
    natural = data.m_before_spawning * data.natural_mortality
    return natural + sum(each.f_before_spawning * each.f for each in fisheries)
