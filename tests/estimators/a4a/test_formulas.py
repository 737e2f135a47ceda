import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from estimators.a4a.formulas.design import design
from estimators.a4a.formulas.syntax import parse, spelling
from estimators.a4a.formulas.values import numbers
from mse import InputError

YEARS, AGES = np.arange(2001, 2021), np.arange(1, 9)
YEAR, AGE = (grid.ravel() for grid in np.meshgrid(YEARS, AGES, indexing="ij"))


def design_of(text, informed=YEAR > 0, **options):
    return design(parse(text)[0], YEARS, AGES, informed, **options)


def fitted(text, values):
    found = design_of(text)
    return found.matrix @ found.nearest(values)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-2^2", [-4]),
        ("2^-1^2", [0.5]),
        ("1:3+1", [2, 3, 4]),
        ("-1:1", [-1, 0, 1]),
        ("8/2/2-1-1", [0]),
        ("!3 %in% 1:2 & 1L < 2", [1]),
        ("replace(1:4, 1:4 > 2, 2)", [1, 2, 2, 2]),
    ],
)
def test_operators_bind_as_in_r(text, value):
    assert_array_equal(numbers(parse(text)[0], {}), value)


# Columns, and the residual sum of squares of sin(age^2 + year*age/7), from mgcv's model matrix.
@pytest.mark.parametrize(
    ("text", "n_columns", "squares"),
    [
        ("~s(age, k=4) + s(year, k=7)", 10, 66.0861511),
        ("~s(age, k=4, by=breakpts(year, 2008)) + year", 8, 65.5821621),
        ("~te(age, year, k=c(4, 9)) + s(age, k=6)", 40, 38.9177949),
        ("~te(age, year, k=c(4, 9), bs='tp')", 36, 39.2327237),
        ("~s(year, k=5, bs='cr', by=as.numeric(age %in% 1:2))", 6, 65.8926513),
        ("~s(age, year, k=15)", 15, 60.8058099),
        ("~ti(age, year, k=4)", 10, 69.1180519),
        ("~factor(age)*breakpts(year, 2008) - breakpts(year, 2008)", 16, 60.5654031),
        ("~poly(age, 2) + age:year - 1", 3, 77.8397615),
    ],
)
def test_a_formula_spans_the_same_space_as_in_mgcv(text, n_columns, squares):
    values = np.sin(AGE**2 + YEAR * AGE / 7)
    assert len(design_of(text).names) == n_columns
    assert ((values - fitted(text, values)) ** 2).sum() == pytest.approx(squares, abs=1e-6)


def test_a_break_point_closes_its_interval_on_the_right():
    step = (YEAR > 2008).astype(float)
    assert_allclose(fitted("~breakpts(year, 2008)", step), step, atol=1e-12)
    assert len(design_of("~breakpts(year, c(1990, 2008, 2030))").names) == 2


def test_a_year_without_data_stands_on_its_neighbours_or_on_the_mean():
    informed = (YEAR != 2005) & (YEAR != 2020)
    values = np.where(informed, (YEAR - 2000.0) ** 2 + AGE, np.nan)
    found = design_of("~factor(age) + factor(year)", informed)
    table = (found.matrix @ found.nearest(values)).reshape(len(YEARS), -1)
    assert_array_equal(found.borrowed, ~informed)
    assert_allclose(table[4], (table[3] + table[5]) / 2)
    assert_allclose(table[-1], table[-2])
    found = design_of("~factor(year)", informed, to_mean=True)
    assert (found.matrix @ found.nearest(values))[-1] == pytest.approx(np.nanmean(values))
    assert not design_of("~s(year, k=5)", informed).borrowed.any()


def test_several_formulas_come_between_commas_or_in_a_list():
    assert parse("~s(age, k=3), ~1") == parse("list(~ s(age,k = 3), ~1)")
    assert [spelling(node) for node in parse("~(age+year)*2, ~1")] == ["(age+year)*2", "1"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("~s(age, k=3", "ends early"),
        ("y ~ age", "'~' is not expected"),
        ("~s(agee, k=3)", "did you mean 'age'"),
        ("~system('ls')", "unknown function 'system'"),
        ("~s(age)", "k is 10 .* 8 distinct values"),
        ("~s(age, k=4, bs='cc')", "unknown spline basis 'cc'"),
        ("~s(age, k=4, m=3)", "argument of s"),
        ("~te(age, year, k=c(3, 4, 5))", "one for each margin"),
        ("~age^2", "inside I"),
        ("~log(age - 1)", "not finite"),
        ("~s(age, k=3):year", "use by="),
        ("~c(1, 2)", "a value for each age and year"),
        ("~0", "no term"),
        ("(" * 5000, "too long"),
    ],
)
def test_a_bad_formula_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        design_of(text)


WORDS = [*"~+-*/^:(),=!", "age", "year", "s(", "te(", "c(", "factor(", "breakpts(", "poly("]
WORDS += ["k=", "by=", "bs=", "'cr'", "0", "1", "3", ")", ")", "%in%", "==", "I(", "1e999"]


@given(st.lists(st.sampled_from(WORDS), max_size=9))
def test_any_text_gives_a_design_of_full_rank_or_an_input_error(words):
    with contextlib.suppress(InputError):
        matrix = design_of(" ".join(words)).matrix
        assert np.linalg.matrix_rank(matrix) == matrix.shape[1]
