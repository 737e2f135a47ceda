"""Small ASAP3 files, written from named fields: two fleets and three indices on a known stock."""

import numpy as np

N_YEARS, N_AGES, FIRST_YEAR = 16, 5, 2001
YEARS = FIRST_YEAR + np.arange(N_YEARS)
BY_AGE, LOGISTIC, DOUBLE = 1, 2, 3


def curve(form, guesses, phases=None, weight=0.0, cv=1.0):
    """A selectivity table, which has rows for all three forms."""
    table = np.zeros((N_AGES + 6, 4))
    first = {BY_AGE: 0, LOGISTIC: N_AGES, DOUBLE: N_AGES + 2}[form]
    for row, guess in enumerate(guesses):
        table[first + row] = guess, 1 if phases is None else phases[row], weight, cv
    return table


def _population(rng):
    age = np.arange(1, N_AGES + 1)
    rising = [1 / (1 + np.exp((a50 - age) / 0.5)) for a50 in (2.0, 2.8)]
    first = np.where((YEARS < 2009)[:, None], *rising)
    selectivity = np.array([first, np.tile([0.5, 1, 0.7, 0.4, 0.2], (N_YEARS, 1))])
    f = np.exp(rng.normal(-1.3, 0.3, (2, N_YEARS, 1))) * selectivity
    z = 0.2 + f.sum(axis=0)
    numbers = np.empty((N_YEARS, N_AGES))
    numbers[0] = 1000 * np.exp(-0.6 * np.arange(N_AGES))
    numbers[1:, 0] = 1000 * np.exp(rng.normal(0, 0.4, N_YEARS - 1))
    for year in range(1, N_YEARS):
        alive = numbers[year - 1] * np.exp(-z[year - 1])
        numbers[year, 1:] = alive[:-1]
        numbers[year, -1] += alive[-1]
    return numbers, f, z, first


def fields():
    """The fields in the file's order."""
    rng = np.random.default_rng(1)
    numbers, f, z, first_selectivity = _population(rng)
    weights = np.array(
        [np.tile(np.arange(1, N_AGES + 1) * w, (N_YEARS, 1)) for w in (0.5, 0.4, 0.3)]
    )

    def noisy(values, sd):
        return values * np.exp(rng.normal(0, sd, values.shape))

    def index(at_age, total):
        constant = np.ones(N_YEARS)
        return np.c_[YEARS, noisy(total, 0.15), 0.15 * constant, noisy(at_age, 0.15), 60 * constant]

    caught = f / z * (1 - np.exp(-z)) * numbers
    catch = [
        np.c_[noisy(c, 0.1), noisy((c * w).sum(1), 0.05)]
        for c, w in zip(caught, weights, strict=False)
    ]
    spring = 0.01 * numbers * np.exp(-0.25 * z) * [0.3, 0.8, 1, 0.9, 0]
    effort = 0.02 * numbers * (1 - np.exp(-z)) / z * first_selectivity * weights[0]
    young = 0.1 * numbers * np.exp(-0.75 * z) * [1, 0, 0, 0, 0]
    by_fleet, by_index = np.ones(2), np.ones(3)
    return {
        "dimensions": [N_YEARS, FIRST_YEAR, N_AGES, 2, 3, 3],
        "natural_mortality": np.full((N_YEARS, N_AGES), 0.2),
        "fecundity_option": 0,
        "spawning_time": 0.25,
        "maturity": np.tile([0.1, 0.5, 0.9, 1, 1], (N_YEARS, 1)),
        "n_weights": 3,
        "weights": weights,
        "weight_pointers": [1, 1, 2, 2, 1, 1, 3, 3],
        "blocks": np.array([np.where(YEARS < 2009, 1, 2), np.full(N_YEARS, 3)]),
        "forms": [LOGISTIC, LOGISTIC, BY_AGE],
        "selectivity": np.array(
            [
                curve(LOGISTIC, [2, 0.6]),
                curve(LOGISTIC, [2.5, 0.6]),
                curve(BY_AGE, [0.5, 1, 0.5, 0.5, 0.2], [1, -1, 1, 1, -1]),
            ]
        ),
        "start_age": [1, 1],
        "end_age": [N_AGES, N_AGES],
        "f_ages": [2, 4],
        "f_option": 1,
        "constants": 0,
        "release_mortality": [0, 0],
        "catch": np.array(catch),
        "discards": np.zeros((2, N_YEARS, N_AGES + 1)),
        "released": np.zeros((2, N_YEARS, N_AGES)),
        "index_units": [2, 1, 2],
        "proportion_units": [2, 1, 2],
        "index_weights": [1, 1, 1],
        "month": [4, -1, 10],
        "link": [-1, 1, -1],
        "index_forms": [BY_AGE, LOGISTIC, BY_AGE],
        "index_start_age": [1, 1, 1],
        "index_end_age": [4, N_AGES, 1],
        "has_proportions": [1, 1, 0],
        "use": [1, 1, 1],
        "index_selectivity": np.array(
            [
                curve(BY_AGE, [0.5, 0.5, 1, 0.5, 0], [1, 1, -1, 1, -1]),
                curve(LOGISTIC, [1, 1], [-1, -1]),
                curve(BY_AGE, [1, 0, 0, 0, 0], [-1] * N_AGES),
            ]
        ),
        "indices": np.array([index(table, table.sum(1)) for table in (spring, effort, young)]),
        "first_f_phase": 1,
        "f_changes_phase": 3,
        "recruitment_phase": 3,
        "first_numbers_phase": 2,
        "first_q_phase": 1,
        "q_changes_phase": -1,
        "scaler_phase": 1,
        "steepness_phase": -2,
        "recruitment_cv": np.full(N_YEARS, 0.5),
        "index_lambda": by_index,
        "catch_lambda": by_fleet,
        "discard_lambda": 0 * by_fleet,
        "catch_cv": np.full((N_YEARS, 2), [0.05, 0.08]),
        "discard_cv": np.zeros((N_YEARS, 2)),
        "catch_sample_size": np.full((N_YEARS, 2), [150, 80]),
        "discard_sample_size": np.zeros((N_YEARS, 2)),
        "first_f_lambda": 0 * by_fleet,
        "first_f_cv": by_fleet,
        "f_changes_lambda": 0 * by_fleet,
        "f_changes_cv": by_fleet,
        "first_numbers_lambda": 0,
        "first_numbers_cv": 1,
        "recruitment_lambda": 1,
        "first_q_lambda": 0 * by_index,
        "first_q_cv": by_index,
        "q_changes_lambda": 0 * by_index,
        "q_changes_cv": by_index,
        "steepness_lambda": 0,
        "steepness_cv": 1,
        "scaler_lambda": 0,
        "scaler_cv": 1,
        "first_numbers_flag": 1,
        "first_numbers": [900, 500, 300, 150, 100],
        "first_f": [0.3, 0.2],
        "first_q": [0.01, 0.02, 0.1],
        "scaler_is_recruitment": 1,
        "scaler": 1200,
        "steepness": 1,
        "maximum_f": 5,
        "ignore_guesses": 0,
        "projections": [0, 1, 1, YEARS[-1] + 1, YEARS[-1] + 1, -1, 3, -99, 0],
        "mcmc": [0, 0, 1000, 200, 12345, 0, FIRST_YEAR, YEARS[-1], 1],
        "test_value": -23456,
    }


def write(folder, **changes):
    """Write the file with some fields changed, and return its path."""
    lines = ["# ASAP VERSION 3.0"]
    for name, value in (fields() | changes).items():
        table = np.atleast_1d(value)
        lines.append(f"# {name}")
        lines += [" ".join(f"{x:.12g}" for x in row) for row in table.reshape(-1, table.shape[-1])]
    lines += [f"#${name}" for name in ("trawl", "nets", "spring", "effort", "young")]
    path = folder / "sample.dat"
    path.write_text("\n".join(lines) + "\n")
    return path


def true_ssb():
    numbers, _, z, _ = _population(np.random.default_rng(1))
    given = fields()
    return (numbers * np.exp(-0.25 * z) * given["maturity"] * given["weights"][2]).sum(axis=1)
