"""`mse show`: the data as read."""

from pathlib import Path

import click

import mse
from mse.cli.options import emit, output_options, read_stock, stock_options


@click.command("show")
@stock_options
@output_options
def command(stock: str, config: Path | None, as_json: bool, out: Path | None) -> None:
    """Show a stock's data and settings as they were read.

    --json and --out give every table in full. --config defaults sets a model.cfg aside.
    """
    emit(mse.show(read_stock(stock, config)), as_json, out)
