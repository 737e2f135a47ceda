"""`mse list`."""

from pathlib import Path

import click

from mse.cli import options


@click.command("list")
@options.output_options
def command(as_json: bool, out: Path | None) -> None:
    """Name the installed scenarios, models and stocks."""
    from mse.study.catalogue import catalogue

    options.emit(catalogue(), as_json, out)
