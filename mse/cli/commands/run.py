"""`mse run`."""

import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import click

import mse
from mse.cli import options
from mse.cli.studies import emit_study, long_run


@click.command("run")
@click.argument("scenario")
@click.option("--data", type=Path, help="A folder of real stocks.")
@click.option("--quick", is_flag=True, help="Do little work, to check that the scenario runs.")
@click.option("--replicates", type=click.IntRange(min=1), help="In place of the scenario's own.")
@click.option("--seed", type=click.IntRange(min=0), help="In place of the scenario's own.")
@options.jobs_option
@options.scheduler_option
@options.output_options
def command(scenario: str, as_json: bool, out: Path | None, **run: Any) -> None:
    """Run a bundled scenario, or your own .toml or .py file.

    `mse list` names the bundled ones. Without --out, their report goes to results/NAME. With it,
    replicates are stored too, and the same command resumes.
    """
    with long_run(out), redirect_stdout(sys.stderr if as_json else sys.stdout):
        result = mse.run_scenario(scenario, out=out, **run)
    if result is not None:
        bundled = not Path(scenario).suffix
        emit_study(result, as_json, out or (Path("results", scenario) if bundled else None))
    elif as_json:
        click.echo('{"findings": []}')
