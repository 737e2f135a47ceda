"""Management procedures from the tables of a scenario file."""

import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import fields
from functools import cached_property
from typing import Any

from mse import management
from mse.core import own_files, plugins
from mse.core.errors import InputError, unknown_name
from mse.management.loop import setup
from mse.scenario.file import ScenarioFile, misplaced

KEYS = tuple(field.name for field in fields(management.Strategy))
_ICES_RULES = ("A", "B", "C", "MSY")
# What a table without a `type` stands for.
_USUAL = {
    "forecast": "ShortTermForecast",
    "limit": "ChangeLimit",
    "transfer": "BankingAndBorrowing",
    "implementation": "ImplementationNoise",
}
_WITHOUT_A_MODEL = {"shortcut": "Shortcut", "perfect": "PerfectKnowledge"}


class Defaults:
    """What a procedure leaves to the first operating model. Each is worked out when asked for."""

    def __init__(self, model: management.Projection, blim: float | None) -> None:
        self.model, self._blim = model, blim

    @cached_property
    def points(self) -> management.ReferencePoints:
        """The reference points behind an ICES rule without settings."""
        return setup.default_points(self.model, self._blim)

    def ices_rule(self, kind: str, given: Mapping[str, Any]) -> dict[str, Any]:
        """The settings that are not given."""
        own: dict[str, Any] = {"kind": kind}
        if kind != "A":
            own["blim"] = self._blim or self.model.benchmarks.blim
        for name in {"f_target", "b_trigger"} - set(given):
            own[name] = getattr(setup.default_rule(self.points), name)
        return own

    @property
    def notes(self) -> tuple[str, ...]:
        """Where the defaults came from, if any were used."""
        return setup.describe_points(self.points) if "points" in vars(self) else ()


def make_procedure(table: Mapping[str, Any], defaults: Defaults | None) -> management.Strategy:
    """The procedure. Without `defaults`, stand-ins take their place, to check it before any fit."""
    for key in table:
        if key not in KEYS and key in ScenarioFile.model_fields:
            raise misplaced({key: table[key]})
        if key not in KEYS:
            raise unknown_name("key", key, (*KEYS, "grid"))
    if "rule" not in table:
        raise InputError("rule is missing")
    stages = {key: with_tuples(value) for key, value in table.items()}
    stages["rule"] = _rule(*_split(stages["rule"], "rule"), defaults)
    for key in stages.keys() & {"observe", *_USUAL}:
        stages[key] = _stage(key, *_split(stages[key], key))
    if "assessment" in stages:
        stages["assessment"] = _assessment(*_split(stages["assessment"], "assessment"))
    elif _needs_no_model(stages["rule"]) and not any(
        getattr(stages.get(key), "above_ssb", 0) for key in _USUAL
    ):
        stages["assessment"] = None
    elif defaults is not None:
        stages["assessment"] = getattr(defaults.model, "fit", "S")
    return management.Strategy(**stages)


def as_table(key: str, value: Any) -> Any:
    """A stage that is given by its name alone, as a table that can take settings."""
    is_stage = key in ("rule", "assessment", "observe", *_USUAL)
    return {_naming_key(key): value} if is_stage and isinstance(value, str) else value


def with_tuples(value: Any) -> Any:
    """TOML has only lists, where settings such as a span of years are tuples."""
    if isinstance(value, dict):
        return {key: with_tuples(item) for key, item in value.items()}
    return tuple(map(with_tuples, value)) if isinstance(value, list) else value


def _naming_key(stage: str) -> str:
    return "model" if stage == "assessment" else "type"


def _split(value: Any, stage: str) -> tuple[str | None, dict[str, Any]]:
    """What a stage is, and its settings."""
    if not isinstance(table := as_table(stage, value), dict):
        raise InputError(f"{stage} should be a name or a table, not {value!r:.60}")
    settings, key = dict(table), _naming_key(stage)
    name = settings.pop(key, None)
    if not isinstance(name, str) and (name is not None or stage not in _USUAL):
        raise InputError(f'{stage} needs a {key}, as in {stage} = {{ {key} = "...", ... }}')
    return name, settings


def _classes(*folders: str) -> dict[str, Callable[..., Any]]:
    """The toolkit's stages in these parts of it, each by its class's name as in constant-f."""
    public = {name: getattr(management, name) for name in dir(management)}
    return {
        re.sub(r"(?<=[a-z])(?=[A-Z])", "-", name.removesuffix("Rule")).lower(): kind
        for name, kind in public.items()
        if inspect.isclass(kind)
        and set(folders) & set(kind.__module__.split("."))
        and any("__call__" in vars(base) for base in kind.__mro__)
    }


def _rule(name: Any, settings: dict[str, Any], defaults: Defaults | None) -> Any:
    if own_files.is_reference(name):
        return plugins.make_function(name, "rule", **settings)
    if name in _ICES_RULES:
        stand_ins = {"f_target": 1.0, "b_trigger": 1e30, "kind": name, "blim": 0.0}
        others = stand_ins if defaults is None else defaults.ices_rule(name, settings)
        return plugins.call(management.IcesRule, f"rule {name}", **others | settings)
    if name not in (rules := _classes("rules")):
        raise unknown_name("rule", name, (*_ICES_RULES, *rules))
    return plugins.call(rules[name], f"rule {name}", **settings)


def _needs_no_model(rule: Any) -> bool:
    return isinstance(rule, management.ConstantCatch) or (
        type(rule).__module__ == management.SurveyTrend.__module__
    )


def _stage(key: str, name: str | None, settings: dict[str, Any]) -> Any:
    if name is None:
        return plugins.call(getattr(management, _USUAL[key]), key, **settings)
    if name == "none" and key != "forecast":
        return None
    if own_files.is_reference(name):
        return plugins.make_function(name, key, **settings)
    if key == "forecast" and name in (forecasts := _classes("short_term")):
        return plugins.call(forecasts[name], key, **settings)
    raise InputError(f'{key} should be a table of settings or "my_file.py:Name", not {name!r}')


def _assessment(name: Any, settings: dict[str, Any]) -> Any:
    if name == "none":
        return None
    if name in _WITHOUT_A_MODEL:
        return plugins.call(getattr(management, _WITHOUT_A_MODEL[name]), name, **settings)
    if own_files.is_reference(name) and hasattr(own_files.load(name), "perceive"):
        return plugins.call(plugins.factory("estimators", name), name, **settings)
    fixed = settings.pop("fixed", {})
    return management.FullAssessment(plugins.make_estimator(name, **settings), fixed=fixed)
