"""The rank check again, without floating point or CasADi: by hand, modulo a large prime.

The derivative of log(F/Z·(1 - exp(-Z))) is h(Z) by M and 1/F + h(Z) by F. With F free, those two
are unrelated numbers in each cell, so random residues stand in for them.
"""

from collections import Counter
from fractions import Fraction
from itertools import combinations_with_replacement

import numpy as np

PRIME = 2**31 - 1


def residue(value):
    value = Fraction(value).limit_denominator(10**6)
    return value.numerator * pow(value.denominator, -1, PRIME) % PRIME


def mortality_terms(name, design, row, column):
    free_ages = range(len(design.ages) - 2)
    return {
        "constant": {"m": 1},
        "scaled": {"theta": residue(design.given_mortality[row, column])},
        "by-age": {("m", column): 1},
        "separable": {("m", column): 1} | ({("d", row): 1} if row else {}),
        "free": {("m", row, column): 1},
        "centred": {("m", row, column): 1}
        if column in free_ages
        else {("m", row, age): -1 for age in free_ages},
    }[name]


def combine(*weighted):
    total = Counter()
    for weight, terms in weighted:
        for key, value in terms.items():
            total[key] = (total[key] + weight * value) % PRIME
    return total


def exact_check(design, name):
    """The deficiency, and the estimable N, F and M as (quantity, age, year)."""
    rng = np.random.default_rng(5)
    rows, wanted, survivors = [], {}, {}
    for row, year in enumerate(design.years):
        seen = []
        for column, age in enumerate(design.ages):
            numbers = survivors[row - 1, column - 1] if row and column else {("N", column): 1}
            natural = wanted["M", age, year] = mortality_terms(name, design, row, column)
            fishing = {}
            if design.caught[:, column].any():
                fishing = wanted["F", age, year] = {("F", row, column): 1}
            if row == 0:
                wanted["N", age, year] = numbers
            total = combine((1, fishing), (1, natural))
            survivors[row, column] = combine((1, numbers), (-1, total))
            means = {}
            if design.caught[row, column]:
                by_f, by_z = (int(value) for value in rng.integers(1, PRIME, 2))
                means["catch"] = [(by_f, fishing), (by_z, total)]
            for survey in design.surveys:
                if survey.observed[row, column]:
                    catchability = {("Q", survey.name, column): 1}
                    means[survey.name] = [(1, catchability), (-residue(survey.time), total)]
            for fleet, terms in means.items():
                variance = ("variance", fleet, column)
                rows.append(combine((1, numbers), (residue(-0.5), {variance: 1}), *terms))
                seen.append((max(row - column, 0), variance))
        for (one, own), (other, theirs) in combinations_with_replacement(seen, 2):
            rows.append({"recruitment": min(one, other)} | ({own: 1} if own == theirs else {}))

    rows = [dict(terms) for terms in {tuple(terms.items()): None for terms in rows}]
    keys = list({key: None for terms in (*rows, *wanted.values()) for key in terms})
    matrix = np.array([[t.get(key, 0) % PRIME for key in keys] for t in (*rows, *wanted.values())])
    unused, rank = np.arange(len(matrix)) < len(rows), 0
    for column in range(len(keys)):
        candidates = np.flatnonzero(unused & (matrix[:, column] != 0))
        if len(candidates):
            unused[candidates[0]], rank = False, rank + 1
            pivot = (
                matrix[candidates[0]] * pow(int(matrix[candidates[0], column]), -1, PRIME) % PRIME
            )
            touched = np.flatnonzero(matrix[:, column])
            matrix[touched] = (matrix[touched] - np.outer(matrix[touched, column], pivot)) % PRIME
    left = matrix[len(rows) :].any(axis=1)
    return len(keys) - rank, {label for label, lost in zip(wanted, left, strict=True) if not lost}


def estimable_cells(check):
    table = check.quantities
    table = table[table["estimable"] & table["quantity"].isin(["N", "F", "M"])]
    return set(zip(table["quantity"], table["age"], table["year"], strict=True))
