"""A stock's settings as a configuration file for SAM's `loadConf`."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from mse.core.config import Config, Coupling, FisheryConfig
from mse.core.errors import InputError
from mse.core.stock import Stock
from mse.formats.base.cells import number_text
from mse.formats.sam import codes
from mse.formats.sam.biology import spin_out
from mse.formats.sam.extent import Layout
from mse.formats.sam.fleets import COUPLINGS
from mse.formats.sam.numbering import numbers_from_zero

Rows = Sequence[Iterable[Any]]
_PARAMETER_OF = {
    "keyLogFpar": "logFpar",
    "keyQpow": "logQpow",
    "keyVarObs": "logSdLogObs",
    "predVarObsLink": "predVarObs",
    "keyCorObs": "transfIRARdist",
    "keyVarF": "logSdLogFsta",
    "keyVarLogN": "logSdLogN",
    "keyVarLogP": "logSdLogP",
    "keyParScaledYA": "logScale",
    "keyXtraSd": "logXtraSd",
    "keyStockWeightMean": "meanLogSW",
    "keyStockWeightObsVar": "logSdLogSW",
    "keyCatchWeightMean": "meanLogCW",
    "keyCatchWeightObsVar": "logSdLogCW",
    "keyMatureMean": "meanLogitMO",
    "keyMortalityMean": "meanLogNM",
    "keyMortalityObsVar": "logSdLogNM",
}


def config_text(stock: Stock) -> str:
    """The text of model.cfg. Groups are numbered afresh from zero, as SAM needs."""
    config = stock.config
    keys = _Keys()
    recruitment = _code((config.recruitment, config.depensation), codes.RECRUITMENTS)
    settings: dict[str, Rows] = {
        "minAge": [[stock.ages[0]]],
        "maxAge": [[stock.ages[-1]]],
        **_by_fleet(stock, keys),
        "keyVarLogN": keys.of("keyVarLogN", [config.process_variance]),
        "stockRecruitmentModelCode": [[recruitment]],
        "constRecBreaks": [config.recruitment_breaks],
        "noScaledYears": [[len(config.catch_scaling)]],
        "keyScaledYears": [config.catch_scaling],
        "keyParScaledYA": keys.of("keyParScaledYA", list(config.catch_scaling.values())),
        "fbarRange": [config.fbar_ages],
        "fracMixF": [[config.f_heavy_tails]],
        "fracMixN": [config.process_heavy_tails or [0] * len(stock.ages)],
        **_biology(stock, keys),
    }
    if count := sum(fleet.index_of == "component" for fleet in config.fleets):
        groups = config.component_variance or tuple(range(count - 1))
        settings["keyVarLogP"] = keys.of("keyVarLogP", [groups])
    if config.process_centres:
        settings["logNMeanAssumption"] = [[_code(c, codes.CENTRES) for c in config.process_centres]]
    if config.estimate_first_states:
        settings["initState"] = [[1]]
    lines = ["# A SAM configuration. Rows of a matrix are fleets, and its columns are ages."]
    if held := keys.constraints(config):
        settings["map"] = held
        lines.append("# SAM skips $map: give it those parameters in sam.fit(map = ...).")
    for name, rows in settings.items():
        lines += ["", f"${name}", *(" ".join(f"{value!s:>3}" for value in row) for row in rows)]
    return "\n".join(lines) + "\n"


class _Keys:
    """Numbers each setting's groups from zero, and the constraints on them to match."""

    def __init__(self) -> None:
        self.numbers: dict[str, dict[int | None, int]] = {}

    def of(self, setting: str, couplings: Sequence[Coupling]) -> list[list[int]]:
        new = self.numbers[_PARAMETER_OF.get(setting, "")] = numbers_from_zero(couplings)
        return [[new.get(group, -1) for group in row] for row in couplings]

    def constraints(self, config: Config) -> Rows:
        rows = []
        for each in config.constraints:
            name = _code((each.kind, each.table), codes.PARAMETERS)
            new = self.numbers.get(name)
            entries = each.numbers if new is None else [new[n] for n in each.numbers if n in new]
            if entries:
                factor = codes.working_factor(name, entries[0], config.recruitment)
                value = math.nan if each.working is None else each.working / factor
                rows.append([name, number_text(value), *map(str, entries)])
        return rows


def _by_fleet(stock: Stock, keys: _Keys) -> dict[str, Rows]:
    config, n_ages = stock.config, len(stock.ages)
    layout = Layout.of(stock, by_fishery=bool(config.fisheries))
    by_name = {series.name: series.settings for series in stock.series()}
    pairs = [(fleet, by_name[fleet.name]) for fleet in layout.fleets]
    fisheries: Sequence[Config | FisheryConfig] = config.fisheries or [config]

    def matrix(name: str, couplings: Sequence[Coupling], width: int = n_ages) -> Rows:
        rows = [*couplings, *[()] * (layout.n_rows - len(couplings))]
        return keys.of(name, [(*row, *[None] * width)[:width] for row in rows])

    def placed(field: str) -> list[Coupling]:
        return [
            (None,) * stock.columns(fleet).start + getattr(own, field)[: len(fleet.ages) or 1]
            for fleet, own in pairs
        ]

    def vector(values: Iterable[object], of_tags: object) -> Rows:
        return [[*values, *[of_tags] * bool(stock.tags)]]

    plus_groups = (
        config.plus_group
        if row == 0 or (fleet.has_ages and fleet.ages[-1] == stock.ages[-1])
        else own.plus_group
        for row, (fleet, own) in enumerate(pairs)
    )
    configs = [own for _, own in pairs]
    kinds: dict[object, str] = {kind: code for code, kind in codes.INDEX_KINDS.items()}
    settings = {
        "maxAgePlusGroup": vector(map(int, plus_groups), 0),
        "keyLogFsta": matrix("keyLogFsta", [own.f_states for own in fisheries]),
        "corFlag": [[_code(own.f_correlation, codes.F_CORRELATIONS) for own in fisheries]],
        "keyVarF": matrix("keyVarF", [own.f_variance for own in fisheries]),
        **{name: matrix(name, placed(field)) for name, field in COUPLINGS.items()},
        "obsCorStruct": vector(
            (f'"{_code(f.correlation, codes.OBSERVATION_CORRELATIONS)}"' for f in configs), '"ID"'
        ),
        "keyCorObs": matrix("keyCorObs", placed("distance"), n_ages - 1),
        "keyBiomassTreat": vector((kinds.get(f.index_of, -1) for f in configs), -1),
        "obsLikelihoodFlag": vector(
            ('"ALN"' if f.logistic_normal else '"LN"' for f in configs), '"LN"'
        ),
        "fixVarToWeight": vector((int(f.weights_are_variances) for f in configs), 0),
        "fracMixObs": vector((f.heavy_tails for f in configs), 0),
    }
    if cells := [(row, *cell) for row, f in enumerate(configs, start=1) for cell in f.extra_sd]:
        groups = keys.of("keyXtraSd", [cell[3:] for cell in cells])
        settings["keyXtraSd"] = [(*c[:3], *group) for c, group in zip(cells, groups, strict=True)]
    return settings


def _biology(stock: Stock, keys: _Keys) -> dict[str, Rows]:
    settings: dict[str, Rows] = {}
    spins = []
    for table, process in codes.PROCESSES.items():
        models = [model for model in stock.config.biology if model.table == table]
        spins.append(spin_out(stock, models[0]) if models else codes.SPIN_OUT)
        if models:
            settings[process.model] = [[1 + models[0].plus_group_apart]]
            settings[process.mean] = keys.of(process.mean, [model.mean for model in models])
        if models and process.variance:
            settings[process.variance] = keys.of(process.variance, [m.variance for m in models])
    return settings if set(spins) == {codes.SPIN_OUT} else settings | {"spinoutyear": [spins]}


def _code(meaning: object, meanings: Mapping[str, object]) -> str:
    for code, own in meanings.items():
        if own == meaning:
            return code
    raise InputError(f"SAM has no code for {meaning}, so the settings cannot be written")
