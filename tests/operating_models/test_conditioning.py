import dataclasses
import pickle
import tomllib

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mse
from mse.core.data import BIOLOGY
from mse.formats.saved.fingerprint import fingerprint
from operating_models import Fishing, Mortality, Observation, Recruitment, Survey, condition
from tests.operating_models.made_up import draw, invented, perfect_fit

SCENARIO = """
fishing = { kind = "ar1", mean = 0.4 }
mortality = { kind = "truncated", sd = [0.1, 0.1, 0.2, 0.2], step = 2, from_year = 2005 }
recruitment = "ricker"
observation = [{ kind = "linked", beta = 1.6 }, { fleets = "catch", unreported = 0.2 }]
"""


def test_plain_data_gives_the_same_model_as_the_parts():
    fit, keywords = perfect_fit(), tomllib.loads(SCENARIO)
    condition.check(**keywords)
    from_parts = condition(
        fit,
        fishing=Fishing(mean=0.4),
        mortality=Mortality("truncated", sd=np.array([0.1, 0.1, 0.2, 0.2]), step=2, from_year=2005),
        recruitment=Recruitment("ricker"),
        observation=[Observation("linked", beta=1.6), Observation(fleets="catch", unreported=0.2)],
    )
    assert fingerprint(condition(fit, **keywords)) == fingerprint(from_parts)
    assert fingerprint(condition(fit)) != fingerprint(from_parts)


@pytest.mark.parametrize("simulate", ["dynamics", "observations"])
def test_a_model_is_seeded_and_survives_pickling(simulate):
    model = condition(perfect_fit(), simulate=simulate, name="truth")
    assert isinstance(model, mse.OperatingModel)
    assert model.name == "truth"
    assert fingerprint(draw(pickle.loads(pickle.dumps(model)))) == fingerprint(draw(model))
    assert not np.isclose(
        draw(model, 1).stock.catch.values, draw(model, 2).stock.catch.values
    ).any()


def test_new_observations_keep_the_fitted_states():
    fit = perfect_fit(invented(mortality={"sd": 0.2}))
    model = condition(fit, simulate="observations")
    draw(model).truth.numbers[:] = 0
    truth = draw(model).truth
    for quantity in ("ssb", "fbar", "recruitment"):
        assert_allclose(getattr(truth, quantity), getattr(fit, quantity).estimate)
    assert_array_equal(truth.natural_mortality, fit.natural_mortality)


def test_only_the_observations_differ_from_the_real_stock():
    fit = perfect_fit()
    stock = draw(condition(fit, **tomllib.loads(SCENARIO))).stock
    assert stock.config == fit.stock.config
    for name in BIOLOGY:
        assert_array_equal(getattr(stock, name), getattr(fit.stock, name))
    for simulated, real in zip(stock.fleets, fit.stock.fleets, strict=True):
        assert not np.isclose(simulated.values, real.values, atol=0).any()
        assert fingerprint(dataclasses.replace(simulated, values=real.values)) == fingerprint(real)


def test_a_fit_that_cannot_be_the_truth_is_refused():
    fit = perfect_fit()
    with pytest.raises(mse.ConvergenceError, match="ran away"):
        condition(dataclasses.replace(fit, status="not converged", message="ran away"))
    with pytest.raises(mse.InputError, match="does not give"):
        condition(dataclasses.replace(fit, processes=None))
    with pytest.raises(mse.InputError, match="not a Stock"):
        condition(fit.stock)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"fishng": "ar1"}, "did you mean 'fishing'"),
        ({"simulate": "observation"}, "did you mean 'observations'"),
        ({"name": 3}, "must be text"),
        ({"fishing": "randomwalk"}, "did you mean 'random-walk'"),
        ({"fishing": {"kind": None}}, "unknown fishing kind"),
        ({"fishing": {"maen": 0.4}}, "did you mean 'mean'"),
        ({"fishing": {"mean": -0.4}}, "fishing mean: .* greater than or equal to 0, not -0.4"),
        ({"fishing": {"mean": [0.1, -1]}}, "greater than or equal to 0, not -1"),
        ({"fishing": {"mean": "0.4"}}, "fishing mean: .* number"),
        ({"fishing": {"mean": True}}, "fishing mean: .* number"),
        ({"fishing": {"mean": float("nan")}}, "fishing mean"),
        ({"fishing": {"coefficient": 1}}, "less than 1"),
        ({"fishing": {"kind": "given", "sd": 0.1}}, "sd has no meaning"),
        ({"fishing": 0.4}, "a name or a table"),
        ({"fishing": Mortality()}, "a name or a table"),
        ({"mortality": "truncate"}, "did you mean 'truncated'"),
        ({"mortality": {"from_year": 2000}}, "without a trend or a step"),
        ({"mortality": {"level": 0}}, "greater than 0"),
        ({"recruitment": "Beverton Holt"}, "did you mean 'beverton-holt'"),
        ({"recruitment": {"kind": "ricker", "a": 2}}, "both a and b"),
        ({"recruitment": {"kind": "beverton-holt", "steepness": 1, "level": 9}}, "below 1"),
        ({"recruitment": {"residuals": "resampled", "sd": 0.3}}, "no meaning"),
        ({"observation": [{"sd": 0.1}, {"unreportd": 0.1}]}, "did you mean 'unreported'"),
        ({"observation": {"beta": 1.5}}, "unless kind is 'linked'"),
        ({"observation": {"unreported": 1}}, "less than 1"),
        ({"simulate": "observations", "mortality": {"level": 2}}, "keeps the fitted states"),
    ],
)
def test_bad_settings_are_refused_without_a_fit(keywords, message):
    with pytest.raises(mse.InputError, match=message) as refusal:
        condition.check(**keywords)
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"fishing": {"mean": [0.1, 0.2]}}, "has 2 values; give one, or 5"),
        ({"fishing": {"kind": "given", "values": [[0.1]]}}, "30 years by 5 ages"),
        ({"mortality": "lognormal"}, "needs an sd"),
        ({"mortality": {"year_correlation": 0.5}}, "give sd too"),
        ({"mortality": {"step": 2, "from_year": 1900}}, "outside the stock's years"),
        ({"observation": {"fleets": "survy"}}, "did you mean 'survey'"),
        ({"observation": {"fleets": "survey", "unreported": 0.1}}, "no meaning for surveys"),
        ({"observation": "linked"}, "needs a beta"),
    ],
)
def test_settings_that_do_not_suit_the_stock_are_refused(keywords, message):
    with pytest.raises(mse.InputError, match=message):
        condition(perfect_fit(), **keywords)


def test_an_invented_stock_has_the_years_and_ages_asked_for():
    survey = Survey("winter", years=range(2000, 2020), ages=range(2, 5), time=0.1)
    stock = draw(invented(catch_years=range(1990, 2019), surveys=[survey], fbar_ages=(2, 3))).stock
    assert [fleet.values.shape for fleet in stock.fleets] == [(29, 5), (20, 3)]
    assert all(np.isfinite(fleet.values).all() for fleet in stock.fleets)
    assert (stock.config.fbar_ages, stock.surveys[0].time) == ((2, 3), 0.1)


def test_an_invented_stock_that_cannot_replace_itself_is_refused():
    with pytest.raises(mse.InputError, match="cannot replace itself"):
        invented(recruitment=Recruitment("ricker", a=0.01, b=1e-5))
