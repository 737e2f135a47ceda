"""Plus groups that a table marks in its ages, as in `10+`."""

from collections.abc import Sequence
from dataclasses import replace

from mse.core.stock import Stock
from mse.formats.base.table import Table
from mse.formats.base.text import quoted


def with_marked_plus_groups(
    stock: Stock, tables: Sequence[Table], flags: Sequence[bool | None]
) -> Stock:
    """A mark on a survey's last age holds unless `flags` settles it. Any unheeded mark is noted."""
    configs, notes = list(stock.config.fleets), list(stock.notes)
    for number, (fleet, table) in enumerate(zip(stock.fleets, tables, strict=True)):
        for age in sorted(table.plus_ages):
            last, subject = fleet.ages[-1], f"{table.origin.file}: {quoted(fleet.name)} at {age}+"
            if fleet is stock.catch and last <= age < stock.ages[-1]:
                raise table.error(
                    f"the catch ends in the plus group {age}+, but the stock has ages up to "
                    f"{stock.ages[-1]}; set $maxAge to {age}"
                )
            if age >= last and configs[number].plus_group:
                continue
            if age == last < stock.ages[-1] and flags[number] is None:
                configs[number] = replace(configs[number], plus_group=True)
                notes.append(f"{subject} is a plus group, of ages {age} and older.")
            elif age < last:
                notes.append(f"{subject} is taken as age {age} alone, since older ages are given.")
            elif age == last:
                notes.append(f"{subject} is taken as age {age} alone, as $maxAgePlusGroup says.")
    return replace(stock, config=replace(stock.config, fleets=tuple(configs)), notes=tuple(notes))
