"""From SAM's settings to a stock's `Config`. A setting that the file lacks takes SAM's default."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from mse.core.config import (
    Config,
    Constraint,
    Coupling,
    FisheryConfig,
    FleetConfig,
    RecruitmentKind,
)
from mse.core.default_config import default_config
from mse.core.errors import unknown_name
from mse.core.stock import Stock
from mse.formats.base.cells import number, whole_number
from mse.formats.base.table import span
from mse.formats.base.text import quoted
from mse.formats.sam import codes, fishing
from mse.formats.sam.biology import biology_models
from mse.formats.sam.extent import Layout
from mse.formats.sam.fleets import fleet_configs
from mse.formats.sam.settings import Settings


def configured(stock: Stock, settings: Settings, source: str) -> Stock:
    """The stock with these settings, and without the catches of ages that they leave unfished.

    Each setting that has no effect is named in the notes.
    """
    notes = list(stock.notes)
    default = default_config(stock)
    layout = Layout.meant_by(settings, stock)
    states = fishing.f_states(stock, layout, settings)
    stock = fishing.without_unfished(stock, layout, states, settings, notes)
    layout = Layout.meant_by(settings, stock)
    fleets = fleet_configs(stock, layout, settings, states, notes)
    variances = fishing.f_variances(stock, layout, settings, states, notes)
    correlations = fishing.f_correlations(layout, settings)
    fisheries = tuple(
        FisheryConfig(f_states=own, f_variance=variance, f_correlation=kind, observation=fleet)
        for own, variance, kind, fleet in zip(states, variances, correlations, fleets, strict=False)
    )
    whole = _as_one_fishery(stock, fleets, layout) if layout.by_fishery else fisheries[0]
    surveys = fleets[layout.n_catches :][: len(stock.surveys)]
    recruitment = _recruitment(settings, notes)
    config = Config(
        fbar_ages=_fbar_ages(settings, stock) or default.fbar_ages,
        fleets=(whole.observation, *surveys),
        f_states=whole.f_states,
        f_variance=whole.f_variance,
        f_correlation=whole.f_correlation,
        fisheries=fisheries if layout.by_fishery else (),
        process_variance=_process_variance(settings, stock) or default.process_variance,
        catch_scaling=fishing.catch_scaling(stock, settings, notes),
        component_variance=_component_variance(settings, surveys, notes),
        biology=biology_models(stock, layout, settings, notes),
        constraints=_constraints(settings, recruitment.get("recruitment", "random-walk")),
        missing_as_latent=True,
        source=source,
        **recruitment,
        **_process_options(settings, stock),
    )
    notes += _idle(settings, layout, fleets)
    return replace(stock, config=config, notes=tuple(notes))


def _as_one_fishery(stock: Stock, fleets: list[FleetConfig], layout: Layout) -> FisheryConfig:
    """Plain settings of the whole catch, for the models that do not tell its fleets apart."""
    default = default_config(stock)
    group = 1 + max(key for fleet in fleets for key in (0, *fleet.variance) if key is not None)
    # The sums of fleets have no settings of their own, and take this flag from the whole catch.
    flagged = fleets[-1] if layout.fleets[-1].sum_of else fleets[0]
    observation = FleetConfig(
        variance=(group,) * stock.catch.n_columns,
        plus_group=any(fleet.plus_group for fleet in fleets[: layout.n_catches]),
        weights_are_variances=flagged.weights_are_variances,
    )
    return FisheryConfig(
        f_states=default.f_states, f_variance=default.f_variance, observation=observation
    )


def _process_variance(settings: Settings, stock: Stock) -> Coupling | None:
    if not (setting := settings.get("keyVarLogN")):
        return None
    (keys,) = setting.keys(1, len(stock.ages), "row")
    if None in keys:
        raise setting.error(f"has a gap: no key at age {stock.ages[keys.index(None)]}")
    return keys


def _component_variance(
    settings: Settings, surveys: list[FleetConfig], notes: list[str]
) -> Coupling:
    count = sum(survey.index_of == "component" for survey in surveys)
    if not (setting := settings.get("keyVarLogP")) or setting.is_idle:
        return ()
    if count < 2:
        notes.append(setting.note("has no effect without surveys of spawning components"))
        return ()
    (keys,) = setting.keys(1, count - 1, "row")
    if None in keys:
        raise setting.error("needs a key for each spawning component but the first")
    return keys


def _fbar_ages(settings: Settings, stock: Stock) -> tuple[int, int] | None:
    if not (setting := settings.get("fbarRange")):
        return None
    first, last = setting.whole_numbers(2)
    if not stock.ages[0] <= first <= last <= stock.ages[-1]:
        raise setting.error(f"{first}-{last} is not within ages {span(stock.ages.tolist())}")
    return first, last


def _recruitment(settings: Settings, notes: list[str]) -> dict[str, Any]:
    options: dict[str, Any] = {}
    if setting := settings.get("stockRecruitmentModelCode"):
        if (code := setting.vector(1)[0][0]) in codes.SPLINES:
            raise setting.error(f"{quoted(code)} (a recruitment spline) is not implemented")
        options["recruitment"], options["depensation"] = setting.meaning(code, codes.RECRUITMENTS)
    if (setting := settings.get("constRecBreaks")) and not setting.is_idle:
        if options.get("recruitment") != "constant":
            notes.append(setting.note("has no effect, as $stockRecruitmentModelCode is not 3"))
            return options
        # A break falls after the last whole year that is not beyond it.
        breaks = sorted(number(cell, line) for cell, line in setting.cells)
        if not all(map(math.isfinite, breaks)) or len(set(map(math.floor, breaks))) < len(breaks):
            raise setting.error("has a year twice, or one that is missing")
        options["recruitment_breaks"] = tuple(map(math.floor, breaks))
    return options


def _process_options(settings: Settings, stock: Stock) -> dict[str, Any]:
    options: dict[str, Any] = {}
    if setting := settings.get("fracMixF"):
        (options["f_heavy_tails"],) = setting.fractions(1)
    if (setting := settings.get("fracMixN")) and any(shares := setting.fractions(len(stock.ages))):
        options["process_heavy_tails"] = tuple(shares)
    if setting := settings.get("logNMeanAssumption") or settings.get("logNMeanCorrection"):
        centres = tuple(setting.choices(2, codes.CENTRES))
        options["process_centres"] = () if set(centres) == {"median"} else centres
    if setting := settings.get("initState"):
        options["estimate_first_states"] = setting.choices(1, codes.FLAGS)[0] or None
    return options


def _constraints(settings: Settings, recruitment: RecruitmentKind) -> tuple[Constraint, ...]:
    """Each row of `$map` has a parameter's name, its held value or NA, and its entries from 0."""
    constraints = []
    for row in settings["map"].rows if "map" in settings else ():
        if len(row.cells) < 3:
            raise row.line.error("a row of $map needs a parameter, a value or NA, and entries")
        name, value, *entries = row.cells
        if name not in codes.PARAMETERS:
            raise row.line.error(str(unknown_name("parameter", name, codes.PARAMETERS)))
        (kind, table), working = codes.PARAMETERS[name], number(value, row.line)
        numbers = tuple(whole_number(entry, row.line, "an entry of $map") for entry in entries)
        held = (
            None
            if math.isnan(working)
            else working * codes.working_factor(name, numbers[0], recruitment)
        )
        constraints.append(Constraint(kind=kind, numbers=numbers, working=held, table=table))
    return tuple(constraints)


def _idle(settings: Settings, layout: Layout, configs: list[FleetConfig]) -> list[str]:
    """Notes on the settings that nothing above has looked at, or that lack what they act on."""
    notes = [
        setting.note("has no effect here")
        for name, setting in settings.items()
        if setting.is_foreign or name in ("hockeyStickCurve", "idx_weight")
        if not setting.is_idle
    ]
    notes += [
        setting.note("has more columns than there are ages; the last have no effect, as in SAM")
        for setting in settings.values()
        if setting.n_surplus and not setting.is_idle
    ]
    pairs = list(zip(layout.fleets, configs, strict=True))
    if setting := settings.get("fixVarToWeight"):
        flagged = [fleet for fleet, config in pairs if config.weights_are_variances]
        bare = [f for f in flagged if f.weights is None or np.isnan(f.weights).all()]
        if bare and (len(bare) == len(flagged) or len(flagged) < len(pairs)):
            names = ", ".join(quoted(fleet.name) for fleet in bare)
            notes.append(setting.note(f"has no effect on {names}, as no weights are given there"))
    if setting := settings.get("keyBiomassTreat"):
        notes += [
            setting.note(f"has no effect on {quoted(fleet.name)}, which has ages")
            for fleet, cell in zip(layout.fleets, setting.texts, strict=False)
            if fleet.has_ages and cell not in ("-1", "NA")
        ]
    return notes
