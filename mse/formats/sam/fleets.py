"""From SAM's settings to each fleet's observation model."""

from dataclasses import replace

from mse.core.config import Coupling, FleetConfig
from mse.core.default_config import default_config
from mse.core.fleet import Fleet
from mse.core.stock import Stock
from mse.formats.base.text import quoted
from mse.formats.sam import codes
from mse.formats.sam.extent import fleet_keys, plus_groups
from mse.formats.sam.numbering import renumbered
from mse.formats.sam.settings import Settings

COUPLINGS = {
    "keyVarObs": "variance",
    "keyLogFpar": "catchability",
    "keyQpow": "density_power",
    "predVarObsLink": "variance_link",
}


def fleet_configs(
    stock: Stock, settings: Settings, f_states: Coupling, notes: list[str]
) -> tuple[FleetConfig, ...]:
    """The catch's settings, then each survey's."""
    configs = list(renumbered(default_config(stock)).fleets)
    for name in COUPLINGS:
        configs = _with_coupling(configs, name, stock, settings, notes)
    configs = _with_plus_groups(configs, stock, settings)
    for position, fleet in enumerate(stock.fleets):
        config = _with_options(configs[position], position, stock, settings)
        if not fleet.has_ages:
            config = _as_biomass_index(config, position, fleet, settings, notes)
        if config.correlation == "ar1":
            config = _with_distances(config, position, stock, settings, notes)
        states = f_states[stock.columns(fleet)] if position == 0 else (0,) * fleet.n_columns
        for column, (key, state) in enumerate(zip(config.variance, states, strict=True)):
            if key is None and state is not None:
                where = f"at age {fleet.ages[column]}" if fleet.has_ages else "in the first column"
                cause = f"has a gap: no key for {quoted(fleet.name)} {where}"
                raise settings["keyVarObs"].error(cause, position)
        configs[position] = config
    return tuple(configs)


def _with_coupling(
    configs: list[FleetConfig], name: str, stock: Stock, settings: Settings, notes: list[str]
) -> list[FleetConfig]:
    matrix = fleet_keys(settings, name, len(configs), len(stock.ages))
    if matrix is None:
        return configs
    field = COUPLINGS[name]
    own = [
        keys[stock.columns(fleet)][: fleet.n_columns]
        for keys, fleet in zip(matrix, stock.fleets, strict=True)
    ]
    if field in ("catchability", "density_power"):
        own[0] = ()  # SAM does not apply them to the catch
    used = {None, *(key for keys in own for key in keys)}
    for position, keys in enumerate(matrix):
        if idle := sorted(key for key in set(keys) - used if key is not None):
            notes.append(
                f"{settings[name].rows[position].line.place}: ${name} has key "
                f"{', '.join(map(str, idle))} only where {quoted(stock.fleets[position].name)} "
                "has no use for it; check that the configuration belongs to these data."
            )
    if field in ("density_power", "variance_link"):
        own = [() if set(keys) == {None} else keys for keys in own]
    return [replace(c, **{field: keys}) for c, keys in zip(configs, own, strict=True)]  # type: ignore[arg-type]


def _with_plus_groups(
    configs: list[FleetConfig], stock: Stock, settings: Settings
) -> list[FleetConfig]:
    flags = plus_groups(settings, len(configs))
    of_stock = flags[0] is not False
    result = [replace(configs[0], plus_group=of_stock)]
    for config, survey, flag in zip(configs[1:], stock.surveys, flags[1:], strict=True):
        reaches_oldest = survey.has_ages and bool(survey.ages[-1] == stock.ages[-1])
        if reaches_oldest and flag is not None and flag != of_stock:
            raise settings["maxAgePlusGroup"].error(
                f"must be the same for {quoted(survey.name)} as for the catch, "
                "because it reaches the stock's oldest age"
            )
        plus_group = of_stock if reaches_oldest else bool(flag) and survey.has_ages
        result.append(replace(config, plus_group=plus_group))
    return result


def _with_options(
    config: FleetConfig, position: int, stock: Stock, settings: Settings
) -> FleetConfig:
    count, fleet = len(stock.fleets), stock.fleets[position]
    if setting := settings.get("obsCorStruct"):
        kind = setting.meaning(setting.vector(count)[position][0], codes.OBSERVATION_CORRELATIONS)
        config = replace(config, correlation=kind if fleet.n_columns > 1 else "independent")
    if setting := settings.get("fixVarToWeight"):
        flag = setting.meaning(setting.vector(count, recycle=True)[position][0], codes.FLAGS)
        config = replace(config, weights_are_variances=flag)
    if setting := settings.get("fracMixObs"):
        config = replace(config, heavy_tails=setting.fractions(count)[position])
    if not fleet.has_ages and (setting := settings.get("keyBiomassTreat")):
        index_of = setting.meaning(setting.vector(count)[position][0], codes.INDEX_KINDS)
        config = replace(config, index_of=index_of)
    return config


def _as_biomass_index(
    config: FleetConfig, position: int, fleet: Fleet, settings: Settings, notes: list[str]
) -> FleetConfig:
    """Take out what SAM does not apply to an index without ages."""
    unused = {"variance_link": "predVarObsLink", "heavy_tails": "fracMixObs"}
    if config.index_of not in ("ssb", "exploitable"):
        unused["density_power"] = "keyQpow"
    for field, name in unused.items():
        if getattr(config, field):
            notes.append(
                f"{settings[name].header.place}: ${name} has no effect on fleet {position + 1}, "
                f"{quoted(fleet.name)}, as in SAM."
            )
    power = () if "density_power" in unused else config.density_power
    return replace(config, variance_link=(), heavy_tails=0.0, density_power=power)


def _with_distances(
    config: FleetConfig, position: int, stock: Stock, settings: Settings, notes: list[str]
) -> FleetConfig:
    fleet = stock.fleets[position]
    matrix = fleet_keys(settings, "keyCorObs", len(stock.fleets), len(stock.ages) - 1)
    keys = matrix[position][stock.columns(fleet).start :][: fleet.n_columns - 1] if matrix else ()
    if set(keys) <= {None}:
        notes.append(
            f"{settings['obsCorStruct'].header.place}: {quoted(fleet.name)} is AR but has no key "
            "in $keyCorObs, so its errors are independent, as in SAM."
        )
        return replace(config, correlation="independent")
    if None in keys:
        # SAM would put the next age at the first one's place: a correlation of one.
        age = fleet.ages[keys.index(None)]
        cause = f"has a gap: no key for {quoted(fleet.name)} between ages {age} and {age + 1}"
        raise settings["keyCorObs"].error(cause, position)
    return replace(config, distance=keys)
