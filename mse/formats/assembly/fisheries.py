"""Several fishing fleets: their catches, sums of them, and what they make of the whole catch."""

import itertools
import re
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from mse.core.arrays import Floats
from mse.core.errors import unknown_name
from mse.core.fishery import added_up
from mse.core.fleet import OWN_BIOLOGY, Fleet
from mse.core.origin import READ
from mse.formats.assembly.landings import combine_landings_and_discards
from mse.formats.base import names
from mse.formats.base.limits import MAX_FLEETS
from mse.formats.base.table import StockTables, Table, checked_range, span
from mse.formats.base.text import Line, quoted

_SUM = re.compile(r"sum([\W_]*\d+)?", re.IGNORECASE)
_WHEN_ABSENT = {"landed_fraction": 1.0, "f_before_spawning": 0.0}
_ROUNDING = 0.02


@dataclass(frozen=True)
class Part:
    """The catch of one fishing fleet, with its own biology, or of the fleets in `sum_of`."""

    catch: Table
    biology: dict[str, Table] = field(default_factory=dict)
    sum_of: tuple[str, ...] = ()


def catch_parts(tables: StockTables) -> list[Part]:
    """The fishing fleets and then their sums; none if there is one fishery.

    The catch and biology of all of them together are put in `tables.quantities`.
    """
    caught = [name for name, own in tables.fisheries.items() if own.keys() & {*names.CATCHES}]
    if len(caught) < 2:
        for own in tables.fisheries.values():
            for quantity, table in own.items():
                tables.add(quantity, replace(table, name=""))
        combine_landings_and_discards(tables)
        return []
    parts = [_part(name, own, caught, tables.notes) for name, own in tables.fisheries.items()]
    if len(parts) > MAX_FLEETS:
        raise parts[MAX_FLEETS].catch.error(f"more than the limit of {MAX_FLEETS} fleets")
    parts = _with_sums(parts)
    fleets = [part for part in parts if not part.sum_of]
    _refuse_copies(fleets)
    combine_landings_and_discards(tables)
    whole = tables.quantities
    if "catch" in whole:
        parts += _earlier_sum(whole["catch"], parts, tables.notes)
    years, ages = _extent([part.catch for part in parts])
    whole["catch"] = replace(fleets[0].catch, years=years, ages=ages, values=_added_up(parts))
    for name in OWN_BIOLOGY:
        _join_biology(name, parts, whole)
    listed = ", ".join(quoted(part.catch.name) for part in fleets)
    tables.notes.append(f"{READ}the catches of {len(fleets)} fleets, in this order: {listed}.")
    return parts


def _part(name: str, own: dict[str, Table], caught: list[str], notes: list[str]) -> Part:
    if name not in caught:
        raise next(iter(own.values())).error(str(unknown_name("catch fleet", name, caught)))
    combine_landings_and_discards(StockTables(quantities=own, notes=notes))
    catch = own.pop("catch")
    _extent([catch])
    return Part(replace(catch, name=name), own)


def _extent(catches: list[Table]) -> tuple[range, range]:
    for catch in catches:
        if not (catch.years and catch.ages):
            raise catch.error("the catch must be given by year and age")
    origin = catches[0].origin
    return (
        _spanned((catch.years for catch in catches), "years", origin),
        _spanned((catch.ages for catch in catches), "ages", origin),
    )


def _spanned(ranges: Iterable[range | None], kind: str, origin: Line) -> range:
    given = [each for each in ranges if each]
    return checked_range(min(r[0] for r in given), max(r[-1] for r in given), kind, origin)


def _with_sums(parts: list[Part]) -> list[Part]:
    """A sum is named `A+B`, or as in SAM `sum`, of all fleets or of those that it numbers."""
    spelt = {names.spelling(part.catch.name): part.catch.name for part in parts}

    def named(part: Part) -> list[str]:
        terms = [names.spelling(term) for term in part.catch.name.rstrip("'").split("+")]
        return [spelt[term] for term in terms] if len(terms) > 1 and {*terms} <= {*spelt} else []

    sums = [p for p in parts if named(p) or p.catch.sum_of or _SUM.fullmatch(p.catch.name)]
    fleets = [part for part in parts if part not in sums]
    every = [part.catch.name for part in fleets]
    for part in sums:
        if max(part.catch.sum_of, default=2) > len(every):
            raise part.catch.error(f"a sum of more fleets than the {len(every)} that are given")
        members = named(part) or [every[number - 1] for number in part.catch.sum_of] or every
        name = "+".join(members)
        while name in [other.catch.name for other in fleets]:
            name += "'"
        fleets.append(Part(replace(part.catch, name=name), part.biology, tuple(members)))
    return fleets


def _refuse_copies(fleets: list[Part]) -> None:
    """Two editions of one catch, such as cn_2024 and cn_2025, must not be added up."""
    for one, other in itertools.combinations([part.catch for part in fleets], 2):
        first, second = (catch.on(*_extent([one, other])) for catch in (one, other))
        both = (first > 1) & (second > 1)
        are_years = all(re.fullmatch(r"(19|20)\d\d", catch.name) for catch in (one, other))
        if are_years or (both.any() and np.isclose(first, second, rtol=1e-3)[both].mean() > 0.5):
            raise other.error(
                f"{quoted(one.name)} and {quoted(other.name)} seem to be two editions of one "
                "catch, not two fleets; take one out"
            )


def _added_up(parts: list[Part]) -> Floats:
    years, ages = _extent([part.catch for part in parts])
    fleets = [
        Fleet(
            name=part.catch.name,
            years=np.array(years),
            ages=np.array(ages),
            values=np.nan_to_num(part.catch.on(years, ages), posinf=0),
            sum_of=part.sum_of,
        )
        for part in parts
    ]
    return added_up(fleets[0], fleets)


def _earlier_sum(whole: Table, parts: list[Part], notes: list[str]) -> list[Part]:
    """The whole catch serves in the years that are not split by fleet."""
    years, ages = _extent([whole])
    own_years, own_ages = _extent([part.catch for part in parts])
    split = replace(whole, years=own_years, ages=own_ages, values=_added_up(parts)).on(years, ages)
    given, summed = (np.where(v > 0, v, 0).sum(axis=1) for v in (whole.on(years, ages), split))
    if (differs := (given > 0) & (summed > 0) & (abs(summed - given) > _ROUNDING * given)).any():
        notes.append(
            f"{whole.origin.file}: the whole catch differs from the sum of its fleets in "
            f"{span(np.array(years)[differs].tolist())}; the fleets' catches are used."
        )
    unsplit = np.array(years)[(given > 0) & (summed == 0)].tolist()
    if not unsplit:
        return []
    notes.append(f"{whole.origin.file} gives the catch of all fleets together in {span(unsplit)}.")
    years = range(unsplit[0], unsplit[-1] + 1)
    values = np.where(np.isin(years, unsplit)[:, None], whole.on(years, ages), np.nan)
    members = tuple(part.catch.name for part in parts if not part.sum_of)
    return [Part(replace(whole, name="+".join(members), years=years, values=values), {}, members)]


def _join_biology(name: str, parts: list[Part], whole: dict[str, Table]) -> None:
    """Where the whole catch has no such table, it is the mean of its fleets' by their numbers."""
    given = [part.biology[name] for part in parts if name in part.biology]
    if not given:
        return
    for part in parts:
        if name not in part.biology and name not in whole and not part.sum_of:
            part.biology[name] = _stand_in(name, part, whole, given[0])
    parts = [part for part in parts if name in part.biology]
    sources = [whole["catch"], *given, *filter(None, [whole.get(name)])]
    years = _spanned((table.years for table in sources), "years", given[0].origin)
    ages = _extent([whole["catch"]])[1]
    values = np.array([part.biology[name].on(years, ages) for part in parts])
    caught, own = (np.array([_numbers(q, p, years, ages) for p in parts]) for q in ("catch", name))
    # Where no fish was discarded the catch weighs the fleets, and where none was caught all years'.
    numbers = is_given = values > 0 if "weight" in name else values >= 0
    for counts in (
        caught.sum(axis=1, keepdims=True) * is_given,
        caught * (values >= 0),
        own * (values >= 0),
    ):
        numbers = np.where(counts.any(axis=0), counts, numbers)
    with np.errstate(invalid="ignore"):
        mean = (numbers * np.nan_to_num(values)).sum(axis=0) / numbers.sum(axis=0)
    if name in whole:
        mean = np.where((own := whole[name].on(years, ages)) >= 0, own, mean)
    whole[name] = replace(whole.get(name, given[0]), years=years, ages=ages, values=mean)


def _stand_in(name: str, part: Part, whole: dict[str, Table], other: Table) -> Table:
    if name in _WHEN_ABSENT:
        return replace(other, years=None, ages=None, values=np.full((1, 1), _WHEN_ABSENT[name]))
    weight = part.biology.get("catch_weight") or whole.get("catch_weight")
    if weight is None:
        raise part.catch.error(
            f"{quoted(part.catch.name)} has no {names.label(name)}, though {quoted(other.name)} has"
        )
    return weight


def _numbers(name: str, part: Part, years: range, ages: range) -> Floats:
    """The fish that a fleet's table is a mean over."""
    share = part.biology.get("landed_fraction")
    landed = 1.0 if share is None else share.on(years, ages)
    factor = {"landings_weight": landed, "discard_weight": 1 - landed}.get(name, 1.0)
    return np.nan_to_num(part.catch.on(years, ages) * factor).clip(min=0)
