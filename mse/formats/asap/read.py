"""ASAP3 input files (`.dat`) as stocks.

ASAP takes each year's total and its proportions at age. A stock holds numbers at age, so
proportions are raised to their total, and every model can use them.
"""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from mse.core.arrays import Floats
from mse.core.errors import InputError
from mse.core.fishery import resummed
from mse.core.fleet import Fleet
from mse.core.stock import Stock
from mse.formats.asap.fields import TEST_VALUE, read_fields
from mse.formats.asap.settings import AVERAGE_OVER_YEAR, IN_WEIGHT, NO_CV, model_settings
from mse.formats.base.text import read_text

_VERSION = re.compile(r"^\s*#\s*ASAP\s+VERSION\s+(\d+)", re.IGNORECASE | re.MULTILINE)
_TEST_VALUE = re.compile(rf"^[^#\n]*(?<!\S){TEST_VALUE}(\.0*)?(?![^\s#])", re.MULTILINE)
_NAME = re.compile(r"^\s*#\s*\$(.*)$", re.MULTILINE)
_SUM_OF_PRODUCTS_TOLERANCE = 0.1
_NEAR_AN_END = 200_000  # characters


def is_asap(text: str) -> bool:
    """Whether the text has an ASAP heading, or the test value that ends such a file."""
    ends = text[:_NEAR_AN_END] + "\n" + text[-_NEAR_AN_END:]
    return bool(_VERSION.search(ends) or _TEST_VALUE.search(ends))


def read_asap(path: str | Path) -> Stock:
    """Read an ASAP3 input file. Its model settings go into `program_settings["asap"]`."""
    path = Path(path)
    text = read_text(path)
    version = _VERSION.search(text)
    if version and version[1] != "3":
        raise InputError(f"{path.name} is for ASAP version {version[1]}; only version 3 is read")
    fields = read_fields(text, path.name)
    try:
        return _stock(fields, _NAME.findall(text), path)
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None


def _stock(fields: dict[str, Any], labels: list[str], path: Path) -> Stock:
    if (fields["release_proportion"] > 0).any():
        raise InputError(
            "release proportions are not supported; give dead discards as a fleet of their own"
        )
    n_fleets = fields["number_of_fleets"]
    fleet_names, all_index_names = _names(labels, n_fleets, fields["number_of_indices"])
    index_names = {n: name for n, name in enumerate(all_index_names) if fields["use_index"][n]}
    notes = _unused_settings(fields, all_index_names)
    fleets = [_catch_fleet(fields, n, name, notes) for n, name in enumerate(fleet_names)]
    surveys = [_index(fields, n, name, notes) for n, name in index_names.items()]

    weights = fields["weights"][fields["weight_pointers"] - 1]
    maturity, stock_weight = fields["maturity"], weights[-2]
    if fields["fecundity_option"] == 1:
        maturity, stock_weight = (maturity > 0).astype(float), maturity
        notes.append("The file gives fecundity; it stands as the stock weight, so SSB is in eggs.")
    stock = Stock(
        name=path.stem,
        years=fleets[0].years,
        ages=fleets[0].ages,
        catch=replace(fleets[0], mean_weight=None) if n_fleets == 1 else _all_fleets(fleets),
        catch_fleets=() if n_fleets == 1 else tuple(fleets),
        surveys=tuple(surveys),
        natural_mortality=fields["natural_mortality"],
        maturity=maturity,
        stock_weight=stock_weight,
        catch_weight=weights[0] if n_fleets == 1 else weights[-4],
        f_before_spawning=fields["spawning_time"],
        m_before_spawning=fields["spawning_time"],
        program_settings={"asap": model_settings(fields, fleet_names, index_names)},
        notes=tuple(notes),
    )
    first, last = fields["average_F_ages"].tolist()
    return replace(stock, config=replace(stock.config, fbar_ages=(first, last), source=path.name))


def _names(labels: list[str], n_fleets: int, n_indices: int) -> tuple[list[str], list[str]]:
    """The names after `#$` if all are there, made distinct. A lone fleet is the catch."""
    plain = [f"fleet{n + 1}" for n in range(n_fleets)]
    plain += [f"survey{n + 1}" for n in range(n_indices)]
    given = [label.strip() for label in labels] if len(labels) == len(plain) else plain
    names = ["catch"]
    for name, fallback in zip(given, plain, strict=True):
        name = name or fallback
        names.append(f"{name} ({fallback})" if name in names else name)
    return names[1 : n_fleets + 1] if n_fleets > 1 else names[:1], names[n_fleets + 1 :]


def _unused_settings(fields: dict[str, Any], index_names: list[str]) -> list[str]:
    unused = [name for name, use in zip(index_names, fields["use_index"], strict=True) if not use]
    cases = {
        f"Indices that the file turns off are left out: {', '.join(unused)}.": bool(unused),
        "The discard data are left out: with no release proportions ASAP does not fit them.": (
            (fields["discards"] > 0).any()
        ),
        "The file asks for a weighted average F; Fbar here is unweighted.": (
            fields["average_F_option"] != 1
        ),
        "The file's projections are not run; see `mse forecast`.": fields["do_projections"],
        "The file's MCMC is not run; intervals come from the Hessian.": fields["do_MCMC"],
    }
    return [note for note, applies in cases.items() if applies]


def _catch_fleet(fields: dict[str, Any], number: int, name: str, notes: list[str]) -> Fleet:
    """A total of zero means that the fleet did not fish in that year."""
    table = fields["catch"][number]
    years, total = _years(fields), table[:, -1]
    if (total < 0).any():
        raise InputError(f"the total catch of {name!r} is negative in {years[np.argmin(total)]}")
    if fields["fleet_start_age"][number] > fields["fleet_end_age"][number]:
        raise InputError(f"the start age of {name!r} is above its end age")
    weight = fields["weights"][fields["weight_pointers"][2 * number] - 1]
    return Fleet(
        name=name,
        years=years,
        ages=np.arange(1, table.shape[1]),
        values=_raised(table[:, :-1], weight, total, name, notes),
        total=total,
        total_cv=_cvs(fields["catch_cv"][number]),
        sample_size=np.maximum(fields["catch_sample_size"][number], 0),
        mean_weight=weight,
        closed_years=tuple(years[total == 0]),
    )


def _all_fleets(fleets: list[Fleet]) -> Fleet:
    """The summed catch, which is closed in the years in which every fleet is."""
    first = fleets[0]
    closed = set(first.closed_years).intersection(*(fleet.closed_years for fleet in fleets))
    whole = Fleet(name="catch", years=first.years, ages=first.ages, values=first.values)
    return replace(resummed(whole, fleets), closed_years=tuple(closed))


def _index(fields: dict[str, Any], number: int, name: str, notes: list[str]) -> Fleet:
    table, years = fields["index"][number], _years(fields)
    total = np.where(table[:, 1] > 0, table[:, 1], np.nan)
    misplaced = np.isfinite(total) & (table[:, 0] != years)
    if misplaced.any():
        row = np.argmax(misplaced)
        raise InputError(
            f"index {name!r} has the year {table[row, 0]:g} in the row of {years[row]}"
        )
    first, last = fields["index_start_age"][number], fields["index_end_age"][number]
    if first > last:
        raise InputError(f"the start age of {name!r} is above its end age")
    weight = fields["weights"][fields["index_weight_pointer"][number] - 1][:, first - 1 : last]
    total_in_weight = fields["index_units"][number] == IN_WEIGHT
    ages_in_weight = fields["index_proportion_units"][number] == IN_WEIGHT
    has_proportions = fields["estimate_proportions"][number] == 1

    at_age = table[:, 2 + first : 3 + last] * has_proportions
    if first == last:
        at_age = (total / np.where(total_in_weight & (weight[:, 0] > 0), weight[:, 0], 1))[:, None]
    elif ages_in_weight:
        if ((at_age > 0) & (weight <= 0)).any():
            raise InputError(f"index {name!r} has biomass at an age whose weight is zero")
        at_age = at_age / np.where(weight > 0, weight, 1)
    units = weight if total_in_weight else np.ones_like(weight)
    rows = slice(int(np.argmax(np.isfinite(total))), None)
    return Fleet(
        name=name,
        years=years[rows],
        ages=np.arange(first, last + 1),
        values=_raised(at_age, units, total, name, notes)[rows],
        time=_time(fields["index_month"][number], name, notes),
        total=total[rows],
        total_cv=np.where(np.isfinite(total), _cvs(table[:, 2]), np.nan)[rows],
        sample_size=np.where(np.isfinite(total), table[:, -1].clip(0) * has_proportions, np.nan)[
            rows
        ],
        mean_weight=weight[rows] if total_in_weight or ages_in_weight else None,
    )


def _raised(at_age: Floats, units: Floats, total: Floats, name: str, notes: list[str]) -> Floats:
    """The numbers at age as given if they make up their totals, and otherwise raised to them."""
    at_age = np.where((at_age > 0) & (total > 0)[:, None], at_age, 0.0)
    summed = (at_age * units).sum(axis=1)
    ratio = np.divide(total, summed, out=np.ones(len(total)), where=summed > 0)
    if (np.abs(ratio - 1) <= _SUM_OF_PRODUCTS_TOLERANCE).all():
        return at_age
    notes.append(f"The values at age of {name!r} were raised to its yearly totals.")
    return at_age * ratio[:, None]


def _time(month: float, name: str, notes: list[str]) -> float:
    if month == AVERAGE_OVER_YEAR:
        return 0.5
    time = (month - 1) / 12
    if month > 13:
        raise InputError(f"the month of index {name!r} is {month:g}; it must be 1 to 12, or -1")
    if time < 0:
        notes.append(
            f"Index {name!r} is in month {month:g}, before January. ASAP and WHAM take that as "
            "it stands; other models take 1 January."
        )
    return max(float(time), 0.0)


def _years(fields: dict[str, Any]) -> Any:
    return fields["first_year"] + np.arange(fields["number_of_years"])


def _cvs(given: Floats) -> Floats:
    return np.where(given > 0, given, NO_CV)
