"""SAM's `conf` list, and the parameters that a fit held, in the form of a configuration file."""

import math
from collections.abc import Container, Sequence
from dataclasses import replace

import numpy as np

from mse.formats.base.cells import Row, number_text
from mse.formats.base.names import label
from mse.formats.base.text import Line
from mse.formats.r.objects import NULL, RObject
from mse.formats.sam import codes
from mse.formats.sam.saved_data import is_data
from mse.formats.sam.settings import Setting, Settings, refuse_if_unknown, within_ages

# What SAM itself holds in every fit, and the old names of the stock-recruit parameters.
_HOUSEKEEPING = ("logScaleF", "logFScale", "implicitFunctionDelta", "splinePenalty", "missing")
_OLD_NAMES = {"rec_loga": ("rec_pars", 0), "rec_logb": ("rec_pars", 1)}
_FACTORS = {
    "obsCorStruct": dict(zip("012", codes.OBSERVATION_CORRELATIONS, strict=True)),
    "obsLikelihoodFlag": dict(zip("01", codes.LOGISTIC_NORMAL, strict=True)),
}
_STATES = (
    "logN",
    "logF",
    "logP",
    "logPS",
    *(process.states for process in codes.PROCESSES.values()),
)


def is_conf(candidate: RObject) -> bool:
    """Whether an object is a list of SAM's settings, whole or in part."""
    known = sum(name in codes.SETTINGS for name in candidate.names)
    return candidate.kind == "list" and known > 0 and 2 * known >= len(candidate)


def is_fit(candidate: RObject) -> bool:
    """Whether an object is a fit of SAM, with its data and settings."""
    return candidate.kind == "list" and is_data(candidate["data"]) and bool(candidate["conf"].names)


def is_map(candidate: RObject) -> bool:
    """Whether an object is a `map` for `sam.fit`."""
    parts = candidate.items()
    return any(name in codes.PARAMETERS and part.class_name == "factor" for name, part in parts)


def made(name: str, rows: Sequence[Sequence[str]], line: Line) -> Setting:
    """A setting that comes from no text file."""
    return Setting(name, line, [Row(line, list(row)) for row in rows if row], may_have_gaps=True)


def conf_settings(
    conf: RObject, line: Line, only: Container[str] | None = None
) -> dict[str, Setting]:
    """The settings of a `conf` list. R's `$` takes the first of two with one name."""
    settings = {}
    for name, value in reversed(conf.items()):
        if value is NULL or (only is not None and name not in only):
            continue
        cells = value.texts()
        if (name, cells) == ("hockeyStickCurve", ["20"]):  # every conf of SAM 0.9 to 0.11 has it
            continue
        if name in _FACTORS and value.kind != "character" and value.class_name != "factor":
            codes_from_zero = RObject(value.kind, value.value).texts()  # as TMB has a factor
            cells = [_FACTORS[name].get(cell, cell) for cell in codes_from_zero]
        shape = value.numbers().shape if value.class_name == "data.frame" else value.shape
        n_rows = shape[0] if len(shape) == 2 else 1
        settings[name] = made(
            name, [cells[at::n_rows] for at in range(min(n_rows, len(cells)))], line
        )
    return within_ages(dict(reversed(settings.items())))


def fit_settings(fit: RObject, line: Line, notes: list[str]) -> dict[str, Setting]:
    """The settings with which a fit was made."""
    settings = conf_settings(fit["conf"], line)
    # TMB keeps the settings that it was given, and the fit's own list may have been edited since.
    for name, used in conf_settings(fit["obj"]["env"]["data"], line, only=settings).items():
        if used.texts != settings[name].texts:
            notes.append(used.note("was changed after the fit; the fitted value is used"))
            settings[name] = used
    for name, setting in settings.items():
        if name in codes.LATER_DEFAULTS or name.startswith(codes.LATER_KEYS):
            refuse_if_unknown(setting)
    settings["map"] = held_and_tied(fit["pl"], fit["obj"]["env"]["map"], line, notes, fit)
    for table, process in codes.PROCESSES.items():
        switch = settings.get(process.model)
        code = switch.texts[0] if switch and switch.texts else "0"
        if switch and code != "0" and fit["pl"] and not fit["pl"][process.states]:
            cause = (
                f"is {code}, but the fit has no {process.states}: it was made with the "
                f"{label(table)} as known, and so it is read"
            )
            notes.append(switch.note(cause))
            settings = {n: s for n, s in settings.items() if n not in process[:3]}
    return settings


def in_order(settings: Settings, order: list[int], notes: list[str]) -> dict[str, Setting]:
    """The settings with their fleets in this order. SAM never looks past its last fleet."""
    result = {}
    for name, setting in settings.items():
        rows = [row.cells for row in setting.rows]
        if name in codes.BY_FLEET:
            rows = [[cell] for cell in setting.texts]
        if name in (*codes.BY_FLEET, *codes.MATRICES) and len(rows) >= len(order):
            if len(rows) > len(order):
                cause = f"has {len(rows)} entries for {len(order)} fleets; the rest have no effect"
                notes.append(setting.note(cause))
            rows = [rows[at] for at in order]
        if name == "keyXtraSd":
            new = {str(at + 1): str(row) for row, at in enumerate(order, start=1)}
            rows = [[new.get(row[0], row[0]), *row[1:]] for row in rows]
        # A text file keeps its own lines and its stricter checks, unless its fleets have to move.
        is_kept = not setting.may_have_gaps and order == sorted(order)
        moved = replace(setting, rows=made(name, rows, setting.header).rows)
        result[name] = setting if is_kept else moved
    return result


def held_and_tied(
    estimates: RObject, mapped: RObject, line: Line, notes: list[str], fit: RObject = NULL
) -> Setting:
    """`$map` from TMB's map, and from the bounds at which a fit's estimates stopped."""
    rows = []
    for own, estimate in estimates.items():
        values = estimate.numbers().ravel(order="F")
        if own.startswith(_HOUSEKEEPING) or not values.size:
            continue
        groups = mapped[own].numbers().ravel(order="F")
        groups = groups if groups.size == values.size else np.arange(values.size, dtype=float)
        name, first = _OLD_NAMES.get(own, (own, 0))
        is_held = np.isnan(groups)
        if name not in codes.PARAMETERS:
            is_free = len(set(groups[~is_held])) == values.size
            if name in _STATES and not is_free:
                raise line.error(
                    f"its map holds or ties the states {name}, which is not implemented"
                )
            if name not in _STATES and name in fit["opt"]["par"].names:
                raise line.error(
                    f"it estimates {name}, which is no part of SAM 0.12.0 and is not implemented"
                )
            continue
        if (stopped := _at_bound(fit, own, values, groups)).any():
            notes.append(f"{own} is held where the saved fit stopped at a bound of its own.")
        is_held |= stopped
        rows += [[name, number_text(values[at]), str(first + at)] for at in np.flatnonzero(is_held)]
        for group in np.unique(groups[~is_held]):
            if len(tied := np.flatnonzero(groups == group)) > 1:
                rows.append([name, "NA", *map(str, first + tied)])
    return made("map", rows, line)


def _at_bound(fit: RObject, name: str, values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Bounds are given for the free parameters, and R recycles them."""
    stopped = np.zeros(values.size, dtype=bool)
    free = np.unique(groups[~np.isnan(groups)])
    for side in "low", "hig":
        bounds = fit[side][name].numbers().ravel()
        for group, bound in zip(
            free, np.resize(bounds, len(free)) if bounds.size else (), strict=False
        ):
            if math.isfinite(bound):
                stopped |= (groups == group) & (np.abs(values - bound) < 1e-6)
    return stopped
