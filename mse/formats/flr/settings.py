"""Settings for an FLStock: a `conf` list overrides what its range and SAM's defaults say."""

import math

import numpy as np

from mse.core.stock import Stock
from mse.formats.base.text import split_lines
from mse.formats.flr.quant import Slots
from mse.formats.r.objects import RObject, named_list
from mse.formats.sam import codes
from mse.formats.sam.saved_settings import held_and_tied, made
from mse.formats.sam.settings import Setting, Settings, read_settings
from mse.formats.sam.write import config_text

# In the others NA is the default, or else means no key, as the default does.
_OVERLAID = ("keyLogFsta", "keyLogFpar", "keyVarF", "keyVarLogN", "keyVarObs", *codes.BY_FLEET)


def with_range(settings: Settings, stock: Slots, notes: list[str]) -> dict[str, Setting]:
    """The settings, with the range's plus group and Fbar ages where they are silent."""
    own = {name: setting for name, setting in settings.items() if "NA" not in setting.texts[:2]}
    oldest, plus = stock.range("max"), stock.range("plusgroup")
    values = {"fbarRange": [stock.range("minfbar"), stock.range("maxfbar")]}
    if plus < oldest:
        values["maxAge"] = [plus]
    if math.isnan(plus) and "maxAgePlusGroup" not in own:
        values["maxAgePlusGroup"] = [0]
        notes.append(
            f"{stock.name} has no plusgroup in its range, so the oldest age is not one. FLfse "
            "takes it as one regardless; for that, set maxAgePlusGroup to 1."
        )
    result = {
        n: s for n, s in settings.items() if n in own or n not in ("minAge", "maxAge", *values)
    }
    for name, numbers in values.items():
        if name not in own and all(map(math.isfinite, numbers)):
            result[name] = made(name, [[f"{number:g}" for number in numbers]], stock.line)
    return result


def has_blanks(settings: Settings) -> bool:
    """Whether some values are left to the defaults."""
    return any("NA" in settings[name].texts for name in _OVERLAID if name in settings)


def overlaid(settings: Settings, plain: Stock) -> dict[str, Setting]:
    """The settings with each NA replaced by the value that the stock has by default."""
    defaults, result = read_settings(split_lines(config_text(plain), "defaults")), dict(settings)
    for name in set(_OVERLAID) & set(settings):
        usual = iter(defaults[name].texts)
        pairs = [[(cell, next(usual, "NA")) for cell in row.cells] for row in settings[name].rows]
        rows = [[default if cell == "NA" else cell for cell, default in row] for row in pairs]
        result[name] = made(name, rows, settings[name].header)
    return result


def map_of_tags(stock: Slots, notes: list[str]) -> Setting | None:
    """The map that FLfse keeps with the tags. It holds a parameter at SAM's start, which is 0."""
    mapped = stock.value.attribute("catch.n").attribute("recap_conf")["map"]
    if not mapped:
        return None
    for name, groups in mapped.items():
        if "NA" in groups.texts() and not name.startswith("logit"):
            raise stock.line.error(f"recap_conf holds {name}, but does not say at which value")
    starts = {name: RObject("double", np.zeros(len(groups))) for name, groups in mapped.items()}
    return held_and_tied(named_list(starts), mapped, stock.line, notes)
