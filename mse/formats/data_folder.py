"""A stock from the data files that were found in a folder."""

from collections.abc import Container
from dataclasses import replace
from pathlib import Path

from mse.core.default_config import default_config
from mse.core.errors import InputError
from mse.core.origin import Origin
from mse.core.stock import Stock
from mse.formats.assembly.assemble import Extent, assemble, settings_note, with_fbar_note
from mse.formats.base import folder as folders
from mse.formats.base import names
from mse.formats.base.folder import Files
from mse.formats.base.table import StockTables
from mse.formats.base.text import first_lines
from mse.formats.data_file import add_file, may_have_column
from mse.formats.lowestoft.index import is_index
from mse.formats.sam.configure import configured
from mse.formats.sam.extent import fleet_count, stock_ages
from mse.formats.sam.file import read_config_file
from mse.formats.saved import manifest


def stock_from_files(folder: Path, files: Files, config: Path | None, notes: list[str]) -> Stock:
    """The stock in these files, with the settings of a SAM configuration or else the defaults."""
    read = [path for paths in files.values() for path in paths]

    def from_files(name: str, config: Path | None, extent: Extent | None = None) -> Stock:
        tables = StockTables(notes=notes)
        read[:] = _add_files(files, config, tables)
        return assemble(name, tables, config, source=folder, extent=extent)

    written = manifest.read_manifest(folder)
    if written is None:
        stock = from_files(folder.resolve().name, config)
    elif reason := written.why_unusable(folder, [*read, *filter(None, [config])]):
        notes.append(f"{manifest.FILE_NAME} is not used, as {reason}.")
        stock = from_files(written.name, config)
    else:
        stock = written.restore(lambda extent: from_files("", None, extent))
        stock = replace(stock, notes=(settings_note(config), *(stock.notes[1:] or notes)))
        if config is None:
            stock = with_fbar_note(_with_defaults(stock))
        else:
            stock = replace(stock, config=replace(stock.config, source=str(config)))
    return with_origin(stock, folder, [*read, *filter(None, [config])])


def _with_defaults(stock: Stock) -> Stock:
    """Fleets that had their own F keep it, as they do when they are read from the files."""
    plain = replace(stock, config=default_config(stock))
    return configured(plain, {}, "defaults") if stock.config.fisheries else plain


def _add_files(files: Files, config: Path | None, tables: StockTables) -> list[Path]:
    """Read the files, but for fleets that the configuration has no rows for. Return those read."""
    tags = [path for path in files.get(names.TAGS, ()) if may_have_column(path, "release_year")]
    components = [p for p in files.get(names.COMPONENTS, ()) if may_have_column(p, "period")]
    parts = folders.parts_beside_whole(files)
    read = []

    def add(paths: Container[Path]) -> None:
        for quantity, path in ((q, p) for q, own in files.items() for p in own if p in paths):
            add_file(path, quantity, tables)
            read.append(path)

    def spare_rows() -> int | None:
        count = _fleets_in(config, tables)
        catches = sum(bool(own.keys() & {*names.CATCHES}) for own in tables.fisheries.values())
        return None if count is None else count - max(catches, 1) - len(tables.surveys)

    optional = {*files.get(names.TAGS, ()), *files.get(names.COMPONENTS, ()), *parts}
    add({path for paths in files.values() for path in paths} - optional)
    if parts and (spare_rows() or 0) > bool(tags) and not components:
        add(parts)
    elif parts:
        tables.notes.append(
            "The whole catch is used, not the files that may be its fleets'. To use those, give "
            "a configuration with a row for each fleet, or take the whole catch out."
        )
    for paths, what in ((components, "spawning components"), (tags, "tag recaptures")):
        if paths and spare_rows() == 0:
            tables.notes.append(f"The configuration has no row for the {what} in {paths[0].name}.")
        else:
            add(paths)
    return read


def _fleets_in(config: Path | None, tables: StockTables) -> int | None:
    if config is None:
        return None
    settings = read_config_file(config, 1 + len(tables.surveys))
    ages = next((table.ages for table in tables.quantities.values() if table.ages), range(1))
    return fleet_count(settings, len(stock_ages(settings, ages)))


def with_origin(stock: Stock, folder: Path, read: list[Path]) -> Stock:
    """The stock with the files that were read, and a note of the folder's other data."""
    unread = [path for path in folders.unread_files(folder, read) if not _is_index(path)]
    origin = Origin(files=tuple(map(str, read)), unread_files=tuple(map(str, unread)))
    notes = [f"Not read in {folder}: {', '.join(path.name for path in unread)}."] if unread else []
    return replace(stock, origin=origin, notes=(*stock.notes, *notes))


def _is_index(path: Path) -> bool:
    try:
        return path.stat().st_size < 10_000 and is_index(first_lines(path), path.parent)
    except InputError:
        return False
