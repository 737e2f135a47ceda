"""From SAM's settings to each fleet's observation model."""

from dataclasses import replace
from typing import Any

from mse.core.config import Coupling, FleetConfig
from mse.core.default_config import default_config
from mse.core.fleet import Fleet
from mse.core.stock import Stock
from mse.formats.base.text import quoted
from mse.formats.sam import codes
from mse.formats.sam.extent import Layout, fleet_keys, plus_groups
from mse.formats.sam.numbering import renumbered
from mse.formats.sam.settings import Settings

COUPLINGS = {
    "keyVarObs": "variance",
    "keyLogFpar": "catchability",
    "keyQpow": "density_power",
    "predVarObsLink": "variance_link",
}
_SETTING_OF = {field: name for name, field in COUPLINGS.items()} | {
    "heavy_tails": "fracMixObs",
    "extra_sd": "keyXtraSd",
    "logistic_normal": "obsLikelihoodFlag",
}
_TOTALS = ("catch-total", "landings-total")


def fleet_configs(
    stock: Stock, layout: Layout, settings: Settings, f_states: list[Coupling], notes: list[str]
) -> list[FleetConfig]:
    """The settings of each of the layout's fleets. `f_states` has an entry for each catch."""
    configs = _defaults(stock, layout)
    for name in COUPLINGS:
        configs = _with_coupling(configs, name, stock, layout, settings, notes)
    configs = _with_plus_groups(configs, stock, layout, settings)
    cells = _extra_sd(layout, settings, notes)
    distances = fleet_keys(settings, "keyCorObs", layout.n_rows, len(stock.ages) - 1)
    for row, fleet in enumerate(layout.fleets):
        config = _with_options(replace(configs[row], extra_sd=cells[row]), row, layout, settings)
        if fleet.sum_of:
            if config.extra_sd or config.logistic_normal:
                name = "keyXtraSd" if config.extra_sd else "obsLikelihoodFlag"
                raise settings[name].error("for a sum of catch fleets is not implemented")
        else:
            config = _without_unused(config, row, fleet, settings, notes)
            keys = distances[row][stock.columns(fleet).start :] if distances else ()
            config = _with_distances(config, row, fleet, keys, settings, notes)
            fished = f_states[row][stock.columns(fleet)] if row < len(f_states) else None
            _check_variances(config, row, fleet, fished, settings)
        configs[row] = config
    return configs


def _defaults(stock: Stock, layout: Layout) -> list[FleetConfig]:
    """SAM's: one variance a fleet, and none for a sum of fleets, which has those of its parts."""
    whole, *by_survey = renumbered(default_config(stock)).fleets
    own = dict(enumerate(by_survey, start=layout.n_catches))
    return [
        replace(own.get(row, whole), variance=(None if fleet.sum_of else row,) * fleet.n_columns)
        for row, fleet in enumerate(layout.fleets)
    ]


def _with_coupling(
    configs: list[FleetConfig],
    name: str,
    stock: Stock,
    layout: Layout,
    settings: Settings,
    notes: list[str],
) -> list[FleetConfig]:
    matrix = fleet_keys(settings, name, layout.n_rows, len(stock.ages))
    if matrix is None:
        return configs
    field = COUPLINGS[name]
    own = [
        keys[stock.columns(fleet)] if fleet.has_ages else keys[:1] * fleet.n_columns
        for keys, fleet in zip(matrix, layout.fleets, strict=False)
    ]
    for row, fleet in enumerate(layout.fleets):
        is_catch = row < layout.n_catches
        if fleet.sum_of or (is_catch and field in ("catchability", "density_power")):
            own[row] = ()  # SAM does not apply them there
    used = {None, *(key for keys in own for key in keys)}
    names = [quoted(fleet.name) for fleet in layout.fleets] + ["the fleet of tags"]
    for row, keys in enumerate(matrix):
        if idle := sorted(key for key in set(keys) - used if key is not None):
            cause = (
                f"has key {', '.join(map(str, idle))} only where {names[row]} has no use for it; "
                "check that the configuration belongs to these data"
            )
            notes.append(settings[name].note(cause, row))
    if field in ("density_power", "variance_link"):
        own = [() if set(keys) == {None} else keys for keys in own]
    return [replace(c, **{field: keys}) for c, keys in zip(configs, own, strict=True)]  # type: ignore[arg-type]


def _with_plus_groups(
    configs: list[FleetConfig], stock: Stock, layout: Layout, settings: Settings
) -> list[FleetConfig]:
    flags = plus_groups(settings, layout.n_rows)
    of_stock = flags[0] is not False
    result = []
    for row, (config, fleet) in enumerate(zip(configs, layout.fleets, strict=True)):
        is_survey = row >= layout.n_catches and not fleet.sum_of
        reaches_oldest = fleet.has_ages and bool(fleet.ages[-1] == stock.ages[-1])
        if is_survey and reaches_oldest and flags[row] not in (None, of_stock):
            raise settings["maxAgePlusGroup"].error(
                f"must be the same for {quoted(fleet.name)} as for the catch, "
                "because it reaches the stock's oldest age"
            )
        own = is_survey and fleet.has_ages and bool(flags[row])
        follows_stock = reaches_oldest or fleet is stock.catch
        result.append(replace(config, plus_group=of_stock if follows_stock else own))
    return result


def _extra_sd(
    layout: Layout, settings: Settings, notes: list[str]
) -> list[tuple[tuple[int, int, int], ...]]:
    """For each fleet, its cells with a factor of their own. SAM takes a cell's first mention."""
    groups: list[dict[tuple[int, int], int]] = [{} for _ in layout.fleets]
    setting = settings.get("keyXtraSd")
    values = setting.whole_numbers(None) if setting and not setting.is_idle else []
    if setting and len(values) % 4:
        raise setting.error("needs four values a row: fleet, year, age and key")
    for at in range(0, len(values), 4):
        number, year, age, key = values[at : at + 4]
        if key < 0:
            raise settings["keyXtraSd"].error("has a negative key", at // 4)
        fleet = layout.fleets[number - 1] if 0 < number <= len(layout.fleets) else None
        if fleet is not None and year in fleet.years and age in fleet.ages:
            groups[number - 1].setdefault((year, age), key)
        else:
            cause = f"has no effect for fleet {number} in {year} at age {age}: no such cell at age"
            notes.append(settings["keyXtraSd"].note(cause, at // 4))
    return [tuple((*cell, key) for cell, key in own.items()) for own in groups]


def _with_options(config: FleetConfig, row: int, layout: Layout, settings: Settings) -> FleetConfig:
    fleet, options = layout.fleets[row], {}
    meanings: dict[str, tuple[str, Any]] = {
        "fixVarToWeight": ("weights_are_variances", codes.FLAGS),
        "obsLikelihoodFlag": ("logistic_normal", codes.LOGISTIC_NORMAL),
    }
    if not fleet.sum_of:
        meanings["obsCorStruct"] = ("correlation", codes.OBSERVATION_CORRELATIONS)
    if not fleet.has_ages and config.index_of != "component":
        # A component with one sampling period is told from a biomass index by its lack of a code.
        has_components = "keyVarLogP" in settings and not settings["keyVarLogP"].is_idle
        kinds = codes.INDEX_KINDS | ({"-1": "component"} if has_components else {})
        meanings["keyBiomassTreat"] = ("index_of", kinds)
    for name, (field, meaning) in meanings.items():
        if setting := settings.get(name):
            cell, _ = setting.vector(layout.n_rows, recycle=name == "fixVarToWeight")[row]
            options[field] = setting.meaning(cell, meaning)
    if setting := settings.get("fracMixObs"):
        options["heavy_tails"] = setting.fractions(layout.n_rows)[row]
    return replace(config, **options)


def _without_unused(
    config: FleetConfig, row: int, fleet: Fleet, settings: Settings, notes: list[str]
) -> FleetConfig:
    """Take out, with a note, what SAM does not apply to this kind of fleet."""
    unused: dict[str, Any] = {}
    if not fleet.has_ages:
        unused = {"variance_link": (), "heavy_tails": 0.0, "logistic_normal": None}
        if config.index_of not in ("ssb", "exploitable", "component"):
            unused["density_power"] = ()
        if config.index_of in _TOTALS:
            unused |= {"catchability": (None,), "variance": (None,)}
    elif config.logistic_normal:
        if fleet.n_columns < 2:
            raise settings["obsLikelihoodFlag"].error(
                f"is ALN for {quoted(fleet.name)}, of one age"
            )
        unused = {"variance_link": (), "extra_sd": ()}
        config = replace(config, variance=(*config.variance[:-1], config.variance[-2]))
    for field, nothing in unused.items():
        if getattr(config, field) != nothing and (setting := settings.get(_SETTING_OF[field])):
            notes.append(
                f"{setting.header.place}: ${setting.name} has no effect on fleet {row + 1}, "
                f"{quoted(fleet.name)}, as in SAM."
            )
    return replace(config, **unused)


def _with_distances(
    config: FleetConfig,
    row: int,
    fleet: Fleet,
    keys: Coupling,
    settings: Settings,
    notes: list[str],
) -> FleetConfig:
    name, count = quoted(fleet.name), len(fleet.ages) - bool(config.logistic_normal)
    keys = keys[: max(count - 1, 0)]
    if config.correlation != "ar1" and set(keys) - {None}:
        cause = f"has no effect on {name}, because $obsCorStruct is not AR for that fleet"
        notes.append(settings["keyCorObs"].note(cause, row))
    if config.correlation != "independent" and count < 2:
        notes.append(settings["obsCorStruct"].note(f"has no effect on {name}, without two ages"))
        return replace(config, correlation="independent")
    if config.correlation != "ar1":
        return config
    if set(keys) <= {None}:
        notes.append(
            f"{settings['obsCorStruct'].header.place}: {name} is AR but has no key "
            "in $keyCorObs, so its errors are independent, as in SAM."
        )
        return replace(config, correlation="independent")
    if None in keys:
        # SAM would put the next age at the first one's place: a correlation of one.
        age = fleet.ages[keys.index(None)]
        cause = f"has a gap: no key for {name} between ages {age} and {age + 1}"
        raise settings["keyCorObs"].error(cause, row)
    return replace(config, distance=keys + keys[-1:] * bool(config.logistic_normal))


def _check_variances(
    config: FleetConfig, row: int, fleet: Fleet, f_states: Coupling | None, settings: Settings
) -> None:
    if config.index_of in _TOTALS:
        return
    for column, key in enumerate(config.variance):
        if key is None and (f_states is None or f_states[column] is not None):
            where = f"at age {fleet.ages[column]}" if fleet.has_ages else "in the first column"
            cause = f"has a gap: no key for {quoted(fleet.name)} {where}"
            raise settings["keyVarObs"].error(cause, row)
