"""The view of a simulation test."""

import math
from typing import Any

import numpy as np

from mse.core.fit import QUANTITIES
from mse.core.spans import spans
from mse.reports.assessment.data import data_findings
from mse.reports.assessment.origin import kept_findings
from mse.reports.document import Finding, Report, Section
from mse.reports.method import method_section, models_described
from mse.reports.study import calibration, tables, verdicts
from mse.reports.words import counted, listed, notes
from mse.study.store import CONTEXT
from mse.study.study import Study

HISTORIES = "Simulated histories against the real one"
SCORES = (
    "Bias is the median of estimate / truth − 1, error the mean of |log(estimate / truth)|, and "
    "coverage the share of 95% Wald intervals, on the log scale, that hold the truth. Each pools "
    "all years unless it is marked as the last year's, and leaves out fits that did not converge. "
    "The 95% Monte Carlo intervals take the replicate as the unit."
)
_WILD = 1000
_FAR_FBAR, _MANY_FAR = 1.5, 0.1


def findings(study: Study) -> list[Finding]:
    """Coverage and bias by model, and whatever limits the trust in them."""
    return [
        *stored(study),
        *verdicts.by_model(study.summary()),
        *verdicts.accuracy(study.differences(), study.models[0]),
        *calibration.findings(study),
        verdicts.convergence(study.convergence(), study.failures()),
        *likeness(study),
        *notes("scores", cautions(study)),
        *data_findings(assumptions(study)),
    ]


def to_dict(study: Study) -> dict[str, Any]:
    """What `mse simtest --json` prints."""
    return {
        "stock": study.settings["stock"],
        "truth": study.settings["truth"],
        "models": study.models,
        "seed": study.seed,
        "n_replicates": study.n_replicates,
        "rows": study.summary(),
        "differences": study.differences(),
        "calibrated": study.calibrated(),
        "not_calibrated": calibration.not_calibrated(study),
        "convergence": study.convergence(),
        "failures": study.failures(),
        "notes": [*study.notes, *cautions(study)],
    }


def report(study: Study) -> Report:
    """Bias and coverage, the truth that they hold under, and the rest."""
    summary = study.summary()
    main = {"Coverage of 95% intervals by year": study.plot_coverage}
    others = {
        "Relative error by year: the median, and the middle 50% and 90%": study.plot_errors,
        "Truth and estimates in one replicate, with 95% intervals": study.plot_estimates,
        "Estimates against the truth in all replicates": study.plot_against_truth,
    }
    if study.estimates.empty:
        main = others = {}
    differences = study.differences()
    truth = {HISTORIES: study.plot_histories} if len(study.truth) else {}
    corrected = calibration.sections(study)
    described = [" ".join(truth_described(study)), SCORES, *[calibration.METHOD] * bool(corrected)]
    sections = [
        Section("Bias and coverage", (), tables.statistic_tables(summary, tables.MAIN), main),
        *corrected,
        Section("The truth", figures=truth, detail=True),
        Section("Error", (), tables.statistic_tables(summary, tables.OTHERS), others, detail=True),
        tables.difference_section(differences, study.models[0]),
        tables.convergence_section(study.convergence(), study.failures()),
        tables.in_full(summary, differences, study.failures()),
        method_section(method(study), *described),
    ]
    size = counted(study.n_replicates, "replicate")
    title = (
        f"Simulation test on {study.settings['stock']}: {size} of truth {study.settings['truth']}"
    )
    return Report(title, sections)


def method(study: Study) -> str:
    """What was simulated and fitted."""
    what = (
        f"{counted(study.n_replicates, 'data set')} (seed {study.seed}) "
        f'were simulated from the operating model "{study.settings["truth"]}", and each was '
        f"fitted by {listed(study.models)}."
    )
    return " ".join([what, *models_described(study.models)])


def stored(study: Study) -> list[Finding]:
    """Whether the saved assessment that the truth rests on is reproduced, if there is one."""
    return kept_findings(study.settings.get(CONTEXT, {}).get("stored"))


def assumptions(study: Study) -> list[str]:
    """What the reader and the fit behind the truth assumed, and whether the study is unfinished."""
    since = [note for note in study.notes if note not in study.settings.get("notes", ())]
    return [*study.settings.get(CONTEXT, {}).get("assumptions", ()), *since]


def truth_described(study: Study) -> list[str]:
    """The study's other notes, which say what is simulated."""
    return [note for note in study.notes if note not in assumptions(study)]


def likeness(study: Study) -> list[Finding]:
    """Whether the simulated stocks are fished much harder than the real one ever was."""
    real = np.array(study.settings.get(CONTEXT, {}).get("fbar", ()), dtype=float)
    if study.truth.empty or not (real > 0).any():
        return []
    highest = np.nanmax(real)
    far = study.truth.groupby("replicate")["fbar"].max() > _FAR_FBAR * highest
    text = (
        f"In {far.sum()} of {len(far)} simulated histories Fbar passes {_FAR_FBAR} times the real "
        f"stock's highest ({highest:.2f})."
    )
    return [Finding("truth", "look" if far.mean() > _MANY_FAR else "ok", text)]


def cautions(study: Study) -> list[str]:
    """In words, each figure that rests on a part of the converged fits or of the years."""
    scores, profiles = study._scores, study.settings["profile_theta"]
    found: dict[tuple[str, str], list[str]] = {}
    is_closed = study.truth.groupby("year")["fbar"].max().reindex(scores.years).to_numpy() == 0
    for model, converged in study.convergence()[["model", "n_converged"]].to_numpy():
        for quantity, errors in scores.errors[model].items() if converged else ():
            texts, estimated = [], ~np.isnan(errors.log)
            scored = ~is_closed if quantity == "fbar" else np.full(estimated.shape[1], True)
            if not estimated.any():
                texts.append("there are no estimates to score.")
            elif lacking := converged * scored.sum() - estimated.sum():
                texts.append(
                    f"{lacking} of {lacking + estimated.sum()} values have no estimate or no "
                    "positive true value, and are left out."
                )
            if quantity in QUANTITIES and 0 <= errors.last < len(scores.years) - 1:
                texts.append(f"the last year with an estimate is {scores.years[errors.last]}.")
            if wild := (np.abs(errors.log) > math.log(_WILD)).any(axis=1).sum():
                texts.append(
                    f"{wild} of {converged} converged fits are out over {_WILD}-fold, as at a "
                    "limit of zero. They dominate the mean errors, but not the median."
                )
            kinds = {"standard errors": errors.covered}
            if profiles and quantity == "theta":
                kinds["a profile"] = errors.profile_covered
            for kind, covered in kinds.items():
                if without := (estimated & np.isnan(covered)).any(axis=1).sum():
                    text = f"{without} of {converged} converged fits lack {kind}."
                    if not np.isnan(covered).all():
                        least = np.nansum(covered) / estimated.sum()
                        text += f" Coverage leaves them out; as misses they make it {least:.1%}."
                    texts.append(text)
            for text in texts:
                found.setdefault((model, text), []).append(tables.QUANTITY_NAMES[quantity])
    lines = [f"{model} ({', '.join(names)}): {text}" for (model, text), names in found.items()]
    if is_closed.any():
        lines.append(f"Fbar is not scored in {spans(scores.years[is_closed])}, when it is 0.")
    if profiles and not any("theta" in own for own in scores.errors.values()):
        lines.append("No converged fit estimates θ, so there are no profile intervals.")
    return lines
