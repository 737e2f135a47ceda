"""`mse refpoints`."""

from pathlib import Path
from typing import Any

import click

import mse
from mse.cli import forecasts, management, options

_YEARS: dict[str, Any] = {"type": (int, int), "metavar": "FIRST LAST"}


def _number_or_name(_context: click.Context, _option: click.Parameter, given: str | None) -> Any:
    try:
        return None if given is None else float(given)
    except ValueError:
        return given


def _mix(_context: click.Context, _option: click.Parameter, given: str) -> Any:
    parts = [part.strip().partition("=") for part in given.split(",")]
    if "=" not in given:
        return [name for name, _, _ in parts] if len(parts) > 1 else given
    try:
        return {name.strip(): float(weight) for name, _, weight in parts}
    except ValueError:
        raise click.BadParameter("give each curve a weight: ricker=0.3,hockey-stick=0.7") from None


@click.command("refpoints")
@options.stock_options
@options.model_options
@click.option(
    "--method",
    type=click.Choice(["stochastic", "eqsim"]),
    default="stochastic",
    show_default=True,
    help="eqsim has the conventions and default advice error of ICES's EqSim.",
)
@click.option(
    "--blim",
    callback=_number_or_name,
    metavar="SSB|TYPE",
    help="Or breakpoint, lowest-ssb or good-recruitment.  [default: as the data suggest]",
)
@click.option("--bpa", type=float, help="[default: Blim × exp(1.645 σ), at least 1.4 × Blim]")
@click.option("--b-trigger", type=float, help="MSY Btrigger.  [default: by ICES's guidelines]")
@click.option(
    "--recruitment",
    default="hockey-stick",
    callback=_mix,
    metavar="CURVES",
    show_default=True,
    help="hockey-stick, beverton-holt, ricker; average, or several with commas, for the best of "
    "each resample; or weights, as ricker=0.3,hockey-stick=0.7.",
)
@management.recruitment_years_option
@click.option(
    "--drop-years",
    default="",
    metavar="YEARS",
    help="Year classes to leave out, as 1970-1975,1990.",
)
@click.option(
    "--break-at", callback=_number_or_name, metavar="SSB|blim", help="Fix the hockey stick's break."
)
@click.option("--recruitment-phi", type=float, help="Autocorrelation.  [default: estimated]")
@click.option(
    "--average-years", default=5, show_default=True, help="Last years of biology and selectivity."
)
@click.option("--bio-years", **_YEARS, help="Other years of biology.")
@click.option("--sel-years", **_YEARS, help="Other years of selectivity and discarding.")
@click.option("--bio-constant", is_flag=True, help="Take the mean biology; do not resample it.")
@click.option("--sel-constant", is_flag=True, help="The same for selectivity.")
@click.option("--landings/--catch", default=True, show_default=True, help="What counts as yield.")
@click.option("--advice-sd", type=float, help="The error in log F.  [default: 0.2]")
@click.option("--f-cv", type=float, help="Or that of its innovations.  [eqsim: 0.212]")
@click.option("--f-phi", type=float, help="Its autocorrelation.  [default: 0.4; eqsim: 0.423]")
@click.option("--ssb-cv", default=0.0, help="The error in the log SSB that the advice rule sees.")
@click.option(
    "--spr",
    type=float,
    multiple=True,
    default=(30, 35, 40),
    show_default=True,
    help="A percentage of unfished SSB per recruit; may be repeated.",
)
@click.option("--proxy-spr", default=40.0, show_default=True, help="That of NOAA's proxy for FMSY.")
@click.option("--p-star", default=0.4, show_default=True, help="The ABC's chance of overfishing.")
@click.option("--ofl-sd", type=float, help="The sd of log OFL.  [default: the forecast's]")
@click.option("--rebuild-by", type=int, metavar="YEAR", help="Find the F that rebuilds by then.")
@click.option(
    "--intermediate",
    metavar="KIND=NUMBER",
    help="What is taken in the year before the OFL's, such as catch=5e4.  [default: f_scale=1]",
)
@click.option("--replicates", type=int, help="[default: 200; eqsim: 1000]")
@options.seed_option
@options.output_options
def command(as_json: bool, out: Path | None, **given: Any) -> None:
    """Reference points: ICES's, NOAA's and those per recruit."""
    given["intermediate"] = given["intermediate"] and forecasts.target(given["intermediate"])
    fitted = management.fit_taking_options(given)
    options.emit(mse.refpoints(fitted, **given), as_json, out)
