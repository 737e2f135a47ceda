"""The parameters of recruitment, fishing and natural mortality, with their starts and limits."""

import math
from typing import Any

import numpy as np

from estimators.components.cohort_analysis import Reconstruction
from estimators.framework import vector
from estimators.framework.parameters import CORRELATION_LIMITS, PROCESS_SD_LIMITS, Linear, Unknown
from estimators.sam import guess
from estimators.sam.naming import OBSERVATION_SD, PROCESS_SD, Form, Unknowns
from estimators.sam.variant import Variant
from mse.core.errors import InputError
from mse.core.parameter import Scale

Tree = dict[str, Any]
_CORRELATION = Form("atanh", CORRELATION_LIMITS)
_EXPONENT_SCALE: dict[str, Scale] = {
    "ar1": "atanh",
    "power": "logit",
    "rising-power": "log-above-one",
}


def process_parameters(
    variant: Variant, rough: Reconstruction, unknowns: Unknowns, n_years: int
) -> Tree:
    """As the equations see them."""
    recruitment = _recruitment(variant, rough, unknowns, n_years)
    fishing = (_separable if variant.is_separable else _random_walk)(variant, rough, unknowns)
    p = {"recruitment": recruitment, "fishing": fishing, "first": None}
    return p | _mortality(variant, unknowns, recruitment["sd"])


def _recruitment(variant: Variant, rough: Reconstruction, unknowns: Unknowns, n_years: int) -> Tree:
    config, years, log_r = variant.config, variant.stock.years, np.log(rough.numbers[:, 0])
    kind, is_walk = config.recruitment, config.recruitment == "random-walk"
    sd = math.log(min(max((np.diff(log_r) if is_walk else log_r).std(), 0.25), 2.0))
    # Off the random walk this σ divides a residual, as an observation's does.
    form = PROCESS_SD if is_walk else OBSERVATION_SD
    group = config.process_variance[0] or 0
    p: Tree = {"sd": unknowns.make("process_variance", group, "sd_recruitment", form, sd)}
    if kind == "constant":
        periods = np.searchsorted(sorted(config.recruitment_breaks), years[0] + np.arange(n_years))
        used, levels = np.unique(periods[1 : len(years)]), []  # the first year's recruits are free
        for period in used.tolist():
            since = f"[from {years[0] + np.argmax(periods == period)}]"
            name = "recruitment_level" + since * bool(config.recruitment_breaks)
            levels.append(unknowns.make("recruitment", period, name, Form("log"), log_r.mean()))
        p["level"] = Linear(levels, 1.0 * (periods.clip(used[0])[:, None, None] == used), 0, "log")
    for letter, start in guess.curve(variant, rough).items():
        room = 25.0 if letter == "a" else 16.0
        form = Form("log", (start - room, start + room))
        if letter == "b" and kind in _EXPONENT_SCALE:
            form = Form(
                _EXPONENT_SCALE[kind],
                (-9.0, 9.0) if kind == "ar1" else (-20.0, 20.0 if kind == "power" else 3.0),
            )
        p[letter] = unknowns.next("recruitment", f"recruitment_{letter}", form, start)
    return p


def _random_walk(variant: Variant, rough: Reconstruction, unknowns: Unknowns) -> Tree:
    ages, is_split = variant.stock.ages.tolist(), bool(variant.config.fisheries)
    names = [fishery.name * is_split for fishery in variant.fisheries]
    groups = tuple(variant.fishing[k].f_variance[age] for k, age in variant.f_cells)
    places = [(names[k], ages[age]) for k, age in variant.f_cells]
    _require_groups(groups, [age for _, age in places], "sd_f")
    starts = [math.log(0.25)] * len(groups)
    p: Tree = {"correlations": []}
    p["sd"] = vector(unknowns.keyed("f_variance", "sd_f", PROCESS_SD, groups, places, starts))
    # Constraints count the fisheries that are given a correlation, even if they have no use for it.
    numbers = np.cumsum([each.f_correlation in ("ar1", "compound") for each in variant.fishing]) - 1
    for name, number, (kind, states) in zip(names, numbers.tolist(), variant.f_blocks, strict=True):
        rho = None
        if kind in ("ar1", "compound"):
            least = -1 / (len(states) - 1) if kind == "compound" else -1
            limits = (max(math.atanh(least + 1e-9), CORRELATION_LIMITS[0]), CORRELATION_LIMITS[1])
            label = "rho_f" + f"[{name}]" * is_split
            rho = unknowns.make("f_correlation", number, label, Form("atanh", limits), 1.0)
        p["correlations"].append({"rho": rho})
    return p


def _separable(variant: Variant, rough: Reconstruction, unknowns: Unknowns) -> Tree:
    log_f, ages, rho = guess.log_f_states(variant, rough), variant.stock.ages.tolist(), 0.8
    level, free = log_f.mean(), Form("identity")
    means = [
        unknowns.next("separable_mean", f"f_shape_mean[{ages[age]}]", free, (1 - rho) * shape)
        for (_, age), shape in zip(variant.f_cells[:-1], log_f.mean(axis=0) - level, strict=False)
    ]
    p: Tree = {"shape_mean": vector(means)}
    p["level_fall"] = unknowns.next("separable_mean", "f_level_fall", free, (rho - 1) * level)
    for word, kind, form, start in (
        ("correlation", "separable_correlation", _CORRELATION, math.atanh(rho)),
        ("sd", "separable_variance", PROCESS_SD, math.log(0.25)),
    ):
        for part in "shape", "level":
            p[f"{part}_{word}"] = unknowns.next(kind, f"f_{part}_{word}", form, start)  # type: ignore[arg-type]
    return p


def _mortality(variant: Variant, unknowns: Unknowns, sd_recruitment: Unknown) -> Tree:
    switches, n_m = variant.switches, variant.n_m
    recruits, *groups = variant.config.process_variance[: 1 + n_m]
    ages = variant.stock.ages[:n_m].tolist()
    _require_groups(groups, ages, "sd_m")
    # Under truncation a large σ makes ε uniform, which is a limit like any other.
    upper = 8.0 if switches.deviations == "truncated" else PROCESS_SD_LIMITS[1]
    form = Form("log", (PROCESS_SD_LIMITS[0], upper), is_spread=True)
    starts = [math.log(0.4 if switches.deviations == "lognormal" else 0.12)] * n_m
    places = [("", age) for age in ages]
    sd = unknowns.keyed("process_variance", "sd_m", form, tuple(groups), places, starts)
    sd = [sd_recruitment if g == recruits else own for g, own in zip(groups, sd, strict=True)]
    p: Tree = {"sd_m": vector(sd, "log"), "theta": 1}
    if switches.correlated:
        p["phi_m"] = Unknown("phi_m", "atanh", 0.0, CORRELATION_LIMITS)
        rho = Unknown("rho_m", "atanh", 0.0, (-7.0, 7.0))
        p["rho_m"] = vector([rho if n_m > 1 else 0.0], "atanh")
    if switches.estimate_theta:
        p["theta"] = Unknown("theta", "log", 0.0, (-18.0, 4.0))
    return p


def first_states(variant: Variant, rough: Reconstruction, unknowns: Unknowns) -> Tree:
    """The centres of the first year's numbers and F, for the states that have a process error."""
    ages, form = variant.stock.ages.tolist(), Form("log")
    names = [f"{each.name}, " * bool(variant.config.fisheries) for each in variant.fisheries]
    log_n, log_f = np.log(rough.numbers[0]), guess.log_f_states(variant, rough)[0]
    numbers = [
        unknowns.next("first_numbers", f"first_numbers[{age}]", form, start)
        for age, start in zip(ages[: 1 + variant.n_m], log_n, strict=False)
    ]
    f = [
        unknowns.next("first_f", f"first_f[{names[k]}{ages[age]}]", form, start)
        for (k, age), start in zip(variant.f_cells, log_f, strict=True)
        if not variant.is_separable
    ]
    return {"numbers": vector(numbers), "f": vector(f, "log")}


def _require_groups(groups: Any, ages: list[int], name: str) -> None:
    if None in groups:
        raise InputError(f"age {ages[groups.index(None)]} has no group for {name}")
