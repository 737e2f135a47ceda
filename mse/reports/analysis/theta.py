"""The verdict on whether natural mortality can be estimated, in plain sentences."""

from typing import Any

from mse.analysis.identifiability.exhaustive_summary import RESTRICTION
from mse.analysis.identifiability.rank import RankCheck
from mse.analysis.identify import Identifiability
from mse.analysis.profile import Profile
from mse.reports.content import Finding

# An interval within a factor of 1.25 of its middle counts as determined.
_WELL_BOUNDED = 1.25**2


def verdict_finding(result: Identifiability) -> Finding:
    """The verdict, led by the answer in a word."""
    theory, fit, profile, text = result.theory, result.fit, result.profile, verdict(result)
    theta = _theta_estimable(theory)
    if fit is not None and not fit.converged:
        return Finding("theta", "problem", text)
    if profile is None or not profile.complete:
        is_fine = (
            theory.clear
            and profile is None
            and not result.not_profiled
            and (theta.all() if len(theta) else not theory.deficiency)
        )
        return Finding("theta", "ok" if is_fine else "look", text)
    if profile.lower is None or profile.upper is None:
        return Finding("theta", "problem", f"θ cannot be estimated from these data. {text}")
    if _in_practice(profile)[0]:
        return Finding(
            "theta", "ok" if theta.all() else "look", f"θ can be estimated from these data. {text}"
        )
    return Finding("theta", "look", f"θ can be estimated from these data, but only roughly. {text}")


def verdict(result: Identifiability) -> str:
    """What can be estimated in theory and, given a fit, what these data say of θ."""
    theory, fit, profile = result.theory, result.fit, result.profile
    theta = _theta_estimable(theory)
    sentences = [] if theory.clear else ["The rank is uncertain: the singular values lack a gap."]
    if profile is not None:
        narrow, found = _in_practice(profile)
        if theta.empty:
            sentences.append(f"As for θ in model {profile.fit.model}, {found}.")
        elif theta.all():
            sentences.append(f"θ is identifiable in theory, {'and' if narrow else 'but'} {found}.")
        else:
            sentences.append(
                "θ is not identifiable in the linear model with every F free, so what is known of "
                f"it rests on the fitted model's other assumptions. With those, {found}."
            )
    elif not theta.empty:
        sentences.append(f"θ is {'' if theta.all() else 'not '}identifiable in theory.")
    if theta.empty or fit is None:
        sentences.append(_in_theory(theory))
    if fit is not None and not fit.converged:
        sentences.append(f"In practice, model {fit.model} did not converge: {fit.message}.")
    elif result.not_profiled:
        sentences.append(f"In practice there is no profile of θ: {result.not_profiled}.")
    elif fit is not None and ("theta" not in fit.parameters or fit.parameters["theta"].fixed):
        sentences.append(f"This fit of {fit.model} does not estimate θ; M1 does, unless θ is held.")
    return " ".join(sentences)


def _in_theory(theory: RankCheck) -> str:
    if theory.deficiency == 0:
        return "Every parameter is identifiable in theory."
    table = theory.table().set_index("quantity")["not_estimable"]
    lost = [
        f"any {name}" if which == "all" else f"{name} {which}"
        for name, which in table.items()
        if which and name not in (RESTRICTION, "F + M", "catch / N")
    ]
    count = "1 direction is" if theory.deficiency == 1 else f"{theory.deficiency} directions are"
    if not lost:
        return f"{count} confounded, but only among the restriction's own parameters."
    return f"{count} confounded, so no such data can determine {'; '.join(lost)}."


def _in_practice(profile: Profile) -> tuple[bool, str]:
    """Whether the interval is narrow, and a clause that gives it."""
    lower, upper = profile.lower, profile.upper
    if not profile.complete:
        return False, "refits failed before its profile interval was found"
    if lower is None and upper is None:
        return False, "these data do not bound it at all"
    if lower is None:
        return False, f"these data only bound it from above, to at most {upper:.3g}"
    if upper is None:
        return False, f"these data only bound it from below, to at least {lower:.3g}"
    narrow = upper <= _WELL_BOUNDED * lower
    return narrow, f"these data {'' if narrow else 'only '}bound it to {lower:.3g}–{upper:.3g}"


def _theta_estimable(theory: RankCheck) -> Any:
    """A column that is empty unless the restriction has θ."""
    quantities = theory.quantities
    is_theta = (quantities["quantity"] == RESTRICTION) & (quantities["name"] == "theta")
    return quantities["estimable"][is_theta]
