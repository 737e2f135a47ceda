"""Running a model's equations once on symbols, checking them, and handing them to the engine."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, Protocol

import casadi as ca
import numpy as np

from estimators.engine import model as engine
from estimators.engine.kernels.records import Linearised, Tape
from estimators.engine.model import Symbols
from estimators.engine.trace import Trace
from estimators.framework import tree
from estimators.framework.distributions import Normal
from estimators.framework.parameters import both_scales
from estimators.framework.tree import Blocks, Named
from estimators.framework.year import (
    Record,
    Year,
    charge_first_state,
    charge_innovations,
    innovation,
)
from mse.core.errors import InputError, unknown_name
from mse.core.parameter import Scale


class Equations(Protocol):
    """What is traced of a model."""

    def year(self, now: Year, data: Any, p: Any) -> Mapping[str, Any]:
        """Next year's states."""

    def first_year(self, data: Any, p: Any) -> Mapping[str, Symbols]:
        """The first states that are not free."""


@dataclass(frozen=True)
class Outline:
    """All that the equations are given, but for the numbers. Equal outlines share a trace."""

    kind: type
    states: tuple[tuple[str, int], ...]
    data: Hashable
    data_sizes: tuple[int, ...]
    parameters: Hashable
    parameter_forms: tuple[tuple[Scale, int, bool], ...]
    model: Equations = field(compare=False)


class Traced:
    """One year of a model as expressions, and the engine's tapes of them.

    Attributes:
        stepped: The states whose next value is a distribution, and whether that is of its log.
            Each has an innovation of its name.
    """

    def __init__(self, outline: Outline) -> None:
        self.states = Blocks(dict(outline.states))
        states = {name: ca.SX.sym(name, size) for name, size in outline.states}
        columns = [ca.SX.sym("data", size) for size in outline.data_sizes]
        given = tree.rebuild(outline.data, ({"": column} for column in columns), "data")
        forms = outline.parameter_forms
        self.vectors = [ca.SX.sym("p", size) for _, size, _ in forms]
        scaled = (both_scales(form[0], v, ca) for form, v in zip(forms, self.vectors, strict=True))
        p = tree.rebuild(outline.parameters, scaled, "parameter")

        declared = {n: s for n, s in vars(given.innovations).items() if isinstance(s, Named)}
        innovations = {name: ca.SX.sym(name, each.size) for name, each in declared.items()}
        for name in *states, *innovations:
            if hasattr(Year, name) or (name in states and name in innovations):
                raise InputError(f"the name {name} is taken; give the state or innovation another")
        self.record = Record()
        marks = {"is_first": given.is_first, "is_last": given.is_last}
        now = Year(states | innovations | marks, self.record)
        for name, settings in declared.items():
            charge_innovations(now, name, innovations[name], settings)
        following, first = _run(outline.model, now, given.data, p)
        self.stepped = {n: x.of_logs for n, x in following.items() if isinstance(x, Normal)}
        self.following = _checked("next year's", following, states, every=True)
        self.first = _checked("the first year's", first, states, every=False)
        for name, prior in first.items():
            if isinstance(prior, Normal):  # the state stays free, and has this density
                del self.first[name]
                charge_first_state(now, states[name], prior)
        for name in self.stepped:
            step, z = following[name], ca.SX.sym(name, states[name].numel())
            value = step.mean + step.sd * z
            self.following[name] = ca.exp(value) if step.of_logs else value
            innovations[name] = z
            charge_innovations(now, name, z, Named("setting", innovation(z.numel())))
        if missing := [name for name in ("ssb", "fbar") if name not in self.record.log_derived]:
            raise InputError(f"year must give {missing[0]}, with now.derive({missing[0]}=...)")

        self.innovations = Blocks({name: z.numel() for name, z in innovations.items()})
        by_kind = list(zip(self.vectors, forms, strict=True))
        shared, yearly = (_column(v for v, f in by_kind if f[2] == kind) for kind in (False, True))
        self._n_shared = shared.numel()
        parts = states.values(), innovations.values(), columns, (shared, yearly)
        self._symbols = [_column(part) for part in parts]

        record = self.record
        self.derived = Blocks({name: x.numel() for name, x in record.log_derived.items()})
        self.reported = record.reported | {
            ("nll", source): nll + record.at_mode[source] if source in record.at_mode else nll
            for source, nll in record.nll.items()
        }
        self.report = Blocks({name: x.numel() for name, x in self.reported.items()})

    def function(self, expression: Symbols) -> engine.YearFunction:
        """An expression as the function of one year that the engine takes."""
        return lambda *symbols: ca.Function("year", self._symbols, [ca.SX(expression)])(*symbols)

    @cached_property
    def _stated(self) -> ca.Function:
        record = self.record
        expressions = {
            "transition": _column(self.following.values()),
            "nll": sum(record.nll.values(), ca.SX(0)),
            "outer_nll": sum(record.at_mode.values(), ca.SX(0)),
            "residuals": _column((*record.guides, *record.residuals)),
            "derived": _column(record.log_derived.values()),
            "report": _column(self.reported.values()),
            "initial": _column(self.first.values()),
        }
        names = ["state", "innovations", "data", "inputs"]
        return ca.Function("year", self._symbols, [*expressions.values()], names, [*expressions])

    @cached_property
    def trace(self) -> Trace:
        """The engine's tapes."""
        stated, calls = self._stated, dict[int, tuple[Symbols, Any]]()

        def output(name: str) -> engine.YearFunction:
            def call(state: Symbols, *others: Symbols) -> Symbols:
                if id(state) not in calls:  # one call for all, so that they share their terms
                    calls[id(state)] = state, stated(state, *others)
                return calls[id(state)][1][stated.index_out(name)]

            return call

        is_free = [name not in self.first for name in self.states.slices]
        sizes = list(self.states.sizes.values())
        functions: dict[str, Any] = {name: output(name) for name in stated.name_out()}
        model = engine.Model(
            n_states=self.states.size,
            n_innovations=self.innovations.size,
            n_data=self._symbols[2].numel(),
            n_shared_inputs=self._n_shared,
            n_yearly_inputs=self._symbols[3].numel() - self._n_shared,
            free_states=tuple(np.flatnonzero(np.repeat(is_free, sizes)).tolist()),
            **functions,
        )
        return Trace(model)

    @cached_property
    def filter_terms(self) -> tuple[Linearised, Blocks]:
        """What a Kalman filter needs of each year, with its derivatives."""
        parts = {"next": _column(self.following.values()), "guides": _column(self.record.guides)}
        terms: dict[Any, Symbols] = dict(parts)
        for i, (series, distribution) in enumerate(self.record.observations):
            ones, errors = ca.SX.ones(series.seen.numel()), ca.SX.sym("e", series.seen.numel())
            residuals, _ = distribution.standardised(errors, series.seen)
            median = ca.exp(distribution.mean) if distribution.of_logs else distribution.mean
            shown = median if distribution.predicted is None else distribution.predicted
            terms["whitening", i] = ca.vec(ca.densify(ca.jacobian(residuals, errors)).T)
            terms["errors", i], terms["predicted", i] = distribution.errors(series), shown * ones
            terms["seen", i], terms["value", i] = series.seen, series.value
        return self._linearised(terms)

    @cached_property
    def process_terms(self) -> tuple[Tape, Blocks]:
        """Each process's standardised errors, and whether they count."""
        terms = {
            (part, i): ca.SX(getattr(error, part))
            for i, error in enumerate(self.record.process_errors)
            for part in ("values", "counts")
        }
        linearised, blocks = self._linearised(terms)
        return linearised.tape, blocks

    @cached_property
    def transition(self) -> tuple[Linearised, Blocks]:
        """The next states, with their derivatives."""
        return self._linearised(self.following)

    def _linearised(self, terms: Mapping[Any, Symbols]) -> tuple[Linearised, Blocks]:
        blocks = Blocks({name: term.numel() for name, term in terms.items()})
        return self.trace.linearise(self.function(_column(terms.values()))), blocks

    def is_used(self, vector: Symbols) -> bool:
        """Whether the likelihood can depend on one of the parameters' vectors."""
        parts = (*self.following.values(), *self.first.values(), *self.record.nll.values())
        return bool(ca.depends_on(_column(parts), vector))

    def __hash__(self) -> int:
        return hash(self._text)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Traced) and self._text == other._text

    @cached_property
    def _text(self) -> tuple[Any, ...]:
        labels = [(o.series.name, o.series.ages) for o in self.record.observations]
        shown = [error[:3] for error in self.record.process_errors]
        return self._stated.serialize(), *self.report.slices, *self.first, *labels, *shown


def traced(outline: Outline) -> Traced:
    """The trace of a model, reused where the equations are the same.

    They are run again to see that, unless their own class says that they are `self_contained`.
    """
    is_known = vars(outline.kind).get("self_contained")
    return by_outline(outline) if is_known else _by_expressions(Traced(outline))


by_outline = lru_cache(maxsize=32)(Traced)
_by_expressions: Callable[[Traced], Traced] = lru_cache(maxsize=16)(lambda first: first)


def _run(model: Equations, now: Year, data: Any, p: Any) -> tuple[Any, Any]:
    try:
        following, first = model.year(now, data, p), model.first_year(data, p)
    except (RuntimeError, NotImplementedError) as error:
        if "truth value" in str(error):
            cause = "an `if` tests a state, parameter or datum; use casadi.if_else"
        else:
            cause = (
                str(error).strip().splitlines()[-1].rpartition(".cpp:")[2].lstrip("0123456789: ")
            )
        raise InputError(f"the equations of {type(model).__name__} fail: {cause}") from error
    if not isinstance(following, Mapping):
        raise InputError(f"{type(model).__name__}.year must return next year's states by name")
    if not isinstance(first, Mapping):
        raise InputError(f"{type(model).__name__}.first_year must return states by name")
    return following, first


def _checked(
    which: str, given: Mapping[str, Any], states: Mapping[str, Symbols], *, every: bool
) -> dict[str, Symbols]:
    """Values of the states, in their order."""
    for name in given:
        if name not in states:
            raise unknown_name("state", name, states)
    if every and (left_out := [name for name in states if name not in given]):
        raise InputError(f"year must return {which} {left_out[0]}, which is one of the states")
    means = {name: x.mean if isinstance(x, Normal) else x for name, x in given.items()}
    values = {name: ca.SX(means[name]) for name in states if name in means}
    for name, value in values.items():
        if value.numel() != states[name].numel():
            raise InputError(
                f"{which} {name} has {value.numel()} values, and the state {states[name].numel()}"
            )
    return values


def _column(parts: Any) -> Symbols:
    return ca.vertcat(
        ca.SX(0, 1), *(x if isinstance(x, ca.SX) and x.is_column() else ca.vec(x) for x in parts)
    )
