import math
from dataclasses import replace

import casadi
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mse
from mse.analysis.identifiability.design import Survey, complete_design, stock_design
from mse.analysis.identifiability.rank import check_rank
from tests.analysis.exact_rank import estimable_cells, exact_check
from tests.shared import real_stock

NAMES = ("constant", "scaled", "by-age", "separable", "free", "centred")


def lost(result, quantity):
    table = result.theory.quantities
    table = table[(table["quantity"] == quantity) & ~table["estimable"]]
    return set(zip(table["age"], table["year"], strict=True))


@pytest.mark.parametrize(
    ("time", "recruitment", "expected"),
    [
        (0, "random-walk", [0, 0, 1, 2, 17, 3]),
        (0.5, "random-walk", [0, 0, 0, 0, 10, 0]),
        (0, "constant", [0, 0, 1, 2, 17, 3]),
        # Under "free" all 80 means are already independent, so one more parameter is lost.
        (0.5, "constant", [0, 0, 0, 0, 11, 0]),
    ],
)
def test_deficiencies_for_five_ages_and_eight_years(time, expected, recruitment):
    results = [
        mse.identify(mortality=name, ages=5, years=8, survey_time=time, recruitment=recruitment)
        for name in NAMES
    ]
    assert [result.deficiency for result in results] == expected
    assert all(result.theory.clear for result in results)
    assert all(len(result.theory.confounded) == result.deficiency for result in results)


@pytest.mark.parametrize(("ages", "years"), [(5, 8), (4, 12), (8, 15)])
@pytest.mark.parametrize("name", NAMES)
def test_estimable_sets_are_those_of_aldrin_table_2(name, ages, years):
    result = mse.identify(mortality=name, ages=ages, years=years)
    cells = {(age, year) for age in range(1, ages + 1) for year in range(1, years + 1)}
    oldest, last = {c for c in cells if c[0] == ages}, {c for c in cells if c[1] == years}
    expected = {"by-age": oldest, "separable": oldest | last, "free": cells, "centred": last}
    assert lost(result, "F") == lost(result, "M") == expected.get(name, set())
    assert len(lost(result, "N")) == len(lost(result, "Q")) == (ages if name == "free" else 0)
    for variance in "catch variance", "survey variance", "recruitment variance":
        assert not lost(result, variance)


@pytest.mark.parametrize("time", [0.01, 0.9, 1.0])
@pytest.mark.parametrize("name", ["free", "centred"])
def test_a_survey_near_either_end_of_the_year_agrees_with_exact_arithmetic(name, time):
    design = complete_design(11, 14, time)
    check = check_rank(design, name, "random-walk", seed=1)
    assert (check.deficiency, estimable_cells(check)) == exact_check(design, name)


@settings(max_examples=60)
@given(
    name=st.sampled_from(NAMES),
    ages=st.integers(2, 6),
    years=st.integers(2, 9),
    times=st.lists(st.sampled_from([0, 0.04, 0.125, 0.5, 0.875, 1]), max_size=3),
    missing=st.sampled_from([0, 0.1, 0.5]),
    seed=st.integers(0, 1000),
)
def test_any_surveys_and_gaps_agree_with_exact_arithmetic(name, ages, years, times, missing, seed):
    caught, *masks = np.random.default_rng(seed).random((len(times) + 1, years, ages)) >= missing
    surveys = tuple(Survey(f"s{n}", time, masks[n]) for n, time in enumerate(times))
    design = replace(complete_design(ages, years, 0), caught=caught, surveys=surveys)
    check = check_rank(design, name, "random-walk", seed)
    assert (check.deficiency, estimable_cells(check)) == exact_check(design, name)


@pytest.mark.parametrize("name", ["scaled", "separable"])
def test_a_real_stock_agrees_with_exact_arithmetic(name):
    stock = real_stock("ns-cod-2015")
    result = mse.identify(stock, mortality=name)
    assert (result.deficiency, estimable_cells(result.theory)) == exact_check(
        stock_design(stock), name
    )
    assert "plus group" in str(result.report())


def test_theta_is_lost_without_a_survey():
    stock = mse.read_stock("example")
    assert mse.identify(stock).verdict.startswith("θ is identifiable in theory.")
    alone = replace(stock, surveys=(), config=None)
    assert mse.identify(alone).verdict.startswith("θ is not identifiable in theory.")


def test_the_confounded_combinations_are_named():
    confounded = mse.identify(mortality="separable").theory.confounded
    assert confounded.to_numpy().tolist() == [
        ["m_age[5]", "F at age 5 in years 1–8"],
        ["m_year[8]", "F at ages 1–5 in year 8"],
    ]


@pytest.mark.parametrize(
    ("formula", "deficiency"),
    [
        ("M = m[age]", 1),
        ("M = m[min(age, last_age - 1)]", 0),
        ("M = m[age, year]", 17),
        ("M = m[age] + (d[year] if year > first_year else 0)", 2),
        ("M = level * age^-slope", 0),
        ("M = a * b", 1),
        ("M = m[(year - 1) // 4] + 0.1 * (2 <= age < 4)", 0),
        ("M = exp(a + b * year) * c", 1),
        ("M = given", 0),
    ],
)
def test_a_formula(formula, deficiency):
    assert mse.identify(mortality=formula).deficiency == deficiency


def test_a_function():
    def lorenzen(p, cell):
        return p["level"] * casadi.exp(-p["slope"] * cell.age) + p["oldest"] * (cell.age == 5)

    result = mse.identify(mortality=lorenzen)
    assert (result.theory.mortality, result.deficiency) == ("lorenzen", 1)
    assert result.theory.confounded["parameter"].tolist() == ["oldest"]


def test_a_trend_over_calendar_years():
    stock = mse.read_stock("example")
    known = mse.identify(stock, mortality="M = given").deficiency
    assert mse.identify(stock, mortality="M = m * exp(trend * year)").deficiency == known


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mortality": "seperable"}, "did you mean 'separable'"),
        ({"mortality": "F = m"}, "starts with 'M ='"),
        ({"mortality": "M = m["}, "cannot read"),
        ({"mortality": "M = print(1)"}, "cannot hold"),
        ({"mortality": "M = age.real"}, "cannot hold"),
        ({"mortality": "M = m[aeg]"}, "must not hold a parameter"),
        ({"mortality": "M = 9 ** 9 ** 9"}, "fails at age 1"),
        ({"mortality": "M = m / (age - 1)"}, "plausible M"),
        ({"mortality": lambda p, cell: math.exp(p["m"])}, "M"),
        ({"mortality": lambda p, cell: None}, "fails at age 1"),
        ({"ages": 1}, "at least 2"),
        ({"ages": 100, "years": 100}, "at most"),
        ({"survey_time": 1.5}, "fraction of the year"),
        ({"recruitment": "ricker"}, "unknown recruitment"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(mse.InputError, match=message):
        mse.identify(**options)


def test_a_stock_takes_no_size():
    with pytest.raises(mse.InputError, match="its own ages"):
        mse.identify(mse.read_stock("example"), ages=5)
