import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mse
from mse import management as m
from mse.management.basis.from_fit import estimate_from
from mse.management.short_term.biomass import BiomassProspect
from mse.population.noise import autocorrelated, latest_autocorrelated
from tests.management.stocks import M, plain_fit


def outlook(ssb=100.0, **given):
    prospect = BiomassProspect(ssb=ssb, status_quo=0.3, available=200.0)
    return m.Outlook(**{"year": 2022, "previous_limit": 50.0, "prospect": prospect} | given)


@pytest.mark.parametrize(
    ("ssb", "shares"),
    [(300, (1, 1, 1)), (150, (0.75,) * 3), (100, (0.5,) * 3), (80, (0.4, 0.25, 0.4))]
    + [(20, (0.1, 0.25, 0.25))],
)
def test_ices_rules(ssb, shares):
    found = [m.IcesRule(0.4, 200, kind=kind, blim=100)(outlook(ssb)).fbar for kind in "ABC"]
    assert found == pytest.approx([0.4 * share for share in shares])


@pytest.mark.parametrize(
    ("advice", "given", "limit"),
    [
        (100, {}, 62.5),
        (10, {}, 40),
        (55, {}, 55),
        (10, {"ssb": 79.0}, 10),
        (100, {"previous_limit": 0.0}, 100),
    ],
)
def test_change_limit(advice, given, limit):
    assert m.ChangeLimit(above_ssb=80)(advice, outlook(**given)) == limit


def test_survey_trend_compares_the_same_ages():
    stock = plain_fit().stock
    values = np.ones((30, 4))
    values[-3:] = 3.0
    values[-1] = np.nan  # no survey, so the two years before are the recent ones
    values[-5, 2] = np.nan
    data = replace(stock, surveys=(replace(stock.surveys[0], values=values),))
    assert m.SurveyTrend(multiplier=0.9)(outlook(data=data)).catch == pytest.approx(50 * 3 * 0.9)
    with pytest.raises(mse.InputError, match="did you mean 'survey'"):
        m.SurveyTrend("survy")(outlook(data=data))


def test_implementation_noise_has_its_mean_spread_and_memory():
    normals = np.random.default_rng(1).standard_normal((4000, 3))
    noise = m.ImplementationNoise(sd=0.3, bias=0.1, autocorrelation=0.6)
    catches = np.array([[noise(100, row[:2]), noise(100, row)] for row in normals])
    assert catches.mean() == pytest.approx(110, rel=0.015)
    assert np.log(catches).std() == pytest.approx(0.3, rel=0.04)
    assert np.corrcoef(np.log(catches).T)[0, 1] == pytest.approx(0.6, abs=0.04)


@given(st.floats(-0.95, 0.95), st.integers(1, 12))
def test_both_forms_of_the_autoregression_agree(coefficient, length):
    normals = np.random.default_rng(length).standard_normal(length)
    last = autocorrelated(normals, coefficient)[-1]
    assert latest_autocorrelated(normals, coefficient) == pytest.approx(last, abs=1e-12)


def test_the_intermediate_year_takes_status_quo_f_or_its_limit():
    fit = plain_fit()
    estimate, status_quo = estimate_from(fit), fit.fbar.estimate[-1]
    recruits = math.exp(np.log(fit.numbers[-10:, 0]).mean())
    total = fit.numbers[-1].sum() * math.exp(-M - status_quo) + recruits
    catch = total * 0.1 / (0.1 + M) * -math.expm1(-0.1 - M)
    cases = [("status quo", catch, status_quo), ("catch limit", catch, 0.1), ("status quo", 0, 0)]
    for assumption, limit, fbar in cases:
        prospect = m.ShortTermForecast(intermediate=assumption)(estimate, 2022, {2021: limit})
        assert prospect.ssb == pytest.approx(total * math.exp(-M - fbar))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: m.IcesRule(0.3, 100, kind="B"), "needs blim"),
        (lambda: m.IcesRule(0.3, 100, kind="C", blim=200), "blim is 200"),
        (lambda: m.IcesRule(-0.3, 100), "f_target"),
        (lambda: m.ChangeLimit(down=20), "down is 20"),
        (lambda: m.Shortcut(autocorrelation=1), "autocorrelation"),
        (lambda: m.Strategy(0.3), "must be a function"),
        (lambda: m.Strategy(m.ConstantF(0.3), limit=m.ChangeLimit), "must be a function"),
        (lambda: m.Strategy(m.ConstantF(0.3), assessment="Muu"), "did you mean 'Mu'"),
        (lambda: m.Strategy(m.ConstantF(0.3), interval=0), "interval"),
        (lambda: m.Strategy(m.ConstantF(0.3), fallback="keep"), "fallback"),
    ],
)
def test_bad_settings_are_refused(make, message):
    with pytest.raises(mse.InputError, match=message):
        make()


@pytest.mark.parametrize(
    ("last", "step", "interval", "limit"),
    [(2020, 1, 1, 100), (2019, 1, 1, 50), (2019, 0, 1, 100), (2019, 2, 2, 100), (2018, 2, 2, 50)],
)
def test_survey_trend_moves_the_limit_only_on_a_new_value(last, step, interval, limit):
    stock = plain_fit().stock
    years = stock.years[:, None] * np.ones(4)
    values = np.select([years > last, years >= last - 1], [np.nan, 2.0], 1.0)
    data = replace(stock, surveys=(replace(stock.surveys[0], values=values),))
    given = replace(outlook(data=data), step=step, interval=interval)
    assert m.SurveyTrend()(given).catch == pytest.approx(limit)


def test_survey_trend_refuses_a_survey_that_has_ended():
    stock = plain_fit().stock
    data = replace(stock, surveys=(stock.surveys[0].until(2017),))
    with pytest.raises(mse.InputError, match="'survey' has ended"):
        m.SurveyTrend()(outlook(data=data))


def test_observe_is_refused_where_nothing_would_read_the_data():
    strategy = m.Strategy(m.ConstantF(0.3), observe=lambda data: data)
    with pytest.raises(mse.InputError, match="no effect"):
        replace(strategy, assessment="shortcut")
    assert strategy.emulated_by(m.Shortcut()).observe is None
    assert replace(strategy, rule=m.SurveyTrend()).emulated_by(m.Shortcut()).observe is not None


def indexed(index, catch=100.0, **given):
    """An outlook on a biomass index that ends in 2020."""
    stock, years = plain_fit().stock, np.arange(2021 - len(index), 2021)
    survey = mse.Fleet(name="index", years=years, ages=[], values=index)
    caught = replace(stock.catch, values=np.full((30, 4), catch / 4))
    return outlook(data=replace(stock, catch=caught, surveys=(survey,), config=None), **given)


@pytest.mark.parametrize(
    ("index", "given", "catch"),
    [
        ([5, 10, 10, 10, 18, 18], {}, 50 * 1.8 * 0.5),
        ([5, 10, 10, 10, 40, 40], {}, 60),  # at most +20%
        ([5, 10, 10, 10, 10, 10], {}, 35),  # at most -30%
        ([9, 10, 10, 10, 7, 5], {}, 50 * 0.6 / 1.4 * 0.5),  # below Itrigger, without those bounds
        ([9, 10, 10, 10, 7, 5], {"step": 2}, 50 * 0.6 * 5 / 12.6 * 0.5),  # Itrigger stays
        ([9, 10, 10, 10, 7, 5], {"step": 1}, 50),  # every second year
    ],
)
def test_rb_rule(index, given, catch):
    assert m.RbRule()(indexed(index, **given)).catch == pytest.approx(catch)


@pytest.mark.parametrize(
    ("settings", "given", "catch"),
    [
        ({}, {}, 10 * (20 + 4 + 10) / 3 * 0.5),
        ({"reference_years": (2019, 2020)}, {}, 10 * 7 * 0.5),
        ({"harvest_rate": 20.0}, {}, 60),
        ({"harvest_rate": 20.0}, {"previous_limit": 0.0}, 100),
        ({"harvest_rate": 4.0, "i_trigger": 20.0, "multiplier": 1.0}, {}, 20),
        ({}, {"step": 1}, 10 * (20 + 4) / 2 * 0.5),  # the rate is that of the first advice
    ],
)
def test_chr_rule(settings, given, catch):
    assert m.ChrRule(**settings)(indexed([5, 25, 10], **given)).catch == pytest.approx(catch)
