"""A study's statistics as the papers lay them out: quantities down, and models across."""

from collections.abc import Sequence

import pandas as pd

from mse.reports.columns import headed
from mse.reports.content import Section

_REASONS_SHOWN = 5
_SERIES = {"ssb": "SSB", "fbar": "Fbar", "recruitment": "Recruitment"}
QUANTITY_NAMES = _SERIES | {f"{q}_terminal": f"{name}, last year" for q, name in _SERIES.items()}
QUANTITY_NAMES |= {"theta": "θ"}
_BRACKETS = "In brackets are 95% Monte Carlo intervals."
# For each table: the summary's column, its factor and decimals, and what it is.
_STATISTICS = {
    "Bias (%)": ("median_relative_error", 100, 1, "The median of estimate / truth − 1."),
    "Coverage (%)": ("coverage", 100, 1, "The share of 95% intervals that hold the truth."),
    "Error": ("mean_absolute_log_error", 1, 3, "The mean of |log(estimate / truth)|."),
    "Standard error": ("mean_standard_error", 1, 3, "The mean standard error of the log estimate."),
    "Profile coverage (%)": ("profile_coverage", 100, 1, "Of 95% profile intervals."),
}
_DIFFERENCES = {
    "Difference in error": ("mean_absolute_log_error", 1, 3, "Negative favours the model."),
    "Difference in level": ("mean_log_error", 1, 3, "Of the mean log estimates."),
    "Difference in coverage (points)": ("coverage", 100, 1, ""),
}
MAIN = ("Bias (%)", "Coverage (%)")
OTHERS = tuple(title for title in _STATISTICS if title not in MAIN)
_HEADERS = {
    "case": "Case",
    "model": "Model",
    "n_replicates": "Fits",
    "n_converged": "Converged",
    "n_at_limit": "Of these, at a limit",
    "n_not_converged": "Not converged",
    "n_failed": "Failed",
    "n_fits": "Fits",
    "replicate": "First replicate",
    "message": "Reason",
}
_IN_FULL = _HEADERS | {
    "replicate": "Replicate",
    "operating_model": "Truth",
    **{
        name: name.replace("_", " ").capitalize()
        for name in (
            *("quantity", "baseline", "status", "median_relative_error", "mean_log_error"),
            *("mean_absolute_log_error", "mean_standard_error", "coverage", "profile_coverage"),
        )
    },
    "n_estimates": "Fits with estimates",
    "n_intervals": "Fits with intervals",
    "n_profiles": "Profiles",
    "n_pairs": "Pairs",
    "n_interval_pairs": "Pairs with intervals",
}


def statistic_tables(summary: pd.DataFrame, titles: Sequence[str]) -> dict[str, pd.DataFrame]:
    """A table for each of the statistics that some model has."""
    known = (title for title in titles if _STATISTICS[title][0] in summary)
    tables = {title: _across(summary, *_STATISTICS[title]) for title in known}
    return {title: table for title, table in tables.items() if len(table)}


def difference_section(differences: pd.DataFrame, baseline: str) -> Section:
    """Each model minus the first."""
    rows = differences[differences["baseline"] == baseline]
    tables = {title: _across(rows, *spec) for title, spec in _DIFFERENCES.items() if len(rows)}
    text = (
        [f"Each model minus {baseline}, on the data sets where both converged."] if tables else []
    )
    return Section("Paired differences", text, tables, detail=True)


def in_full(summary: pd.DataFrame, differences: pd.DataFrame, failures: pd.DataFrame) -> Section:
    """The tables with all their columns, as scripts get them."""
    tables = {"Summary": summary, "Differences": differences, "Failures": failures}
    for table in tables.values():
        table.attrs["headers"] = _IN_FULL
    return Section("Tables in full", (), {k: t for k, t in tables.items() if len(t)}, detail=True)


def convergence_section(convergence: pd.DataFrame, failures: pd.DataFrame) -> Section:
    """How the fits ended, and the commonest reasons for failure."""
    tables = {"Convergence": headed(convergence, _HEADERS)}
    if len(failures):
        tables["Commonest reasons"] = headed(commonest_reasons(failures), _HEADERS)
    return Section("Convergence", tables=tables, detail=True)


def commonest_reasons(failures: pd.DataFrame) -> pd.DataFrame:
    """Reasons that differ only in their numbers are one reason."""
    by = [name for name in ("case", "model") if name in failures]
    kinds = failures["message"].str.replace(r"[-+]?\d[\d.]*(e[-+]?\d+)?", "", regex=True)
    first = {name: (name, "first") for name in ("replicate", "message")}
    reasons = failures.groupby([*by, kinds.rename("kind")], sort=False)
    counts = reasons.agg(n_fits=("message", "size"), **first)
    counts = counts.sort_values("n_fits", ascending=False, kind="stable")
    return counts.groupby(by).head(_REASONS_SHOWN).reset_index()


def _across(rows: pd.DataFrame, column: str, factor: int, decimals: int, note: str) -> pd.DataFrame:
    labels = [name for name in ("case", "quantity") if name in rows]
    models = {
        # A model's name must not pass for one of the columns that name the rows.
        f"model {model}" if model in labels else model: own.set_index(labels)
        for model, own in rows.groupby("model", sort=False)
    }
    columns = {
        name + end: factor * own[column + end]
        for name, own in models.items()
        for end in ("", "_lower", "_upper")
    }
    order = rows[labels].drop_duplicates().set_index(labels).index
    table = pd.DataFrame(columns).reindex(order).dropna(how="all").reset_index()
    table["quantity"] = table["quantity"].map(QUANTITY_NAMES)
    headers = {name: name.capitalize() for name in labels} | {name: name for name in models}
    return headed(table, headers, f"{note} {_BRACKETS}".strip(), **dict.fromkeys(models, decimals))
