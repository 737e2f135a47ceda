"""`mse identify`."""

from pathlib import Path
from typing import Any

import click

import mse
from mse.cli import options
from mse.core.errors import InputError

_OF_A_FIT = (*options.MODEL_KEYWORDS, "clones")


def _counts(_context: click.Context, _option: click.Parameter, given: str) -> list[int]:
    try:
        return [] if given == "none" else [int(part) for part in given.split(",")]
    except ValueError:
        raise click.BadParameter("give whole numbers with commas between, or none") from None


@click.command("identify", context_settings={"default_map": {"model": "M1"}})
@click.argument("stock", required=False)
@options.config_option
@options.reading_options
@click.option(
    "--mortality",
    default="scaled",
    show_default=True,
    help="constant, scaled, by-age, separable, free, centred, or a formula: 'M = m[min(age, 4)]'.",
)
@click.option("--ages", type=int, help="Without a stock, the number of ages.  [default: 5]")
@click.option("--years", type=int, help="Without a stock, the number of years.  [default: 8]")
@click.option("--survey-time", type=float, help="Without a stock, from 0 to 1.  [default: 0]")
@click.option(
    "--recruitment",
    type=click.Choice(["random-walk", "constant"]),
    default="random-walk",
    show_default=True,
    help="Of the linear model in the rank check.",
)
@click.option("--theory-only", is_flag=True, help="Check the stock's rank, and fit nothing.")
@options.model_options
@click.option(
    "--clones", default="4,16", show_default=True, callback=_counts, help="Copies, or none."
)
@options.seed_option
@options.jobs_option
@options.output_options
@click.pass_context
def command(
    context: click.Context,
    stock: str | None,
    config: Path | None,
    theory_only: bool,
    as_json: bool,
    out: Path | None,
    **given: Any,
) -> None:
    """Say whether natural mortality can be estimated, in theory and from a stock's data."""
    if stock is None and (reading := context.meta.get("reading")):
        raise InputError(f"--{next(iter(reading)).replace('_', '-')} needs a STOCK")
    if stock is None or theory_only:
        for name in _OF_A_FIT if stock else (*_OF_A_FIT, "config"):
            if context.get_parameter_source(name) is click.core.ParameterSource.COMMANDLINE:
                flag = next(p.opts[0] for p in context.command.params if p.name == name)
                raise InputError(f"{flag} needs a STOCK to fit, and no --theory-only")
    fitting = {name: given.pop(name) for name in options.MODEL_KEYWORDS}
    subject: mse.Fit | mse.Stock | None = None
    if stock is not None and theory_only:
        subject = options.read_stock(stock, config)
    elif stock is not None:
        subject = options.fit_from_options(stock, config, **fitting)
    result = mse.identify(subject, **given)
    options.emit(result, as_json, out)
    if (result.fit and not result.fit.converged) or (
        result.profile and not result.profile.complete
    ):
        context.exit(1)
