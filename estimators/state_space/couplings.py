"""The parameters by name, and which inputs each one sets: keyed as in SAM, or smooth over age."""

import math
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from estimators.common.parameters import (
    CORRELATION_LIMITS,
    OBSERVATION_SD_LIMITS,
    PROCESS_SD_LIMITS,
    UNLIMITED,
    ParameterTable,
)
from estimators.engine.inputs import InputMap
from estimators.engine.laplace import Penalty
from estimators.engine.model import Floats
from estimators.state_space.labels import fleet_label, grouped, ranges
from estimators.state_space.shape import Shape
from estimators.state_space.variant import Variant
from mse.core.config import Coupling
from mse.core.errors import InputError
from mse.core.parameter import Scale
from mse.core.stock import Stock

Limits = tuple[float, float]


@dataclass(frozen=True)
class _Kind:
    name: str
    scale: Scale
    limits: Limits = UNLIMITED
    is_spread: bool = False


_SD = _Kind("sd", "log", OBSERVATION_SD_LIMITS, True)
_ALPHA = _Kind("alpha", "log", (-30.0, 30.0), True)
_BETA = _Kind("beta", "log-above-one", (-12.0, 2.0), True)
_CATCHABILITY = _Kind("catchability", "log")
_POWER = _Kind("power", "log")
_DISTANCE = _Kind("distance", "log", (-12.0, 4.0))
_SD_F = _Kind("sd_f", "log", PROCESS_SD_LIMITS, True)
_SD_R = _Kind("sd_recruitment", "log", PROCESS_SD_LIMITS, True)


class Couplings:
    """The parameter table of a model on a stock, with its input map and penalty.

    A parameter that no observation informs is left out, and its inputs keep their guesses.
    """

    def __init__(
        self, stock: Stock, variant: Variant, shape: Shape, data: Floats, guess: Floats
    ) -> None:
        self._stock, self._config, self._shape = stock, variant.config, shape
        self._guess, self._rows = guess, shape.inputs.rows
        self._data = shape.data.unpack(data)
        self._terms: list[tuple[int, int, float, int]] = []  # input, parameter, weight, year
        self._penalised: list[int] = []
        self.table = ParameterTable()
        self._add_processes()
        self._add_observations(variant.smooth)
        self._add_catch_scaling()

        n_shared = shape.inputs["log_multiplier"].start
        self.inputs = InputMap(n_shared, shape.inputs.size - n_shared, len(stock.years))
        rows, parameters, weights, years = np.array(self._terms).T
        self.inputs.add(rows, parameters, weights, years)
        self._offsets = guess.copy()
        self._offsets[rows.astype(int)] = self._offsets[n_shared:] = 0.0
        self.inputs.set_offset(np.arange(n_shared), self._offsets[:n_shared])

    def penalty(self, weight: float = 1.0) -> Penalty | None:
        """The smooth structure's β1² + β2²."""
        if not self._penalised:
            return None
        rows = math.sqrt(2 * weight) * np.eye(len(self.table))[self._penalised]
        return Penalty(rows, np.zeros(len(rows)))

    def _add(
        self, name: str, kind: _Kind, rows: Collection[int], years: Collection[int] = (0,)
    ) -> None:
        """One parameter that sets all of `rows` in all of `years`."""
        start = sum(self._guess[row] for row in rows) / len(rows)
        j = self.table.add(name, kind.scale, start, kind.limits, is_spread=kind.is_spread)
        self._terms += [(row, j, 1.0, year) for row in rows for year in years]

    def _add_processes(self) -> None:
        shape, config, switches = self._shape, self._config, self._shape.switches
        ages = self._stock.ages.tolist()
        self._add_recruitment()
        first_ages = [shape.f_state.index(state) for state in range(shape.n_f)]
        f_groups = [config.f_variance[age] for age in first_ages]
        self._add_by_age(_SD_F, "log_sd_f", f_groups, [ages[age] for age in first_ages])
        if shape.f_correlation != "independent":
            least = -1 / (shape.n_f - 1) if shape.f_correlation == "compound" else -1
            limits = (max(math.atanh(least + 1e-9), CORRELATION_LIMITS[0]), CORRELATION_LIMITS[1])
            self._add("rho_f", _Kind("", "atanh", limits), self._rows("atanh_rho_f"))

        if shape.n_m:
            # Under truncation a large σ makes ε uniform, which is a limit like any other.
            upper = 8.0 if switches.deviations == "truncated" else PROCESS_SD_LIMITS[1]
            kind = _Kind("sd_m", "log", (PROCESS_SD_LIMITS[0], upper), True)
            self._add_by_age(kind, "log_sd_m", config.process_variance[1:], ages[:-1])
        if switches.correlated:
            self._add("phi_m", _Kind("", "atanh", CORRELATION_LIMITS), self._rows("atanh_phi_m"))
            if shape.n_m > 1:
                self._add("rho_m", _Kind("", "atanh", (-7.0, 7.0)), self._rows("atanh_rho_m"))
        if switches.estimate_theta:
            self._add("theta", _Kind("", "log", (-18.0, 4.0)), self._rows("log_theta"))

    def _add_recruitment(self) -> None:
        kind = self._shape.recruitment
        # Off the random walk this σ divides a residual, as an observation's does.
        self._add(_SD_R.name, _SD_R if kind == "random-walk" else _SD, self._rows("log_sd_r"))
        if kind == "constant":
            years = self._stock.years
            periods = np.searchsorted(sorted(self._config.recruitment_breaks), years)
            for period in np.unique(periods[1:]):  # the first year's recruits are free
                within = np.flatnonzero(periods == period)
                label = f"[from {years[within[0]]}]" if self._config.recruitment_breaks else ""
                level = _Kind("", "log")
                self._add(f"recruitment_level{label}", level, self._rows("log_level"), within)
        elif kind != "random-walk":
            for letter, room in ("a", 25.0), ("b", 16.0):
                rows = self._rows(f"log_{letter}")
                limits = (self._guess[rows[0]] - room, self._guess[rows[0]] + room)
                self._add(f"recruitment_{letter}", _Kind("", "log", limits), rows)

    def _add_by_age(
        self, kind: _Kind, block: str, groups: Coupling | list, ages: list[int]
    ) -> None:
        if None in groups:
            raise InputError(f"age {ages[groups.index(None)]} has no group for {kind.name}")
        members = grouped(
            zip(groups, zip(self._rows(block).tolist(), ages, strict=True), strict=True)
        )
        for group, cells in members.items():
            rows, own_ages = zip(*cells, strict=True)
            name = kind.name if len(members) == 1 else f"{kind.name}[{ranges(own_ages)}]"
            shares_recruitment = block == "log_sd_m" and group == self._config.process_variance[0]
            self._add(_SD_R.name if shares_recruitment else name, kind, rows)

    def _add_observations(self, smooth: bool) -> None:
        fleets = range(len(self._shape.fleets))
        seen = [self._data["observed", i] > 0 for i in fleets]
        # A cell with a fixed variance says nothing of its fleet's σ.
        spread = [
            seen[i] & (self._data["weighted", i] == 0) if form.weights == "variances" else seen[i]
            for i, form in enumerate(self._shape.fleets)
        ]
        in_use, spread_in_use = ([cells.sum(axis=0) > 0 for cells in by] for by in (seen, spread))
        if smooth:
            for i in fleets:
                self._add_curve(_CATCHABILITY, "log_q", i, in_use[i])
            for i in fleets:
                kind = _ALPHA if any(self._shape.fleets[i].linked) else _SD
                self._add_curve(kind, "log_sd", i, spread_in_use[i])
        else:
            self._add_keyed(_CATCHABILITY, "log_q", "catchability", in_use)
            self._add_keyed(_SD, "log_sd", "variance", spread_in_use)
        self._add_keyed(_POWER, "log_power", "density_power", in_use)
        self._add_keyed(_BETA, "log_beta", "variance_link", spread_in_use)
        spanned = [_spanned(cells) for cells in seen]
        self._add_keyed(_DISTANCE, "log_distance", "distance", spanned)
        for i in fleets:
            self._add_unstructured(i, seen[i])

    def _add_keyed(self, kind: _Kind, block: str, setting: str, in_use: list[np.ndarray]) -> None:
        cells = []
        for i, (fleet, settings) in enumerate(
            zip(self._stock.fleets, self._config.fleets, strict=True)
        ):
            rows, groups = self._rows((block, i)).tolist(), getattr(settings, setting)
            for column, row in enumerate(rows):
                group = groups[column] if groups else None
                age = int(fleet.ages[column]) if fleet.has_ages else None
                if group is not None:
                    cells.append((group, (row, (fleet.name, age), in_use[i][column], i, column)))
                elif setting in ("variance", "distance") and in_use[i][column]:
                    raise InputError(f"{fleet.name!r} has data but no {setting} group at age {age}")
                elif setting == "catchability":
                    self._guess[row] = 0.0
        for members in grouped(cells).values():
            rows, places, used, numbers, columns = zip(*members, strict=True)
            linked = setting == "variance" and self._shape.fleets[numbers[0]].linked[columns[0]]
            own = _ALPHA if linked else kind
            name = f"{own.name}[{fleet_label(places)}]"
            if any(used):
                start = np.mean(
                    [self._guess[row] for row, use in zip(rows, used, strict=True) if use]
                )
                self._guess[list(rows)] = start
                self._add(name, own, rows)
            else:
                self.table.without_data.add(name)

    def _add_curve(self, kind: _Kind, block: str, number: int, in_use: np.ndarray) -> None:
        """log value = β0 + β1·c + β2·c², with c the age less the middle of the fleet's ages."""
        rows, fleet = self._rows((block, number)), self._stock.fleets[number]
        if not len(rows):
            return
        names = [f"{kind.name}{term}[{fleet.name}]" for term in ("", "_slope", "_curvature")]
        n_terms = min(3, len(rows)) if in_use.any() else 0
        self.table.without_data.update(names[n_terms:] if n_terms == 0 else ())
        design = (np.arange(len(rows)) - (len(rows) - 1) / 2)[:, None] ** np.arange(n_terms)
        known = design[in_use]
        ridge = np.diag([0, 1e-2, 1e-2][:n_terms])
        starts = np.linalg.solve(known.T @ known + ridge, known.T @ self._guess[rows][in_use])
        for term in range(n_terms):
            own = kind if term == 0 else _Kind("", "identity", is_spread=kind.is_spread)
            j = self.table.add(
                names[term], own.scale, starts[term], own.limits, is_spread=own.is_spread
            )
            self._terms += [(row, j, c, 0) for row, c in zip(rows, design[:, term], strict=True)]
            self._penalised += [j] if term else []

    def _add_unstructured(self, number: int, seen: np.ndarray) -> None:
        fleet, rows = self._stock.fleets[number], self._rows(("cholesky", number))
        for row, later, earlier in zip(rows, *np.tril_indices(fleet.n_columns, -1), strict=False):
            name = f"cholesky[{fleet.name}, {fleet.ages[later]}, {fleet.ages[earlier]}]"
            if (seen[:, later] & seen[:, earlier]).any():
                self._add(name, _Kind("", "identity", (-10.0, 10.0)), [row])
            else:
                self.table.without_data.add(name)

    def _add_catch_scaling(self) -> None:
        stock, cells = self._stock, []
        for year, groups in self._config.catch_scaling.items():
            by_column = enumerate(groups[stock.columns(stock.catch)])
            cells += [(group, (year, column)) for column, group in by_column if group is not None]
        first_row, observed = self._shape.inputs["log_multiplier"].start, self._data["observed", 0]
        first_year, ages = int(stock.years[0]), stock.catch.ages.tolist()
        for members in grouped(cells).values():
            years, columns = zip(*members, strict=True)
            label = ranges(years)
            if len(set(columns)) < len(ages):
                label += f", {ranges(tuple(ages[column] for column in columns))}"
            name = f"catch_multiplier[{label}]"
            inside = [
                (y - first_year, c) for y, c in members if 0 <= y - first_year < len(observed)
            ]
            if any(observed[cell] for cell in inside):
                j = self.table.add(name, "log", 0.0)
                self._terms += [(first_row + column, j, 1.0, row) for row, column in inside]
            else:
                self.table.without_data.add(name)


def _spanned(observed: np.ndarray) -> np.ndarray:
    """For each pair of neighbouring ages, whether any year has data on both sides of it."""
    before = np.logical_or.accumulate(observed, axis=1)[:, :-1]
    after = np.logical_or.accumulate(observed[:, ::-1], axis=1)[:, ::-1][:, 1:]
    return (before & after).sum(axis=0) > 0
