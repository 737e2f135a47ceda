"""The estimator for WHAM's four models."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace

from estimators.catch_at_age.estimator import require_choice, require_flag
from estimators.catch_at_age.years import catch_rows
from estimators.separable.blocks import selectivities
from estimators.separable.compositions import Composition
from estimators.separable.controls import file_settings
from estimators.separable.options import (
    Separable,
    by_name,
    is_number,
    require_by_fleet,
)
from estimators.separable.records import Record, aliases, fleet_records
from estimators.wham import published
from estimators.wham.assessment import WhamAssessment
from mse.core.config import RecruitmentKind
from mse.core.errors import unknown_name
from mse.core.stock import Stock

# The likelihood of the compositions, and whether survival is random.
_PRESETS: dict[str, tuple[Composition, bool]] = {
    "WHAM-m1": ("multinomial", False),
    "WHAM-m2": ("logistic-normal", False),
    "WHAM-m3": ("multinomial", True),
    "WHAM-m4": ("logistic-normal", True),
}


@dataclass(frozen=True)
class WHAM(Separable):
    """The Woods Hole assessment model: separable F, with totals and age compositions.

    It takes the settings of `ASAP` for selectivity, CVs and sample sizes, and these.

    Args:
        name: WHAM-m1 and m2 have random recruitment, and m3 and m4 random survival too. The
            compositions are multinomial in m1 and m3, and logistic normal in m2 and m4.
        recruitment: The median of recruitment.
        survey_times: By survey, the fraction of the year, in place of the stock's.
        as_published: Prepare the data as the ICES Methods Working Group's comparison did, faults
            included. It is for reproducing those runs.
    """

    name: str = "WHAM-m1"
    _: KW_ONLY
    recruitment: RecruitmentKind = "constant"
    survey_times: Mapping[str, float] | None = None
    as_published: bool = False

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
        require_choice("recruitment", self.recruitment, RecruitmentKind)
        require_by_fleet("survey_times", self.survey_times, _is_fraction, "a fraction of the year")
        require_flag("as_published", self.as_published)

    def _assessment(self, stock: Stock) -> WhamAssessment:
        stock = published.published_stock(stock) if self.as_published else stock
        years = stock.years[catch_rows(stock)]
        records = self._timed(fleet_records(stock, years, self))
        curves = selectivities(
            stock, years, records, self, penalised=False, empty_ages_are_zeros=self.as_published
        )
        composition, random_survival = _PRESETS[self.name]
        model = WhamAssessment(
            stock,
            records,
            curves,
            composition=composition,
            recruitment=self.recruitment,
            random_survival=random_survival,
        )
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

    def _timed(self, records: list[Record]) -> list[Record]:
        surveys = [record for record in records if record.survey]
        names = {key: own for key, own in aliases(surveys).items() if own}
        times, timed = by_name(self.survey_times, names), []
        for record in records:
            if record.survey:
                time = times.get(record.name, record.survey.time)
                if self.as_published and time is not None and not record.settings:
                    time = published.published_time(time)
                record = replace(record, survey=replace(record.survey, time=time))
            timed.append(record)
        return timed


def _is_fraction(value: object) -> bool:
    return is_number(value) and 0 <= value <= 1  # type: ignore[operator]
