"""The densities of the first year's states. Without one, a state's prior is flat, as in SAM."""

import math
from typing import Any

import casadi as ca

from estimators.components import correlation, fishing
from estimators.engine.model import Symbols
from estimators.framework import Year

ANCHOR_SD = 2.0


def charge(now: Year, data: Any, p: Any, expected_z: Symbols) -> None:
    """Of correlated deviations in M, of unseen cohorts, and of estimated first states."""
    first = now.is_first
    if data.switches.correlated:  # z is N(0, R)
        now.expect(*correlation.ar1_whitened(now.z, p.atanh_rho_m), where=first)
    for age in data.anchored:  # a priori, about the survivors of the next younger age
        excess = now.log_n[age] - now.log_n[age - 1] + expected_z[age - 1]
        now.expect(excess / ANCHOR_SD, math.log(ANCHOR_SD), where=first)
    if p.first is None:
        return
    log_sd = ca.vertcat(p.recruitment.log_sd, p.log_sd_m)  # the first ages, or all of them
    for age, own in enumerate(ca.vertsplit(log_sd)):
        residual = (now.log_n[age] - p.first.log_numbers[age]) * ca.exp(-own)
        now.expect(residual, own, where=first, heavy_tails=data.heavy_tails[age])
    if not data.fishing.is_separable:
        root = ca.jacobian(fishing.changes(now.epsilon_f, data.fishing, p.fishing), now.epsilon_f)
        white = correlation.whitened(root, now.log_f - p.first.log_f)
        now.expect(*white, where=first, heavy_tails=data.fishing.heavy_tails)
