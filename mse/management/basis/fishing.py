"""The fishing that meets a target, and its division among the fisheries."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from scipy.optimize import brentq

from mse.core.arrays import Floats
from mse.core.checks import check_number
from mse.core.errors import InputError, unknown_name
from mse.management.basis.schedule import F_CEILING, Schedule
from mse.management.basis.target import Target
from mse.population.catch import f_for_catches

NextSsb = Callable[[Schedule, Any], Any]


def meet(
    target: Target,
    schedule: Schedule,
    numbers: Floats,
    status_quo: Any,
    next_ssb: NextSsb,
    *,
    shares: Mapping[str, float] | None = None,
    spread: Floats | None = None,
) -> tuple[Schedule, Any]:
    """The schedule and the Fbar that meet a target, for one stock or for each of its replicates.

    A target of SSB is met by the median.

    Args:
        shares: Of the catch, by fishery. Without them the fisheries' F change alike.
        spread: Each replicate's Fbar over their median. With it, the replicates keep these
            ratios, and every target for the whole catch is met by the median.
    """
    if target.by_fishery is not None:
        return _by_fishery(target.by_fishery, schedule, numbers, status_quo)
    fbar = _fbar(target, schedule, numbers, status_quo, next_ssb, spread)
    for _ in range(100 if shares and schedule.fisheries else 0):
        # A fishery's catch is its effort times what is exposed to it, which changes slowly.
        assert shares is not None
        exposed, before = schedule.exposed(numbers, fbar), schedule.selectivity
        efforts = [
            shares.get(own.name, 0.0)
            / np.maximum(np.vecdot(exposed * own.pattern, own.catch_weight), 1e-100)
            for own in schedule.fisheries
        ]
        schedule, _ = schedule.at_efforts(efforts)
        fbar = _fbar(target, schedule, numbers, status_quo, next_ssb, spread)
        if np.allclose(schedule.selectivity, before, rtol=1e-9, atol=0):
            break
    return schedule, fbar


def _fbar(
    target: Target,
    schedule: Schedule,
    numbers: Floats,
    status_quo: Any,
    next_ssb: NextSsb,
    spread: Floats | None,
) -> Any:
    wanted, landed = target.weight, target.landings is not None
    if spread is None:
        if wanted is not None:
            return schedule.fbar_for_catch(numbers, wanted, landings=landed)
        ratios = np.ones(numbers.shape[:-1])
    else:
        ratios, status_quo = spread, np.median(status_quo)
    if wanted is None:
        return ratios * target.solve(
            status_quo, lambda f: np.median(next_ssb(schedule, f * ratios))
        )

    def excess(fbar: float) -> float:
        taken = (schedule.landings if landed else schedule.catch)(numbers, fbar * ratios)
        return float(np.median(taken)) - wanted

    return ratios * (brentq(excess, 0, F_CEILING) if excess(F_CEILING) > 0 else F_CEILING)


def _by_fishery(
    targets: Mapping[str, Target], schedule: Schedule, numbers: Floats, status_quo: Any
) -> tuple[Schedule, Any]:
    check_fisheries(targets, [own.name for own in schedule.fisheries])
    efforts, by_weight = {}, []
    for own in schedule.fisheries:
        target = targets.get(own.name, Target(f_scale=1))
        if target.weight is not None:
            weight = own.landed_weight if target.catch is None else own.catch_weight
            by_weight.append((own, target.weight, numbers * weight))
        elif target.f_scale is not None:
            efforts[own.name] = target.f_scale * status_quo * own.effort
        elif target.fbar and not np.all(own.level > 0):
            raise InputError(f"{own.name} takes no fish of the Fbar ages; give its catch instead")
        else:
            efforts[own.name] = target.fbar / np.where(own.level > 0, own.level, 1.0)
    if by_weight:
        others = schedule.natural_mortality + sum(
            np.asarray(efforts[own.name])[..., None] * own.pattern
            for own in schedule.fisheries
            if own.name in efforts
        )
        solved, catches, biomass = zip(*by_weight, strict=True)
        patterns = np.array([np.broadcast_to(own.pattern, numbers.shape) for own in solved])
        highest = [F_CEILING / max(np.median(own.pattern.max(axis=-1)), 1e-100) for own in solved]
        found = f_for_catches(np.array(catches), np.array(biomass), patterns, others, highest)
        efforts |= {own.name: effort for own, effort in zip(solved, found, strict=True)}
    ones = np.ones(numbers.shape[:-1])
    return schedule.at_efforts([efforts[own.name] * ones for own in schedule.fisheries])


def by_fishery(schedule: Schedule, numbers: Floats, fbar: Any) -> dict[str, dict[str, Any]]:
    """Each fishery's catch, landings and part of Fbar."""
    exposed = schedule.exposed(numbers, fbar) * np.asarray(fbar)[..., None]
    return {
        own.name: {
            "catch": np.vecdot(exposed * own.selectivity, own.catch_weight),
            "landings": np.vecdot(exposed * own.selectivity, own.landed_weight),
            "fbar": fbar * own.effort * own.level,
        }
        for own in schedule.fisheries
    }


def check_fisheries(named: Mapping[str, Any], known: list[str]) -> None:
    """Refuse names that are not those of several fisheries."""
    if len(known) < 2:
        raise InputError("the assessment has one fishery, so nothing can be set by fishery")
    for name in named:
        if name not in known:
            raise unknown_name("fishery", name, known)


def check_shares(shares: Mapping[str, float]) -> None:
    """Refuse shares of the TAC that do not add up to one."""
    for name, share in shares.items():
        check_number(f"the share of {name}", share, 0, 1)
    if abs(sum(shares.values()) - 1) > 1e-6:
        raise InputError(f"the shares of the TAC add up to {sum(shares.values()):g}, not to 1")
