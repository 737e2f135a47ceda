"""`mse check`."""

from pathlib import Path
from typing import Any

import click

import mse
from mse.cli import options


@click.command("check")
@options.stock_options
@options.model_options
@click.option(
    "--replicates",
    default=100,
    show_default=True,
    type=click.IntRange(min=1),
    help="Simulated data sets for the self-test, and as many for the cross-test.",
)
@options.peels_option
@click.option("--starts", default=10, show_default=True, help="Refits from random starts.")
@options.seed_option
@options.jobs_option
@options.output_options
def command(as_json: bool, out: Path | None, **choices: Any) -> None:
    """Review one assessment, as a benchmark workshop would.

    It covers convergence, residuals, the retrospective, a self-test, a cross-test under varying
    M, and whether theta can be estimated. The exit status is 1 only if the fit does not converge.
    """
    run = {name: choices.pop(name) for name in ("replicates", "peels", "starts", "seed", "jobs")}
    fit = options.fit_from_options(**choices)
    options.emit(mse.check(fit, **run), as_json, out)
    fit.require_converged()
