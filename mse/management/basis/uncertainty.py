"""Draws from the uncertainty of a fit, whatever made it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import Any

import numpy as np

from mse.core import plugins
from mse.core.arrays import Floats
from mse.core.fit import Fit, Series
from mse.core.fitting import estimator_of
from mse.core.protocols import HasJointDraws


def _joint_drawer(fit: Fit) -> HasJointDraws | None:
    if fit.covariance is None:
        return None
    if fit.estimator is None and fit.model not in plugins.names("estimators"):
        return None
    estimator = estimator_of(fit)
    return estimator if isinstance(estimator, HasJointDraws) else None


def draw_fit(fit: Fit, rng: np.random.Generator) -> Fit:
    """One draw of the fit, by the method that `describe_draws` states."""
    drawer = _joint_drawer(fit)
    if drawer is not None:
        return drawer.draw(fit, rng)
    assert fit.numbers is not None and fit.fishing_mortality is not None
    # Catches are known, so a stock that is larger than estimated was fished less.
    level = rng.standard_normal()
    size = np.exp(level * np.nan_to_num(fit.ssb.log_se))
    effort = np.exp(-level * np.nan_to_num(fit.fbar.log_se))
    strength = np.exp(rng.standard_normal(len(size)) * np.nan_to_num(fit.recruitment.log_se))
    numbers = fit.numbers * size[:, None]
    numbers[:, 0] = fit.numbers[:, 0] * strength
    return replace(
        fit,
        numbers=numbers,
        fishing_mortality=fit.fishing_mortality * effort[:, None],
        ssb=Series(fit.ssb.estimate * size),
        fbar=Series(fit.fbar.estimate * effort),
        recruitment=Series(fit.recruitment.estimate * strength),
    )


def centred(draws: Sequence[Fit], fit: Fit) -> list[Fit]:
    """The draws, scaled so that their median numbers and F in each cell are the fit's own.

    The states bend with the parameters, which moves the median of joint draws off the estimates
    by up to several per cent. A forecast must start from the assessment as it is reported.
    """

    def scaled(get: Callable[[Fit], Any]) -> Floats:
        tables = np.array([get(draw) for draw in draws])
        middle = np.median(tables, axis=0)
        return tables * np.divide(get(fit), middle, out=np.ones_like(middle), where=middle > 0)

    names = ("numbers", "fishing_mortality", "ssb.estimate", "recruitment.estimate")
    return [
        replace(draw, numbers=n, fishing_mortality=f, ssb=Series(ssb), recruitment=Series(recruits))
        for draw, n, f, ssb, recruits in zip(
            draws, *map(scaled, map(attrgetter, names)), strict=True
        )
    ]


def draws_vary(fit: Fit) -> bool:
    """Whether the fit has any uncertainty to draw from."""
    return _joint_drawer(fit) is not None or bool(np.isfinite(fit.ssb.log_se).any())


def describe_draws(fit: Fit) -> str:
    """A sentence on how `draw_fit` treats this fit."""
    if _joint_drawer(fit) is not None:
        return "Each replicate starts from a draw of the fit's parameters and states together."
    if draws_vary(fit):
        return (
            f"Model {fit.model} offers no joint draws. Each replicate scales the stock up and F "
            "down by one normal deviate times the standard errors of SSB and Fbar, and draws each "
            "recruitment from its own."
        )
    return "The fit has no standard errors, so its own uncertainty is left out: risks are too low."
