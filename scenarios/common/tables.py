"""Work that is done stock by stock, and the tables that come of it."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import pandas as pd

import mse

Tables = dict[str, pd.DataFrame]


def for_each_stock(
    work: Callable[[mse.Stock], Tables],
    stocks: Mapping[str, mse.Stock],
    options: mse.ScenarioOptions,
    settings: Mapping[str, Any],
) -> Tables:
    """The tables of `work`, joined over the stocks. The run is parallel, and resumes under --out.

    `settings` is whatever else defines the work, so that a stored run of other work is refused.
    """
    names, function = list(stocks), getattr(work, "func", work)
    job = f"{function.__module__}.{function.__name__}"
    tables = mse.run_replicates(
        lambda index, _: work(stocks[names[index]]),
        replicates=len(names),
        settings={"work": job, "stocks": list(stocks.items()), **settings},
        label="Stocks",
        **options.for_study("stocks"),
    )
    for table in tables.values():
        table.insert(0, "stock", [names[index] for index in table.pop("replicate")])
    return tables


def failure_table(failures: Iterable[tuple[str, ...]]) -> pd.DataFrame:
    """Rows of a model, which of its fits failed, and why."""
    return pd.DataFrame(list(failures), columns=["model", "fit", "reason"], dtype=str)


def failure_finding(tables: Mapping[str, pd.DataFrame], n_fits: int) -> mse.Finding:
    """How many of the `n_fits` failed. It takes the tables "failures" and "lost"."""
    n_failed, n_lost = len(tables["failures"]), len(tables.get("lost", ()))
    if not n_failed + n_lost:
        return mse.Finding("convergence", "ok", f"All {n_fits:,} fits converged.")
    text = f"{n_failed} of {n_fits:,} fits failed, and are left out."
    return mse.Finding("convergence", "look", text + f" {n_lost} stocks were lost." * bool(n_lost))


def failure_sections(tables: Mapping[str, pd.DataFrame]) -> list[mse.Section]:
    """Which fits failed, if any did."""
    shown = {
        "Failed fits": tables["failures"],
        "Stocks whose worker kept dying": tables.get("lost", []),
    }
    shown = {title: table for title, table in shown.items() if len(table)}
    return [mse.Section("Convergence", (), shown)] if shown else []


def rounded(table: pd.DataFrame, decimals: int, **others: int) -> pd.DataFrame:
    """The table, to be shown with so many decimals. Its files keep the full values."""
    table.attrs["decimals"] = dict.fromkeys(table.select_dtypes(float), decimals) | others
    return table
