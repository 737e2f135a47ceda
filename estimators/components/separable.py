"""A separable model on one stock: the search among its selectivities, and its fit."""

from abc import abstractmethod
from typing import Any

import numpy as np

from estimators.components.cohort_assessment import CohortAssessment, changes_in_log_f
from estimators.components.coverage import share_alive
from estimators.components.fleet_parameters import Fleets
from estimators.components.knife_edges import minimise_with_edges
from estimators.components.scope import realigned
from estimators.engine.model import Floats
from estimators.engine.optimum import Optimum
from estimators.framework import Model
from estimators.framework.assessment import Start, Tables
from mse.core.processes import MortalityProcess, ObservationProcess, Processes, RecruitmentProcess
from mse.core.stock import ObservationSeries


class SeparableAssessment(CohortAssessment):
    """The part of WHAM and ASAP that concerns the fleets.

    Their equations report ("log_rate", i) and ("log_predicted", i) for each series.
    """

    def __init__(self, model: Model, fleets: Fleets, *, uses_spawners: bool) -> None:
        self.fleets = fleets
        super().__init__(model, fleets.scope, uses_spawners=uses_spawners)

    def declare(self) -> None:
        """The fleets'. A subclass adds its own."""
        self.data |= self.fleets.data
        self.parameters |= self.fleets.parameters
        self.penalties, self.without_data = self.fleets.penalties, self.fleets.without_data
        self.notes += self.fleets.notes

    @abstractmethod
    def renewal(self, p: Any, report: Tables) -> tuple[RecruitmentProcess, MortalityProcess]:
        """The fitted processes of recruitment and of survival."""

    def minimise(self, start: Start, with_covariance: bool) -> Optimum:
        """A search that knows the edges of the logistic curves."""
        at, curves = self.table.position, self.fleets.selectivity.curves
        edges = [
            (at[free[j]], at[free[j + 1]])
            for label, free in self.fleets.free.items()
            for j in (0, 2)
            if {j, j + 1} <= free.keys() and not curves[label].shape.logged[j]
        ]
        return minimise_with_edges(self, edges, start, with_covariance)

    def variations(self, parameters: Floats) -> list[Floats]:
        """A logistic curve that rises over all ages is nearly flat, so try a flat one too."""
        found = []
        for label, free in self.fleets.free.items():
            shape = self.fleets.selectivity.curves[label].shape
            if shape.form == "logistic" and len(free) == 2:
                own = [self.table.position[name] for name in free.values()]
                if parameters[own[0]] >= self.table.entries[own[0]].limits[1]:
                    found.append(parameters.copy())
                    found[-1][own] = shape.inputs_near(np.ones(shape.n_ages))
        return found

    def fit_fields(self, optimum: Optimum) -> dict[str, Any]:
        """Numbers that no data bear on are harmless to the likelihood, but not to SSB."""
        inert = [self.table.entries[j].name for j in np.flatnonzero(optimum.inert)]
        if names := ", ".join(name for name in inert if name.startswith("first_numbers[")):
            self.notes.append(f"No data bear on {names}, so the first years' SSB is arbitrary.")
        return super().fit_fields(optimum)

    def state_fields(self, p: Any, report: Tables) -> dict[str, Any]:
        """The predictions at age, and the processes with totals and compositions."""
        scope, f = self.scope, report["fishing_mortality"]
        rates, predicted = [], []
        for i, record in enumerate(self.fleets.records):
            applies = self.data["series"][i]["reach"] & (record.total != 0)[:, None]
            rates.append(applies * np.exp(report["log_rate", i]))
            predicted.append(applies * np.exp(report["log_predicted", i]))
        z = f + self.data["natural_mortality"]
        fields, observations = self.by_fleet(
            predicted, lambda i, series: self._observation(i, series, p, rates[i], z)
        )
        if scope.by_fishery:
            own = [rate for rate, s in zip(rates, scope.series, strict=True) if s.is_catch]
            shares = np.stack(own, axis=1) / np.where(f > 0, f, 1.0)[:, None]
            shares = realigned(shares, self.years, self.stock.years, extend=True)
            observations["catch_fleet_shares"] = np.ascontiguousarray(shares.swapaxes(0, 1))
        is_fished, (recruitment, mortality) = 1.0 * f.any(axis=0), self.renewal(p, report)
        covariance = changes_in_log_f(report["fbar"]) * np.outer(is_fished, is_fished)
        processes = Processes(
            recruitment=recruitment, mortality=mortality, f_covariance=covariance, **observations
        )
        return fields | {"processes": processes}

    def _observation(
        self, i: int, series: ObservationSeries, p: Any, rate: Floats, z: Floats
    ) -> ObservationProcess:
        record, kind, fleet = self.fleets.records[i], self.fleets.composition, series.fleet

        def yearly(table: Floats) -> Floats:
            return self.scope.of_fleet(series, table, extend=True)

        catchability, counted, sd = np.ones(fleet.values.shape), None, None
        if not series.is_catch:
            # An operating model surveys at the fleet's own time, which may not be the model's.
            shift = share_alive(z, record.coverage.time) / share_alive(z, fleet.time)
            catchability = yearly(rate * shift[:, record.columns])
        if record.counted is not None and fleet.has_ages:
            counted = yearly(np.ones(rate.shape) * record.counted)
        if kind != "multinomial":
            # Independent errors in two log proportions make √2 times as much in their ratio.
            sd = np.full(len(fleet.years), p.series[i].sd[0] / np.sqrt(2))
        return ObservationProcess(
            catchability=catchability,
            kind=kind,
            total_sd=yearly(record.total_sd) / np.sqrt(record.total_weight or 1.0),
            total_in_weight=record.total_in_weight,
            sample_size=yearly(record.sample_size) if kind == "multinomial" else None,
            composition_sd=sd,
            counted=counted,
        )
