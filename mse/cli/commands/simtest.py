"""`mse simtest`."""

from pathlib import Path
from typing import Any

import click

from mse.cli import options
from mse.cli.studies import emit_study, long_run


@click.command("simtest")
@options.stock_options
@options.models_option("S")
@click.option(
    "--truth",
    help="The model whose fit is the truth, or an operating model as FILE.py:NAME.  "
    "[default: the first]",
)
@click.option(
    "--simulate",
    type=click.Choice(["dynamics", "observations"]),
    default="dynamics",
    show_default=True,
    help="Draw a new history, or new observations of the fitted one.",
)
@options.settings_options
@click.option("--replicates", default=100, show_default=True, type=click.IntRange(min=1))
@click.option("--profile-theta", is_flag=True, help="Also test profile intervals for theta.")
@click.option(
    "--time-limit", default=300.0, show_default=True, help="Seconds before a fit counts as failed."
)
@options.seed_option
@options.jobs_option
@options.scheduler_option
@options.output_options
def command(
    stock: str,
    config: Path | None,
    models: list[str],
    truth: str | None,
    structure: str | None,
    settings: dict[str, Any],
    as_json: bool,
    out: Path | None,
    **run: Any,
) -> None:
    """Simulate from a fit, refit, and report bias and coverage.

    With --out, replicates are stored as they finish. The same command then resumes, and more
    --replicates extend the study.
    """
    from mse.study.conditioning import conditioned_test

    with long_run(out):
        study = conditioned_test(
            options.read_stock(stock, config),
            models,
            truth=truth or models[0],
            settings=options.model_settings(structure, settings),
            out=out,
            **run,
        )
    emit_study(study, as_json, out)
