"""From SAM's settings to a stock's `Config`. A setting that the file lacks takes SAM's default."""

from dataclasses import replace
from typing import Any

import numpy as np

from mse.core.config import Config, Coupling
from mse.core.default_config import default_config
from mse.core.stock import Stock
from mse.formats.base.table import span
from mse.formats.sam import codes
from mse.formats.sam.extent import fleet_keys
from mse.formats.sam.fleets import fleet_configs
from mse.formats.sam.numbering import renumbered
from mse.formats.sam.settings import Settings


def configured(stock: Stock, settings: Settings, source: str) -> Stock:
    """The stock with these settings, and without the catches of ages that they leave unfished."""
    notes = list(stock.notes)
    default = renumbered(default_config(stock))
    f_states = _catch_keys(settings, "keyLogFsta", stock) or default.f_states
    stock = _without_unfished(stock, f_states, settings, notes)
    config = Config(
        fbar_ages=_fbar_ages(settings, stock) or default.fbar_ages,
        fleets=fleet_configs(stock, settings, f_states, notes),
        f_states=f_states,
        f_variance=_f_variance(settings, stock, f_states) or default.f_variance,
        process_variance=_process_variance(settings, stock) or default.process_variance,
        catch_scaling=_catch_scaling(settings, stock, notes),
        missing_as_latent=True,
        source=source,
        **_process_options(settings, stock),
    )
    return replace(stock, config=config, notes=tuple(notes))


def _catch_keys(settings: Settings, name: str, stock: Stock) -> Coupling | None:
    matrix = fleet_keys(settings, name, len(stock.fleets), len(stock.ages))
    if matrix is None:
        return None
    for position, keys in enumerate(matrix[1:], start=1):
        if set(keys) - {None, *matrix[0]}:
            raise settings[name].error("for a second catch fleet is not implemented", position)
    if set(matrix[0]) == {None}:
        raise settings[name].error("has no key for the catch")
    return matrix[0]


def _without_unfished(
    stock: Stock, f_states: Coupling, settings: Settings, notes: list[str]
) -> Stock:
    catch = stock.catch
    fished = np.array([key is not None for key in f_states[stock.columns(catch)]])
    if fished.all() or "keyLogFsta" not in settings:
        return stock
    if not fished.any():
        raise settings["keyLogFsta"].error("has no key at any age of the catch")
    ignored = catch.ages[~fished & np.isfinite(catch.values).any(axis=0)].tolist()
    if ignored:
        notes.append(
            f"{settings['keyLogFsta'].rows[0].line.place}: $keyLogFsta leaves age {span(ignored)} "
            "unfished, so the catches there are ignored, as in SAM."
        )
    kept = slice(int(fished.argmax()), len(fished) - int(fished[::-1].argmax()))
    catch = replace(
        catch,
        ages=catch.ages[kept],
        values=np.where(fished, catch.values, np.nan)[:, kept],
        weights=None if catch.weights is None else catch.weights[:, kept],
    )
    return replace(stock, catch=catch, config=None)  # type: ignore[arg-type]


def _f_variance(settings: Settings, stock: Stock, f_states: Coupling) -> Coupling | None:
    """SAM takes a shared F's variance from the first age that has it."""
    keys = _catch_keys(settings, "keyVarF", stock)
    if keys is None:
        return None
    groups = []
    for age, state, own in zip(stock.ages, f_states, keys, strict=True):
        first = keys[f_states.index(state)]
        if state is not None and first is None:
            raise settings["keyVarF"].error(f"has a gap: no key at age {age}, which is fished")
        groups.append(own if state is None else first)
    return tuple(groups)


def _process_variance(settings: Settings, stock: Stock) -> Coupling | None:
    if not (setting := settings.get("keyVarLogN")):
        return None
    (keys,) = setting.keys(1, len(stock.ages), "row")
    if None in keys:
        raise setting.error(f"has a gap: no key at age {stock.ages[keys.index(None)]}")
    return keys


def _fbar_ages(settings: Settings, stock: Stock) -> tuple[int, int] | None:
    if not (setting := settings.get("fbarRange")):
        return None
    first, last = setting.whole_numbers(2)
    if not stock.ages[0] <= first <= last <= stock.ages[-1]:
        raise setting.error(f"{first}-{last} is not within ages {span(stock.ages.tolist())}")
    return first, last


def _catch_scaling(settings: Settings, stock: Stock, notes: list[str]) -> dict[int, Coupling]:
    counted, listed, keyed = map(
        settings.get, ("noScaledYears", "keyScaledYears", "keyParScaledYA")
    )
    count = counted.whole_numbers(1)[0] if counted else 0
    if counted is None or count == 0:
        if listed and listed.cells:
            notes.append(f"{listed.header.place}: no catch is scaled, as $noScaledYears is 0.")
        return {}
    if listed is None or keyed is None:
        raise counted.error("needs $keyScaledYears and $keyParScaledYA")
    years = listed.whole_numbers(count)
    for year in years:
        if years.count(year) > 1:
            raise listed.error(f"has {year} twice")
        if not stock.catch.years[0] <= year <= stock.catch.years[-1]:
            raise listed.error(f"has {year}, which is not a year of the catch")
    return dict(zip(years, keyed.keys(count, len(stock.ages), "scaled years"), strict=True))


def _process_options(settings: Settings, stock: Stock) -> dict[str, Any]:
    options: dict[str, Any] = {}
    if setting := settings.get("corFlag"):
        options["f_correlation"] = setting.meaning(setting.vector(1)[0][0], codes.F_CORRELATIONS)
    if setting := settings.get("stockRecruitmentModelCode"):
        options["recruitment"] = setting.meaning(setting.vector(1)[0][0], codes.RECRUITMENTS)
    if options.get("recruitment") == "constant" and (setting := settings.get("constRecBreaks")):
        breaks = sorted(setting.whole_numbers(None))
        if len(set(breaks)) < len(breaks):
            raise setting.error("has a year twice")
        options["recruitment_breaks"] = tuple(breaks)
    if setting := settings.get("fracMixF"):
        (options["f_heavy_tails"],) = setting.fractions(1)
    if (setting := settings.get("fracMixN")) and any(shares := setting.fractions(len(stock.ages))):
        options["process_heavy_tails"] = tuple(shares)
    return options
