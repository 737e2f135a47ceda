import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from mse.population.catch import catch_numbers
from operating_models import Fishing, Mortality, Recruitment
from tests.operating_models.made_up import MATURITY, NATURAL, WEIGHT, draw, invented


@given(st.floats(0.001, 3), st.one_of(st.floats(-2, 3), st.floats(-1e-9, 1e-9), st.just(0.0)))
def test_catch_is_the_integral_of_fishing_over_the_year(fishing, total):
    natural = total - fishing
    exact = mpmath.quad(lambda t: fishing * 1000 * mpmath.exp(-(fishing + natural) * t), [0, 1])
    catch = catch_numbers(np.array([1000.0]), np.array([fishing]), np.array([natural]))
    assert catch[0] == pytest.approx(float(exact), rel=1e-12)


@pytest.mark.parametrize("plus_group", [True, False])
@pytest.mark.parametrize("kind", ["normal", "truncated", "lognormal"])
def test_every_fish_is_caught_dies_or_survives(kind, plus_group):
    truth = draw(invented(mortality=Mortality(kind, sd=0.3), plus_group=plus_group)).truth
    deaths = truth.catch * truth.natural_mortality / truth.fishing_mortality
    left = (truth.numbers - truth.catch - deaths)[:-1]
    assert_allclose(truth.numbers[1:, 1:-1], left[:, :-2], rtol=1e-11)
    assert_allclose(truth.numbers[1:, -1], left[:, -2] + plus_group * left[:, -1], rtol=1e-11)


def test_a_deviation_that_the_data_do_not_see_acts_on_survival_alone():
    truth = draw(invented(mortality=Mortality("normal", sd=0.3, seen_by_data=False))).truth
    fishing, numbers = truth.fishing_mortality, truth.numbers
    total = fishing + NATURAL
    assert_allclose(truth.catch, fishing / total * (1 - np.exp(-total)) * numbers)
    survival = np.log(numbers[1:, 1:-1] / numbers[:-1, :-2])
    assert_allclose(survival, -(fishing + truth.natural_mortality)[:-1, :-2])
    assert np.std(survival + total[:-1, :-2]) == pytest.approx(0.3, rel=0.2)


@pytest.mark.parametrize("plus_group", [True, False])
@pytest.mark.parametrize("kind", ["ricker", "beverton-holt", "hockey-stick"])
def test_without_noise_an_invented_stock_stays_at_its_equilibrium(kind, plus_group):
    recruitment = Recruitment(kind, steepness=0.8, level=5000, sd=0)
    model = invented(
        fishing=Fishing(mean=0.2, sd=0), recruitment=recruitment, plus_group=plus_group
    )
    truth = draw(model).truth
    assert_allclose(truth.numbers, np.tile(truth.numbers[0], (30, 1)), rtol=1e-10)
    assert_allclose(truth.ssb, truth.numbers @ (MATURITY * WEIGHT))
    assert_allclose(truth.fbar, 0.2)


def test_changing_one_part_leaves_the_draws_of_the_others():
    plain = draw(invented()).truth
    changed = draw(invented(mortality=Mortality("normal", sd=0.2))).truth
    assert_allclose(changed.fishing_mortality, plain.fishing_mortality)
    assert_allclose(changed.recruitment, plain.recruitment)
    assert not np.allclose(changed.ssb, plain.ssb)
