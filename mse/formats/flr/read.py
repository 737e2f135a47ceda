"""A stock from an FLStock, its indices and its settings."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from mse.core.stock import Stock
from mse.formats.assembly.assemble import assemble
from mse.formats.base import names
from mse.formats.base.table import StockTables
from mse.formats.base.text import quoted
from mse.formats.data_file import add_file
from mse.formats.flr import settings as flr_settings
from mse.formats.flr.indices import add_index, is_index
from mse.formats.flr.quant import Slots
from mse.formats.flr.stock import add_stock, is_stock
from mse.formats.r.objects import RObject
from mse.formats.r.workspace import Found
from mse.formats.sam import codes
from mse.formats.sam.settings import Settings


def is_stock_by_fleet(candidate: RObject) -> bool:
    """Whether an object is FLSAM's list of a stock by fleet, and perhaps of their sum."""
    return is_stock(candidate["residual"]) and set(candidate.names) <= {"residual", "sum"}


def count_surveys(indices: Sequence[Found] | Path) -> int:
    """How many surveys the R objects or the text file hold."""
    if not isinstance(indices, Path):
        return len(_each(indices, {}))
    add_file(indices, names.SURVEYS, tables := StockTables())
    return len(tables.surveys)


def stock_from_flr(
    found: Found,
    indices: Sequence[Found] | Path,
    settings: Settings,
    config: Path | None,
    *,
    picks: Mapping[str, str],
    as_flsam: bool,
    notes: list[str],
) -> Stock:
    """The stock that FLfse, or else FLSAM, would hand to SAM.

    Args:
        indices: FLIndices or single indices, or a text file of surveys.
        config: The file that the settings are from.
        picks: The unit, area or iteration to take, where there are several.
        as_flsam: Whether `index.var` holds weights, as it does for FLSAM.
    """
    is_list = is_stock_by_fleet(found.value)
    stock = Slots(
        found.value["residual"] if is_list else found.value, found.name, found.line, picks
    )
    earlier = Slots(found.value["sum"], f"{found.name}$sum", found.line, picks)
    own = flr_settings.with_range(settings, stock, notes)
    if "map" not in own and (mapped := flr_settings.map_of_tags(stock, notes)):
        own["map"] = mapped
    slot = own.pop("idx_weight").vector(1)[0][0] if "idx_weight" in own else None
    slot = "index.var" if as_flsam or slot == "1" else None if slot == "0" else slot
    states = own["keyLogFsta"].rows if "keyLogFsta" in own else []
    n_catches = max(sum(bool(set(row.cells) - {"-1", "NA"}) for row in states), 1)
    by_area = n_catches > 1 and "area" not in picks
    name = stock.value.attribute("name").first_text().strip()

    def assembled(given: Settings) -> Stock:
        tables = StockTables(notes=list(notes))
        add_stock(
            stock, tables, by_area=by_area, earlier=earlier if is_stock(earlier.value) else None
        )
        if isinstance(indices, Path):
            add_file(indices, names.SURVEYS, tables)
        else:
            _add_indices(_each(indices, picks), stock, tables, own, n_catches, slot)
        title = name if name not in ("", "NA") else found.name
        return assemble(title, tables, config, source=found.file, settings=given)

    if flr_settings.has_blanks(own):
        ages: Settings = {name: own[name] for name in own if name in ("minAge", "maxAge")}
        own = flr_settings.overlaid(own, assembled(ages))
    return assembled(own)


def _each(indices: Sequence[Found], picks: Mapping[str, str]) -> list[Slots]:
    return [
        Slots(
            index,
            name or index.attribute("name").first_text() or found.name,
            found.line,
            picks,
        )
        for found in indices
        for name, index in ([("", found.value)] if is_index(found.value) else found.value.items())
    ]


def _add_indices(
    indices: list[Slots],
    stock: Slots,
    tables: StockTables,
    settings: Settings,
    n_catches: int,
    weights_in: str | None,
) -> None:
    def by_survey(name: str) -> dict[int, str]:
        cells = settings[name].texts[n_catches:] if name in settings else []
        return {at: cell for at, cell in enumerate(cells) if cell != "NA"}

    kinds, plus_groups = by_survey("keyBiomassTreat"), by_survey("maxAgePlusGroup")
    single = []
    for at, index in enumerate(indices):
        if weights_in and weights_in not in index.value.attributes:
            raise index.line.error(f"{quoted(index.name)} has no slot {quoted(weights_in)}")
        is_biomass = kinds[at] in codes.INDEX_KINDS if at in kinds else None
        table = add_index(index, tables, is_biomass=is_biomass, weights_in=weights_in)
        if not (table.ages or table.is_component or is_biomass):
            tables.notes.append(
                f"{quoted(index.name)} has no ages, so it is taken as an index of SSB, as in SAM, "
                "whatever ages its range has. For another biomass, set keyBiomassTreat."
            )
        is_marked = table.ages and index.range("plusgroup") == table.ages[-1] < stock.range("max")
        if is_marked and at not in plus_groups:
            single.append(quoted(index.name))
    if single:
        tables.notes.append(
            f"The oldest age of {', '.join(single)} is one age, as in SAM, though the range calls "
            "it a plus group. A maxAgePlusGroup with a 1 for that survey makes it one."
        )
