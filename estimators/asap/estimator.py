"""The estimator for ASAP."""

from dataclasses import KW_ONLY, dataclass

from estimators.asap.assessment import AsapAssessment
from estimators.asap.model import Equations
from estimators.components.settings import Separable, require_positive
from mse.core.fit import Fit
from mse.core.stock import Stock


@dataclass(frozen=True)
class ASAP(Equations, Separable):
    """The age-structured assessment program: separable F, by penalised likelihood.

    A stock from an ASAP3 input file is fitted as that file says, and a setting here overrides the
    file. Fleets are given by name, or as "catch", "survey1", "survey2" and so on.

    Args:
        selectivity: "logistic" (the default), "double-logistic" or "by-age": one form for all
            fleets, or by fleet one form or one for each block.
        fully_selected: By fleet, the ages whose selectivity is one. It implies "by-age".
        blocks: By fleet, the years in which a new selectivity starts.
        catch_cv: Of the catch in weight; by default 0.1.
        survey_cv: Of each survey's total; by default 0.2.
        catch_sample_size: Of the catch's age composition; by default 100.
        survey_sample_size: The same for surveys; by default 50.
        recruitment_cv: Of the penalty on the recruitment deviations; by default 0.5.
    """

    name: str = "ASAP"
    _: KW_ONLY
    recruitment_cv: float | None = None

    self_contained = True

    def __post_init__(self) -> None:
        super().__post_init__()
        require_positive("recruitment_cv", self.recruitment_cv)

    def assessment(self, stock: Stock, like: Fit | None = None) -> AsapAssessment:
        """The model on a stock, over the years of its catch."""
        return AsapAssessment(self, stock, self.recruitment_cv)
