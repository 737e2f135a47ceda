"""Options that forecast and advice share. Nothing here loads numpy."""

from __future__ import annotations

from typing import Any

import click

import mse
from mse.cli import management, options

_KINDS = ("fbar", "f_scale", "catch", "landings", "ssb")


def target(text: str) -> mse.management.Target:
    """KIND=NUMBER, or one for each of some fisheries, as NAME:KIND=NUMBER,NAME:KIND=NUMBER."""
    if ":" in text:
        parts = (part.rpartition(":") for part in text.split(","))
        return mse.management.Target(
            by_fishery={name.strip(): target(own) for name, _, own in parts}
        )
    kind, _, value = text.partition("=")
    kind = kind.strip().lower().replace("-", "_")
    try:
        number = float(value)
    except ValueError:
        kind = ""
    if kind not in _KINDS:
        raise click.BadParameter(f"{text!r} is not KIND=NUMBER, with KIND in {', '.join(_KINDS)}")
    aim: dict[str, Any] = {kind: number}
    return mse.management.Target(**aim)


def targets_option(flag: str, name: str, help_text: str) -> options.Decorator:
    """A repeatable target."""

    def parse(_context: click.Context, _option: click.Parameter, given: tuple[str, ...]) -> Any:
        return list(map(target, given)) or None

    return click.option(
        flag, name, multiple=True, callback=parse, metavar="KIND=NUMBER", help=help_text
    )


def _row(text: Any) -> list[float]:
    try:
        return [float(value.strip() or "nan") for value in str(text).strip("[]").split(",")]
    except ValueError:
        raise mse.InputError(f"{text!r} is not a row of numbers with commas between") from None


def _year(text: str) -> int:
    if not text.isdecimal():
        raise mse.InputError(f"{text!r} is not a year")
    return int(text)


def read_assumptions(given: dict[str, Any]) -> None:
    """Turn the values of `assumption_options` into keywords of `mse.forecast`, in place."""
    kind = given["recruitment"]
    try:
        given["recruitment"] = float(kind)
    except ValueError:
        given["recruitment"] = kind.replace("-", " ")
    given["recruits"] = {_year(year): number for year, number in given["recruits"].items()}
    given["selectivity"] = given["selectivity"] and _row(given["selectivity"])
    given["shares"] = given["shares"] or None
    biology: dict[str, Any] = {}
    for key, row in given["biology"].items():
        name, _, year = key.replace("-", "_").partition(":")
        if name in biology and not (year and isinstance(biology[name], dict)):
            raise mse.InputError(f"give {name} either for all years, or year by year")
        biology[name] = biology.get(name, {}) | {_year(year): _row(row)} if year else _row(row)
    given["biology"] = biology


def _years_option(flag: str, what: str) -> options.Decorator:
    help_text = f"The years of {what}, in place of --average-years."
    return click.option(flag, type=(int, int), metavar="FIRST LAST", help=help_text)


assumption_options = options.together(
    click.option(
        "--average-years",
        default=3,
        show_default=True,
        help="Last years of biology and selectivity.",
    ),
    _years_option("--bio-years", "the forecast's biology"),
    _years_option("--sel-years", "the forecast's selectivity"),
    management.recruitment_years_option,
    click.option(
        "--recruitment",
        default="resampled",
        show_default=True,
        help="Of unseen year classes: resampled, geometric-mean, model, or a number.",
    ),
    options.pairs_option("--recruits", "recruits", "One year's recruits, such as 2026=4.1e5."),
    options.pairs_option(
        "--biology",
        "biology",
        "A row of ages, as stock_weight=0.4,1.2,2.5 or, for one year, maturity:2026=0,0.5,1.",
    ),
    click.option("--selectivity", metavar="F,F,...", help="F at each age, on any scale."),
    management.shares_option,
    click.option(
        "--f-uncertainty", is_flag=True, help="As SAM: F stays uncertain, and targets are medians."
    ),
    click.option("--replicates", default=1000, show_default=True),
    options.seed_option,
)
