"""A stock from the data files that were found in a folder."""

from dataclasses import replace
from pathlib import Path

from mse.core.default_config import default_config
from mse.core.stock import Stock
from mse.formats.assembly.assemble import Extent, assemble, settings_note, with_fbar_note
from mse.formats.base import folder as folders
from mse.formats.base.folder import Files
from mse.formats.base.table import StockTables
from mse.formats.data_file import add_file
from mse.formats.saved import manifest


def stock_from_files(
    folder: Path, files: Files, config_file: Path | None, notes: list[str]
) -> Stock:
    """The stock in these files, with the settings of a SAM configuration or else the defaults."""

    def from_files(name: str, config: Path | None, extent: Extent | None = None) -> Stock:
        tables = StockTables(notes=notes)
        for quantity, paths in files.items():
            for path in paths:
                add_file(path, quantity, tables)
        return assemble(name, tables, config, source=folder, extent=extent)

    folders.note_unused(folder, files, notes)
    written = manifest.read_manifest(folder)
    if written is None:
        return from_files(folder.resolve().name, config_file)
    found = [path for paths in files.values() for path in paths]
    if reason := written.why_unusable(folder, [*found, *filter(None, [config_file])]):
        notes.append(f"{manifest.FILE_NAME} is not used, as {reason}.")
        return from_files(written.name, config_file)
    stock = written.restore(lambda extent: from_files("", None, extent))
    stock = replace(stock, notes=(settings_note(config_file), *(stock.notes[1:] or notes)))
    if config_file is None:
        return with_fbar_note(replace(stock, config=default_config(stock)))
    return replace(stock, config=replace(stock.config, source=str(config_file)))
