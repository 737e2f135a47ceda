"""A stock from text files, tables or a workbook, found from a folder or from one of its files."""

from dataclasses import replace
from pathlib import Path

from mse.core.default_config import default_config
from mse.core.errors import InputError
from mse.core.origin import READ, Origin
from mse.core.stock import Stock
from mse.formats.asap.read import is_asap, read_asap
from mse.formats.assembly.assemble import assemble, settings_note, with_fbar_note
from mse.formats.base import folder as folders
from mse.formats.base.folder import Files
from mse.formats.base.table import StockTables, span
from mse.formats.base.text import Line, first_lines, read_lines, read_text
from mse.formats.data_file import add_file, is_workbook
from mse.formats.data_folder import stock_from_files, with_origin
from mse.formats.lowestoft.index import files_in_index, is_index
from mse.formats.sam.configure import configured
from mse.formats.sam.extent import stock_ages
from mse.formats.sam.file import read_config_file
from mse.formats.saved import manifest
from mse.formats.tabular.delimited import separator_of

DEFAULTS = "defaults"


def chosen_config(config: str | Path | None) -> Path | None:
    """The file that the user named, or None for the defaults."""
    if config is None or (str(config) == DEFAULTS and not Path(config).is_file()):
        return None
    if not isinstance(config, str | Path):
        raise InputError(f"config must be a path or {DEFAULTS!r}, not a {type(config).__name__}")
    return Path(config).expanduser()


def stock_from_folder(folder: Path, config: str | Path | None) -> Stock:
    """The stock in a folder. `config` is as in `read_stock`."""
    notes: list[str] = []
    prefix = folders.stock_prefix(folder)
    files = folders.files_by_name(folder, prefix or "", notes)
    if missing := folders.missing_quantity(files):
        others = [path for path in folders.visible_files(folder) if not folders.candidate(path)]
        whole = [path for path in others if _is_index_file(path)]
        if not whole and len(files) < 2:
            whole = [path for path in others if _holds_a_stock(path)]
        if len(whole) == 1 and not _lists_only(whole[0], files):
            stock = stock_from_file(whole[0], config)
            stock = replace(stock, notes=(*stock.notes, f"{READ}the stock in {whole[0]}."))
            if _is_index_file(whole[0]):
                return stock
            return with_origin(
                stock, folder, [*map(Path, stock.origin.files)] if stock.origin else whole
            )
        if len(whole) > 1 and not files:
            listed = ", ".join(path.name for path in whole[:8])
            raise InputError(f"{folder} holds more than one stock; give one of {listed}")
        raise folders.missing_file_error(folder, missing, files)
    return _from_files(folder, files, config, notes)


def stock_from_file(path: Path, config: str | Path | None) -> Stock:
    """The stock that a file holds or lists, or of whose files it is one."""
    folder = path.parent
    notes: list[str] = []
    if not is_workbook(path):
        if path.name == manifest.FILE_NAME:
            return stock_from_folder(folder, config)
        if is_asap(read_text(path, start_only=True)):
            return _read_from(reconfigured(read_asap(path), config), path, chosen_config(config))
        if is_index(first_lines(path), folder):
            files = files_in_index(read_lines(path), folder, notes)
            _add_unlisted(path, files, notes)
            return _from_files(folder, files, config, notes)
    if usual := folders.candidate(path):
        files = folders.files_by_name(folder, usual.prefix, notes)
        missing = folders.missing_quantity(files)
        if missing is None:
            return _from_files(folder, files, config, notes)
        if len(files) > 1:
            raise folders.missing_file_error(folder, missing, files)
    tables = StockTables()
    add_file(path, None, tables)
    settings = _config_beside(folder, config, tables.notes)
    return _read_from(assemble(path.stem, tables, settings, source=path), path, settings)


def _read_from(stock: Stock, *files: Path | None) -> Stock:
    return replace(stock, origin=Origin(files=tuple(str(file) for file in files if file)))


def _from_files(folder: Path, files: Files, config: str | Path | None, notes: list[str]) -> Stock:
    return stock_from_files(folder, files, _config_beside(folder, config, notes), notes)


def _config_beside(folder: Path, config: str | Path | None, notes: list[str]) -> Path | None:
    return folders.config_file(folder, notes) if config is None else chosen_config(config)


def reconfigured(stock: Stock, config: str | Path | None) -> Stock:
    """A stock that has its own settings, with those that the user asks for instead."""
    if config is None:
        return stock
    file = chosen_config(config)
    stock = replace(stock, config=default_config(stock), notes=(settings_note(file), *stock.notes))
    if file is None:
        return with_fbar_note(stock)
    settings = read_config_file(file, len(stock.fleets))
    own = range(stock.ages[0], stock.ages[-1] + 1)
    if (ages := stock_ages(settings, own)) != own:
        line = (settings.get("maxAge") or settings["minAge"]).header
        raise line.error(f"the ages are {span(ages)}, but {stock.name} has ages {span(own)}")
    return configured(stock, settings, str(file))


def _add_unlisted(index: Path, files: Files, notes: list[str]) -> None:
    """An index seldom lists the surveys, so what it lacks is sought by name beside it."""
    listed = [found for paths in files.values() if (found := folders.candidate(paths[0]))]
    prefix = listed[0].prefix if listed else ""
    while missing := folders.missing_quantity(files):
        paths = folders.files_of(missing, index.parent, prefix)
        if not paths:
            error = folders.missing_file_error(index.parent, missing, files)
            raise InputError(f"{index} lists too few files: {error}")
        files[missing] = paths
        notes.append(f"{', '.join(map(str, paths))} is read too, though {index.name} lacks it.")


def _is_index_file(path: Path) -> bool:
    is_named_so = path.suffix.lower() in (".idx", ".ind", ".low") or any(
        path.stem.lower().endswith(word) for word in ("index", "idx", "ind")
    )
    return is_named_so and is_index(_lines_if_text(path), path.parent)


def _lists_only(path: Path, files: Files) -> bool:
    """Whether `path` is an index that adds nothing to the files found by name."""
    if not _is_index_file(path):
        return False
    listed = files_in_index(read_lines(path), path.parent, [])
    return folders.missing_quantity(files | listed) == folders.missing_quantity(files)


def _holds_a_stock(path: Path) -> bool:
    if is_workbook(path):
        return True
    lines = _lines_if_text(path) if path in folders.data_files(path.parent) else []
    start = " ".join(line.text for line in lines[:50]).lower()
    is_long_table = "quantity" in start and separator_of(lines) is not None
    return is_long_table or (bool(lines) and is_asap(read_text(path, start_only=True)))


def _lines_if_text(path: Path) -> list[Line]:
    try:
        return first_lines(path)
    except InputError:
        return []
