"""The operating models and strategies that the options of `mse evaluate` describe."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import mse
from mse import management
from mse.core import plugins
from mse.core.errors import InputError
from mse.core.fitting import as_estimator
from mse.core.own_files import is_reference
from mse.management.equilibrium.ices import ACCEPTED_RISK
from mse.management.loop import setup
from mse.management.loop.assessments import Assessment
from mse.management.rules.outlook import Rule

ROBUSTNESS = ({"mortality_scale": 1.25}, {"unreported": 0.2}, {"recruitment_scale": 0.7})
_ICES = {"A", "B", "C", "MSY"}
_ON_INDEX = {"survey-trend": "SurveyTrend", "rb": "RbRule", "chr": "ChrRule"}
_MODEL_FREE = {"constant-catch", *_ON_INDEX}


@dataclass(frozen=True, kw_only=True)
class Request:
    """A fit with the command's options, which its help explains."""

    fit: mse.Fit
    model_settings: dict[str, Any]
    blim: float | None
    rules: Sequence[str]
    f_targets: Sequence[float]
    b_triggers: Sequence[float]
    catches: Sequence[float]
    assessments: Sequence[str]
    shortcut: dict[str, Any]
    interval: int
    data_lag: int
    intermediate: str
    change_limit: tuple[float, float] | None
    banking: float | None
    above_ssb: float | None
    implementation: dict[str, Any]
    fallback: str
    operating_model: dict[str, Any]
    recruitment_years: tuple[int, int] | None
    robustness: bool
    truth: str
    index_rule: dict[str, Any]
    shares: dict[str, float]
    tac_on: str | None
    stochastic_forecast: int | None

    def __post_init__(self) -> None:
        rules = {"A" if is_reference(kind) else kind for kind in self.rules}
        is_assessed = rules - _MODEL_FREE or self.above_ssb
        needs = {
            "--f-target": (self.f_targets, rules & (_ICES | {"constant-f"}), "a rule on F"),
            "--b-trigger": (self.b_triggers, rules & (_ICES | {"escapement"}), "a rule on SSB"),
            "--catch": (self.catches, "constant-catch" in rules, "--rule constant-catch"),
            "--assessment": (self.assessments, is_assessed, "a rule that uses it"),
            "--shortcut": (self.shortcut, "shortcut" in self.assessments, "--assessment shortcut"),
            "--index-rule": (self.index_rule, rules & set(_ON_INDEX), "a rule on an index"),
            "--above-ssb": (
                self.above_ssb,
                self.change_limit or self.banking,
                "--change-limit or --banking",
            ),
        }
        for flag, (given, used, what) in needs.items():
            if given and not used:
                raise InputError(f"{flag} needs {what}")

    def evaluate(self, run: dict[str, Any]) -> management.Evaluation:
        """Every combination of rule, its settings and assessment."""
        strategies = [
            self._strategy(rule, assessment)
            for kind in dict.fromkeys(self.rules)
            for rule in self._rules(kind)
            for assessment in self._assessments(kind)
        ]
        result = mse.evaluate(self._models, strategies, **run)
        if "_points" in vars(self):
            return replace(result, notes=(*setup.describe_points(self._points), *result.notes))
        return result

    def tune(self, risk: float | None, run: dict[str, Any]) -> management.Tuning:
        """Search the given values of Ftarget and Btrigger, or a grid around the defaults."""
        kind = self.rules[0]
        if (
            len(self.rules) > 1
            or not (kind in _ICES or is_reference(kind))
            or len(self.assessments) > 1
        ):
            raise InputError(
                "--tune takes one of the rules A, B, C and MSY or your own, and one assessment"
            )
        return management.tune(
            self._models,
            self._strategy(self._rules(kind)[0], self._assessments(kind)[0]),
            f_targets=self.f_targets or None,
            b_triggers=self.b_triggers or None,
            risk=ACCEPTED_RISK if risk is None else risk,
            **run,
        )

    @cached_property
    def _models(self) -> list[management.Projection]:
        project = plugins.factory("projections", self.truth)
        shared = {"blim": self.blim, "recruitment_years": self.recruitment_years}
        shared = {key: value for key, value in shared.items() if value is not None}
        base = _with_settings(project, shared | self.operating_model, self.fit)
        others = ROBUSTNESS if self.robustness else ()
        unnamed = shared | self.operating_model | {"name": None}
        return [base, *(_with_settings(project, unnamed | changes, self.fit) for changes in others)]

    @cached_property
    def _points(self) -> management.ReferencePoints:
        return setup.default_points(self._models[0], self.blim)

    def _rules(self, kind: str) -> list[Rule]:
        if is_reference(kind):
            given = {"f_target": self.f_targets, "b_trigger": self.b_triggers}
            grid = product(*([(key, x) for x in levels] for key, levels in given.items() if levels))
            return [plugins.make_function(kind, "rule", **dict(point)) for point in grid]
        if kind in _ON_INDEX:
            return [_with_settings(getattr(management, _ON_INDEX[kind]), self.index_rule)]
        if kind == "constant-catch":
            catches = self.catches or [self._models[0].first_catch]
            return [management.ConstantCatch(catch) for catch in catches]
        if kind == "escapement":
            return [management.Escapement(ssb) for ssb in self._b_triggers()]
        f_targets = self.f_targets or [setup.default_rule(self._points).f_target]
        if kind == "constant-f":
            return [management.ConstantF(fbar) for fbar in f_targets]
        blim = None if kind == "A" else self._models[0].benchmarks.blim
        return [
            management.IcesRule(f, b, kind=kind, blim=blim)  # type: ignore[arg-type]
            for f, b in product(f_targets, self._b_triggers())
        ]

    def _b_triggers(self) -> Sequence[float]:
        return self.b_triggers or [setup.default_rule(self._points).b_trigger]

    def _assessments(self, kind: str) -> list[Assessment]:
        if kind in _MODEL_FREE and not self.above_ssb:
            return [None]
        own: dict[str, Assessment] = {
            self.fit.model: self.fit,
            "shortcut": _with_settings(management.Shortcut, self.shortcut),
            "perfect": management.PerfectKnowledge(),
        }
        return [
            own[name] if name in own else as_estimator(name, **self.model_settings)
            for name in self.assessments or [self.fit.model]
        ]

    def _strategy(self, rule: Rule, assessment: Assessment) -> management.Strategy:
        stages: dict[str, Any] = {"fallback": self.fallback.replace("-", " ")}
        above = self.above_ssb or 0.0
        if self.change_limit:
            down, up = self.change_limit
            stages["limit"] = management.ChangeLimit(down=down, up=up, above_ssb=above)
        if self.banking:
            shares = (-self.banking, self.banking)
            stages["transfer"] = management.BankingAndBorrowing(shares=shares, above_ssb=above)
        if self.implementation:
            settings = {"sd": 0.0} | self.implementation
            stages["implementation"] = _with_settings(management.ImplementationNoise, settings)
        assumption: Any = self.intermediate.replace("-", " ")
        forecast = management.ShortTermForecast(intermediate=assumption)
        if count := self.stochastic_forecast:
            forecast = management.StochasticForecast(intermediate=assumption, replicates=count)
        return management.Strategy(
            rule,
            assessment=assessment,
            forecast=forecast,
            shares=self.shares or None,
            tac_on="landings" if self.tac_on == "landings" else None,
            interval=self.interval,
            data_lag=self.data_lag,
            **stages,
        )


def _with_settings(make: Callable[..., Any], settings: dict[str, Any], *arguments: Any) -> Any:
    return plugins.call(make, make.__name__, *arguments, **settings)
