"""Starts, fixed values, failures and draws, as a user meets them."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import mse
from estimators import StateSpace
from estimators.sam.assessment import standard_normals
from estimators.sam.guess import standardised_deviations
from estimators.sam.search import Search
from estimators.sam.starts import Starts
from tests.shared import real_fit, real_stock


@cache
def example_fit(model="S"):
    return mse.fit(mse.read_stock("example"), model)


def test_theta_fixed_at_one_is_m0():
    held = mse.fit(example_fit().stock, "M1", fixed={"theta": 1})
    assert held.nll == pytest.approx(example_fit("M0").nll, abs=1e-7)
    assert held.n_parameters == example_fit("M0").n_parameters
    assert held.parameters["theta"].fixed
    np.testing.assert_allclose(held.ssb.log_se, example_fit("M0").ssb.log_se, rtol=1e-3)


def test_a_value_may_be_given_on_the_working_scale_or_at_the_end_of_its_range():
    stock = example_fit().stock
    halved = mse.fit(stock, "M1", fixed={"log_theta": np.log(0.5)})
    assert halved.parameters["theta"].estimate == pytest.approx(0.5)
    none = mse.fit(stock, "Mu", fixed={"sd_m": 0})
    assert none.nll == pytest.approx(example_fit("M0").nll, abs=1e-5)


def test_a_start_changes_the_route_and_not_the_answer():
    fit = example_fit()
    for start in ({"sd_f": 0.9, "rho_f": -0.3}, mse.fit(fit.stock.peel(3), "Mu")):
        assert mse.fit(fit.stock, start=start).nll == pytest.approx(fit.nll, abs=1e-7)


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"fixed": {"sd_ff": 1}}, "did you mean 'sd_f'"),
        ({"fixed": {"sd_f": -1}}, "sd_f must lie between 0 and inf"),
        ({"start": {"rho_f": "high"}}, "must be a number"),
        ({"structure": "smoth"}, "did you mean 'smooth'"),
        ({"variance_link": "yes"}, "true or false"),
        ({"deviations": "none", "correlated": True}, "needs deviations"),
        ({"recruitmnt": "ricker"}, "did you mean 'recruitment'"),
    ],
)
def test_bad_settings_are_named(keywords, message):
    with pytest.raises(mse.InputError, match=message):
        mse.fit(example_fit().stock, **keywords)


def test_a_stock_without_catch_is_refused():
    stock = example_fit().stock
    with pytest.raises(mse.InputError, match="no catch"):
        mse.fit(stock.without(stock.years))


def test_a_ridge_is_reported_as_one_with_its_parameters():
    fit = real_fit("pollock", "M5", structure="smooth")
    assert fit.status == "not converged"
    assert "cannot tell some parameters apart" in fit.message
    assert "catchability[" in fit.message
    assert np.isnan(fit.ssb.log_se).all()


@pytest.mark.parametrize("stock", ["pollock", "us-herring"])
def test_a_stock_that_grows_without_end_is_caught_without_standard_errors_too(stock):
    assert not mse.fit(real_stock(stock), "M1", standard_errors=False).converged


def test_parameters_that_a_peel_leaves_without_data_are_dropped():
    whole = real_fit("ns-cod-2015")
    peeled = mse.fit(real_stock("ns-cod-2015").peel(11), start=whole)
    gone = set(whole.parameters) - set(peeled.parameters)
    assert peeled.converged
    assert gone == {"catch_multiplier[2004]", "catch_multiplier[2005]"}
    assert len(peeled.notes) == 2


def test_f_is_zero_at_an_age_that_is_never_caught():
    stock = example_fit().stock
    values = stock.catch.values.copy()
    values[:, 0] = np.nan
    fit = mse.fit(replace(stock, catch=replace(stock.catch, values=values)))
    assert fit.converged
    assert (fit.fishing_mortality[:, 0] == 0).all()
    assert (fit.predictions[0][:, 0] == 0).all()
    assert "F is zero at age 1." in fit.notes


def test_an_unseen_first_year_cohort_gets_a_prior_and_says_so():
    fit = real_fit("gom-haddock")
    assert [note for note in fit.notes if "aged 7 in 1977" in note]
    assert fit.likelihood != example_fit().likelihood


def test_breiviks_table_3():
    published = {
        ("nea-cod", "alpha[catch, 5-15]"): (1.34, 0.77, 2.3),
        ("nea-cod", "beta[catch, 5-15]"): (1.61, 1.53, 1.70),
        ("nea-haddock", "alpha[catch, 5-13]"): (8.51, 4.07, 17.8),
        ("nea-haddock", "beta[catch, 5-13]"): (1.37, 1.27, 1.51),
        ("nea-haddock", "beta[catch, 3]"): (1.86, 1.47, 2.57),
    }
    for (stock, name), (estimate, *interval) in published.items():
        parameter = real_fit(stock, "S", "link.cfg").parameters[name]
        assert parameter.estimate == pytest.approx(estimate, abs=0.006)
        # The paper's intervals span two standard errors, and ours 1.96.
        assert parameter.interval == pytest.approx(interval, rel=0.025)


def test_joint_draws_have_the_fits_standard_errors_and_obey_its_equations():
    fit, rng = example_fit("Mu"), np.random.default_rng(4)
    draws = [StateSpace("Mu").draw(fit, rng) for _ in range(150)]
    spread = np.log([draw.ssb.estimate for draw in draws]).std(axis=0)
    assert np.mean(spread / fit.ssb.log_se) == pytest.approx(1, abs=0.08)
    last = draws[-1]
    alive = last.numbers * np.exp(-last.fishing_mortality - last.natural_mortality)
    np.testing.assert_allclose(last.numbers[1:, 1:-1], alive[:-1, :-2], rtol=1e-12)


@pytest.mark.parametrize(
    "settings", [{}, {"deviations": "truncated", "correlated": True}, {"deviations": "lognormal"}]
)
def test_a_stored_fit_gives_back_its_deviations_and_residuals(settings, tmp_path):
    fit = mse.fit(example_fit().stock, "Mu", **settings)
    mse.save_fit(fit, tmp_path / "fit.json")
    stored = mse.load_fit(tmp_path / "fit.json")
    np.testing.assert_allclose(
        standardised_deviations(stored), standard_normals(fit.warm_start), atol=1e-7
    )
    before, after = (mse.residuals(f).observations.residual for f in (fit, stored))
    np.testing.assert_allclose(after, before, atol=1e-5)


def test_the_smallest_stock_can_be_fitted():
    rng, span = np.random.default_rng(1), {"years": range(30), "ages": [1, 2]}
    recruits = rng.lognormal(0, 0.5, 31)
    numbers = np.column_stack([recruits[1:], 0.5 * recruits[:-1] + 0.5])
    catch, survey = (
        mse.Fleet(name=name, values=numbers * rng.lognormal(0, 0.2, (30, 2)), **span)
        for name in ("catch", "survey")
    )
    biology = {"natural_mortality": 0.2, "maturity": 1, "stock_weight": 1}
    stock = mse.Stock(name="two ages", catch=catch, surveys=(survey,), **span, **biology)
    for model in ("S", "M3"):
        fit = mse.fit(stock, model, structure="smooth")
        assert fit.converged
        assert np.corrcoef(fit.recruitment.estimate, numbers[:, 0])[0, 1] > 0.9


def test_a_cold_fit_takes_few_evaluations():
    stock = example_fit().stock
    model = StateSpace().assessment(stock)
    assert Search(Starts(model, {})).run().ending == "converged"
    assert model.laplace.n_evaluations <= 25


@pytest.mark.parametrize("name", ["white-hake", "snema-yellowtail", "gb-winter-flounder"])
def test_exact_catches_are_a_limit_and_leave_the_standard_errors_sound(name):
    fit = real_fit(name)
    stock = replace(fit.stock, catch=replace(fit.stock.catch, values=fit.predictions[0]))
    exact = mse.fit(stock)
    (sd,) = (name for name in exact.parameters if name.startswith("sd[catch"))
    assert f"{sd} is at its lower limit" in exact.message
    nearly = mse.fit(stock, fixed={sd: 0.001}, start=exact)
    np.testing.assert_allclose(exact.ssb.log_se, nearly.ssb.log_se, rtol=0.01)


@pytest.mark.filterwarnings("error")
def test_a_year_without_spawners_is_named_where_a_curve_needs_them():
    stock = mse.read_stock("example")
    stock = replace(stock, maturity=np.where(stock.years[:, None] == 2005, 0, stock.maturity))
    assert mse.fit(stock, "M3").converged
    for model, settings in ("S", {"recruitment": "ricker"}), ("ASAP", {}):
        with pytest.raises(mse.InputError, match="no spawners.* in 2005"):
            mse.fit(stock, model, **settings)
