"""Starting values for selectivity, from the ratios of the data to a guess of the stock."""

from __future__ import annotations

import numpy as np

from estimators.engine.model import Floats
from estimators.separable.blocks import Curve, Selectivities
from estimators.separable.records import Record

_LEAST_GUESS = 1e-3


def constant_input(curve: Curve, j: int) -> float:
    """The input for a parameter that is not estimated. A zero by age is left to `Curve.reach`."""
    shape, value = curve.shape, curve.controls[j].guess
    if value is None:
        return float(shape.inputs_near(np.ones(shape.n_ages))[j])
    if shape.form == "by-age":
        return float(np.log(value)) if value > 0 else 0.0
    return float(np.log(max(value, _LEAST_GUESS))) if shape.logged[j] else value


def curve_inputs(
    selectivity: Selectivities, records: list[Record], fish: list[Floats]
) -> dict[str, Floats]:
    """Each curve's inputs, constants included."""
    found = {}
    for name, curve in selectivity.curves.items():
        rates = np.zeros(curve.shape.n_ages)
        for record, schedule, own in zip(records, selectivity.schedules, fish, strict=True):
            rows = (np.array(schedule) == name) & record.at_age.any(axis=1)
            ratios = record.at_age[rows] / own[rows]
            rates[record.columns] += (ratios / ratios.sum(axis=1, keepdims=True)).sum(axis=0)
        found[name] = _inputs(curve, rates)
    return found


def _inputs(curve: Curve, rates: Floats) -> Floats:
    is_free = np.array([control.estimated for control in curve.controls])
    inputs = np.array([constant_input(curve, j) for j in range(len(is_free))])
    if np.count_nonzero(rates) < 2:
        return inputs
    pattern = np.where(rates > 0, rates / rates.max(), np.nan)
    if curve.shape.form == "by-age" and (anchors := ~is_free & curve.reach & (rates > 0)).any():
        pattern *= np.mean(np.exp(inputs[anchors]) / pattern[anchors])
    near = curve.shape.inputs_near(pattern)
    if curve.is_relative:
        near = np.log(np.nan_to_num(pattern, nan=0.5))
    return np.where(is_free, near, inputs)
