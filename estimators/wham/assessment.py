"""WHAM on one stock: the parameters of recruitment and survival, and their starting values."""

import math
from typing import Any

import casadi as ca
import numpy as np

from estimators.components.cohort_analysis import Reconstruction
from estimators.components.fleet_parameters import Fleets
from estimators.components.recruitment import log_recruits
from estimators.components.separable import SeparableAssessment
from estimators.engine.model import Floats
from estimators.framework import Model, innovation, vector
from estimators.framework.assessment import Tables
from estimators.framework.parameters import PROCESS_SD_LIMITS, Unknown
from mse.core.config import WITHOUT_SPAWNERS, RecruitmentKind
from mse.core.processes import MortalityProcess, RecruitmentProcess

_FIRST_SD = {"sd_recruitment": 0.7, "sd_survival": 0.3}
_LARGEST_INNOVATION = 6.0
_RANGE_OF_CURVE = 12.0


class WhamAssessment(SeparableAssessment):
    """One WHAM model on one stock."""

    def __init__(
        self, model: Model, fleets: Fleets, recruitment: RecruitmentKind, random_survival: bool
    ) -> None:
        self.kind, self.random_survival = recruitment, random_survival
        self.has_curve = recruitment not in WITHOUT_SPAWNERS
        self.likelihood = f"log totals and {fleets.composition} age compositions"
        super().__init__(model, fleets, uses_spawners=self.has_curve)

    def declare(self) -> None:
        """The first year's numbers, the process errors, and the recruits' median."""
        super().declare()
        p, ages, is_first = self.parameters, self.stock.ages, self.years == self.years[0]
        self.data |= {"recruitment": self.kind, "random_survival": self.random_survival}
        p["first_numbers"] = vector(self.fleets.first_numbers(ages))
        processes = [
            ("sd_recruitment", "epsilon_r", 1),
            ("sd_survival", "epsilon_n", len(ages) - 1),
        ]
        for sd, name, size in processes[: 1 + self.random_survival]:
            p[sd] = Unknown(sd, "log", math.log(_FIRST_SD[sd]), PROCESS_SD_LIMITS, is_spread=True)
            self.innovations[name] = innovation(size, lag=0, idle=is_first)
        if self.kind == "constant":
            p["recruitment"] = {"level": Unknown("recruitment", "log")}
        elif self.has_curve:
            p["recruitment"] = {
                n: Unknown(f"recruitment_{n}", "log", x, (x - _RANGE_OF_CURVE, x + _RANGE_OF_CURVE))
                for n, x in zip("ab", self.scope.rough_curve(self.kind, self.rough), strict=True)
            }

    def values_near(self, through: Reconstruction) -> dict[str, float]:
        """The fleets', the first year's numbers, and the recruits' median."""
        values, log_n = self.fleets.values_near(through), np.log(through.numbers)
        names = [unknown.name for unknown in self.parameters["first_numbers"].unknowns]
        values.update(zip(names, log_n[0], strict=True))
        if self.kind == "constant":
            values["recruitment"] = log_n[:, 0].mean()
        elif self.has_curve:
            curve = self.scope.rough_curve(self.kind, through)
            values["recruitment_a"], values["recruitment_b"] = curve
        return values

    def innovations_near(self, through: Reconstruction, parameters: Floats) -> dict[str, Floats]:
        """Each year's numbers less what the year before makes of them, in standard deviations."""
        p, log_n = self.table.values(parameters), np.log(through.numbers)
        if self.has_curve:
            parents = ca.DM(self.scope.rough_log_parents(through)[1:])
            median = log_recruits(self.kind, parents, p.recruitment).full()
        else:
            median = p.recruitment.log_level if self.kind == "constant" else log_n[:-1, :1]
        errors = {"epsilon_r": (log_n[1:, :1] - median) / p.sd_recruitment}
        if self.random_survival:
            alive = (log_n - through.fishing - self.data["natural_mortality"])[:-1]
            if self.data["plus_group"]:
                alive[:, -2] = np.logaddexp(alive[:, -2], alive[:, -1])
            errors["epsilon_n"] = (log_n[1:, 1:] - alive[:, :-1]) / p.sd_survival
        return {
            name: np.vstack([0 * z[0], z.clip(-_LARGEST_INNOVATION, _LARGEST_INNOVATION)])
            for name, z in errors.items()
        }

    def state_fields(self, p: Any, report: Tables) -> dict[str, Any]:
        """A deviation in survival is one in M that the year's own data do not see, as in SAM."""
        realised = self.data["natural_mortality"].copy()
        if self.random_survival:
            realised[:-1] -= np.column_stack([report["deviations"], report["deviations"][:, -1]])[
                1:
            ]
        return super().state_fields(p, report) | {"natural_mortality": self.over_stock(realised)}

    def renewal(self, p: Any, report: Tables) -> tuple[RecruitmentProcess, MortalityProcess]:
        """The estimated processes."""
        median: dict[str, Any] = {}
        if self.kind == "constant":
            median = {"level": np.full(len(self.stock.years), p.recruitment.level[0])}
        elif self.has_curve:
            median = {name: float(p.recruitment[name][0]) for name in "ab"}
        recruitment = RecruitmentProcess(kind=self.kind, sd=float(p.sd_recruitment[0]), **median)
        if not self.random_survival:
            return recruitment, MortalityProcess()
        sd = np.full(len(self.stock.ages) - 1, p.sd_survival[0])
        return recruitment, MortalityProcess(deviations="normal", sd=sd, seen_by_data=False)
