"""The `mse` command. Exit status: 0 done, 1 did not converge, 2 bad input."""

import importlib
import pkgutil
import sys
from collections.abc import Sequence

import click

from mse.cli import commands
from mse.cli.streams import tolerate_any_encoding
from mse.core.errors import ConvergenceError, InputError


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="stock-mse")
def cli() -> None:
    """Simulation testing and management strategy evaluation of fish stock assessments.

    STOCK is a folder or file of stock data, or "example".
    """


for _module in pkgutil.iter_modules(commands.__path__):
    cli.add_command(importlib.import_module(f"{commands.__name__}.{_module.name}").command)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command, and turn the errors that a user can mend into one line each."""
    tolerate_any_encoding()
    try:
        cli.main(arguments, prog_name="mse")
    except (InputError, OSError, ConvergenceError) as error:
        click.echo(f"error: {error}", err=True)
        sys.exit(1 if isinstance(error, ConvergenceError) else 2)
