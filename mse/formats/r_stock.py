"""A stock from R files: a fit that SAM saved, or its data and settings."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from mse.core.errors import InputError
from mse.core.origin import Origin
from mse.core.stock import Stock
from mse.formats.assembly.assemble import settings_note, with_fbar_note
from mse.formats.r.workspace import Found, Workspace, check_chosen
from mse.formats.sam.file import read_config_file
from mse.formats.sam.saved_data import is_data
from mse.formats.sam.saved_fit import is_fit, stock_from_data, stock_from_fit
from mse.formats.sam.saved_settings import conf_settings, is_conf


def stock_from_r(
    files: Sequence[Path], name: str, chosen: Sequence[str], config: Path | None, own_config: bool
) -> Stock:
    """The assessment in these files."""
    space = Workspace(files, chosen)
    fit = space.one(is_fit, "SAM fits")
    if fit and own_config:
        check_chosen(chosen, [space], [fit])
        stock = stock_from_fit(fit.value, name, fit.line)
        return _with_origin(stock, [fit], f"Data and settings are from the SAM fit {fit}.")
    data = replace(fit, value=fit.value["data"]) if fit else space.one(is_data, "sets of SAM data")
    if data is None:
        raise InputError(f"{files[0]}: no assessment is in it; it holds {space.describe()}")
    conf = space.one(is_conf, "lists of SAM settings") if own_config else None
    settings = conf_settings(conf.value, conf.line) if conf else {}
    if config:
        settings = dict(read_config_file(config, len(data.value["fleetTypes"])))
    used = [data, *filter(None, [conf])]
    check_chosen(chosen, [space], used)
    stock = stock_from_data(data.value, settings, name, data.line, [])
    stock = stock if "fbarRange" in settings else with_fbar_note(stock)
    return _with_origin(stock, used, settings_note(conf.file if conf else config))


def _with_origin(stock: Stock, used: Sequence[Found], note: str) -> Stock:
    files = tuple(dict.fromkeys(str(found.file) for found in used))
    origin = replace(stock.origin or Origin(), files=files)
    return replace(stock, origin=origin, notes=(note, *stock.notes))
