"""`mse forecast`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

import mse
from mse.cli import management, options

_KINDS = ("fbar", "f_scale", "catch", "ssb")


def _targets(_context: click.Context, _option: click.Parameter, given: tuple[str, ...]) -> Any:
    targets = []
    for item in given:
        kind, _, value = item.partition("=")
        kind = kind.strip().lower().replace("-", "_")
        try:
            number = float(value)
        except ValueError:
            kind = ""
        if kind not in _KINDS:
            raise click.BadParameter(
                f"{item!r} is not KIND=NUMBER, with KIND in {', '.join(_KINDS)}"
            )
        targets.append(mse.management.Target(**{kind: number}))
    return targets or None


@click.command("forecast")
@options.stock_options
@options.model_options
@click.option(
    "--target",
    "targets",
    multiple=True,
    callback=_targets,
    metavar="KIND=NUMBER",
    help="One for each year from the first without catch data: fbar=0.3, f_scale=1, catch=5e4, "
    "or ssb=1.5e5 to be left in the next year.  [default: three years of f_scale=1]",
)
@click.option(
    "--option",
    "catch_options",
    multiple=True,
    callback=_targets,
    metavar="KIND=NUMBER",
    help="A catch option for the second year, in place of the usual ones; may be repeated.",
)
@click.option("--f-target", type=float, help="Add the advice of ICES rule A with this target.")
@click.option("--b-trigger", type=float, help="That rule's trigger.  [default: none]")
@click.option("--blim", type=float, help="Report the risk of SSB below this.")
@click.option(
    "--average-years", default=3, show_default=True, help="Last years of biology and selectivity."
)
@management.recruitment_years_option
@click.option("--replicates", default=1000, show_default=True)
@options.seed_option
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
    fitted = management.fit_taking_options(given)
    options.emit(mse.forecast(fitted, options=catch_options, rule=rule, **given), as_json, out)
