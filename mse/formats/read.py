"""Reading a stock from whatever a path holds."""

from pathlib import Path

from mse.core import plugins
from mse.core.stock import Stock
from mse.formats.assemble import assemble
from mse.formats.lowestoft.quantity import read_quantity
from mse.formats.lowestoft.surveys import read_surveys
from mse.formats.table import StockTables
from mse.formats.text import read_lines, read_text

_NAMES = {
    "cn": "catch",
    "nm": "natural_mortality",
    "mo": "maturity",
    "sw": "stock_weight",
    "cw": "catch_weight",
    "pf": "f_before_spawning",
    "pm": "m_before_spawning",
    "lf": "landed_fraction",
    "lw": "landings_weight",
    "dw": "discard_weight",
}


def read_stock(path: str | Path, *, config: str | Path | None = None) -> Stock:
    """Read a stock from a folder or file, or by name."""
    folder = Path(path)
    if not folder.exists():
        return plugins.load("stocks", str(path))()
    if folder.is_file() and read_text(folder):
        from mse.formats.asap import read_asap

        return read_asap(folder)
    tables = StockTables()
    for file in sorted(folder.glob("*.dat")):
        word = file.stem.rpartition("_")[2]
        if word == "survey":
            tables.surveys += read_surveys(read_lines(file), tables.notes)
        elif word in _NAMES:
            tables.quantities[_NAMES[word]] = read_quantity(read_lines(file), tables.notes)
    if config is None and (folder / "model.cfg").exists():
        config = folder / "model.cfg"
    return assemble(folder.resolve().name, tables, None if config is None else Path(config))
