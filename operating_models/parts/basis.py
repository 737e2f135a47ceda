"""What the parts take their unset values from."""

from dataclasses import dataclass

import numpy as np

from mse.core.errors import InputError
from mse.core.fit import Fit
from mse.core.processes import Processes
from mse.core.stock import Stock
from operating_models.history import History
from operating_models.processes.mortality import seen_mortality


@dataclass(frozen=True, eq=False, kw_only=True)
class Basis:
    """A stock with its processes and states: a fit's, or the defaults of an invented stock.

    Attributes:
        history: NaN in years that the fit does not cover.
        is_fitted: Whether the states were estimated from data.
        f_heavy_tails: As in `Config`, where the fit followed that.
        process_heavy_tails: The same.
    """

    stock: Stock
    processes: Processes
    history: History
    is_fitted: bool = True
    f_heavy_tails: float = 0.0
    process_heavy_tails: tuple[float, ...] = ()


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
    mortality, given = fit.processes.mortality, fit.stock.natural_mortality
    natural = mortality.theta * given if fit.natural_mortality is None else fit.natural_mortality
    history = History(
        numbers=fit.numbers,
        fishing=fit.fishing_mortality,
        natural=np.asarray(natural),
        seen_natural=seen_mortality(mortality, given, natural),
        theta=mortality.theta,
    )
    return Basis(
        stock=fit.stock,
        processes=fit.processes,
        history=history,
        f_heavy_tails=fit.processes.f_heavy_tails or 0.0,
        process_heavy_tails=fit.processes.heavy_tails,
    )
