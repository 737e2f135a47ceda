"""Which selectivity curve each fleet has in each year, and which of its parameters are free."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from estimators.components.controls import Control, by_year, file_settings
from estimators.components.records import Record, aliases
from estimators.components.scope import Scope
from estimators.components.selectivity import CurveShape, n_parameters
from estimators.components.settings import Form, Separable, by_name
from estimators.engine.model import Floats
from mse.core.errors import InputError
from mse.core.stock import Stock

_LEAST_GUESS = 1e-3
_ONE, _ZERO = Control(1.0, estimated=False), Control(0.0, estimated=False)


@dataclass(frozen=True, eq=False)
class Curve:
    """One selectivity curve.

    Attributes:
        reach: The stock's ages at which it is not zero.
        is_relative: Whether its values by age are relative to one age, and so may exceed one.
    """

    shape: CurveShape
    controls: tuple[Control, ...]
    reach: NDArray[np.bool_]
    is_relative: bool = False

    def constants(self) -> Floats:
        """The inputs at the guesses, or else of a flat curve. A zero by age is left to `reach`."""
        shape = self.shape
        inputs = shape.inputs_near(np.ones(shape.n_ages))
        for j, guess in enumerate(control.guess for control in self.controls):
            if guess is not None and shape.form == "by-age":
                inputs[j] = math.log(guess) if guess > 0 else 0.0
            elif guess is not None:
                inputs[j] = math.log(max(guess, _LEAST_GUESS)) if shape.logged[j] else guess
        return inputs

    def inputs_near(self, rates: Floats) -> Floats:
        """The inputs, constants included, whose curve is roughly in proportion to `rates`."""
        is_free, inputs = np.array([c.estimated for c in self.controls]), self.constants()
        if np.count_nonzero(rates) < 2:
            return inputs
        pattern = np.where(rates > 0, rates / rates.max(), np.nan)
        if self.shape.form == "by-age" and (anchors := ~is_free & self.reach & (rates > 0)).any():
            pattern *= np.mean(np.exp(inputs[anchors]) / pattern[anchors])
        near = self.shape.inputs_near(pattern)
        if self.is_relative:
            near = np.log(np.nan_to_num(pattern, nan=0.5))
        return np.where(is_free, near, inputs)


@dataclass(frozen=True, eq=False)
class Selectivities:
    """The curves by name, and for each fleet the name of each year's curve."""

    curves: dict[str, Curve]
    schedules: list[list[str]]
    notes: list[str]


def selectivities(
    scope: Scope,
    records: list[Record],
    options: Separable,
    *,
    penalised: bool,
    empty_ages_are_zeros: bool = False,
) -> Selectivities:
    """Follow the user's settings, then the stock's ASAP file, then the defaults.

    Args:
        penalised: Whether the file's penalties on the parameters apply.
        empty_ages_are_zeros: Whether a smooth curve goes on over ages that its fleet never has.
    """
    stock, years = scope.stock, scope.years
    names, given = aliases(scope), options.selectivity
    if isinstance(given, str):
        given = dict.fromkeys(names, given)
    forms, full, breaks = (
        by_name(s, names) for s in (given, options.fully_selected, options.blocks)
    )
    found = Selectivities({}, [], [])
    for record in records:
        name = record.name
        if record.settings and name not in forms | full | breaks:
            schedule = by_year(record.settings["blocks"], years)
            for curve in dict.fromkeys(schedule):
                stated = file_settings(stock)["selectivity"][curve]
                found.curves[curve] = _from_file(stock, curve, stated, penalised)
        else:
            firsts = [int(years[0]), *sorted(set(breaks.get(name, ())))]
            labels = [f"{name} from {year}" if n else name for n, year in enumerate(firsts)]
            schedule = by_year(list(zip(firsts, labels, strict=True)), years)
            own_forms = _block_forms(
                name, forms.get(name, "by-age" if name in full else None), labels
            )
            if name in full and "by-age" not in own_forms:
                raise InputError(f"fully_selected ages of {name!r} need selectivity by-age")
            for label, form in zip(labels, own_forms, strict=True):
                if label in schedule:
                    rows = np.array(schedule) == label
                    curve = _from_data(stock, record, rows, form, full.get(name))
                    if empty_ages_are_zeros and curve.shape.form != "by-age":
                        curve = replace(curve, reach=np.ones_like(curve.reach))
                    found.curves[label] = curve
                else:
                    found.notes.append(f"The selectivity block {label} covers no fitted year.")
        found.schedules.append(schedule)
    return found


def _block_forms(name: str, forms: Any, labels: list[str]) -> Sequence[Form | None]:
    if not isinstance(forms, list | tuple):
        return [forms] * len(labels)
    if len(forms) != len(labels):
        raise InputError(f"{name!r} has {len(labels)} selectivity blocks but {len(forms)} forms")
    return forms


def _shape(stock: Stock, form: Form, controls: Sequence[Control]) -> CurveShape:
    """A midpoint is an age, but the penalty on it is lognormal."""
    logged = tuple(
        form == "by-age" or j % 2 == 1 or c.stiffness > 0 for j, c in enumerate(controls)
    )
    return CurveShape(form, int(stock.ages[0]), len(stock.ages), logged)


def _from_file(stock: Stock, name: str, stated: Mapping[str, Any], penalised: bool) -> Curve:
    form, n_ages = stated["form"], len(stock.ages)
    controls = [Control(**control) for control in stated["parameters"]]
    if len(controls) != n_parameters(form, n_ages):
        raise InputError(f"the selectivity of {name!r} is not for the stock's {n_ages} ages")
    if not penalised:
        controls = [replace(control, weight=0.0) for control in controls]
    reach = [c.estimated or c.guess > 0 for c in controls] if form == "by-age" else [True] * n_ages
    return Curve(_shape(stock, form, controls), tuple(controls), np.array(reach))


def _from_data(
    stock: Stock,
    record: Record,
    rows: NDArray[np.bool_],
    form: Form | None,
    full: Sequence[int] | None,
) -> Curve:
    """A curve for one block. It is zero at the ages that the fleet never has."""
    ages = stock.ages
    own, seen, in_block = np.zeros((3, len(ages)), dtype=bool)
    own[stock.columns(record.series.fleet)] = True
    sampled = record.at_age[record.sample_size > 0] > 0
    seen[record.columns] = sampled.any(axis=0)
    in_block[record.columns] = (record.at_age[rows & (record.sample_size > 0)] > 0).any(axis=0)
    if seen.sum() < 2:  # no composition to learn from
        reach = seen if seen.any() else own
        controls = tuple(_ONE if is_in else _ZERO for is_in in reach)
        return Curve(_shape(stock, "by-age", controls), controls, reach)

    form = form or ("logistic" if seen.sum() > 2 else "by-age")
    if form != "by-age":
        controls = (Control(),) * n_parameters(form, len(ages))
        return Curve(_shape(stock, form, controls), controls, seen)
    if full is not None and not own[np.isin(ages, full)].sum() == len(set(full)):
        raise InputError(f"the fully_selected ages of {record.name!r} are not all among its ages")
    reach = in_block if in_block.any() else seen
    most_often = ages[record.columns][np.argmax(sampled.sum(axis=0) * reach[record.columns])]
    is_one = np.isin(ages, most_often if full is None else full)
    controls = tuple(
        _ONE if one else Control() if is_in else _ZERO
        for one, is_in in zip(is_one, reach, strict=True)
    )
    return Curve(_shape(stock, form, controls), controls, reach | is_one, is_relative=full is None)
