"""Options and steps that the commands share. Nothing here loads numpy, so `--help` is quick."""

from __future__ import annotations

import json
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import mse
from mse.core.errors import InputError

if TYPE_CHECKING:
    from mse.core.result import Result

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

# The functions that pass settings on to a model have arguments of these names themselves.
_NOT_SETTINGS = {
    "stock": "the argument STOCK",
    "model": "--model or --models",
    "name": "--model or --models",
    "fixed": "--fix",
    "start": "--start",
}
# The keywords of `model_options`.
MODEL_KEYWORDS = ("model", "structure", "settings", "fixed", "start")


def together(*decorators: Decorator) -> Decorator:
    """Several options as one decorator."""

    def apply(function: Callable[..., Any]) -> Callable[..., Any]:
        for decorator in reversed(decorators):
            function = decorator(function)
        return function

    return apply


def _pairs(_context: click.Context, _option: click.Parameter, given: tuple[str, ...]) -> Any:
    """NAME=VALUE options as a dict. A value is JSON if it reads as such, and otherwise text.

    Truth values may also be written as in Python or R.
    """
    pairs = {}
    for item in given:
        name, equals, value = item.partition("=")
        if not equals:
            raise click.BadParameter(f"{item!r} is not NAME=VALUE")
        if value.lower() in ("true", "false"):
            value = value.lower()
        try:
            pairs[name.strip()] = json.loads(value)
        except json.JSONDecodeError:
            pairs[name.strip()] = value
    return pairs


def _names(_context: click.Context, _option: click.Parameter, given: str) -> list[str]:
    names = [name.strip() for name in given.split(",") if name.strip()]
    if not names:
        raise click.BadParameter("name at least one model")
    return names


def pairs_option(flag: str, name: str, help_text: str) -> Decorator:
    """A repeatable NAME=VALUE option."""
    return click.option(
        flag, name, multiple=True, callback=_pairs, metavar="NAME=VALUE", help=help_text
    )


def models_option(default: str) -> Decorator:
    """`--models`, as a list of names."""
    return click.option(
        "--models", default=default, show_default=True, callback=_names, help="Comma-separated."
    )


config_option = click.option(
    "--config",
    type=Path,
    help="Other settings than the stock's own: a SAM configuration, an R file, or `defaults`.",
)


def _reading_option(flag: str, **settings: Any) -> Decorator:
    """An option that `read_stock` below hands on, as the keyword of the same name."""

    def remember(context: click.Context, option: click.Parameter, given: Any) -> None:
        if given is not None:
            context.meta.setdefault("reading", {})[option.name] = given

    return click.option(flag, expose_value=False, callback=remember, **settings)


reading_options = together(
    _reading_option(
        "--object", metavar="NAME", help="Which R objects, as fit2 or stk,idx; also iter=3."
    ),
    _reading_option("--indices", type=Path, help="An FLStock's surveys, if in another file."),
    _reading_option(
        "--closed-years", metavar="YEARS", help="No fishing (F = 0), as 2019,2020 or 2015-2018."
    ),
    _reading_option("--unknown-years", metavar="YEARS", help="The catch is not known."),
)
stock_options = together(click.argument("stock"), config_option, reading_options)
settings_options = together(
    click.option(
        "--structure",
        type=click.Choice(["keyed", "smooth"]),
        help="Parameters over age: SAM's couplings (the default) or smooth curves.",
    ),
    pairs_option("--set", "settings", "A setting of the model, such as recruitment=ricker."),
)
model_options = together(
    click.option("--model", default="S", show_default=True, help="See `mse list`."),
    settings_options,
    pairs_option("--fix", "fixed", "Hold a parameter, such as theta=0.8."),
    pairs_option("--start", "start", "Start a parameter from this value."),
)
jobs_option = click.option(
    "--jobs", default=1, show_default=True, help="Worker processes; -1 for all cores."
)
peels_option = click.option(
    "--peels", default=5, show_default=True, help="The most years to take off."
)
seed_option = click.option("--seed", default=1, show_default=True, type=click.IntRange(min=0))
scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Run on the Dask cluster at this address."
)
output_options = together(
    click.option("--json", "as_json", is_flag=True, help="Print JSON alone."),
    click.option("--out", type=Path, help="A folder for tables, figures and report.html."),
    click.option(
        "--verbose",
        is_flag=True,
        expose_value=False,
        callback=lambda context, _, given: context.meta.update(verbose=given),
        help="Print every table, and the method.",
    ),
)


def model_settings(structure: str | None, settings: dict[str, Any]) -> dict[str, Any]:
    """The estimator's keywords from `settings_options`."""
    for name, instead in _NOT_SETTINGS.items():
        if name in settings:
            raise InputError(f"{name} is not a setting of a model; use {instead}")
    return settings if structure is None else settings | {"structure": structure}


def read_stock(stock: str, config: Path | None) -> mse.Stock:
    """Read what `stock_options` name."""
    return mse.read_stock(
        stock, config=config, **click.get_current_context().meta.get("reading", {})
    )


def fit_from_options(
    stock: str,
    config: Path | None,
    model: str,
    structure: str | None,
    settings: dict[str, Any],
    fixed: dict[str, float],
    start: dict[str, float],
) -> mse.Fit:
    """Read and fit what `stock_options` and `model_options` name."""
    data = read_stock(stock, config)
    return mse.fit(data, model, fixed=fixed, start=start, **model_settings(structure, settings))


def emit(result: Result, as_json: bool, out: Path | None) -> None:
    """Print a result as `output_options` ask, and write its report."""
    if as_json:
        from mse.reports.registry import with_findings

        click.echo(json.dumps(with_findings(result, result.to_dict()), allow_nan=False))
    else:
        report = result.report()
        verbose = click.get_current_context().meta.get("verbose") and isinstance(report, mse.Report)
        click.echo(report.text(verbose=True) if verbose else str(report))
    if out is not None:
        click.echo(f"Report: {result.write(out)}", err=True)
