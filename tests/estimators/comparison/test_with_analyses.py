"""The three models in the rest of the toolkit."""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mse
import operating_models
from mse.core.fitting import refit
from tests.formats.asap import asap_files

SETTINGS = {
    "WHAM-m1": {"blocks": {"catch": [2005]}},
    "WHAM-m2": {},
    "WHAM-m3": {},
    "WHAM-m4": {},
    "ASAP": {},
    "a4a": {"fmodel": "~s(age, k=4) + factor(year)", "srmodel": "~geomean(CV=0.6)"},
}
SOME = ("WHAM-m4", "ASAP", "a4a")


@cache
def example_fit(model):
    return mse.fit(mse.read_stock("example").peel(15), model, **SETTINGS[model])


@pytest.mark.parametrize("model", SETTINGS)
def test_a_model_recovers_its_own_truth(model):
    fit = example_fit(model)
    truth = operating_models.condition(fit, simulate="observations")
    rows = mse.simulation_test(truth, [fit.estimator], replicates=10, seed=1).summary()
    pooled = rows[rows["quantity"].isin(["ssb", "fbar", "recruitment"])]
    assert (pooled["n_converged"] == 10).all()
    assert pooled["median_relative_error"].abs().max() < 0.05
    assert pooled["coverage"].min() > 0.8


@pytest.mark.parametrize("model", ["WHAM-m2", "ASAP", "a4a"])
def test_an_operating_model_predicts_what_the_fit_does(tmp_path, model):
    """Two fleets, an index in month 0, and one that is the year's mean."""
    stock = mse.read_stock(asap_files.write(tmp_path, month=[0, -1, 10]))
    fit = mse.fit(stock, model, **(SETTINGS["a4a"] if model == "a4a" else {}))
    truth = operating_models.condition(fit, simulate="observations")
    expected = truth.sampling.predictions(truth.stock, truth.population)
    ours = dict(zip(stock.fleets, fit.predictions, strict=True))
    for survey in stock.surveys:
        assert_allclose(ours[survey], expected.pop(survey.name))
    assert_allclose(ours[stock.catch], sum(expected.values()))


@pytest.mark.parametrize("model", SOME)
def test_retro_crossval_and_profile(model):
    fit = example_fit(model)
    assert abs(mse.retro(fit, peels=2, replicates=0).to_dict()["mohn_rho"]["ssb"]) < 0.3

    cells = mse.crossval(fit, years=[2000, int(fit.stock.catch.years[-1])], withhold=0).predictions
    assert np.abs(np.log(cells["predicted"] / cells["observed"]).to_numpy()).mean() < 0.6

    name = next(name for name in fit.parameters if name.startswith("q["))
    profile, wald = mse.profile(fit, name).to_dict(), fit.parameters[name].interval
    assert_allclose([profile["lower"], profile["upper"]], wald, atol=0.1 * (wald[1] - wald[0]))


@pytest.mark.parametrize("model", SOME)
def test_a_stored_fit_is_made_again_with_its_settings(tmp_path, model):
    fit = example_fit(model)
    mse.save_fit(fit, tmp_path / "fit.json")
    loaded = mse.load_fit(tmp_path / "fit.json")
    assert refit(loaded, loaded.stock, warm=False).nll == pytest.approx(fit.nll, abs=1e-5)


@pytest.mark.parametrize("model", SOME)
def test_draws_spread_as_the_standard_errors_say(model):
    fit, rng = example_fit(model), np.random.default_rng(1)
    logs = np.log([fit.estimator.draw(fit, rng).ssb.estimate for _ in range(40)])
    assert np.nanmean(logs.std(axis=0) / fit.ssb.log_se) == pytest.approx(1, abs=0.2)


def test_only_like_likelihoods_are_compared():
    fits = [example_fit(model) for model in SETTINGS]
    groups = [len(group) for group in mse.compare(fits).groups]
    assert groups == [2, 2, 1, 1]


def test_a_closed_loop_adds_years_to_an_input_file(tmp_path):
    fit = mse.fit(mse.read_stock(asap_files.write(tmp_path)), "ASAP")
    rule = mse.management.IcesRule(f_target=0.3, b_trigger=100)
    outcome = mse.evaluate(
        fit, rule, replicates=2, years=4, blim=100, fmsy=0.3, bmsy=1000
    ).to_dict()
    (convergence,) = outcome["convergence"]
    assert (convergence["assessments"], convergence["failed"]) == (8, 0)
