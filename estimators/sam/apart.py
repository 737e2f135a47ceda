"""Weights and maturity that nothing else in the likelihood depends on, fitted on their own.

The likelihood is then a product, so the answer is that of the joint fit, without its larger state.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import casadi as ca
import numpy as np
from scipy.linalg import block_diag

from estimators.components import biology
from estimators.engine import uncertainty
from estimators.engine.model import Floats
from estimators.framework import Assessment, Model, Start, Year, verdict
from estimators.sam.biology import Table
from estimators.sam.naming import Unknowns
from mse.core.config import WITHOUT_SPAWNERS, BiologyModel, Config
from mse.core.fit import Fit, Series
from mse.core.stock import Stock

_MEASURED_BY = {
    "maturity": {"ssb", "component", "recruitment"},
    "stock_weight": {"ssb", "component", "recruitment", "biomass"},
    "catch_weight": {"catch", "catch-total", "exploitable"},
}


def standing_apart(config: Config) -> tuple[BiologyModel, ...]:
    """The processes that neither an index nor a stock-recruit curve depends on."""
    uses: set[Any] = {fleet.index_of for fleet in config.fleets}
    uses |= set() if config.recruitment in WITHOUT_SPAWNERS else {"recruitment"}
    return tuple(
        model
        for model in config.biology
        if model.table in _MEASURED_BY and not uses & _MEASURED_BY[model.table]
    )


class _Alone(Model):
    self_contained = True

    def year(self, now: Year, data: Any, p: Any) -> dict[str, Any]:
        row, following = biology.modelled(now, data.table, p)
        now.derive(ssb=ca.dot(data.spawners, row), fbar=1)
        return {data.table.name: following}


class Part(Assessment):
    """One table's process.

    Args:
        spawners: What the table is multiplied by to give SSB, by year and age.
    """

    def __init__(self, table: Table, unknowns: Unknowns, spawners: Floats | None = None) -> None:
        self.source, n_years = table, len(table.measured)
        (data, step), (p, normaliser) = table.declared(n_years), table.parameters(unknowns)
        weights = np.ones(table.measured.shape)
        if spawners is not None:
            weights[: len(spawners)] = spawners[:n_years]
        super().__init__(
            _Alone(),
            table.stock,
            data={"table": data, "spawners": weights},
            parameters=p,
            states={table.name: table.guess(n_years)},
            innovations=step,
            rows=slice(0, n_years),
            normalisers=[normaliser],
        )

    def through_guesses(self, parameters: Floats) -> Start:
        """The start whose states follow the measurements."""
        name = self.source.name
        return self.start(
            parameters, None, {f"step of {name}": np.diff(self.guesses[name], axis=0)}
        )

    def own(self, values: Any) -> Any:
        """Those of a user's values that are this part's. A fit stays as it is."""
        if not isinstance(values, Mapping):
            return values
        return {name: value for name, value in values.items() if self.table.knows(name)}


class Parts:
    """The processes that stand apart, fitted.

    Attributes:
        stock: With their estimates in place of their tables.
    """

    def __init__(
        self, stock: Stock, config: Config, start: Any, fixed: Any, with_covariance: bool
    ) -> None:
        self._given, self._constraints, self._found = stock, config.constraints, []
        unknowns, processes = Unknowns(config.constraints), []
        for model in standing_apart(config):
            part = Part(Table.of(stock, model), unknowns)
            part.hold(part.own(fixed))
            optimum = part.attempt(part.start_from(part.own(start)), with_covariance)
            if optimum.ending != "converged":
                optimum = part.solve(part.starts(), with_covariance)
            self._found.append((part, optimum))
            estimate = np.exp(part.source.guess(len(part.years)))
            if np.isfinite(optimum.point.value):
                estimate = part.report(optimum.point)["biology", part.source.name]
            processes.append(
                part.source.process(part.table.values(optimum.point.parameters), estimate)
            )
        self._processes = tuple(processes)
        self.stock = stock.with_estimates(self._processes)

    def others(self, values: Any) -> Any:
        """Those of a user's values that are no part's."""
        if not isinstance(values, Mapping):
            return values
        taken = {name for part, _ in self._found for name in part.own(values)}
        return {name: value for name, value in values.items() if name not in taken}

    def joined(self, fit: Fit) -> Fit:
        """The joint fit, from the fit of the rest."""
        variance, unknowns = fit.ssb.log_se**2, Unknowns(self._constraints)
        for part, optimum in self._found:
            own = verdict.ending_fields(part.table, part.space, optimum)
            covariance = None
            if fit.covariance is not None and optimum.covariance is not None:
                covariance = block_diag(fit.covariance, optimum.covariance)
                variance = variance + self._log_ssb_variance(fit, part, optimum, unknowns)
            statuses = {fit.status, own["status"]}
            fit = replace(
                fit,
                status=next(s for s in _WORST_FIRST if s in statuses),
                message="; ".join(filter(None, (fit.message, own["message"]))),
                nll=fit.nll + own["nll"],
                nll_parts={**fit.nll_parts, part.source.name: own["nll"]},
                likelihood=f"{fit.likelihood}, {part.source.name}",
                max_gradient=max(fit.max_gradient, own["max_gradient"]),
                parameters={**fit.parameters, **own["parameters"]},
                covariance=covariance,
            )
        fit = replace(fit, ssb=Series(fit.ssb.estimate, np.sqrt(variance)))
        return with_processes(fit, self._given, self._processes)

    def _log_ssb_variance(self, fit: Fit, part: Part, optimum: Any, unknowns: Unknowns) -> Any:
        stock, name = self.stock, part.source.model.table
        if name == "catch_weight" or fit.processes is None:
            return 0.0
        mortality = fit.processes.mortality
        m = fit.natural_mortality
        if not mortality.seen_by_data:
            m = mortality.theta * fit.estimated_stock.natural_mortality
        fisheries = stock.fisheries if fit.catch_part_predictions else (stock.whole_fishery,)
        by_fishery = zip(fisheries, fit.fishing_mortality_by_fishery.values(), strict=True)
        before = stock.m_before_spawning * m + sum(x.f_before_spawning * f for x, f in by_fishery)
        other = stock.maturity if name == "stock_weight" else stock.stock_weight
        weighted = Part(part.source, unknowns, fit.numbers * np.exp(-before) * other)
        point = weighted.laplace.start(optimum.point.parameters, part.laplace.path(optimum.point))
        errors = uncertainty.standard_errors(weighted.laplace, point, optimum.covariance)[:, 0]
        return errors[np.minimum(np.arange(len(stock.years)), len(errors) - 1)] ** 2


_WORST_FIRST: tuple[Any, ...] = ("not converged", "converged at a limit", "converged")


def with_processes(fit: Fit, stock: Stock, processes: tuple) -> Fit:
    """A fit of the rest, on the stock as it was given and with these processes too."""
    own = fit.processes and replace(fit.processes, biology=(*fit.processes.biology, *processes))
    return replace(fit, stock=stock, processes=own)


def processes_apart(fit: Fit, config: Config) -> tuple:
    """A joint fit's processes that stood apart."""
    apart = {(model.table, model.fishery) for model in standing_apart(config)}
    own = fit.processes.biology if fit.processes else ()
    return tuple(process for process in own if (process.table, process.fishery) in apart)


def of_the_rest(fit: Fit, config: Config) -> Fit:
    """The inverse of `Parts.joined`, as far as the rest needs to find its optimum again."""
    if not (processes := processes_apart(fit, config)):
        return fit
    tables = [Table.of(fit.stock, model) for model in standing_apart(config)]
    stems = tuple(f"{table.model.table}{sign}" for table in tables for sign in "_[")
    kept = [not name.startswith(stems) for name in fit.parameters]
    return replace(
        fit,
        stock=fit.stock.with_estimates(processes),
        nll=fit.nll - sum(fit.nll_parts[table.name] for table in tables),
        parameters={
            n: p for (n, p), keep in zip(fit.parameters.items(), kept, strict=True) if keep
        },
        covariance=None if fit.covariance is None else fit.covariance[np.ix_(kept, kept)],
    )
