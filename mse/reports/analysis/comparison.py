"""The view of fits side by side."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from mse.analysis.compare import Comparison, is_penalised, n_f_states, observations
from mse.core.fit import QUANTITIES
from mse.reports.assessment import fit as fit_view
from mse.reports.assessment.data import data_findings
from mse.reports.columns import headed
from mse.reports.document import Finding, Report, Section
from mse.reports.method import fit_method, method_section
from mse.reports.words import HEADERS, listed

_CLOSE_AIC, _FAR_SSB = 2, 0.1
_HEADERS = {
    "model": "Model",
    "status": "Status",
    "nll": "Negative log-likelihood",
    "n_parameters": "Parameters",
    "aic": "AIC",
    "delta_aic": "AIC above the lowest",
}


def findings(comparison: Comparison) -> list[Finding]:
    """Which fit has the lowest AIC, how far the estimates differ, and what cannot be compared."""
    fits, found = comparison.fits, []
    for group in comparison.groups:
        best, *others = sorted(group, key=lambda label: fits[label].aic)
        gaps = {label: fits[label].aic - fits[best].aic for label in others}
        if gaps:
            text = f"{best} has the lowest AIC: "
            text += listed(f"{gap:.1f} below {label}'s" for label, gap in gaps.items()) + "."
            if close := [label for label, gap in gaps.items() if gap < _CLOSE_AIC]:
                text += f" The data hardly tell it from {listed(close)}."
            found.append(Finding("likelihood", "ok", text))
    last = _last_year(comparison)
    last = last[[fits[label].converged for label in last["model"]]].sort_values("ssb")
    if len(last) > 1 and last["year"].nunique() == 1:
        low, high = last.iloc[0], last.iloc[-1]
        gap = high["ssb"] / low["ssb"] - 1
        text = (
            f"SSB in {low['year']} is highest in {high['model']}, {gap:.1%} above the lowest, in "
            f"{low['model']}."
        )
        found.append(Finding("stock", "look" if gap > _FAR_SSB else "ok", text))
    found += _cautions(comparison)
    if all(fit.converged for fit in fits.values()):
        found.append(Finding("convergence", "ok", f"{len(fits)} of {len(fits)} fits converged."))
    whose: dict[Finding, list[str]] = {}
    for label, fit in fits.items():
        for finding in (
            fit_view.reservations(fit) if fit.converged else data_findings(fit.stock.notes)
        ):
            whose.setdefault(finding, []).append(label)
    return found + [
        f
        if len(labels) == len(fits)
        else Finding(f.topic, f.level, f"{', '.join(labels)}: {f.text}")
        for f, labels in whose.items()
    ]


def warnings(comparison: Comparison) -> tuple[str, ...]:
    """Why some likelihoods cannot be compared, or only with care."""
    return tuple(finding.text for finding in _cautions(comparison))


def _cautions(comparison: Comparison) -> Iterator[Finding]:
    usable = comparison.usable
    for label, fit in comparison.fits.items():
        if not fit.converged:
            reason = f" ({fit.message.rstrip('.')})" if fit.message else ""
            text = f"{label} did not converge{reason}; its AIC is not comparable."
            yield Finding("likelihood", "problem", text)
        elif label not in usable:
            text = f"{label} gives no likelihood, so its AIC is not comparable."
            yield Finding("likelihood", "look", text)
    kinds = "; ".join(dict.fromkeys(fit.likelihood for fit in usable.values()))
    causes = {
        "they were fitted to different data": observations,
        f"they are densities of different things ({kinds})": lambda fit: fit.likelihood,
        "only some include a penalty, as the smooth structure does": is_penalised,
    }
    for cause, key in causes.items():
        if len(groups := comparison.grouped(key)) > 1:
            text = f"Likelihoods are not comparable {_between(groups)}: {cause}."
            yield Finding("likelihood", "look", text)
    for group in comparison.groups:
        if len(by_states := comparison.grouped(n_f_states, group)) > 1:
            text = (
                f"Take care {_between(by_states)}: their numbers of F states differ, and "
                "the flat prior on each first-year state adds an arbitrary constant."
            )
            yield Finding("likelihood", "look", text)


def to_dict(comparison: Comparison) -> dict[str, Any]:
    """What `mse compare --json` prints."""
    fits = comparison.fits
    rows = comparison.summary().assign(converged=[fit.converged for fit in fits.values()])
    each = {label: fit.to_dict() for label, fit in fits.items()}
    return {"rows": rows, "warnings": warnings(comparison), "fits": each}


def report(comparison: Comparison) -> Report:
    """The series laid over each other, the likelihoods and the last year."""
    fits, title = comparison.fits.values(), "SSB, Fbar and recruitment"
    groups = {"group": "Comparable group"} if len(comparison.groups) > 1 else {}
    note = "With a penalty in the likelihood, AIC is only a guide." * any(map(is_penalised, fits))
    series = {"model": "Model", "year": "Year"} | HEADERS
    tables = {
        "Likelihoods": headed(comparison.summary(), _HEADERS | groups, note),
        "Last year": headed(_last_year(comparison), series, "In brackets are 95% intervals."),
    }
    sections = [
        Section("Likelihoods", (), tables, {title: comparison.plot}),
        Section(title, (), {title: headed(comparison.series(), series)}, detail=True),
        method_section(*map(fit_method, fits)),
    ]
    return Report(
        f"Models compared on {listed(dict.fromkeys(f.stock.name for f in fits))}", sections
    )


def _last_year(comparison: Comparison) -> pd.DataFrame:
    """The estimates of the last year that all the fits cover, or else each one's own last."""
    known = comparison.series().dropna(subset=[QUANTITIES[0]])
    shared = known[known.groupby("year")["model"].transform("size") == known["model"].nunique()]
    return (shared if len(shared) else known).groupby("model", sort=False).tail(1)


def _between(groups: list[list[str]]) -> str:
    return "between " + " and ".join(f"[{', '.join(group)}]" for group in groups)
