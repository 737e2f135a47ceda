"""`mse forecast`."""

from pathlib import Path
from typing import Any

import click

import mse
from mse.cli import forecasts, management, options


@click.command("forecast")
@options.stock_options
@options.model_options
@forecasts.targets_option(
    "--target",
    "targets",
    "One for each year from the first without catch data: fbar=0.3, f_scale=1, catch=5e4, "
    "landings=4e4, ssb=1.5e5 to be left in the next year, or by fishery, as "
    "trawl:catch=3e4,nets:f_scale=1.  [default: three years of f_scale=1]",
)
@forecasts.targets_option(
    "--option",
    "catch_options",
    "A catch option for the second year, in place of the usual ones; may be repeated.",
)
@click.option("--f-target", type=float, help="Add the advice of ICES rule A with this target.")
@click.option("--b-trigger", type=float, help="That rule's trigger.  [default: none]")
@click.option("--blim", type=float, help="Report the risk of SSB below this.")
@forecasts.assumption_options
@options.output_options
def command(
    catch_options: Any,
    f_target: float | None,
    b_trigger: float | None,
    as_json: bool,
    out: Path | None,
    **given: Any,
) -> None:
    """A stochastic short-term forecast, and the table of catch options."""
    if f_target is None and b_trigger is not None:
        raise mse.InputError("--b-trigger needs --f-target")
    rule = None if f_target is None else mse.management.IcesRule(f_target, b_trigger or 0.0)
    forecasts.read_assumptions(given)
    fitted = management.fit_taking_options(given)
    options.emit(mse.forecast(fitted, options=catch_options, rule=rule, **given), as_json, out)
