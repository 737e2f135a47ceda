"""An operating model conditioned on a fit."""

import inspect
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, get_args

import numpy as np

from mse.core.checks import check_count
from mse.core.errors import InputError, unknown_name
from mse.core.fit import QUANTITIES, Fit
from operating_models.dynamics.biology import biology_of
from operating_models.dynamics.history import Dynamics, History
from operating_models.model import AgeStructuredModel
from operating_models.settings.additions import Survey, Tagging, with_additions
from operating_models.settings.basis import Basis, basis_of
from operating_models.settings.checks import as_part, as_parts
from operating_models.settings.fishing import Fishing, follows_the_fit, true_fishing
from operating_models.settings.mortality import Mortality, true_mortality
from operating_models.settings.observation import Observation, true_sampling
from operating_models.settings.recruitment import Recruitment, true_recruitment

Simulate = Literal["dynamics", "observations"]
Settings = str | Mapping[str, Any] | None
_OF_DYNAMICS = {"fishing": Fishing, "mortality": Mortality, "recruitment": Recruitment}


def condition(
    fit: Fit,
    *,
    simulate: Simulate = "dynamics",
    name: str | None = None,
    fishing: Fishing | Settings = None,
    mortality: Mortality | Settings = None,
    recruitment: Recruitment | Settings = None,
    observation: Observation | Settings | Sequence[Observation | Settings] = None,
    surveys: Survey | Settings | Sequence[Survey | Settings] = None,
    tags: Tagging | Settings | Sequence[Tagging | Settings] = None,
    extra_years: int = 0,
) -> AgeStructuredModel:
    """An operating model whose truth is a converged fit, changed as the parts say.

    A part may be given as its dataclass, as the name of its kind, or as a mapping of its fields.
    `condition.check(**keywords)` validates the keywords without a fit.

    Args:
        simulate: "dynamics" draws a new history from the fit's first-year numbers.
            "observations" keeps the fitted states.
        name: The label in tables; by default the fitted model's.
        observation: One part, or several that are applied in turn.
        surveys: With `tags`, data that the real stock does not have, for the estimators to use.
        extra_years: Lets the stock, and every series that has not ended, go on this much longer.
    """
    parts = {"fishing": fishing, "mortality": mortality, "recruitment": recruitment}
    data: dict[str, Any] = {"observation": observation, "surveys": surveys, "tags": tags}
    check(simulate=simulate, name=name, extra_years=extra_years, **parts, **data)
    basis = with_additions(_prolonged(basis_of(fit), extra_years), surveys, tags)
    template, sampling = true_sampling(as_parts(Observation, observation), basis)
    shown: tuple[str, ...] = ("model", "stock", *QUANTITIES, "status", "message", "notes")
    shown += ("nll", "parameters", "settings")  # for the comparison with a saved fit
    model = AgeStructuredModel(
        name=name or fit.model,
        stock=template,
        population=basis.history,
        sampling=sampling,
        fit=Fit(**{field: getattr(fit, field) for field in shown}),
    )
    if simulate == "observations":
        return model
    numbers, part = basis.history.numbers, as_part(Fishing, fishing)
    dynamics = Dynamics(
        initial_numbers=numbers[np.isfinite(numbers).all(axis=1)][0],
        fishing=true_fishing(part, basis),
        mortality=true_mortality(as_part(Mortality, mortality), basis),
        recruitment=true_recruitment(as_part(Recruitment, recruitment), basis),
        biology=basis.processes.biology,
        components=basis.processes.components,
    )
    former = None
    if follows_the_fit(part):  # the first release had a fixed coefficient, and no cap on Fbar
        fixed = true_fishing(replace(part, coefficient=0.9), basis)
        former = replace(model, population=replace(dynamics, fishing=fixed))
    return replace(model, population=dynamics, former=former)


def _prolonged(basis: Basis, n_years: int) -> Basis:
    """The basis with more years, which its fit does not cover."""
    if not n_years:
        return basis
    # These load the management package, which most studies and their workers never need.
    from mse.management.basis.from_fit import last_catch_year
    from operating_models.projection.monitoring import monitoring

    history, opening = basis.history, last_catch_year(basis.stock) + 1
    plans = monitoring(
        basis.stock, average_years=5, real_until=opening, last_year=opening + n_years
    )
    stock = plans.data(opening + n_years, {})
    sampling = plans.sampling(basis.sampling, np.ones(len(plans.stock.years)))
    rows = np.minimum(np.arange(len(stock.years)), len(history.numbers) - 1)
    uncovered = np.where(rows == np.arange(len(rows)), 1.0, np.nan)[:, None]
    states = ("numbers", "fishing", "natural", "seen_natural")
    history = History(
        **{name: getattr(history, name)[rows] * uncovered for name in states},
        shares=history.shares[:, rows],
        biology=biology_of(stock, len(history.shares), {}),
        components=None if history.components is None else history.components[rows],
    )
    sampling = replace(
        sampling.of_first_years(stock), changes=(f"The data go on for {n_years} more years.",)
    )
    return replace(basis, stock=stock, history=history, sampling=sampling)


def check(**keywords: Any) -> None:
    """Raise `InputError` for keywords of `condition` that no fit could make right."""
    known = list(inspect.signature(condition).parameters)[1:]
    for keyword in keywords:
        if keyword not in known:
            raise unknown_name("operating model setting", keyword, known)
    simulate = keywords.get("simulate", "dynamics")
    if simulate not in get_args(Simulate):
        raise unknown_name("kind of simulation", simulate, get_args(Simulate))
    if not isinstance(keywords.get("name"), str | None):
        raise InputError(f"an operating model's name must be text, not {keywords['name']!r}")
    for keyword, part_type in _OF_DYNAMICS.items():
        as_part(part_type, keywords.get(keyword))
        if simulate == "observations" and keywords.get(keyword) is not None:
            raise InputError(
                f"{keyword} cannot be set when simulate is 'observations', which keeps the "
                "fitted states"
            )
    for keyword, of_data in {
        "observation": Observation,
        "surveys": Survey,
        "tags": Tagging,
    }.items():
        as_parts(of_data, keywords.get(keyword))
    check_count("extra_years", keywords.get("extra_years", 0), 0)
    if simulate == "observations" and keywords.get("extra_years"):
        raise InputError("extra_years needs simulate 'dynamics': the fit has no states for them")


condition.check = check  # type: ignore[attr-defined]
