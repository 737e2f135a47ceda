"""A management procedure: the stages of the loop, in the order in which they run."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, Literal

from mse.core.checks import check_count
from mse.core.errors import InputError, unknown_name
from mse.core.stock import Stock
from mse.management.basis.estimate import Estimate
from mse.management.basis.fishing import check_shares
from mse.management.loop.assessments import Assessment, Emulator, FullAssessment, as_assessment
from mse.management.loop.stages import Adjustment, Implementation
from mse.management.rules.outlook import Prospect, Rule
from mse.management.short_term.deterministic import ShortTermForecast

FALLBACKS = {
    "keep limit": "keeps the last TAC",
    "last assessment": "forecasts from the last good assessment, or else keeps the last TAC",
}


@dataclass(frozen=True)
class Strategy:
    """How the catch is set. Each stage may be any function with the signature given here.

    A stage that raises an error is counted as failed for that year. The last TAC then holds, or
    there is no transfer, or no implementation error.

    Attributes:
        rule: `(outlook) -> Target`.
        observe: `(data) -> data`, to change what the assessor gets, such as to drop a survey.
        assessment: A model's name, an estimator, a fit whose model is to be refitted,
            `(data, previous fit or None) -> Fit`, a `Shortcut`, `PerfectKnowledge()`, or None for
            a rule that needs none.
        forecast: `(estimate, advice year, allowed catch by year) -> Prospect`.
        limit: `(advised catch, outlook) -> TAC`, such as `ChangeLimit`.
        transfer: `(TAC, outlook) -> amount borrowed`, such as `BankingAndBorrowing`.
        implementation: `(allowed catch, normals) -> catch`, such as `ImplementationNoise`.
        interval: Years from one assessment to the next. The TAC holds in between.
        data_lag: Years by which the data are older than in the stock's real assessment.
        fallback: What follows a failed assessment: "keep limit", or advice from the
            "last assessment" that did not fail.
        name: The label in tables; by default from the rule and the assessment.
        shares: By fishery, its share of the TAC. By default all change their F alike.
        tac_on: "landings" for a TAC that discards come on top of. By default it is on the catch.
    """

    rule: Rule
    _: KW_ONLY
    observe: Callable[[Stock], Stock] | None = None
    assessment: Assessment = "S"
    forecast: Callable[[Estimate, int, Mapping[int, float]], Prospect] = ShortTermForecast()
    limit: Adjustment | None = None
    transfer: Adjustment | None = None
    implementation: Implementation | None = None
    interval: int = 1
    data_lag: int = 0
    fallback: Literal["keep limit", "last assessment"] = "keep limit"
    name: str | None = None
    shares: Mapping[str, float] | None = None
    tac_on: Literal["catch", "landings"] | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "assessment", as_assessment(self.assessment))
        for name in ("rule", "observe", "forecast", "limit", "transfer", "implementation"):
            stage = getattr(self, name)
            optional = stage is None and name not in ("rule", "forecast")
            if isinstance(stage, type) or not (optional or callable(stage)):
                raise InputError(f"the {name} of a strategy must be a function, not {stage!r}")
        if self.observe is not None and not self.needs_data:
            raise InputError(
                f"observe would have no effect: assessment {self.assessment} reads no data, and "
                "the rule has no true attribute uses_data"
            )
        check_count("interval", self.interval)
        check_count("data_lag", self.data_lag, 0)
        if self.fallback not in FALLBACKS:
            raise unknown_name("fallback", self.fallback, FALLBACKS)
        if self.tac_on not in (None, "catch", "landings"):
            raise unknown_name("kind of TAC", str(self.tac_on), ("catch", "landings"))
        if self.shares is not None:
            check_shares(self.shares)

    @property
    def needs_data(self) -> bool:
        """Whether the assessment or the rule looks at observations."""
        return not isinstance(self.assessment, Emulator) or getattr(self.rule, "uses_data", False)

    def emulated_by(self, shortcut: Emulator) -> "Strategy":
        """The same strategy with a stand-in for its assessment."""
        observe = self.observe if getattr(self.rule, "uses_data", False) else None
        return replace(self, assessment=shortcut, observe=observe)

    @property
    def label(self) -> str:
        """The name, or else the rule and the assessment."""
        parts = [self.rule] if self.assessment is None else [self.rule, self.assessment]
        return self.name or ", ".join(map(_name, parts))

    def describe(self) -> str:
        """The stages in a sentence."""
        stages = {
            name: _details(stage)
            for name in ("observe", "assessment", "forecast", "rule", "limit", "transfer")
            + ("implementation",)
            if (stage := getattr(self, name)) is not None
            and (name != "forecast" or self.assessment is not None)
        }
        text = "; ".join(f"{name} {details}" for name, details in stages.items())
        timing = "every year" if self.interval == 1 else f"every {self.interval} years"
        lag = f", from data {self.data_lag} more years old" if self.data_lag else ""
        text = f"{text}. Advice is given {timing}{lag}."
        if self.shares:
            shares = ", ".join(f"{name} {share:.1%}" for name, share in self.shares.items())
            text += f" The shares of the TAC are {shares}."
        return text + " The TAC is on landings." * (self.tac_on == "landings")


def _name(stage: Any) -> str:
    if type(stage).__str__ is not object.__str__:
        return str(stage)
    return getattr(getattr(stage, "func", stage), "__name__", type(stage).__name__)


def _details(stage: Any) -> str:
    """A stage with its plain settings."""
    if isinstance(stage, FullAssessment):
        return stage.describe()
    if not hasattr(stage, "__dataclass_fields__"):
        return _name(stage)
    settings = ", ".join(
        f"{key}={value:.6g}" if isinstance(value, float) else f"{key}={value}"
        for key, value in vars(stage).items()
        if isinstance(value, int | float | str | tuple)
    )
    return f"{type(stage).__name__}({settings})"
