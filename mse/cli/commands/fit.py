"""`mse fit`: one assessment."""

from pathlib import Path
from typing import Any

import click

import mse
from mse.cli.options import emit, fit_from_options, model_options, output_options, stock_options


@click.command("fit")
@stock_options
@model_options
@output_options
def command(as_json: bool, out: Path | None, **choices: Any) -> None:
    """Fit one assessment model.

    A fit that does not converge is printed too, and the exit status is then 1. With --out the fit
    is also saved, as saved-fit.json, for mse.load_fit.
    """
    fit = fit_from_options(**choices)
    emit(fit, as_json, out)
    if out is not None:
        mse.save_fit(fit, out / "saved-fit.json")
    fit.require_converged()
