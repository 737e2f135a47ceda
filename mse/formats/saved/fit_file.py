"""Saving and loading a fit, as one JSON file."""

from pathlib import Path

from mse.core.errors import InputError
from mse.core.fit import Fit
from mse.formats.base.limits import MAX_BYTES
from mse.formats.base.writing import write_atomically
from mse.formats.saved.json_file import is_json_file, json_text, read_json
from mse.formats.saved.version_1 import migrated_fit

_VERSION = 2


def save_fit(fit: Fit, path: str | Path) -> Path:
    """Write a fit with its stock, settings and processes, and return the file's path.

    An earlier fit at `path` is replaced, whole or not at all. Any other file is refused.
    """
    path = Path(path)
    if not isinstance(fit, Fit):
        raise InputError(f"save_fit takes a fit and then a path, not a {type(fit).__name__}")
    if path.is_dir() or (path.exists() and path.stat().st_size and not is_json_file(path, "fit")):
        raise InputError(f"{path} exists and is not a saved fit; choose another name")
    text = json_text("fit", _VERSION, fit)
    if len(text) > MAX_BYTES:
        raise InputError(f"{path}: the fit takes more than the limit of {MAX_BYTES:,} bytes")
    write_atomically({path: text})
    return path


def load_fit(path: str | Path) -> Fit:
    """Read what `save_fit` wrote. Its estimator is made again from its name when it is needed."""
    fit, version = read_json(Path(path), "fit", _VERSION)
    if not isinstance(fit, Fit):
        raise InputError(f"{path}: a damaged fit file (it holds no fit)")
    return migrated_fit(fit) if version == 1 else fit
