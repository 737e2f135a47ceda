"""An operating model conditioned on a fit."""

import inspect
from collections.abc import Mapping, Sequence
from typing import Any, Literal, get_args

import numpy as np

from mse.core.errors import InputError, unknown_name
from mse.core.fit import Fit
from operating_models.history import Dynamics, History
from operating_models.model import AgeStructuredModel
from operating_models.parts.basis import basis_of
from operating_models.parts.checks import as_part
from operating_models.parts.fishing import Fishing, true_fishing
from operating_models.parts.mortality import Mortality, true_mortality
from operating_models.parts.observation import Observation, as_observations, true_sampling
from operating_models.parts.recruitment import Recruitment, true_recruitment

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
) -> AgeStructuredModel:
    """An operating model whose truth is a converged fit, changed as the parts say.

    A part may be given as its dataclass, as the name of its kind, or as a mapping of its fields.
    `condition.check(**keywords)` validates the keywords without a fit.

    Args:
        simulate: "dynamics" draws a new history from the fit's first-year numbers.
            "observations" keeps the fitted states.
        name: The label in tables; by default the fitted model's.
        observation: One part, or several that are applied in turn.
    """
    parts = {"fishing": fishing, "mortality": mortality, "recruitment": recruitment}
    check(simulate=simulate, name=name, observation=observation, **parts)
    basis = basis_of(fit)
    population: History | Dynamics = basis.history
    if simulate == "dynamics":
        numbers = basis.history.numbers
        population = Dynamics(
            initial_numbers=numbers[np.isfinite(numbers).all(axis=1)][0],
            fishing=true_fishing(as_part(Fishing, fishing), basis),
            mortality=true_mortality(as_part(Mortality, mortality), basis),
            recruitment=true_recruitment(as_part(Recruitment, recruitment), basis),
        )
    template, sampling = true_sampling(as_observations(observation), basis)
    return AgeStructuredModel(
        name=name or fit.model, stock=template, population=population, sampling=sampling
    )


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
    as_observations(keywords.get("observation"))


condition.check = check  # type: ignore[attr-defined]
