"""`mse fit`: one assessment."""

from __future__ import annotations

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
    is also saved, as saved-fit.json, for mse.load_fit, and in the folder for-r
    for FLCore and read.csv.
    """
    fit = fit_from_options(**choices)
    emit(fit, as_json, out)
    if out is not None:
        mse.save_fit(fit, out / "saved-fit.json")
        _export(fit, out)
    fit.require_converged()


def _export(fit: mse.Fit, out: Path) -> None:
    """A failed fit is not exported, and must not stand beside an earlier fit's tables."""
    from mse.formats.export import FOLDER, exported_files

    if fit.converged:
        mse.export_fit(fit, out / FOLDER)
        return
    for stale in exported_files(out / FOLDER):
        stale.unlink()
