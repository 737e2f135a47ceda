"""Features in combination with each other, with the settings, and with changed data."""

from dataclasses import replace

import numpy as np
import pytest

import mse
import operating_models as om
from estimators import StateSpace
from estimators.framework import real
from mse.core.config import Constraint
from mse.core.fitting import refit
from mse.management import ConstantF, Strategy
from tests.estimators.sam.simulated import stocks


def configured(stock, **changes):
    return replace(stock, config=replace(stock.config, **changes))


def held(stock, kind, number, working):
    return configured(
        stock, constraints=(Constraint(kind=kind, numbers=(number,), working=working),)
    )


def fixed(fit):
    return [name for name, parameter in fit.parameters.items() if parameter.fixed]


def with_a_late_trawl():
    stock = stocks.fisheries()
    trawl = stock.catch_fleets[0]
    tables = ("years", "values", "mean_weight", "f_before_spawning")
    late = {name: getattr(trawl, name)[-3:] for name in tables}
    return stock.with_series([replace(trawl, **late, closed_years=tuple(range(1991, 2018)))])


def test_a_peel_from_before_a_fishery_began_holds_the_same_parameter():
    stock = held(with_a_late_trawl(), "f_correlation", 1, 0.5)
    fit = mse.fit(stock)
    peeled = refit(fit, stock.peel(4))
    assert peeled.converged
    assert fixed(fit) == fixed(peeled) == fixed(mse.fit(stock.peel(4))) == ["rho_f[line]"]
    assert not peeled.fishing_mortality_by_fishery["trawl"].any()


def test_a_constraint_does_not_move_to_another_parameter_under_a_setting():
    stock = held(stocks.fisheries(("independent", "ar1")), "f_correlation", 0, 0.5)
    assert fixed(mse.fit(stock)) == ["rho_f[line]"]
    assert not fixed(mse.fit(stock, f_correlation="ar1"))
    stock = held(stocks.STOCKS["unstructured errors"](), "cholesky", 0, 0.0)
    assert not fixed(mse.fit(stock, survey_correlation="unstructured"))
    assert not fixed(mse.fit(held(stocks.base(), "variance", 1, -1.0), variance_link=True))


def test_the_periods_of_a_component_may_have_their_own_variances():
    shared = stocks.components()
    apart = stocks.with_fleet(shared, 3, variance=(31, 32, 33))
    assert mse.fit(apart).n_parameters == mse.fit(shared).n_parameters + 3


def test_fisheries_may_share_the_parameters_of_their_weights():
    own = stocks.weights_by_fishery()
    models = tuple(replace(model, variance=(0,) * 5) for model in own.config.biology)
    shared, free = mse.fit(configured(own, biology=models)), mse.fit(own)
    assert shared.n_parameters == free.n_parameters - 1
    one, other = (process.measurement_sd for process in shared.processes.biology)
    np.testing.assert_array_equal(one, other)
    assert free.nll < shared.nll < free.nll + 5


def test_an_absolute_index_stays_absolute_under_the_smooth_structure():
    stock = stocks.with_fleet(stocks.index("ssb"), 3, catchability=(None,))
    index = mse.fit(stock, "M1", structure="smooth").fitted_series()[-1]
    assert (index.process.catchability == 1).all()


def test_a_closed_fishery_has_no_part_in_an_exploitable_index_here_or_in_the_truth():
    fit = mse.fit(stocks.index("exploitable", with_a_late_trawl()))
    truth = om.condition(fit, simulate="observations")
    expected = truth.sampling.predictions(truth.stock, truth.population)["index"]
    np.testing.assert_allclose(fit.fitted_series()[-1].predicted, expected, rtol=1e-8)


def test_a_catch_that_lacks_one_fishery_is_not_taken_for_the_whole():
    stock = configured(stocks.fisheries(), fisheries=())
    partly = mse.fit(stock.with_series([stock.catch_fleets[0].without([2010])]))
    unknown = mse.fit(replace(stock, catch=stock.catch.without([2010])))
    assert partly.nll == pytest.approx(unknown.nll, abs=1e-6)
    assert "The catch of 2010 is not used" in " ".join(partly.notes)


def test_a_total_follows_the_numbers_unless_it_is_given_anew():
    stock = stocks.base()
    total = stock.catch.values @ stocks.WEIGHT
    stock = replace(stock, catch=replace(stock.catch, total=total))
    less = replace(stock.catch, values=0.8 * stock.catch.values)
    np.testing.assert_allclose(replace(stock, catch=less).catch.total, 0.8 * total)
    given = replace(stock, catch=replace(less, total=2 * total))
    np.testing.assert_array_equal(given.catch.total, 2 * total)


def test_a_changed_process_that_reads_the_weights_is_fitted_jointly_with_them():
    class Lorenzen(StateSpace):
        parameters = {"power": real(0.0)}

        def expected_mortality(self, now, data, p):
            return data.natural_mortality * data.stock_weight**p.power

    stock = stocks.processes("stock_weight")
    plain, joint = mse.fit(stock), mse.fit(stock, Lorenzen(), fixed={"power": -0.3})
    assert mse.fit(stock, Lorenzen(), fixed={"power": 0}).nll == pytest.approx(plain.nll, abs=1e-4)
    weights = [fit.estimated_stock.stock_weight for fit in (plain, joint)]
    assert np.abs(np.log(weights[0] / weights[1])).max() > 1e-4
    assert "use SAM's equations" in " ".join(joint.notes)


def test_a_truth_that_was_not_fitted_to_some_series_goes_without_them():
    stock = replace(stocks.index("catch-total"), tags=stocks.tagged().tags)
    fit = mse.fit(stock, "a4a")
    truth = om.condition(fit)
    data = truth.simulate(np.random.default_rng(1)).stock
    assert ([survey.name for survey in data.surveys], data.tags) == (["spring", "autumn"], ())
    assert f"not fitted to index, {stock.tags[0].name}," in " ".join(truth.describe())
    strategy = Strategy(ConstantF(0.2), assessment="S")
    assert not len(mse.evaluate(fit, strategy, replicates=1, years=3).failures())


def test_the_logistic_normal_says_that_it_has_no_use_for_weights():
    weighted = mse.fit(stocks.with_fleet(stocks.weighted(False), 1, logistic_normal=True))
    plain = mse.fit(stocks.with_fleet(stocks.base(), 1, logistic_normal=True))
    assert weighted.nll == pytest.approx(plain.nll, abs=1e-6)
    assert len(weighted.notes) == len(plain.notes) + 1
