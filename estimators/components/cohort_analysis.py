"""A rough reconstruction of the stock from its catches, to start any model from."""

from dataclasses import dataclass

import numpy as np

from estimators.engine.model import Floats
from mse.core.fleet import Fleet
from mse.core.stock import Stock

USUAL_F = 0.35


@dataclass(frozen=True)
class Reconstruction:
    """Numbers and fishing mortality, as years by ages, and any fisheries' shares of that."""

    numbers: Floats
    fishing: Floats
    shares: Floats | None = None


def cohort_analysis(stock: Stock, terminal_f: float = USUAL_F) -> Reconstruction:
    """Pope's approximation, backwards from a guess of F in the last year and at the oldest ages.

    A second pass takes the last year's selectivity from the first.
    """
    catch, half_m = filled_log_catch(stock, stock.catch), np.exp(stock.natural_mortality / 2)
    catch = np.exp(catch)
    mortality, last_f = stock.natural_mortality, np.full(len(stock.ages), terminal_f)
    per_catch = (terminal_f + mortality) / terminal_f / -np.expm1(-terminal_f - mortality)
    numbers = catch * per_catch
    for _ in range(2):
        last_z = last_f + mortality[-1]
        numbers[-1] = catch[-1] * last_z / last_f / -np.expm1(-last_z)
        for age in range(len(stock.ages) - 3, -1, -1):
            older, factor = numbers[1:, age + 1], half_m[:-1, age]
            numbers[:-1, age] = (older * factor + catch[:-1, age]) * factor
        fishing = -np.log1p(-np.minimum(catch * half_m / numbers, 0.95))
        last_f = np.exp(np.log(fishing[-10:]).mean(axis=0))
    return Reconstruction(numbers, fishing)


def column_means(table: Floats, default: float) -> Floats:
    """The mean of each column's finite cells, or `default` if it has none."""
    known = np.isfinite(table)
    count, total = np.add.reduce(known), np.add.reduce(table, where=known)
    return (total + default * (count == 0)) / np.maximum(count, 1)


def log_abundance(stock: Stock, survey: Fleet, guess: Reconstruction, plus_group: bool) -> Floats:
    """Log numbers alive at a survey's time, in its years and ages."""
    rows, columns = stock.rows(survey), stock.columns(survey)
    alive = (guess.numbers * np.exp(-survey.time * (guess.fishing + stock.natural_mortality)))[rows]
    seen = alive[:, columns].copy()
    if plus_group:
        seen[:, -1] += alive[:, columns.stop :].sum(axis=1)
    return np.log(seen)


def filled_log_catch(stock: Stock, catch: Fleet) -> Floats:
    """Gaps are interpolated over the years. An age that is never caught gets a token catch."""
    table = np.full(stock.natural_mortality.shape, np.nan)
    table[stock.rows(catch), stock.columns(catch)] = np.log(catch.values)
    is_known, years = np.isfinite(table), np.arange(len(table))
    smallest = np.fmin.reduce(table, axis=None)
    for age in np.flatnonzero(~is_known.all(axis=0)).tolist():
        column, known = table[:, age], is_known[:, age]
        column[:] = np.interp(years, years[known], column[known]) if known.any() else smallest
    return table
