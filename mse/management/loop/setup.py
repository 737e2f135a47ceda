"""Turning what a user gives `evaluate` into models, strategies and periods, or refusing it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import astuple
from itertools import product
from typing import Any

import numpy as np

from mse.core import plugins
from mse.core.checks import check_years
from mse.core.errors import InputError
from mse.core.fit import Fit
from mse.management.basis.fishing import check_fisheries
from mse.management.basis.from_fit import last_catch_year
from mse.management.equilibrium.points import ReferencePoints
from mse.management.loop.assessments import FullAssessment
from mse.management.loop.protocols import Projection
from mse.management.loop.strategy import Strategy
from mse.management.reference_points import refpoints
from mse.management.rules.assessed import IcesRule
from mse.management.rules.outlook import Rule
from mse.study.data_identity import describe_data
from mse.study.settings import approximately

Truths = Fit | Projection | Sequence[Fit | Projection]
Strategies = Strategy | Rule | Sequence[Strategy | Rule] | Mapping[str, Strategy | Rule]


def as_models(truth: Truths, blim: float | None) -> list[Projection]:
    """Operating models with distinct names, which open in the same year."""
    models = []
    for given in truth if isinstance(truth, Sequence) else [truth]:
        if isinstance(given, Fit):
            given = plugins.load("projections", "conditioned")(given, blim=blim)
        if not isinstance(given, Projection):
            raise InputError(
                f"a {type(given).__name__} cannot be fished: give a Fit, or an operating model "
                "from operating_models.project"
            )
        models.append(given)
    names = [model.name for model in models]
    if not names:
        raise InputError("give at least one operating model")
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"two operating models are named {name!r}; give each its own name")
    if len({last_catch_year(model.stock) for model in models}) > 1:
        raise InputError("the operating models' catch data must end in the same year")
    return models


def default_points(model: Projection, blim: float | None) -> ReferencePoints:
    """Reference points from the fit behind an operating model, under its own assumptions."""
    fit = getattr(model, "fit", None)
    if not isinstance(fit, Fit):
        raise InputError(f"operating model {model.name} has no fit to take a default rule from")
    shared = ("recruitment", "recruitment_years", "average_years")
    settings = {name: getattr(model, name) for name in shared if hasattr(model, name)}
    return refpoints(fit, blim=blim or model.benchmarks.blim, p_star=None, **settings)


def describe_points(points: ReferencePoints) -> tuple[str, ...]:
    """Where the default rule comes from, with the warnings of its reference points."""
    basis = f"F0.1 ({points.f_01:.3g}), as there is no FMSY below 2"
    if points.has_usable_fmsy:
        basis = f"the stochastic FMSY ({points.stochastic.fmsy:.3g})"
    if not np.isnan(points.fpa):
        basis += f", or the F with 5% risk ({points.fpa:.3g}) if that is lower"
    text = f"Unless given, Btrigger is ICES's MSY Btrigger, and Ftarget is {basis}."
    return text, *(note for note in points.notes if note.startswith("Warning"))


def default_rule(points: ReferencePoints) -> IcesRule:
    """Rule A, rounded so that what is printed is what is run."""
    if np.isnan(points.f_target):
        raise InputError("the stock has no FMSY and no F0.1 to take as Ftarget; give one")
    return IcesRule(float(f"{points.f_target:.3g}"), float(f"{points.b_trigger:.3g}"))


def as_strategies(given: Strategies, model: Projection) -> dict[str, Strategy]:
    """Strategies by label. A bare rule is assessed by the model behind the operating model."""
    if isinstance(given, Mapping):
        pairs: list[tuple[Any, Any]] = list(given.items())
    else:
        pairs = [(None, item) for item in (given if isinstance(given, list | tuple) else [given])]
    named: dict[str, Strategy] = {}
    for name, item in pairs:
        if not isinstance(item, Strategy):
            item = Strategy(item, assessment=getattr(model, "fit", "S"))
        label = first = str(name or item.label)
        for number in range(2, len(pairs) + 2):
            if label in named:
                label = f"{first} ({number})"
        named[label] = item
    if not named:
        raise InputError("give at least one strategy")
    return named


def check_fleets(models: Sequence[Projection], strategies: Mapping[str, Strategy]) -> None:
    """Refuse shares of the TAC for fisheries that an operating model does not have."""
    for model, strategy in product(models, strategies.values()):
        if strategy.shares is not None:
            check_fisheries(strategy.shares, [own.name for own in model.stock.fisheries])


def as_periods(
    given: Mapping[str, tuple[int, int]] | None, years: range
) -> dict[str, tuple[int, int]]:
    """The given periods, or else years 1-5, 6-10 and the rest."""
    if not given:
        parts = {"short": years[:5], "medium": years[5:10], "long": years[10:]}
        return {name: (part[0], part[-1]) for name, part in parts.items() if part}
    periods = {name: check_years(f"period {name!r}", span) for name, span in given.items()}
    for name, (first, last) in periods.items():
        if first not in years or last not in years:
            raise InputError(
                f"period {name!r} is {first}-{last}, not within {years[0]}-{years[-1]}, the "
                "years of advice"
            )
    return periods


def first_fits(
    models: Sequence[Projection], strategies: Mapping[str, Strategy]
) -> dict[tuple[int, int], Fit]:
    """Each model's fit to the real data, which all replicates start from.

    Settings that a model refuses stop the evaluation here, before they can count as failures.
    """
    starts = {}
    done: list[tuple[object, Fit]] = []
    for position, model in enumerate(models):
        for number, strategy in enumerate(strategies.values()):
            assess = strategy.assessment
            if not isinstance(assess, FullAssessment):
                continue
            key = (assess, model.stock, strategy.observe)
            fit = next((fit for other, fit in done if other == key), None)
            if fit is None:
                data = model.stock if strategy.observe is None else strategy.observe(model.stock)
                fit = assess(data, None)
                done.append((key, fit))
            if fit.converged:
                starts[position, number] = fit
    return starts


def identify_model(model: Projection, years: range) -> dict[str, Any]:
    """An operating model by what it does, since the last digits of a fit cannot be hashed."""
    truth = model.realise(np.random.default_rng(0), len(years))()
    sample = [truth.fish(model.first_catch / 2) for _ in range(len(years) + 1)]
    data = truth.observe(0)
    return {
        "name": model.name,
        **describe_data(model.stock),
        "max_fbar": getattr(model, "max_fbar", None),
        "truth": approximately([astuple(year)[:5] for year in sample]),
        "data": {fleet.name: approximately(fleet.values) for fleet in data.fleets},
    }
