"""`mse retro`."""

from pathlib import Path
from typing import Any

import click

import mse
from mse.cli import options


@click.command("retro")
@options.stock_options
@options.model_options
@options.peels_option
@click.option(
    "--replicates",
    default=50,
    show_default=True,
    help="Simulated data sets for the expected range; 0 for none.",
)
@click.option(
    "--simulate",
    type=click.Choice(["dynamics", "observations"]),
    default="dynamics",
    show_default=True,
    help="Draw new states too, or keep the fitted ones.",
)
@click.option("--keep-ended", is_flag=True, help="Take no years off a survey that has ended.")
@options.seed_option
@options.jobs_option
@options.output_options
def command(
    peels: int,
    replicates: int,
    simulate: Any,
    keep_ended: bool,
    seed: int,
    jobs: int,
    as_json: bool,
    out: Path | None,
    **fitting: Any,
) -> None:
    """Peel off the last years, and compare Mohn's rho with what chance would give."""
    fit = options.fit_from_options(**fitting)
    result = mse.retro(
        fit,
        peels=peels,
        replicates=replicates,
        simulate=simulate,
        seed=seed,
        jobs=jobs,
        keep_ended=keep_ended,
    )
    options.emit(result, as_json, out)
    if not result.fits:
        click.get_current_context().exit(1)
