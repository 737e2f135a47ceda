"""Reading a stock from whatever a path holds."""

import difflib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from mse.core import plugins
from mse.core.errors import InputError
from mse.core.stock import Stock
from mse.formats.assembly.closures import Years
from mse.formats.assembly.finish import finished
from mse.formats.base import folder as folders
from mse.formats.r.file import has_r_suffix, is_r_file
from mse.formats.r.workspace import Workspace
from mse.formats.r_stock import Choices, stock_from_r
from mse.formats.repository.layout import repository_of, script_notes, scripts_near
from mse.formats.repository.read import (
    may_hold_settings,
    stock_from_r_folder,
    stock_from_repository,
    with_unread,
)
from mse.formats.saved.fingerprint import content_of
from mse.formats.text_stock import chosen_config, reconfigured, stock_from_file, stock_from_folder


def read_stock(
    path: str | Path,
    *,
    config: str | Path | None = None,
    object: str | Sequence[str] = (),
    indices: str | Path | None = None,
    closed_years: Years = (),
    unknown_years: Years = (),
) -> Stock:
    """Read a stock. What was assumed or changed on the way is in its `notes`.

    Args:
        path: A folder of Lowestoft files or tables, an index file, a workbook, one long table, an
            ASAP input file, an R file or a folder of them, a repository of ICES TAF or
            stockassessment.org, or the name of an installed stock such as "example".
        config: A SAM configuration file, an R file with a `conf` list or an FLSAM.control, or
            "defaults" for SAM's default settings. Without it, the data's own are used.
        object: The R objects that are meant, as a list or parted by commas. "iter=3", "area=NAME"
            and "unit=NAME" choose within an FLStock.
        indices: An FLStock's surveys, as an R file or a Lowestoft file.
        closed_years: Years without fishing, whose F is zero, as numbers or as "1978-1980,2019".
        unknown_years: Years whose catch is not known, so that F there is estimated.

    Raises:
        InputError: Naming the file, the line and the cause.
    """
    objects = object.split(",") if isinstance(object, str) else object or ()
    choices = Choices(
        config=chosen_config(config),
        own_settings=config is None,
        objects=tuple(name.strip() for name in objects if name.strip()),
        indices=None if indices is None else Path(indices).expanduser(),
    )
    try:
        stock = _read(Path(path).expanduser(), config, choices)
    except OSError as error:
        raise InputError(f"{error.filename or path}: cannot be read ({error.strerror})") from error
    if stock.origin and (stored := stock.origin.stored):
        stored = replace(stored, fingerprint=content_of(finished(stock)))
        stock = replace(stock, origin=replace(stock.origin, stored=stored))
    return finished(stock, closed_years, unknown_years)


def _read(path: Path, config: str | Path | None, choices: Choices) -> Stock:
    if path.is_dir():
        return _from_folder(path, config, choices)
    if path.exists() and is_r_file(path):
        return _from_r_file(path, choices)
    if not path.exists() and str(path) not in plugins.names("stocks"):
        near = difflib.get_close_matches(str(path), plugins.names("stocks"), n=1, cutoff=0.8)
        hint = f"; did you mean {near[0]!r}?" if near else ""
        raise InputError(f"{path}: no such file or folder{hint}")
    if choices.objects or choices.indices:
        raise InputError(f"{path} is no R file, and --object and --indices are for those")
    if path.exists():
        return stock_from_file(path, config)
    return reconfigured(plugins.load("stocks", str(path))(), config)


def _from_folder(folder: Path, config: str | Path | None, choices: Choices) -> Stock:
    if repository := repository_of(folder):
        return stock_from_repository(repository, choices)
    r_files = [path for path in folders.visible_files(folder) if has_r_suffix(path)]
    r_files = r_files or list(folder.glob(".RData"))
    if not (choices.objects or choices.indices):
        try:
            stock = stock_from_folder(folder, config)
        except InputError:
            if not r_files or folders.stock_prefix(folder) is not None:
                raise
        else:
            return replace(stock, notes=(*stock.notes, *script_notes(scripts_near(folder))))
    if not r_files:
        raise InputError(f"{folder} holds no R file, and --object and --indices are for those")
    return stock_from_r_folder(folder, r_files, choices)


def _from_r_file(path: Path, choices: Choices) -> Stock:
    is_plain = path.stem.lower() in ("model", "fit", "data", ".rdata")
    place = path.resolve().parent
    place = place.parent if place.name in ("run", "model") else place
    stock = stock_from_r(
        Workspace([path], choices.names), place.name if is_plain else path.stem, choices
    )
    if stock.config.source != "defaults" or not choices.own_settings:
        return stock
    return with_unread(
        stock, [p for p in folders.visible_files(path.parent) if may_hold_settings(p)]
    )
