"""Writing a stock for other programs, in such a way that it reads back the same."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Literal

from mse.core.errors import InputError, unknown_name
from mse.core.fitting import as_stock
from mse.core.fleet import Fleet
from mse.core.stock import Stock
from mse.formats.base import names
from mse.formats.base.folder import candidate, visible_files
from mse.formats.base.writing import replace_files
from mse.formats.lowestoft.write import lowestoft_files
from mse.formats.sam.write import config_text
from mse.formats.saved import manifest
from mse.formats.tabular.write import csv_files, record_files

_WRITERS = {"lowestoft": lowestoft_files, "csv": csv_files}


def write_stock(
    stock: Stock | str | Path,
    path: str | Path,
    *,
    format: Literal["lowestoft", "csv"] = "lowestoft",
    overwrite: bool = False,
) -> Path:
    """Write a stock's data and its model.cfg into a folder, and return the folder's path.

    Args:
        overwrite: Replace a stock that this function wrote there before. A folder with any other
            stock data is always refused.
    """
    if not isinstance(path, str | Path):
        raise InputError(f"write_stock takes a stock and then a path, not a {type(path).__name__}")
    stock = as_stock(stock)
    if format not in _WRITERS:
        raise unknown_name("format", format, _WRITERS)
    folder = Path(path)
    for_sam = format == "lowestoft"
    plain = _with_plain_names(stock, numbered=for_sam)
    files = _WRITERS[format](plain) | record_files(plain, for_sam=for_sam)
    files["model.cfg"] = config_text(stock)
    files[manifest.FILE_NAME] = manifest.manifest_text(stock, files)
    earlier = _earlier_files(folder, set(files), overwrite)
    replace_files(folder, files, earlier)
    return folder


def _with_plain_names(stock: Stock, *, numbered: bool) -> Stock:
    """Names that begin with a letter: SAM needs that, and a spreadsheet then sees no formula.

    Args:
        numbered: Whether the fishing fleets go by their numbers, as in the names of SAM's files.
    """
    taken = {"catch"}

    def plain(name: str, *, is_catch: bool = False) -> str:
        unfit = r'[#"\x00-\x1f+]' if is_catch else r'[#"\x00-\x1f]'
        name = " ".join(re.sub(unfit, " ", name).split())[:200].strip(",; ")
        reserved = r"(na|nan|n/a|null)\b" + (
            "|(all|total|sum[\\W_]*\\d*|\\d{4})$" if is_catch else ""
        )
        if not re.match("[A-Za-z]", name) or re.match(reserved, name.lower()):
            name = f"Fleet {name}".strip()
        while names.spelling(name) in taken:
            name += "'"
        taken.add(names.spelling(name))
        return name

    new = {
        fleet.name: plain(f"fleet {number}" if numbered else fleet.name, is_catch=True)
        for number, fleet in enumerate(stock.catch_fleets, start=1)
    }
    sums: list[Fleet] = []
    for summed in stock.summed_catches:
        members = tuple(new[name] for name in summed.sum_of)
        name = "+".join(members) + "'" * sum(other.sum_of == members for other in sums)
        sums.append(replace(summed, name=name, sum_of=members))
    processes = [replace(m, fishery=m.fishery and new[m.fishery]) for m in stock.config.biology]
    return replace(
        stock,
        name=re.sub(r"[\x00-\x1f]", " ", stock.name)[:200],
        catch=replace(stock.catch, name="catch"),
        catch_fleets=tuple(replace(fleet, name=new[fleet.name]) for fleet in stock.catch_fleets),
        summed_catches=tuple(sums),
        surveys=tuple(replace(survey, name=plain(survey.name)) for survey in stock.surveys),
        tags=tuple(replace(tags, name=plain(tags.name)) for tags in stock.tags),
        config=replace(stock.config, biology=tuple(processes)),
    )


def _earlier_files(folder: Path, new_names: set[str], overwrite: bool) -> list[Path]:
    """The files of a stock written here before, if nothing else is in the way."""
    if not folder.exists():
        return []
    if not folder.is_dir():
        raise InputError(f"{folder} is a file; a stock is written into a folder")
    written = manifest.read_manifest(folder)
    ours = {*written.hashes, manifest.FILE_NAME} if written else set()
    present = visible_files(folder)
    for file in present:
        usual = candidate(file)
        is_data = (usual and usual.stands_apart) or names.split_suffixed(file.stem)
        if file.name not in ours and (is_data or file.name.lower() in new_names):
            raise InputError(f"{folder} already holds {file.name}; write to another folder")
    if written and not overwrite:
        raise InputError(f"{folder} already holds a stock; give overwrite=True to replace it")
    return [file for file in present if file.name in ours]
