"""Tests that residuals are unbiased, of unit variance, normal and independent."""

import math

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.stats.multitest import multipletests
from statsmodels.stats.weightstats import DescrStatsW

LEAST = 8  # residuals, or pairs of them, below which a test is not made
_COLUMNS = ["kind", "source", "test", "n", "statistic", "p_value"]


def residual_tests(
    observations: pd.DataFrame, processes: pd.DataFrame, *, standardised: bool
) -> pd.DataFrame:
    """Each test of each fleet and process, with Holm's adjustment over all of them."""
    rows = [
        (kind, source, *test)
        for kind, table in (("fleet", observations), ("process", processes))
        for source, group in table[np.isfinite(table["residual"])].groupby(kind, sort=False)
        for test in source_tests(group, standardised)
    ]
    tests = pd.DataFrame(rows, columns=_COLUMNS).astype({"statistic": float, "p_value": float})
    made = tests["p_value"].notna()
    tests["p_adjusted"] = math.nan
    if made.any():
        tests.loc[made, "p_adjusted"] = multipletests(tests["p_value"][made], method="holm")[1]
    return tests


def source_tests(group: pd.DataFrame, standardised: bool) -> list[tuple[str, int, float, float]]:
    """Name, count, statistic and p-value of each test of one fleet's or process's residuals."""
    values = group["residual"].to_numpy()
    n = len(values)
    if n < LEAST or np.ptp(values) == 0:
        return [("bias", n, values.mean(), math.nan)]
    squares = n * values.var()
    tails = stats.chi2.cdf(squares, n - 1), stats.chi2.sf(squares, n - 1)
    shape, shape_p = stats.shapiro(values)
    tests = [
        ("bias", n, values.mean(), DescrStatsW(values).ttest_mean()[1]),
        ("spread", n, values.std(ddof=1), 2 * min(tails) if standardised else math.nan),
        ("normality", n, shape, shape_p),
    ]
    column = "period" if "period" in group and group["period"].notna().all() else "age"
    if group.duplicated(["year", column]).any():
        return tests  # as for tags, whose entries have no neighbours
    rows = (group["year"] - group["year"].min()).to_numpy(int)
    columns = np.nan_to_num(group[column].to_numpy(float)).astype(int)
    grid = np.full((rows.max() + 1, np.ptp(columns) + 1), np.nan)
    grid[rows, columns - columns.min()] = values - values.mean()
    for name, table in ("correlation over years", grid), ("correlation over ages", grid.T):
        paired = np.isfinite(table[1:] + table[:-1])
        first, second = table[1:][paired], table[:-1][paired]
        size = math.sqrt((first @ first) * (second @ second))
        if len(first) >= LEAST and size > 0:
            correlation = first @ second / size
            # Taking off the mean leaves independent residuals a correlation of -1/(n - 1).
            score = (correlation + 1 / (n - 1)) * math.sqrt(len(first))
            tests.append((name, len(first), correlation, 2 * stats.norm.sf(abs(score))))
    return tests
