"""The class that every assessment model is written on."""

from __future__ import annotations

import dataclasses
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from functools import cache
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
from threadpoolctl import ThreadpoolController

from estimators.engine.model import Symbols
from estimators.framework import diagnostics, verdict
from estimators.framework.assessment import Assessment
from estimators.framework.data import in_weight
from estimators.framework.recursive import recursive_residuals
from estimators.framework.year import Year, innovation
from mse.core import plugins
from mse.core.errors import InputError
from mse.core.fit import Fit
from mse.core.fitting import as_stock, held_values
from mse.core.json_values import plain
from mse.core.stock import Stock

if TYPE_CHECKING:
    import pandas as pd

_last_drawn = threading.local()
_libraries = cache(ThreadpoolController)


@contextmanager
def one_thread() -> Iterator[None]:
    """A context without BLAS's threads. On these small matrices they mostly wait for each other."""
    is_single = all(each.num_threads == 1 for each in _libraries().lib_controllers)
    with nullcontext() if is_single else _libraries().limit(limits=1):
        yield


class _ClassName:
    """The default label, which a subclass or an instance may replace."""

    def __get__(self, instance: object, owner: type) -> str:
        return owner.__name__


class Model:
    """An estimator, made from named states and parameters and one year's equations.

    A subclass gives `parameters`, `states` and `year`. Either of the first two may be a method that
    takes the stock. If it is a dataclass, its fields are its settings.

    Attributes:
        parameters: By name, such as `positive(0.3)` or `spread(0.1)`.
        states: By name, a guess at each: for the first year, or with a row for every year. The
            first year's have a flat prior, unless `first_year` gives them.
        innovations: The names of further standard normal random effects of each year, or by name
            an `innovation`.
        self_contained: A promise that the equations read nothing but their arguments, which saves
            running them for each fit. It is not inherited.
    """

    name: Any = _ClassName()
    parameters: ClassVar[Any] = {}
    states: ClassVar[Any] = {}
    innovations: ClassVar[Any] = ()
    self_contained: ClassVar[bool] = False

    def year(self, now: Year, data: Any, p: Any) -> Mapping[str, Any]:
        """One year's equations. Return each state's next value, or its `normal` distribution.

        Args:
            now: The states and innovations. Call its `observe` and `derive`.
            data: This year's row of each array in `data`, and the rest as it is.
            p: The parameters on their natural scales; `p.log_r` is `p.r` on its working scale.
        """
        raise InputError(f"model {self.name} needs a method year(self, now, data, p)")

    def first_year(self, data: Any, p: Any) -> Mapping[str, Symbols]:
        """The first year's states that follow from the parameters, or their distributions."""
        return {}

    def data(self, stock: Stock) -> dict[str, Any]:
        """What `year` reads: arrays with a row a year, `observed` series, and constants.

        A tuple under `notes` becomes the fit's. By default it is `catch` in weight, and `index`,
        the first of the surveys' `indices`.
        """
        return in_weight(stock)

    def _declared(self, stock: Stock) -> dict[str, dict[str, Any]]:
        """The model's data, parameters, states and innovations for a stock."""
        given = {name: getattr(self, name) for name in ("parameters", "states", "innovations")}
        given = {name: each(stock) if callable(each) else each for name, each in given.items()}
        for kind, default in ("states", 0.0), ("innovations", innovation()):
            if not isinstance(given[kind], Mapping):
                names = [given[kind]] if isinstance(given[kind], str) else given[kind]
                given[kind] = dict.fromkeys(names, default)
        return given | {"data": self.data(stock)}

    def assessment(self, stock: Stock, like: Fit | None = None) -> Assessment:
        """The model joined to a stock, whose class may change between releases.

        The built-in models return a subclass with better starts. `like` is a related fit.
        """
        declared: dict[str, Any] = self._declared(stock)
        if not declared["states"]:
            raise InputError(f"model {self.name} needs at least one name in `states`")
        model = Assessment(self, stock, **declared)
        model.notes += declared["data"].get("notes", ())
        return model

    def fit(
        self,
        stock: Stock,
        *,
        start: Fit | Mapping[str, float] | None = None,
        fixed: Mapping[str, float] | None = None,
        standard_errors: bool = True,
        retry: bool = True,
    ) -> Fit:
        """Assess a stock.

        Args:
            start: A related fit, or natural values by parameter name, to start from.
            fixed: Natural values by parameter name, to hold.
            standard_errors: False skips the Hessian, unless the search met a flat direction.
            retry: Whether to try further starts.
        """
        model = self.assessment(as_stock(stock), start if isinstance(start, Fit) else None)
        with one_thread():
            optimum = model.hold(fixed).search(start, standard_errors, retry)
            return self._as_fit(model.fit_fields(optimum))

    def _as_fit(self, fields: Mapping[str, Any]) -> Fit:
        """It never has the name of another installed model, which a stored fit would refit as."""
        name, own = self.name, type(self)
        if name in plugins.names("estimators"):
            installed = plugins.load("estimators", name)
            if isinstance(installed, type) and installed is not own:
                name = f"{own.__name__} {name}" if name != own.__name__ else f"own {name}"
        fit = Fit(model=name, settings=self._settings(), estimator=self, **fields)
        return verdict.possible(fit)

    def _settings(self) -> dict[str, Any]:
        """A dataclass's fields that differ from their defaults, as JSON values."""
        fields: tuple[Any, ...] = dataclasses.fields(self) if dataclasses.is_dataclass(self) else ()
        given = ((f, plain(x)) for f in fields if (x := getattr(self, f.name)) is not f.default)
        return {f.name: value for f, value in given if f.name != "name" and value != f.default}

    def _assessment_of(self, fit: Fit) -> Assessment:
        """The model joined to a converged fit's stock, holding what that fit held."""
        fit.require_converged()
        model = self.assessment(fit.stock, fit)
        return model.hold({n: x for n, x in held_values(fit).items() if model.table.knows(n)})

    def observation_residuals(self, fit: Fit) -> pd.DataFrame:
        """One-step-ahead residuals, in the order year, fleet, age."""
        import pandas as pd

        model = self._assessment_of(fit)
        find = diagnostics.one_step_ahead if model.has_random_effects else recursive_residuals
        return pd.DataFrame(find(model, fit))

    def process_residuals(self, fit: Fit, rng: np.random.Generator) -> pd.DataFrame:
        """The standardised process errors of one draw of the states."""
        import pandas as pd

        rows = diagnostics.drawn_process_errors(self._assessment_of(fit), fit, rng)
        return pd.DataFrame(rows, columns=["year", "process", "age", "residual"])

    def draw(self, fit: Fit, rng: np.random.Generator) -> Fit:
        """A copy of the fit, drawn from its joint uncertainty in parameters and states."""
        # A forecast draws from one fit a thousand times.
        if getattr(_last_drawn, "key", None) != (fit, id(self)):
            model = self._assessment_of(fit)
            _last_drawn.found = model, model.point_of(fit)
            _last_drawn.key = fit, id(self)
        model, optimum = _last_drawn.found
        return diagnostics.joint_draw(model, optimum, fit, rng)
