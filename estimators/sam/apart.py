"""Weights and maturity that nothing else in the likelihood depends on, fitted on their own.

The likelihood is then a product, so the answer is that of the joint fit, without its larger state.
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import chain, combinations
from typing import Any, get_args

import casadi as ca
import numpy as np
from scipy.linalg import block_diag

from estimators.components import biology
from estimators.engine import uncertainty
from estimators.engine.model import Floats
from estimators.engine.optimum import Optimum
from estimators.framework import Model, Year, verdict
from estimators.framework.assessment import Assessment, Tables
from estimators.framework.diagnostics import drawn_report
from estimators.sam.biology import Table
from estimators.sam.naming import Unknowns
from mse.core.arrays import filled_from_nearest
from mse.core.config import WITHOUT_SPAWNERS, BiologyModel, Config
from mse.core.fit import Fit, Series, Status
from mse.core.processes import BiologyProcess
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
        if not _shares_parameters(config, model.table)
    )


def _shares_parameters(config: Config, table: str) -> bool:
    """Whether the fisheries' own processes of a table have any in common."""
    models = [model for model in config.biology if model.table == table]
    is_tied = any(each.table == table and each.working is None for each in config.constraints)
    return any(
        is_tied or {*one.mean} & {*other.mean} or {*one.variance} & {*other.variance}
        for one, other in combinations(models, 2)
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
            states={table.name: np.zeros(len(table.stock.ages))},
            innovations=step,
            rows=slice(0, n_years),
            normalisers=[normaliser],
        )

    def own(self, values: Any) -> Any:
        """Those of a user's values that are this part's. A fit stays as it is."""
        if not isinstance(values, Mapping):
            return values
        return {name: value for name, value in values.items() if self.table.knows(name)}

    def process(self, parameters: Floats, report: Tables | None) -> BiologyProcess:
        """What a report says of it. Without one, the measurements stand."""
        table = self.source
        estimate = report["biology", table.name] if report else filled_from_nearest(table.measured)
        return table.process(self.table.values(parameters), estimate)


class Parts:
    """The processes that stand apart, fitted.

    Attributes:
        stock: With their estimates in place of their tables.
    """

    def __init__(
        self, stock: Stock, config: Config, start: Any, fixed: Any, with_covariance: bool
    ) -> None:
        self._given, self._constraints, self._processes = stock, config.constraints, []
        self._found: list[tuple[Part, Optimum]] = []
        unknowns = Unknowns(config.constraints)
        for model in standing_apart(config):
            part = Part(Table.of(stock, model), unknowns)
            starts = chain([part.start_from(part.own(start))], part.starts())
            optimum = part.hold(part.own(fixed)).solve(starts, with_covariance)
            report = part.report(optimum.point) if np.isfinite(optimum.point.value) else None
            self._found.append((part, optimum))
            self._processes.append(part.process(optimum.point.parameters, report))
        self.stock = stock.with_estimates(self._processes)

    def others(self, values: Any) -> Any:
        """Those of a user's values that are no part's."""
        if not isinstance(values, Mapping):
            return values
        taken = {name for part, _ in self._found for name in part.own(values)}
        return {name: value for name, value in values.items() if name not in taken}

    def joined(self, rest: Fit) -> Fit:
        """The joint fit, from the fit of the rest."""
        fit, variance, unknowns = rest, rest.ssb.log_se**2, Unknowns(self._constraints)
        for part, optimum in self._found:
            own, covariance = verdict.ending_fields(part.table, part.space, optimum), None
            if fit.covariance is not None and optimum.covariance is not None:
                covariance = block_diag(fit.covariance, optimum.covariance)
                variance = variance + _log_ssb_variance(rest, part, optimum, unknowns)
            fit = replace(
                fit,
                status=max(fit.status, own["status"], key=get_args(Status).index),
                message="; ".join(filter(None, (fit.message, own["message"]))),
                nll=fit.nll + own["nll"],
                nll_parts={**fit.nll_parts, part.source.name: own["nll"]},
                likelihood=f"{fit.likelihood}, {part.source.name}",
                max_gradient=max(fit.max_gradient, own["max_gradient"]),
                parameters={**fit.parameters, **own["parameters"]},
                covariance=covariance,
            )
        return self._with(fit, self._processes, Series(fit.ssb.estimate, np.sqrt(variance)))

    def rest_of(self, fit: Fit) -> Fit:
        """The inverse of `joined`, as far as the rest needs to find its optimum again."""
        nll = fit.nll - sum(fit.nll_parts[part.source.name] for part, _ in self._found)
        return replace(fit, stock=self.stock, nll=nll)

    def drawn(self, rest: Fit, rng: np.random.Generator) -> Fit:
        """A draw of the rest, with one of each part."""
        processes = [
            part.process(*drawn_report(part, optimum.point, np.asarray(optimum.covariance), rng))
            for part, optimum in self._found
        ]
        stock = self._given.with_estimates(processes)
        own = rest.estimated_stock  # it has any table that was not fitted apart
        tables = {process.table: getattr(stock, process.table) for process in processes}
        weight = tables.get("maturity", own.maturity) * tables.get("stock_weight", own.stock_weight)
        ssb = Series((_spawning(rest) * weight).sum(axis=1), rest.ssb.log_se)
        nll = rest.nll + sum(optimum.point.value for _, optimum in self._found)
        return self._with(replace(rest, nll=nll), processes, ssb)

    def _with(self, fit: Fit, processes: list[BiologyProcess], ssb: Series) -> Fit:
        own = fit.processes and replace(fit.processes, biology=(*fit.processes.biology, *processes))
        return replace(fit, stock=self._given, processes=own, ssb=ssb)


def _spawning(fit: Fit) -> Floats:
    """The numbers that are alive at the time of spawning."""
    assert fit.processes is not None and fit.natural_mortality is not None
    stock, mortality = fit.estimated_stock, fit.processes.mortality
    m = (
        fit.natural_mortality
        if mortality.seen_by_data
        else mortality.theta * stock.natural_mortality
    )
    fisheries = stock.fisheries if fit.catch_part_predictions else (stock.whole_fishery,)
    by_fishery = zip(fisheries, fit.fishing_mortality_by_fishery.values(), strict=True)
    before = stock.m_before_spawning * m + sum(x.f_before_spawning * f for x, f in by_fishery)
    return fit.numbers * np.exp(-before)


def _log_ssb_variance(rest: Fit, part: Part, optimum: Optimum, unknowns: Unknowns) -> Any:
    """What a part adds. It is independent of the rest."""
    stock, name = rest.estimated_stock, part.source.model.table
    if name == "catch_weight" or optimum.covariance is None:
        return 0.0
    other = stock.maturity if name == "stock_weight" else stock.stock_weight
    laplace = Part(part.source, unknowns, _spawning(rest) * other).laplace
    point = laplace.start(optimum.point.parameters, part.laplace.path(optimum.point))
    errors = uncertainty.standard_errors(laplace, point, optimum.covariance)[:, 0]
    return errors[np.minimum(np.arange(len(stock.years)), len(errors) - 1)] ** 2
