"""`mse new`."""

import json
from pathlib import Path

import click

import mse


@click.command("new")
@click.argument("kind", type=click.Choice(["estimator", "rule", "scenario"]))
@click.argument("file", required=False, default="")
@click.option("--r", is_flag=True, help="Write the estimator in R. It starts out as SAM.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON alone.")
@click.option("--out", type=Path, default=".", help="The folder to write to.")
def command(kind: str, file: str, r: bool, as_json: bool, out: Path) -> None:
    """Write a short working model, harvest control rule or scenario file, to make your own.

    FILE is my_estimator.py, my_rule.py or my_scenario.toml by default. A scenario uses the other
    two, if they were written first.
    """
    written = mse.new(kind, out / (file or f"my_{kind}"), r=r)
    lines = written[0].read_text("utf-8").splitlines()
    example = next(line for line in lines if line.lstrip("# ").startswith("mse ")).lstrip("# ")
    example = example.replace(written[0].name, str(written[0]))
    if as_json:
        click.echo(json.dumps({"findings": [], "files": list(map(str, written)), "try": example}))
    else:
        click.echo(f"Wrote {' and '.join(map(str, written))}. Try:\n\n    {example}")
