"""Options that refpoints, forecast, advice and evaluate share."""

from __future__ import annotations

from typing import Any

import click

import mse
from mse.cli import options

recruitment_years_option = click.option(
    "--recruitment-years",
    type=(int, int),
    metavar="FIRST LAST",
    help="The years of recruitment to learn from.",
)
shares_option = options.pairs_option(
    "--share", "shares", "A fishery's share of the TAC, such as trawl=0.6; give them all."
)


def fit_taking_options(given: dict[str, Any]) -> mse.Fit:
    """A converged fit. The options of the stock and the model are taken out of `given`."""
    from threadpoolctl import threadpool_limits

    names = ("stock", "config", *options.MODEL_KEYWORDS)
    with threadpool_limits(1):  # so that an evaluation is the same on any number of cores
        fitted = options.fit_from_options(**{name: given.pop(name) for name in names})
    fitted.require_converged()
    return fitted
