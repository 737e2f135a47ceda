"""The estimator for WHAM's four models."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Literal, get_args

from estimators.components.blocks import selectivities
from estimators.components.compositions import Composition
from estimators.components.controls import file_settings
from estimators.components.fleet_parameters import Fleets
from estimators.components.records import Record, aliases, fleet_records
from estimators.components.scope import Scope
from estimators.components.settings import (
    Separable,
    by_name,
    is_number,
    require_by_fleet,
    require_choice,
    require_flag,
)
from estimators.wham import published
from estimators.wham.assessment import WhamAssessment
from estimators.wham.model import Equations
from mse.core.config import RecruitmentKind
from mse.core.errors import InputError, unknown_name
from mse.core.fit import Fit
from mse.core.stock import Stock

Median = Literal["constant", "beverton-holt", "ricker", "random-walk"]
# The likelihood of the compositions, and whether survival is random.
_PRESETS: dict[str, tuple[Composition, bool]] = {
    "WHAM-m1": ("multinomial", False),
    "WHAM-m2": ("logistic-normal", False),
    "WHAM-m3": ("multinomial", True),
    "WHAM-m4": ("logistic-normal", True),
}


@dataclass(frozen=True)
class WHAM(Equations, Separable):
    """The Woods Hole assessment model: separable F, with totals and age compositions.

    It takes the settings of `ASAP` for selectivity, CVs and sample sizes, and these.

    Args:
        name: WHAM-m1 and m2 have random recruitment, and m3 and m4 random survival too. The
            compositions are multinomial in m1 and m3, and logistic normal in m2 and m4.
        recruitment: Its median: "constant", "beverton-holt", "ricker" or "random-walk".
        survey_times: By survey, the fraction of the year, in place of the stock's.
        as_published: Prepare the data as the ICES Methods Working Group's comparison did, faults
            included. It is for reproducing those runs.
    """

    name: str = "WHAM-m1"
    _: KW_ONLY
    recruitment: Median = "constant"
    survey_times: Mapping[str, float] | None = None
    as_published: bool = False

    self_contained = True

    @property
    def description(self) -> str:
        """The model in one line."""
        composition, random_survival = _PRESETS[self.name]
        random = "recruitment and survival" if random_survival else "recruitment"
        return f"Woods Hole model: separable F, random {random}, {composition} compositions"

    def __post_init__(self) -> None:
        if self.name not in _PRESETS:
            raise unknown_name("model", self.name, _PRESETS)
        super().__post_init__()
        if self.recruitment in get_args(RecruitmentKind) and self.recruitment not in get_args(
            Median
        ):
            kinds = ", ".join(get_args(Median))
            raise InputError(f"WHAM has no {self.recruitment} recruitment; choose among {kinds}")
        require_choice("recruitment", self.recruitment, Median)
        require_by_fleet("survey_times", self.survey_times, _is_fraction, "a fraction of the year")
        require_flag("as_published", self.as_published)

    def assessment(self, stock: Stock, like: Fit | None = None) -> WhamAssessment:
        """The model on a stock, over the years of its catch."""
        stock = published.published_stock(stock) if self.as_published else stock
        scope = Scope(stock, by_fishery=True)
        records = self._timed(scope, fleet_records(scope, self))
        curves = selectivities(
            scope, records, self, penalised=False, empty_ages_are_zeros=self.as_published
        )
        composition, random_survival = _PRESETS[self.name]
        fleets = Fleets(scope, records, curves, composition, least_ages=2)
        model = WhamAssessment(self, fleets, self.recruitment, random_survival)
        if self.as_published:
            model.notes.append(published.NOTE)
        if composition != "multinomial" and (self.catch_sample_size or self.survey_sample_size):
            model.notes.append("The sample sizes are not used: a logistic normal has none.")
        if file_settings(stock):
            model.notes.append(
                "WHAM takes the data, units, CVs, sample sizes and selectivity from the ASAP file, "
                "but not its lambdas, penalties, other phases or ages of the catch fleets."
            )
        return model

    def _timed(self, scope: Scope, records: list[Record]) -> list[Record]:
        surveys = {survey.name for survey in scope.stock.surveys}
        names = {key: own for key, own in aliases(scope).items() if surveys.issuperset(own)}
        times, timed = by_name(self.survey_times, names), []
        for record in records:
            if not record.series.is_catch:
                time = times.get(record.name, record.coverage.time)
                if self.as_published and time is not None and not record.settings:
                    time = published.published_time(time)
                record = replace(record, coverage=replace(record.coverage, time=time))
            timed.append(record)
        return timed


def _is_fraction(value: Any) -> bool:
    return is_number(value) and 0 <= value <= 1
