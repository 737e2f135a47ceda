"""The data and parameters of separable fleets, with starting values for them."""

from typing import Any

import numpy as np

from estimators.components import compositions
from estimators.components.blocks import Curve, Selectivities
from estimators.components.cohort_analysis import Reconstruction
from estimators.components.compositions import Composition
from estimators.components.controls import Control
from estimators.components.records import Record
from estimators.components.scope import Scope
from estimators.framework import vector
from estimators.framework.assessment import Values
from estimators.framework.parameters import OBSERVATION_SD_LIMITS, Linear, Unknown
from mse.core.errors import InputError
from mse.core.spans import spans

_RANGE_OF_NUMBERS = 25.0  # of log N about the mean catch; the low end stands for an empty cohort


class Fleets:
    """Each fleet's level, selectivity, totals and compositions, as the equations take them.

    Args:
        least_ages: A year with fewer ages in its sample has no composition.

    Attributes:
        free: By curve, the names of its estimated parameters, by their places among its inputs.
    """

    def __init__(
        self,
        scope: Scope,
        records: list[Record],
        selectivity: Selectivities,
        composition: Composition,
        least_ages: int,
    ) -> None:
        self.scope, self.records, self.selectivity = scope, records, selectivity
        self.composition, self._least_ages = composition, least_ages
        self.penalties: list[tuple[Values, float]] = []
        self.without_data, self.notes = set[str](), list[str]()
        self.free: dict[str, dict[int, str]] = {}
        curves = [self._curve(label, curve) for label, curve in selectivity.curves.items()]
        self._levels = [self._level(record) for record in records]
        series = list(map(self._series, records, selectivity.schedules))
        self.data: dict[str, Any] = {
            "curves": tuple(curve.shape for curve in selectivity.curves.values()),
            "series": series,
            "composition": composition,
        }
        both = zip(self._levels, series, strict=True)
        by_series = [{"level": level, "sd": self._sd(own)} for level, own in both]
        self.parameters = {"curves": curves, "series": by_series}
        if any(record.series.fleet.weights is not None for record in records):
            self.notes.append("External weights of the values at age are not used.")
        self.notes += selectivity.notes

    def controlled(self, unknown: Unknown, control: Control) -> Unknown:
        """A parameter on the log scale, held at its guess or tied to it if `control` says so."""
        if not control.estimated:
            unknown.start, unknown.held = float(control.log_guess(unknown.name)), True
        elif stiffness := control.stiffness:
            target = stiffness * control.log_guess(unknown.name)
            self.penalties.append(({unknown.name: stiffness}, target))
        return unknown

    def first_numbers(self, ages: Any) -> list[Unknown]:
        """A parameter for the first year's numbers at each of these ages."""
        centre = float(np.log(np.nanmean(self.scope.stock.catch.values)))
        limits = (centre - _RANGE_OF_NUMBERS, centre + _RANGE_OF_NUMBERS)
        return [Unknown(f"first_numbers[{age}]", "log", centre, limits) for age in ages]

    def values_near(self, through: Reconstruction) -> dict[str, float]:
        """Selectivities from the data's ratios to these numbers, and levels from the totals."""
        fish = [self.scope.rough_fish(record.coverage, through) for record in self.records]
        fleets = list(zip(self.records, self.selectivity.schedules, fish, strict=True))
        values, at_age = dict[str, float](), {}
        for label, curve in self.selectivity.curves.items():
            rates = np.zeros(curve.shape.n_ages)
            for record, schedule, own in fleets:
                if label in schedule:
                    rows = (np.array(schedule) == label) & record.at_age.any(axis=1)
                    ratios = record.at_age[rows] / own[rows]
                    rates[record.columns] += (ratios / ratios.sum(axis=1, keepdims=True)).sum(
                        axis=0
                    )
            inputs = curve.inputs_near(rates)
            values |= {name: inputs[j] for j, name in self.free[label].items()}
            at_age[label] = curve.shape.value(inputs) * curve.reach
        for (record, schedule, own), level in zip(fleets, self._levels, strict=True):
            selected = np.array([at_age[label] for label in schedule])[:, record.columns] * own
            expected = np.maximum((selected * record.total_units).sum(axis=1), 1e-30)
            logs = np.log((record.total / expected)[record.total > 0])
            if len(level.unknowns) != len(logs):
                logs = logs.mean(keepdims=True)
            values.update(zip((unknown.name for unknown in level.unknowns), logs, strict=True))
        return values

    def _curve(self, label: str, curve: Curve) -> Linear:
        uses = zip(self.records, self.selectivity.schedules, strict=True)
        has_data = any(r.has_data[np.array(own) == label].any() for r, own in uses if label in own)
        shape, ages, entries = curve.shape, self.scope.stock.ages, curve.constants().tolist()
        self.free[label] = {}
        for j, control in enumerate(curve.controls):
            name, scale, limits = shape.parameter(j)
            name += f"[{label},{ages[j]}]" if shape.form == "by-age" else f"[{label}]"
            if control.estimated and has_data:
                limits = (limits[0], -limits[0]) if curve.is_relative else limits
                entries[j] = self.controlled(Unknown(name, scale, 0.0, limits), control)
                self.free[label][j] = name
            else:
                self.without_data.add(name)
        return vector(entries, "identity")

    def _level(self, record: Record) -> Linear:
        """F or catchability: one parameter, or one for each year that has a total."""
        is_catch, years, changes = record.series.is_catch, self.scope.years, record.level_changes
        stem = f"{'f' if is_catch else 'q'}[{record.name}"
        known, unknown = np.flatnonzero(record.total > 0), years[np.isnan(record.total) & is_catch]
        if len(known) == 0:
            if len(unknown):
                raise InputError(f"the catch of {record.name!r} has no weight in any year")
            self.without_data.add(f"{stem}]")
            self.notes.append(f"{record.name} has no data in the model's years.")
            return vector([0.0])
        if not changes.estimated:
            return vector([self.controlled(Unknown(f"{stem}]", "log"), record.first_level)])

        names = [f"{stem},{year}]" for year in years.tolist()]
        levels = [Unknown(names[row], "log") for row in known]
        self.without_data |= set(names) - {level.name for level in levels}
        self.controlled(levels[0], record.first_level)
        if changes.stiffness:
            gaps = np.diff(known) if is_catch else np.ones(len(known) - 1)
            for a, b, k in zip(levels, levels[1:], changes.stiffness / np.sqrt(gaps), strict=False):
                self.penalties.append(({a.name: -k, b.name: k}, 0.0))
        if len(unknown):
            self.notes.append(
                f"{record.name} has no data for {spans(unknown)}. F there is not estimated, but "
                "interpolated or carried on from the nearest year."
            )
        places = np.arange(len(known))
        between = np.interp(np.arange(len(years)), known, places)
        return Linear(levels, np.maximum(1 - abs(between[:, None, None] - places), 0), 0.0, "log")

    def _series(self, record: Record, schedule: list[str]) -> dict[str, Any]:
        curves, labels = self.selectivity.curves, list(dict.fromkeys(schedule))
        in_block = np.array(schedule)[:, None] == labels
        reach = in_block @ np.array([curves[label].reach[record.columns] for label in labels])
        is_empty = reach & (record.at_age == 0) & (record.composition_units > 0)
        if (empty := is_empty[record.at_age.any(axis=1)].sum()) and not record.settings:
            self.notes.append(
                f"{empty} empty cells of {record.name} count as no fish, not as unknown."
            )
        selected = reach & (record.total != 0)[:, None]
        return compositions.data_columns(self.composition, record, selected, self._least_ages) | {
            "name": record.name,
            "coverage": record.coverage,
            "curves": tuple(map(list(curves).index, labels)),
            "in_block": in_block,
            "reach": reach,
        }

    def _sd(self, series: dict[str, Any]) -> Linear | None:
        if self.composition == "multinomial":
            return None
        name = f"sd_composition[{series['name']}]"
        if series["compared"].any():
            return vector([Unknown(name, "log", -0.3, OBSERVATION_SD_LIMITS, is_spread=True)])
        self.without_data.add(name)
        return vector([0.0])
