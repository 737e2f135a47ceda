"""A separable model on one stock: the fleets' data, parameters and predictions."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from estimators.catch_at_age.assessment import Assessment, Tables, exact_zeros
from estimators.catch_at_age.cohorts import LOG_ZERO
from estimators.catch_at_age.processes import changes_in_log_f
from estimators.catch_at_age.search import FishedProblem
from estimators.catch_at_age.surveys import available, share_alive
from estimators.catch_at_age.years import catch_rows
from estimators.common.parameters import OBSERVATION_SD_LIMITS
from estimators.components.cohort_analysis import Reconstruction
from estimators.engine.laplace import Laplace
from estimators.engine.model import Floats
from estimators.engine.optimum import Optimum
from estimators.engine.space import Space
from estimators.separable import compositions, guess
from estimators.separable.blocks import Curve, Selectivities
from estimators.separable.controls import Control
from estimators.separable.knife_edges import LogisticProblem
from estimators.separable.model import FleetShape, SeparableShape
from estimators.separable.records import Record
from mse.core.errors import InputError
from mse.core.fleet import Fleet
from mse.core.processes import (
    MortalityProcess,
    ObservationProcess,
    Processes,
    RecruitmentProcess,
)
from mse.core.spans import spans
from mse.core.stock import Stock

_RANGE_OF_NUMBERS = 25.0  # of log N about the mean catch; the low end stands for an empty cohort


class SeparableAssessment(Assessment):
    """The part of WHAM and ASAP that concerns the fleets.

    Args:
        make_shape: Takes the keywords `fleets` and `curves`.
        least_ages: A year with fewer ages in its sample has no composition.
    """

    shape: SeparableShape
    _first: list[int]  # the positions of the first year's numbers

    def __init__(
        self,
        stock: Stock,
        make_shape: Callable[..., SeparableShape],
        records: list[Record],
        selectivity: Selectivities,
        least_ages: int,
    ) -> None:
        self.records, self.selectivity = records, selectivity
        names = list(selectivity.curves)
        fleets = tuple(
            FleetShape(record.survey, tuple(map(names.index, dict.fromkeys(schedule))))
            for record, schedule in zip(records, selectivity.schedules, strict=True)
        )
        curves = tuple(curve.shape for curve in selectivity.curves.values())
        super().__init__(stock, make_shape(fleets=fleets, curves=curves), catch_rows(stock))
        self._curve_parameters = {
            name: self._add_curve(j, name, curve)
            for j, (name, curve) in enumerate(selectivity.curves.items())
        }
        self._levels = [self._add_levels(i, record) for i, record in enumerate(records)]
        for i, record in enumerate(records):
            self._add_data(i, record, least_ages)
        if any(record.fleet.weights is not None for record in records):
            self.notes.append("External weights of the values at age are not used.")
        self.notes += selectivity.notes

    @abstractmethod
    def renewal(
        self, inputs: Tables, report: Tables
    ) -> tuple[RecruitmentProcess, MortalityProcess]:
        """The fitted processes of recruitment and of survival."""

    def add_first_numbers(self, ages: Any) -> list[int]:
        """A parameter for the first year's numbers at each of these ages."""
        centre = float(np.log(np.nanmean(self.stock.catch.values)))
        limits = (centre - _RANGE_OF_NUMBERS, centre + _RANGE_OF_NUMBERS)
        return [self.table.add(f"first_numbers[{age}]", "log", centre, limits) for age in ages]

    def control(self, j: int, control: Control) -> None:
        """Hold a parameter on the log scale at its guess, or tie it there, if `control` says so."""
        name = self.table.entries[j].name
        if not control.estimated:
            self.held[name] = float(np.exp(control.log_guess(name)))
        elif stiffness := control.stiffness:
            self.penalties.append(({j: stiffness}, stiffness * control.log_guess(name)))

    def parameters_near(self, through: Reconstruction) -> Floats:
        """Selectivities from the data's ratios to these numbers, and levels from the totals."""
        parameters = self.table.starting_values(None)
        fish = [available(self.stock, self.rows, r.survey, through) for r in self.records]
        values = guess.curve_inputs(self.selectivity, self.records, fish)
        for name, positions in self._curve_parameters.items():
            parameters[list(positions.values())] = values[name][list(positions)]
        for record, schedule, own, levels in zip(
            self.records, self.selectivity.schedules, fish, self._levels, strict=True
        ):
            curves = {name: self.selectivity.curves[name] for name in set(schedule)}
            at_age = {name: c.shape.value(values[name]) * c.reach for name, c in curves.items()}
            selected = np.array([at_age[name][record.columns] for name in schedule]) * own
            expected = np.maximum((selected * record.total_units).sum(axis=1), 1e-30)
            logs = np.log(np.where(record.total > 0, record.total, np.nan) / expected)
            known = logs[np.isfinite(logs)]
            if levels:
                parameters[levels] = known if len(levels) == len(known) else known.mean()
        return parameters

    def problem(self, laplace: Laplace, space: Space, f_columns: slice) -> FishedProblem:
        """A search that knows the edges of the logistic curves."""
        edges = tuple(
            (free[j], free[j + 1])
            for name, free in self._curve_parameters.items()
            for j in (0, 2)
            if {j, j + 1} <= free.keys() and not self.selectivity.curves[name].shape.logged[j]
        )
        return LogisticProblem(laplace, self.table, space, f_columns, edges)

    def variations(self, parameters: Floats) -> list[Floats]:
        """A logistic curve that rises over all ages is nearly flat, so try a flat one too."""
        found = []
        for name, free in self._curve_parameters.items():
            shape = self.selectivity.curves[name].shape
            if shape.form == "logistic" and len(free) == 2:
                midpoint = self.table.entries[free[0]]
                if parameters[free[0]] >= midpoint.limits[1]:
                    found.append(parameters.copy())
                    found[-1][[free[0], free[1]]] = shape.inputs_near(np.ones(shape.n_ages))
        return found

    def warnings(self, optimum: Optimum) -> list[str]:
        """Numbers that no data bear on are harmless to the likelihood, but not to SSB."""
        names = [self.table.entries[j].name for j in self._first if optimum.inert[j]]
        note = f"No data bear on {', '.join(names)}, so the first years' SSB is arbitrary."
        return [note] if names else []

    def cost_names(self) -> dict[Any, str]:
        """Each fleet by name."""
        return {i: record.name for i, record in enumerate(self.records)}

    def observed_fields(self, inputs: Tables, report: Tables) -> dict[str, Any]:
        """The predictions at age, and the processes with totals and compositions."""
        stock, numbered = self.stock, range(len(self.records))
        rates = [exact_zeros(np.exp(report["log_rate", i])) for i in numbered]
        predicted = [rates[i] * np.exp(report["log_fish", i]) for i in numbered]
        n_fishing = len(self.records) - len(stock.surveys)
        catch = np.sum(predicted[:n_fishing], axis=0)[:, stock.columns(stock.catch)]
        predictions = zip(stock.fleets, [catch, *predicted[n_fishing:]], strict=True)

        observations = [
            self._observation(i, self.records[i].fleet, inputs, report) for i in numbered
        ]
        fishing = exact_zeros(report["f"])
        is_fished = 1.0 * fishing.any(axis=0)
        variance = changes_in_log_f(fishing[:, stock.fbar_columns].mean(axis=1, keepdims=True))
        recruitment, mortality = self.renewal(inputs, report)
        processes = Processes(
            recruitment=recruitment,
            mortality=mortality,
            f_covariance=variance * np.outer(is_fished, is_fished),
            observations=(
                self._observation(0, stock.catch, inputs, report),
                *observations[n_fishing:],
            ),
        )
        if stock.catch_fleets:
            shares = np.array(rates[:n_fishing]) / np.where(fishing > 0, fishing, 1.0)
            nearest = np.clip(stock.years - self.years[0], 0, len(self.years) - 1)
            processes = replace(
                processes,
                catch_fleet_observations=tuple(observations[:n_fishing]),
                catch_fleet_shares=shares[:, nearest],
            )
        return {
            "predictions": tuple(self.over_fleet(fleet, table) for fleet, table in predictions),
            "processes": processes,
        }

    def _observation(
        self, i: int, fleet: Fleet, inputs: Tables, report: Tables
    ) -> ObservationProcess:
        record, kind = self.records[i], self.shape.composition

        def yearly(table: Floats) -> Floats:
            return self.over_fleet(fleet, table, extend=True)

        catchability = np.ones(fleet.values.shape)
        if record.survey:
            # An operating model surveys at the fleet's own time, which may not be the model's.
            z = (report["f"] + self.data["m"])[:, record.columns]
            shift = share_alive(z, record.survey.time) / share_alive(z, fleet.time)
            catchability = yearly(exact_zeros(np.exp(report["log_rate", i])) * shift)
        counted = None
        if record.counted is not None and fleet.has_ages:
            own = record.counted if record.survey else record.counted[self.stock.columns(fleet)]
            counted = np.ones(fleet.values.shape) * own
        # Independent errors in two log proportions make √2 times as much in their ratio.
        sd = np.exp(inputs["log_composition_sd", i][0, 0]) / np.sqrt(2)
        return ObservationProcess(
            catchability=catchability,
            kind=kind,
            total_sd=yearly(record.total_sd) / np.sqrt(record.total_weight or 1.0),
            total_in_weight=record.total_in_weight,
            sample_size=yearly(record.sample_size) if kind == "multinomial" else None,
            composition_sd=None if kind == "multinomial" else np.full(len(fleet.years), sd),
            counted=counted,
        )

    def _add_curve(self, number: int, label: str, curve: Curve) -> dict[int, int]:
        """Each free parameter's position, by its place in the curve. The others are constants."""
        uses = zip(self.records, self.selectivity.schedules, strict=True)
        has_data = any(r.has_data[np.array(schedule) == label].any() for r, schedule in uses)
        shape, positions = curve.shape, {}
        for j, (row, control) in enumerate(
            zip(self.shape.inputs.rows(("curve", number)), curve.controls, strict=True)
        ):
            name, scale, limits = shape.parameter(j)
            name += f"[{label},{self.stock.ages[j]}]" if shape.form == "by-age" else f"[{label}]"
            if control.estimated and has_data:
                limits = (limits[0], -limits[0]) if curve.is_relative else limits
                positions[j] = self.table.add(name, scale, 0.0, limits)
                self.inputs.add(row, positions[j])
                self.control(positions[j], control)
            else:
                self.table.without_data.add(name)
                self.inputs.set_offset(row, guess.constant_input(curve, j))
        return positions

    def _add_levels(self, i: int, record: Record) -> list[int]:
        """F or catchability: one parameter, or one for each year that has a total."""
        symbol, row = "q" if record.survey else "f", self.shape.inputs.rows(("log_level", i))
        known, every = np.flatnonzero(record.total > 0), np.arange(len(self.years))
        first, changes = record.first_level, record.level_changes
        if len(known) == 0:
            self.table.without_data.add(f"{symbol}[{record.name}]")
            if record.survey is None and np.isnan(record.total).any():
                raise InputError(f"the catch of {record.name!r} has no weight in any year")
            self.notes.append(f"{record.name} has no data in the model's years.")
            return []
        if not changes.estimated:
            j = self.table.add(f"{symbol}[{record.name}]", "log", 0.0)
            self.inputs.add(row, j, year=every)
            self.control(j, first)
            return [j]

        names = np.array([f"{symbol}[{record.name},{year}]" for year in self.years])
        self.table.without_data |= set(np.delete(names, known).tolist())
        levels = [self.table.add(str(name), "log", 0.0) for name in names[known]]
        earlier, onward = np.divmod(np.interp(every, known, levels), 1)
        self.inputs.add(row, earlier, 1 - onward, every)
        self.inputs.add(row, np.minimum(earlier + 1, levels[-1]), onward, every)
        self.control(levels[0], first)
        if changes.stiffness:
            gaps = np.ones(len(known) - 1) if record.survey else np.diff(known)
            for j, stiffness in zip(levels, changes.stiffness / np.sqrt(gaps), strict=False):
                self.penalties.append(({j: -stiffness, j + 1: stiffness}, 0.0))
        if record.survey is None and np.isnan(record.total).any():
            self.notes.append(
                f"{record.name} has no data for {spans(self.years[np.isnan(record.total)])}. F "
                "there is not estimated, but interpolated or carried on from the nearest year."
            )
        return levels

    def _add_data(self, i: int, record: Record, least_ages: int) -> None:
        schedule, kind = self.selectivity.schedules[i], self.shape.composition
        reach = np.array([self.selectivity.curves[name].reach[record.columns] for name in schedule])
        if record.survey is None:
            reach &= (record.total != 0)[:, None]
        columns = compositions.data_columns(kind, record, reach, least_ages)
        columns["log_reach"] = LOG_ZERO * ~reach
        columns["in_block"] = 1.0 * (np.array(schedule)[:, None] == list(dict.fromkeys(schedule)))
        for name, table in columns.items():
            self.data[name, i][:] = table
        if kind == "logistic-normal":
            name = f"sd_composition[{record.name}]"
            if columns["compared"].any():
                j = self.table.add(name, "log", -0.3, OBSERVATION_SD_LIMITS, is_spread=True)
                self.inputs.add(self.shape.inputs.rows(("log_composition_sd", i)), j)
            else:
                self.table.without_data.add(name)
        empty = (reach & (record.at_age == 0) & (record.composition_units > 0))[
            record.at_age.any(axis=1)
        ].sum()
        if empty and not record.settings:
            self.notes.append(
                f"{empty} empty cells of {record.name} count as no fish, not as unknown."
            )
