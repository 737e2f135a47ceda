"""`mse evaluate`."""

from pathlib import Path
from typing import Any

import click

import mse
from mse.cli import management, options
from mse.cli.studies import long_run
from mse.core.own_files import is_reference

_RULES: tuple[str, ...] = ("A", "B", "C", "MSY", "constant-f", "constant-catch", "escapement")
_RULES += ("survey-trend", "rb", "chr")


def _known_rules(context: click.Context, option: click.Parameter, given: Any) -> tuple[str, ...]:
    known = click.Choice(_RULES)
    return tuple(x if is_reference(x) else known.convert(x, option, context) for x in given)


@click.command("evaluate")
@options.stock_options
@options.model_options
@click.option(
    "--rule",
    "rules",
    multiple=True,
    default=["A"],
    show_default=True,
    metavar=f"[{'|'.join(_RULES)}|FILE.py:NAME]",
    callback=_known_rules,
    help="The harvest control rule. This and the next four may be repeated, for every combination.",
)
@click.option(
    "--f-target", "f_targets", multiple=True, type=float, help="[default: from refpoints]"
)
@click.option(
    "--b-trigger",
    "b_triggers",
    multiple=True,
    type=float,
    help="Also the escapement.  [default: from refpoints]",
)
@click.option(
    "--catch", "catches", multiple=True, type=float, help="[default: the opening year's catch]"
)
@click.option(
    "--assessment",
    "assessments",
    multiple=True,
    metavar="NAME",
    help="A model, 'shortcut' or 'perfect'.  [default: --model]",
)
@options.pairs_option("--shortcut", "shortcut", "A setting of the shortcut, such as sd=0.3.")
@options.pairs_option(
    "--index-rule", "index_rule", "A setting of survey-trend, rb or chr, such as multiplier=0.8."
)
@management.shares_option
@click.option(
    "--tac-on",
    type=click.Choice(["catch", "landings"]),
    help="What the TAC counts.  [default: catch]",
)
@click.option(
    "--stochastic-forecast",
    type=click.IntRange(min=1),
    metavar="REPLICATES",
    help="Set each TAC by the medians of a stochastic forecast. It is slow.",
)
@click.option("--interval", default=1, show_default=True, help="Years between assessments.")
@click.option("--data-lag", default=0, show_default=True, help="Further years that data lag by.")
@click.option(
    "--intermediate",
    type=click.Choice(["status-quo", "catch-limit"]),
    default="status-quo",
    show_default=True,
    help="What the forecast assumes before the advice year.",
)
@click.option(
    "--change-limit",
    type=(float, float),
    metavar="DOWN UP",
    help="The largest changes in the TAC, such as 0.2 0.25.",
)
@click.option("--banking", type=float, help="Bank and borrow this share of the TAC in turn.")
@click.option("--above-ssb", type=float, help="Those two apply only above this SSB.")
@options.pairs_option(
    "--implementation", "implementation", "Implementation error: sd, bias or autocorrelation."
)
@click.option(
    "--fallback",
    type=click.Choice(["keep-limit", "last-assessment"]),
    default="keep-limit",
    show_default=True,
    help="What follows a failed assessment.",
)
@options.pairs_option(
    "--operating-model", "operating_model", "A setting of the truth, such as recruitment=ricker."
)
@click.option(
    "--truth",
    default="conditioned",
    metavar="FILE.py:NAME",
    help="Your own operating model, which is made from the fit of --model.",
)
@management.recruitment_years_option
@click.option(
    "--robustness", is_flag=True, help="Add truths with higher M, unreported catch, fewer recruits."
)
@click.option("--blim", type=float, help="The limit of SSB.  [default: as mse refpoints]")
@click.option(
    "--tune", is_flag=True, help="Search Ftarget and Btrigger for the largest safe yield."
)
@click.option("--risk", type=float, help="The highest risk 3 that --tune accepts.  [default: 0.05]")
@click.option("--years", default=20, show_default=True, help="Years of advice.")
@click.option("--replicates", default=100, show_default=True, type=click.IntRange(min=1))
@click.option("--time-limit", type=float, help="Seconds before an assessment counts as failed.")
@options.seed_option
@options.jobs_option
@options.scheduler_option
@options.output_options
def command(as_json: bool, tune: bool, risk: float | None, **given: Any) -> None:
    """Test harvest control rules in a closed loop, with the fit of --model as the truth.

    --structure and --set apply to every model. An assessment by --model also holds what --fix
    holds.

    With --out, replicates are stored as they finish. The same command then resumes, and more
    --replicates extend the evaluation.
    """
    from mse.cli.strategies import Request

    names = ("blim", "years", "replicates", "time_limit", "seed", "jobs", "scheduler", "out")
    run = {name: given.pop(name) for name in names}
    out: Path | None = run["out"]
    if risk is not None and not tune:
        raise mse.InputError("--risk needs --tune")
    with long_run(out):
        settings = options.model_settings(given["structure"], given["settings"])
        fitted = management.fit_taking_options(given)
        request = Request(fit=fitted, model_settings=settings, blim=run["blim"], **given)
        result = request.tune(risk, run) if tune else request.evaluate(run)
    options.emit(result, as_json, out)
    evaluation = result.evaluation if isinstance(result, mse.management.Tuning) else result
    if evaluation is not None and not evaluation.converged:
        raise mse.ConvergenceError("most of a strategy's assessments or other stages failed")
