"""The estimator for a4a."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

from estimators.a4a import preparation, submodels
from estimators.a4a.assessment import A4aAssessment
from estimators.a4a.model import Equations
from estimators.a4a.preparation import FillZeros
from estimators.components.scope import Scope
from estimators.components.settings import require_choice, require_flag
from mse.core.fit import Fit
from mse.core.stock import Stock

_SUBMODELS = ("fmodel", "qmodel", "srmodel", "n1model", "vmodel")


@dataclass(frozen=True)
class A4a(Equations):
    """The a4a catch-at-age model. Formulas are text in R's spelling, and default to FLa4a's.

    Args:
        fmodel: Log F, such as "~te(age, year, k=c(4, 15)) + s(age, k=5)".
        qmodel: Log catchability: one formula for all surveys, or one for each.
        srmodel: Log recruitment, or a curve to penalise it towards: "~geomean(CV=0.3)",
            "~bevholt(CV=0.3)" or "~ricker(CV=0.3)".
        n1model: The first year's log numbers above the first age.
        vmodel: Log σ of the observations: one formula for all, or the catch's and each survey's.
        fill_zeros: Put half the smallest value in the empty cells of the "catch" or "all" fleets.
        as_published: As in the ICES Methods Working Group's comparison, start with the first
            survey year, and give no survey a plus group.
    """

    name: str = "a4a"
    _: KW_ONLY
    fmodel: str | None = None
    qmodel: str | Sequence[str] | None = None
    srmodel: str | None = None
    n1model: str | None = None
    vmodel: str | Sequence[str] | None = None
    fill_zeros: FillZeros = "none"
    as_published: bool = False

    self_contained = True

    def __post_init__(self) -> None:
        for setting in _SUBMODELS:
            submodels.parsed(setting, getattr(self, setting))
        submodels.recruitment(self.srmodel)
        require_choice("fill_zeros", self.fill_zeros, FillZeros)
        require_flag("as_published", self.as_published)

    def assessment(self, stock: Stock, like: Fit | None = None) -> A4aAssessment:
        """The model on a stock, over the years of its catch."""
        stock, first_year = preparation.with_zeros_filled(stock, self.fill_zeros), 0
        if self.as_published:
            stock = preparation.without_survey_plus_groups(stock)
            first_year = min((survey.years[0] for survey in stock.surveys), default=0)
        model = A4aAssessment(self, Scope(stock, by_fishery=False, first_year=first_year))
        if self.fill_zeros != "none":
            model.notes.append(f"Empty cells ({self.fill_zeros}) hold half the smallest value.")
        if self.as_published:
            model.notes.append("As in the published comparison, no survey has a plus group.")
        return model
