"""The switches for natural mortality, and the named models that are presets of them."""

from dataclasses import dataclass, replace

from mse.core.processes import Deviations


@dataclass(frozen=True)
class Switches:
    """M = θ·M* + ε.

    Attributes:
        deviations: The distribution of ε.
        correlated: Whether ε is AR(1) over years and ages.
        seen_by_data: Whether catches, surveys and SSB follow from M or, as in SAM, from θ·M*.
        mean_unbiased: Whether log observations have errors of mean -σ²/2.
        estimate_theta: Whether θ is estimated or is one.
        drift_free_f: Whether the changes in log F have mean -σ²/2.
    """

    deviations: Deviations = "normal"
    correlated: bool = False
    seen_by_data: bool = True
    mean_unbiased: bool = True
    estimate_theta: bool = False
    drift_free_f: bool = False

    def describe(self) -> str:
        """The model in one line."""
        if self.deviations == "none":
            mortality = "M = θ·M*, with θ estimated" if self.estimate_theta else "M = M*"
        else:
            mortality = f"{'AR(1) ' * self.correlated}{self.deviations} deviations in M"
            mortality += "" if self.seen_by_data else " that act on survival alone, as in SAM"
            mortality += ", θ estimated" * self.estimate_theta
        return (
            f"State-space: {mortality}; {'mean' if self.mean_unbiased else 'median'}-unbiased data"
        )

    def nested(self) -> "Switches | None":
        """The next simpler model that this one contains, and must not end worse than."""
        if self.estimate_theta:
            return replace(self, estimate_theta=False)
        if self.correlated:
            return replace(self, correlated=False)
        if self.deviations != "none" and self.seen_by_data:
            return replace(self, deviations="none")
        return None


PRESETS = {
    "S": Switches(seen_by_data=False, mean_unbiased=False),
    "M": Switches(mean_unbiased=False),
    "Mu": Switches(),
    "S-trunc": Switches("truncated", seen_by_data=False, mean_unbiased=False),
    "M-trunc": Switches("truncated", mean_unbiased=False),
    "Mu-trunc": Switches("truncated"),
    "M0": Switches("none"),
    "M1": Switches("none", estimate_theta=True),
    "M2": Switches("truncated"),
    "M3": Switches("truncated", correlated=True),
    "M4": Switches(),
    "M5": Switches(correlated=True),
}
