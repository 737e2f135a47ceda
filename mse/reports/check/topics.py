"""One finding for each topic of a review, and the thresholds that set its level.

A review makes many tests, so each "problem" needs strong evidence and, where there is a measure
of it, a size that matters for advice. The scenario `check-power` measures what they come to.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from mse.reports.analysis import jitter, profile, residuals, retro, theta
from mse.reports.assessment.fit import convergence
from mse.reports.assessment.origin import stored_findings
from mse.reports.content import Finding, Level
from mse.reports.study import verdicts
from mse.reports.words import NAMES, counted, listed, worst
from mse.study.check import Check
from mse.study.study import Study

GRAVE_COVERAGE = 0.80  # a 95% interval that covers so seldom needs to be half as wide again
GRAVE_BIAS = 0.10
MOST_FAILURES = 0.5
PERSISTENT = 0.01  # the p-value below which the data show lasting changes in M
LEVELS = (
    "A finding is a problem if: the fit does not converge, or a random start finds a better one "
    f"whose SSB differs by over {jitter.SAME_SSB:.0%}; a test of the residuals, other than of "
    f"normality or of recruitment's process, has an adjusted p under {residuals.FIRMLY}; Mohn's ρ "
    f"of SSB or Fbar is beyond ±{retro.LARGE} and outside its simulated 95% range; "
    f"in the self-test SSB or Fbar is biased by over {GRAVE_BIAS:.0%}, or "
    f"covered in under {GRAVE_COVERAGE:.0%} of cases, beyond Monte Carlo error, or most refits "
    "fail; the same holds in the cross-test, and the data favour lasting changes in M at p < "
    f"{PERSISTENT}; or the model estimates θ and the data do not bound it, or its profile finds "
    "a better optimum."
)
_JUDGED = {"ssb": "SSB", "fbar": "Fbar"}
Verdict = tuple[Level, str]


def findings(check: Check) -> list[Finding]:
    """Whether a saved fit is reproduced, and then the six topics."""
    parts: dict[str, tuple[str, Callable[[Check], Verdict]]] = {
        "residuals": ("The residuals were not tested", _residuals),
        "retrospective": ("There is no retrospective", _retrospective),
        "self_test": ("There is no self-test", _self_test),
        "cross_test": ("There is no cross-test", _cross_test),
        "theta": ("There is no verdict on θ", _theta),
    }
    found = [*stored_findings(check.fit), Finding("convergence", *_convergence(check))]
    for name, (lack, judge) in parts.items():
        reason = check.not_done.get(name)
        verdict = judge(check) if reason is None else ("look", f"{lack}: {reason.rstrip('.')}.")
        found.append(Finding(name.replace("_", "-"), *verdict))  # type: ignore[arg-type]
    return found


def _convergence(check: Check) -> Verdict:
    fit, ending = check.fit, convergence(check.fit)
    if not fit.converged:
        return ending.level, ending.text
    if check.jitter is None:
        return "look", f"{ending.text} No other start was tried: {check.not_done['jitter']}."
    agreement, better = jitter.agreement(check.jitter, "random starts"), check.jitter.better_fit
    text = f"{ending.text} {agreement.text}"
    if better is None:
        return "ok" if agreement.level == ending.level == "ok" else "look", text
    gap = np.nanmax(np.abs(better.ssb.estimate / fit.ssb.estimate - 1))
    return "problem" if gap > jitter.SAME_SSB else "look", f"{text} SSB moves by up to {gap:.1%}."


def _residuals(check: Check) -> Verdict:
    assert check.residuals is not None
    overall, *rest = (f for f in residuals.findings(check.residuals) if f.topic == "residuals")
    gravest = sorted(rest, key=lambda finding: finding.level != "problem")[:1]
    if check.residuals.kind == "plain log":
        gravest = [*dict.fromkeys([*gravest, rest[-1]])]
    shown = [overall, *gravest]
    return worst(f.level for f in shown), " ".join(f.text for f in shown)


def _retrospective(check: Check) -> Verdict:
    result = check.retrospective
    assert result is not None
    own = [f for f in retro.findings(result) if f.topic == "retrospective"]
    level = worst(f.level for f in own)
    rows = result.summary().dropna(subset="mohn_rho").to_dict("records")
    if not rows:
        return worst([level, "look"]), " ".join(f.text for f in own) or "There is no Mohn's ρ."
    values = listed(f"{row['mohn_rho']:z.2f} for {NAMES[row['quantity']]}" for row in rows)
    text = f"Over {counted(len(result.fits), 'peel')}, Mohn's ρ is {values}."
    outside = [
        f"{NAMES[row['quantity']]} ({row['expected_lower']:z.2f} to {row['expected_upper']:z.2f})"
        for row in rows
        if row["mohn_rho"] < row["expected_lower"] or row["mohn_rho"] > row["expected_upper"]
    ]
    n = len(result.simulated)
    chance = f"the {retro.share_in_range(n):.0%} range that chance gives in {n} simulated data sets"
    if n < 2:
        text += f" No range could be simulated, so it is judged against ±{retro.LARGE}."
    elif outside:
        text += f" That is outside {chance} for {listed(outside)}."
    else:
        text += f" Each is inside {chance}{', but not all are small' * (level != 'ok')}."
    if 2 <= n < retro.ENOUGH_FOR_95:
        text += f" A 95% range takes {retro.ENOUGH_FOR_95}."
    if lost := result.peels - len(result.fits):
        return worst([level, "look"]), f"{text} {counted(lost, 'more peel')} did not converge."
    return level, text


def _self_test(check: Check) -> Verdict:
    assert check.self_test is not None
    level, text = _recovery(check.self_test)
    return level, f"On data simulated from its own fit, {text}"


def _cross_test(check: Check) -> Verdict:
    assert check.cross_test is not None
    level, text = _recovery(check.cross_test)
    text = f"If M varies as {check.cross_test.settings['truth']} estimates, {text}"
    p = check.p_persistent
    if p < PERSISTENT:
        shown = f"p = {p:.3f}" if p >= 0.001 else "p < 0.001"
        text += f" The data favour lasting changes in M, or in what mimics it ({shown})."
        return worst([level, "look"]), text
    if not math.isnan(p):
        sign = "some sign" if p < 0.05 else "no sign"
        text += f" The data give {sign} of lasting changes in M (p = {p:.2f})."
    # A truth that the data do not call for is a warning at most.
    return "ok" if level == "ok" else "look", text


def _recovery(study: Study) -> Verdict:
    """Bias and coverage of SSB and Fbar over all years."""
    (model,), summary = study.models, study.summary()
    summary = summary[summary["quantity"].isin(_JUDGED)]
    n_failed, n = len(study.failures()), study.n_replicates
    if n_failed > MOST_FAILURES * n:
        reason = study.failures()["message"].iloc[0].rstrip(".")
        return "problem", f"{n_failed} of {n} fits of {model} failed. The first: {reason}."
    rows = {_JUDGED[row["quantity"]]: row for row in summary.to_dict("records")}
    said = verdicts.by_model(summary)
    is_fine = all(f.level == "ok" for f in said) and n_failed <= verdicts.MANY_FAILURES * n
    level: Level = "problem" if any(map(_is_grave, rows.values())) else "ok" if is_fine else "look"
    text = " ".join([*(f.text for f in said), verdicts.last_year(study.summary())]).strip()
    if summary["coverage"].isna().all():
        text += " It gives no intervals to test."
    return level, text + f" {n_failed} of {n} fits failed and are left out." * bool(n_failed)


def _is_grave(row: Any) -> bool:
    """Judged by the estimate, not its interval's near end, which moves with the replicates."""
    bias, lower, upper = (row[f"median_relative_error{end}"] for end in ("", "_lower", "_upper"))
    is_short = row["coverage"] < GRAVE_COVERAGE and row["coverage_upper"] < 0.95
    return is_short or (abs(bias) > GRAVE_BIAS and lower * upper > 0)


def _theta(check: Check) -> Verdict:
    result = check.theta
    assert result is not None and result.fit is not None
    verdict, curve = theta.verdict_finding(result), result.profile
    if result.fit is check.fit:
        # The profile may have come upon a better optimum than the assessment's.
        said = [verdict, *(profile.doubts(curve) if curve else ())]
        return worst(f.level for f in said), " ".join(f.text for f in said)
    # The assessment assumes M, so it stands whether or not θ can be estimated.
    text = f"With M scaled by an estimated θ in model {result.fit.model}: {verdict.text}"
    level: Level = "ok" if verdict.level == "ok" else "look"
    if curve is not None and curve.complete:
        held = check.fit.parameters.get("theta")
        assumed = held.estimate if held else 1.0
        if not (curve.lower or 0) <= assumed <= (curve.upper or math.inf):
            return "look", f"{text} That excludes the assumed M (θ = {assumed:.3g})."
        text += f" That does not rule out the assumed M (θ = {assumed:.3g})."
    return level, text
