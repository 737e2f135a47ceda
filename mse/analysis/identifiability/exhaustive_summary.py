"""Cole and McCrea's exhaustive summary of the linear assessment model, and its derivatives.

The summary is the mean and the covariance of each year's log observations. Cohorts are
deterministic, so all the variance of log N is that of the cohort's recruitment.
"""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, product
from typing import Any, Literal, NamedTuple

import casadi
import numpy as np

from mse.analysis.identifiability.design import Design
from mse.analysis.identifiability.restrictions import Cell, Restriction, Unknowns
from mse.core.arrays import Floats
from mse.core.errors import InputError

Recruitment = Literal["random-walk", "constant"]
RESTRICTION = "M parameter"


class Label(NamedTuple):
    """A quantity. `name` is its fleet, or the name of a parameter that has no age or year."""

    quantity: str
    name: str = ""
    age: int | None = None
    year: int | None = None


class ExhaustiveSummary:
    """The Jacobians of the summary and of the quantities of interest, at any point."""

    def __init__(self, design: Design, restriction: Restriction, recruitment: Recruitment) -> None:
        self._design = design
        self._random_walk = recruitment == "random-walk"
        self._symbols: dict[Label, Any] = {}
        self._derived: dict[Label, Any] = {}
        self._natural = self._natural_mortality(restriction)
        times = casadi.SX.sym("time", len(design.surveys))
        summary = casadi.vertcat(casadi.SX(0, 1), *self._means(times), *self._covariances())
        self.parameters = list(self._symbols)
        self.quantities = [*self._symbols, *self._derived]
        point = casadi.vertcat(*self._symbols.values())
        quantities = casadi.vertcat(point, *self._derived.values())
        self._jacobians = casadi.Function(
            "jacobians",
            [point, times],
            [casadi.jacobian(summary, point), casadi.jacobian(quantities, point)],
        )
        self._mortality = casadi.Function("M", [point], [casadi.vertcat(*self._natural.values())])

    def jacobians(self, point: Floats, times: Sequence[float]) -> tuple[Any, Any]:
        """Sparse derivatives of the summary and of `quantities` by `parameters`."""
        summary, quantities = (matrix.sparse() for matrix in self._jacobians(point, list(times)))
        if not (np.isfinite(summary.data).all() and np.isfinite(quantities.data).all()):
            raise InputError("the restriction on M has no finite derivative at some age or year")
        return summary, quantities

    def random_point(self, rng: np.random.Generator) -> Floats:
        """Parameters without any pattern, at which M has an ordinary size."""
        kinds = np.array([label.quantity for label in self.parameters])
        point = rng.uniform(0.1, 0.5, len(kinds))
        point[kinds == "F"] *= 3
        highest = 3 + 2 * self._design.given_mortality.max()
        for _ in range(40):
            mortality = self._mortality(point).full().ravel()
            ordinary = (mortality > -0.1) & (mortality < highest)
            if ordinary.all():
                return point
            point[kinds == RESTRICTION] /= 2
        worst = int(np.argmin(ordinary))
        row, column = list(self._natural)[worst]
        raise InputError(
            f"the restriction gives M = {mortality[worst]:g} at age {self._design.ages[column]} in "
            f"year {self._design.years[row]}; it must give a plausible M for small positive "
            "parameters (in Python use casadi's exp and log, not math's)"
        )

    def _parameter(self, *parts: Any) -> Any:
        label = Label(*parts)
        if label not in self._symbols:
            self._symbols[label] = casadi.SX.sym(label.quantity)
        return self._symbols[label]

    def _natural_mortality(self, restriction: Restriction) -> dict[tuple[int, int], Any]:
        design, unknowns, table = self._design, Unknowns(), {}
        for (row, year), (column, age) in product(enumerate(design.years), enumerate(design.ages)):
            given = float(design.given_mortality[row, column])
            try:
                value = restriction(unknowns, Cell(age, year, given, design.ages, design.years))
                table[row, column] = casadi.SX(value).reshape((1, 1))
            except InputError:
                raise
            except Exception as error:
                reason = str(error).strip().partition("\n")[0]
                raise InputError(
                    f"the restriction on M fails at age {age} in year {year}: {reason}"
                ) from error
        self._symbols |= {Label(RESTRICTION, name): s for name, s in unknowns.symbols.items()}
        return table

    def _means(self, times: Any) -> list[Any]:
        design, means = self._design, []
        fished = design.caught.sum(axis=0) > 0
        log_survivors: dict[tuple[int, int], Any] = {}
        for (row, column), natural in self._natural.items():
            age, year = design.ages[column], design.years[row]
            if row == 0:
                log_numbers = self._parameter("N", "", age, year)
            elif column > 0:
                log_numbers = log_survivors[row - 1, column - 1]
            elif self._random_walk:
                log_numbers = self._parameter("N", "", age, design.years[0])
            else:
                log_numbers = self._parameter("mean recruitment")
            is_fished = fished[column] and year not in design.closed_years
            fishing = self._parameter("F", "", age, year) if is_fished else 0
            total = fishing + natural
            log_survivors[row, column] = log_numbers - total
            self._derived[Label("M", "", age, year)] = natural
            self._derived[Label("F + M", "", age, year)] = total
            if is_fished:
                log_share = casadi.log(fishing / total * -casadi.expm1(-total))
                self._derived[Label("catch / N", "", age, year)] = log_share
            if design.caught[row, column]:
                variance = self._parameter("catch variance", "", age)
                means.append(log_numbers + log_share - variance / 2)
            for number, survey in enumerate(design.surveys):
                if survey.observed[row, column]:
                    log_index = self._parameter("Q", survey.name, age) + log_numbers
                    variance = self._parameter("survey variance", survey.name, age)
                    means.append(log_index - times[number] * total - variance / 2)
        return means

    def _covariances(self) -> list[Any]:
        """Each is k·var(R), plus the observation's own variance on the diagonal.

        Of those that differ only in k, the smallest and the largest imply the others.
        """
        design = self._design
        fleets = [("catch variance", "", design.caught)]
        fleets += [("survey variance", survey.name, survey.observed) for survey in design.surveys]
        multiples: dict[Label | None, set[int]] = defaultdict(set)
        for row in range(len(design.years)):
            cohorts = []  # counted from the first year's recruits; those and older ones are fixed
            for quantity, name, observed in fleets:
                for column in np.flatnonzero(observed[row]).tolist():
                    cohort = max(row - column, 0)
                    cohorts.append(cohort)
                    label = Label(quantity, name, design.ages[column])
                    multiples[label].add(self._shared_innovations(cohort, cohort))
            multiples[None] |= {
                self._shared_innovations(*pair) for pair in combinations(cohorts, 2)
            }
        recruitment = self._parameter("recruitment variance")
        return [
            multiple * recruitment + (0 if own is None else self._symbols[own])
            for own, seen in multiples.items()
            if seen
            for multiple in sorted({min(seen), max(seen)})
        ]

    def _shared_innovations(self, cohort: int, other: int) -> int:
        return min(cohort, other) if self._random_walk else int(cohort == other > 0)
