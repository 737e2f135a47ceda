"""`mse advice`."""

from pathlib import Path
from typing import Any

import click

import mse
from mse.cli import forecasts, management, options


@click.command("advice")
@options.stock_options
@options.model_options
@click.option(
    "--f-target", "--fmsy", type=float, help="The agreed FMSY.  [default: from refpoints]"
)
@click.option("--b-trigger", type=float, help="The agreed MSY Btrigger.  [default: from refpoints]")
@click.option("--blim", type=float, help="The agreed Blim.  [default: from refpoints]")
@click.option("--rule", metavar="FILE.py:NAME", help="Your own rule, in place of the MSY approach.")
@click.option("--year", type=int, help="The year to advise on.  [default: the last catch's + 2]")
@click.option("--tac", type=float, help="The TAC of the year before, to measure changes from.")
@click.option(
    "--intermediate",
    metavar="KIND=NUMBER",
    help="What is taken in the intermediate year: a target as in `mse forecast`, or `tac`.  "
    "[default: f_scale=1]",
)
@forecasts.targets_option("--option", "catch_options", "A further catch option; may be repeated.")
@forecasts.assumption_options
@options.output_options
def command(
    catch_options: Any,
    rule: str | None,
    intermediate: str | None,
    as_json: bool,
    out: Path | None,
    **given: Any,
) -> None:
    """The advised catch under ICES's MSY approach, and the table of catch options.

    --verbose adds the forecast numbers at age.
    """
    from mse.core import plugins

    if intermediate == "tac":
        if given["tac"] is None:
            raise mse.InputError("--intermediate tac needs --tac")
        intermediate = f"catch={given['tac']!r}"
    given["intermediate"] = None if intermediate is None else forecasts.target(intermediate)
    given["rule"] = None if rule is None else plugins.make_function(rule, "rule")
    forecasts.read_assumptions(given)
    fitted = management.fit_taking_options(given)
    options.emit(mse.advice(fitted, options=catch_options, **given), as_json, out)
