"""Reading SAM's settings from a configuration file of any vintage, or from an R file."""

from pathlib import Path

from mse.core.errors import InputError
from mse.formats.base.text import read_lines
from mse.formats.r.file import is_r_file
from mse.formats.r.objects import RObject
from mse.formats.r.workspace import Found, Workspace
from mse.formats.sam.flsam import control_of, control_settings, is_control, is_flsam
from mse.formats.sam.positional import is_positional, read_positional
from mse.formats.sam.saved_settings import conf_settings, fit_settings, is_conf, is_fit
from mse.formats.sam.settings import Setting, Settings, read_settings, refuse_if_unknown


def read_config_file(path: Path, n_fleets: int) -> Settings:
    """The settings of a stock with `n_fleets` fleets, the catch included."""
    if is_r_file(path):
        return settings_of(required_settings(Workspace([path], chosen=None)), [])
    lines = read_lines(path)
    return read_positional(lines, n_fleets) if is_positional(lines) else read_settings(lines)


def settings_in(space: Workspace) -> Found | None:
    """The object that holds settings: one that is nothing else, if there is one."""

    def are_settings(candidate: RObject) -> bool:
        return is_conf(candidate) or is_control(candidate)

    def is_either_fit(candidate: RObject) -> bool:
        return is_fit(candidate) or is_flsam(candidate)

    # A workspace of FLSAM may also keep the conf that was made from its control.
    tests = (is_control, are_settings, is_either_fit)
    test = next((t for t in tests if space.asked_for(t)), None) or next(
        (t for t in tests if any(not found.depth for found in space.all(t))), are_settings
    )
    return space.one(test, "sets of settings")


def required_settings(space: Workspace) -> Found:
    """The same, in a file that was given for its settings."""
    found = settings_in(space)
    if found is None:
        raise InputError(
            f"{space.files[0]}: no SAM settings are in it; it holds {space.describe()}"
        )
    return found


def settings_of(found: Found, notes: list[str]) -> dict[str, Setting]:
    """The settings of a conf list, an FLSAM.control, or a fit of SAM or FLSAM."""
    value = control_of(found.value)
    if is_control(value):
        return control_settings(value, found.line, notes)
    if is_fit(value):
        return fit_settings(value, found.line, notes)
    settings = conf_settings(value, found.line)
    for setting in settings.values():
        refuse_if_unknown(setting)
    return settings
