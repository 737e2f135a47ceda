"""WHAM on one stock: the parameters of recruitment and survival."""

from __future__ import annotations

from functools import partial
from typing import Any

import casadi as ca
import numpy as np

from estimators.catch_at_age.assessment import Tables
from estimators.catch_at_age.cohorts import Outline
from estimators.catch_at_age.recruitment import CURVES, curve_near, log_parents
from estimators.common import population
from estimators.common.parameters import PROCESS_SD_LIMITS, UNLIMITED
from estimators.components.cohort_analysis import Reconstruction
from estimators.engine.model import Floats
from estimators.separable.assessment import SeparableAssessment
from estimators.separable.blocks import Selectivities
from estimators.separable.compositions import Composition
from estimators.separable.records import Record
from estimators.wham.model import WhamShape
from mse.core.config import RecruitmentKind
from mse.core.processes import MortalityProcess, RecruitmentProcess
from mse.core.stock import Stock

_FIRST_SD_R, _FIRST_SD_N = 0.7, 0.3
_LARGEST_SHOCK = 6.0
_RANGE_OF_CURVE = 12.0


class WhamAssessment(SeparableAssessment):
    """One WHAM model on one stock."""

    shape: WhamShape

    def __init__(
        self,
        stock: Stock,
        records: list[Record],
        selectivity: Selectivities,
        *,
        composition: Composition,
        recruitment: RecruitmentKind,
        random_survival: bool,
    ) -> None:
        shape = partial(
            WhamShape,
            outline=Outline.of(stock, uses_spawners=recruitment in CURVES),
            composition=composition,
            recruitment=recruitment,
            random_survival=random_survival,
        )
        super().__init__(stock, shape, records, selectivity, least_ages=2)
        self.likelihood = f"log totals and {composition} age compositions"
        rows = self.shape.inputs.rows
        self._first = self.add_first_numbers(stock.ages)
        self.inputs.add(np.append(rows("log_first_r"), rows("log_first_older")), self._first)

        def add(name: str, row: str, start: float, limits: Any = UNLIMITED) -> int:
            j = self.table.add(name, "log", start, limits, is_spread=name.startswith("sd"))
            self.inputs.add(rows(row), j)
            return j

        add("sd_recruitment", "log_sd_r", np.log(_FIRST_SD_R), PROCESS_SD_LIMITS)
        if random_survival:
            add("sd_survival", "log_sd_n", np.log(_FIRST_SD_N), PROCESS_SD_LIMITS)
        self._median = []
        if recruitment == "constant":
            self._median = [add("recruitment", "log_a", 0.0)]
        elif recruitment in CURVES:
            near = curve_near(recruitment, stock, self.rows, self.guess(None))
            self._median = [
                add(
                    f"recruitment_{name}",
                    f"log_{name}",
                    x,
                    (x - _RANGE_OF_CURVE, x + _RANGE_OF_CURVE),
                )
                for name, x in zip("ab", near, strict=True)
            ]

    def parameters_near(self, through: Reconstruction) -> Floats:
        """The fleets', the first year's numbers, and the recruits' median."""
        parameters = super().parameters_near(through)
        parameters[self._first] = np.log(through.numbers[0])
        if self.shape.recruitment in CURVES:
            parameters[self._median] = curve_near(
                self.shape.recruitment, self.stock, self.rows, through
            )
        else:
            parameters[self._median] = np.log(through.numbers[:, 0]).mean()
        return parameters

    def shocks_near(self, through: Reconstruction, parameters: Floats) -> Floats:
        """Each year's numbers less what the year before makes of them, in standard deviations."""
        inputs = self.shape.inputs.unpack(self.inputs.apply(parameters)[0])
        log_n, kind = np.log(through.numbers), self.shape.recruitment
        median = log_n[:-1, 0] if kind == "random-walk" else inputs["log_a"]
        if kind in CURVES:
            parents = ca.DM(log_parents(self.stock, self.rows, through)[1:])
            median = population.log_recruits(kind, parents, inputs["log_a"], inputs["log_b"]).full()
        shocks = np.zeros((len(log_n), self.shape.n_shocks))
        shocks[1:, 0] = (log_n[1:, 0] - median.ravel()) / np.exp(inputs["log_sd_r"])
        if self.shape.random_survival:
            alive = (log_n - through.fishing - self.data["m"])[:-1]
            if self.shape.outline.plus_group:
                alive[:, -2] = np.logaddexp(alive[:, -2], alive[:, -1])
            shocks[1:, 1:] = (log_n[1:, 1:] - alive[:, :-1]) / np.exp(inputs["log_sd_n"])
        return shocks.clip(-_LARGEST_SHOCK, _LARGEST_SHOCK)

    def cost_names(self) -> dict[Any, str]:
        """The fleets, and the density of the random effects."""
        return super().cost_names() | {"process": "process"}

    def observed_fields(self, inputs: Tables, report: Tables) -> dict[str, Any]:
        """A deviation in survival is one in M that the year's own data do not see, as in SAM."""
        realised = self.data["m"].copy()
        realised[:-1] -= np.column_stack([report["deviations"], report["deviations"][:, -1]])[1:]
        fields = super().observed_fields(inputs, report)
        return fields | {"natural_mortality": self.over_stock(realised)}

    def renewal(
        self, inputs: Tables, report: Tables
    ) -> tuple[RecruitmentProcess, MortalityProcess]:
        """The estimated processes."""
        names = ("log_sd_r", "log_sd_n", "log_a", "log_b")
        sd_r, sd_n, a, b = (float(np.exp(inputs[name][0, 0])) for name in names)
        kind, mortality = self.shape.recruitment, MortalityProcess()
        recruitment = RecruitmentProcess(
            kind=kind,
            sd=sd_r,
            a=a if kind in CURVES else None,
            b=b if kind in CURVES else None,
            level=np.full(len(self.stock.years), a) if kind == "constant" else None,
        )
        if self.shape.random_survival:
            sd = np.full(len(self.stock.ages) - 1, sd_n)
            mortality = MortalityProcess(deviations="normal", sd=sd, seen_by_data=False)
        return recruitment, mortality
