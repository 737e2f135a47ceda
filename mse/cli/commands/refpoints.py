"""`mse refpoints`."""

from pathlib import Path
from typing import Any

import click

import mse
from mse.cli import management, options


@click.command("refpoints")
@options.stock_options
@options.model_options
@click.option(
    "--recruitment",
    type=click.Choice([*management.CURVES, "average"]),
    default="hockey-stick",
    show_default=True,
    help="The stock-recruit curve of the simulation.",
)
@management.recruitment_years_option
@click.option(
    "--average-years", default=5, show_default=True, help="Last years of biology and selectivity."
)
@management.blim_option
@click.option("--b-trigger", type=float, help="For ICES rule A.  [default: 1.4 × Blim]")
@click.option(
    "--spr",
    type=float,
    multiple=True,
    default=(30, 35, 40),
    show_default=True,
    help="A percentage of unfished SSB per recruit; may be repeated.",
)
@click.option("--landings", is_flag=True, help="Count only landings as yield.")
@click.option("--advice-sd", default=0.2, show_default=True, help="The error in log F.")
@click.option("--replicates", default=200, show_default=True)
@options.seed_option
@options.output_options
def command(as_json: bool, out: Path | None, **given: Any) -> None:
    """Per-recruit, MSY and precautionary reference points."""
    fitted = management.fit_taking_options(given)
    options.emit(mse.refpoints(fitted, **given), as_json, out)
