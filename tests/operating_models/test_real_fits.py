"""The operating models and the estimators state the same equations twice. Here they must agree."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mse
from mse.population.survival import survivors
from operating_models import condition
from scenarios.stocks import example
from tests.operating_models.made_up import draw, draws
from tests.shared import real_fit


@cache
def example_fit(model):
    return mse.fit(example(), model)


def assert_reproduced(fit):
    model = condition(fit, simulate="observations", observation={"sd": 0})
    simulation = draw(model)
    for fleet, real, prediction in zip(
        simulation.stock.fleets, fit.stock.fleets, fit.predictions, strict=True
    ):
        expected = np.where(np.isfinite(real.values) & (prediction > 0), prediction, np.nan)
        assert_allclose(fleet.values, expected, rtol=1e-9)
    for quantity in ("ssb", "fbar", "recruitment"):
        expected = getattr(fit, quantity).estimate
        assert_allclose(getattr(simulation.truth, quantity), expected, rtol=1e-9)


@pytest.mark.parametrize("model", ["S", "Mu", "S-trunc", "M1", "M3"])
def test_the_fitted_states_give_the_fits_predictions_and_its_cohorts(model):
    fit = example_fit(model)
    assert_reproduced(fit)
    total = fit.fishing_mortality + fit.natural_mortality
    assert_allclose(survivors(fit.numbers, total, True)[:-1, 1:], fit.numbers[1:, 1:], rtol=1e-7)


@pytest.mark.parametrize("kind", ["ssb", "catch", "exploitable", "biomass", "numbers"])
def test_each_kind_of_index_is_what_the_estimator_takes_it_for(kind):
    stock = example()
    winter, config = stock.surveys[0], stock.config
    index = replace(winter, name="index", ages=[], values=np.nansum(winter.values, axis=1))
    settings = mse.FleetConfig(variance=(9,), catchability=(20,), index_of=kind)
    config = replace(config, fleets=(*config.fleets, settings))
    assert_reproduced(mse.fit(replace(stock, surveys=(*stock.surveys, index), config=config)))


@pytest.mark.parametrize(
    ("name", "config"),
    [
        ("ns-cod-2017", "model.cfg"),
        ("nea-haddock", "link.cfg"),
        ("ns-herring", "ricker.cfg"),
        ("faroe-cod", "model.cfg"),
    ],
)
def test_real_fits_are_reproduced(name, config):
    assert_reproduced(real_fit(name, config=config))


@pytest.mark.parametrize("name", ["ns-cod-2017", "gb-haddock", "american-plaice"])
def test_new_dynamics_stay_near_the_real_stocks_range(name):
    fit = real_fit(name)
    truths = [simulation.truth for simulation in draws(condition(fit), 40)]
    low, high = np.quantile([truth.ssb for truth in truths], [0.025, 0.975])
    assert fit.ssb.estimate.min() / 10 < low < high < 10 * fit.ssb.estimate.max()
    assert max(truth.fishing_mortality.max() for truth in truths) <= 3


@pytest.mark.parametrize("model", ["WHAM-m1", "WHAM-m4", "ASAP", "a4a"])
def test_the_comparison_models_can_be_the_truth(model):
    fit = example_fit(model)
    observing = condition(fit, simulate="observations")
    predictions = observing.sampling.predictions(fit.stock, observing.population).values()
    for own, fitted in zip(predictions, fit.predictions, strict=True):
        known = np.isfinite(fitted)
        assert_allclose(own[known], fitted[known], rtol=1e-9)
    simulation = draw(condition(fit))
    refit = mse.fit(simulation.stock, model)
    assert refit.converged
    assert np.nanmean(np.abs(np.log(refit.ssb.estimate / simulation.truth.ssb))) < 0.15


def test_wham_finds_the_composition_errors_that_it_was_simulated_with():
    fit = example_fit("WHAM-m2")
    refits = [
        mse.fit(s.stock, "WHAM-m2") for s in draws(condition(fit, simulate="observations"), 6)
    ]
    names = [name for name in fit.parameters if "composition" in name]
    ratios = [r.parameters[n].estimate / fit.parameters[n].estimate for r in refits for n in names]
    # Maximum likelihood runs a few percent low, as the model has a parameter for every few cells.
    assert 0.92 < np.mean(ratios) < 1.02


def test_a_recruitment_break_in_the_first_year_leaves_no_year_without_a_level():
    stock = example()
    config = replace(
        stock.config, recruitment="constant", recruitment_breaks=(int(stock.years[0]),)
    )
    fit = mse.fit(replace(stock, config=config))
    truth = condition(fit, recruitment={"residuals": "resampled"})
    assert truth.population.recruitment.process.sd == pytest.approx(
        fit.processes.recruitment.sd, rel=0.1
    )
