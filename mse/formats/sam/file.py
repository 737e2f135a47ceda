"""Reading a SAM configuration file of any vintage."""

from pathlib import Path

from mse.formats.base.text import read_lines
from mse.formats.sam.positional import is_positional, read_positional
from mse.formats.sam.settings import Settings, read_settings


def read_config_file(path: Path, n_fleets: int) -> Settings:
    """The settings of a stock with `n_fleets` fleets, the catch included."""
    lines = read_lines(path)
    return read_positional(lines, n_fleets) if is_positional(lines) else read_settings(lines)
