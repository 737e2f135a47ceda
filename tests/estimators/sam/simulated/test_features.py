"""Each feature of SAM against what SAM 0.12.0 gave. See `make_answers.py` for how."""

import json

import numpy as np
import pytest

import mse
import operating_models
from estimators.sam import apart
from tests.estimators.sam.simulated.make_answers import ANSWERS, checksum
from tests.estimators.sam.simulated.stocks import (
    STOCKS,
    base,
    sum_of_one,
    weights_by_fishery,
)

SAM = json.loads(ANSWERS.read_text())


@pytest.mark.parametrize("name", STOCKS)
def test_the_fit_is_sams(name):
    stock, expected = STOCKS[name](), SAM[name]
    assert checksum(stock) == pytest.approx(expected["checksum"], abs=1e-5), "other data than SAM's"
    fit = mse.fit(stock)
    assert fit.converged
    assert fit.nll == pytest.approx(expected["nll"], abs=2e-6)
    assert fit.n_parameters == expected["n_parameters"]
    if "log_ssb" not in expected:
        assert fit.status == "converged at a limit"
        return
    for quantity in ("ssb", "fbar"):
        ours = getattr(fit, quantity)
        np.testing.assert_allclose(
            np.log(ours.estimate[[0, -1]]), expected[f"log_{quantity}"], atol=2e-5
        )
        np.testing.assert_allclose(ours.log_se[[0, -1]], expected[f"log_{quantity}_se"], rtol=1e-3)
    np.testing.assert_allclose(fit.numbers_log_se[-1], expected["log_n_se"], rtol=1e-3)


@pytest.mark.parametrize(
    "name",
    ["a sum of fisheries", "tags", "spawning components", "M as a process", "logistic normal"]
    + ["separable F", "shepherd recruitment", "estimated first states", "given correlations"],
)
def test_a_feature_goes_with_the_variants_of_mortality(name):
    stock = STOCKS[name]()
    fits = {model: mse.fit(stock, model) for model in ("M0", "M1", "M2", "M3", "Mu")}
    assert all(fit.converged for fit in fits.values())
    assert fits["M1"].nll < fits["M0"].nll + 1e-6
    assert fits["M3"].nll < fits["M2"].nll + 1e-4


@pytest.mark.parametrize("make", [STOCKS["weights and maturity apart"], weights_by_fishery])
def test_fitting_a_process_apart_is_the_joint_fit(make, monkeypatch):
    stock = make()
    separate = mse.fit(stock)
    monkeypatch.setattr(apart, "standing_apart", lambda config: ())
    joint = mse.fit(stock)
    assert separate.nll == pytest.approx(joint.nll, abs=1e-6)
    np.testing.assert_allclose(separate.ssb.log_se, joint.ssb.log_se, rtol=1e-4)
    for ours, theirs in zip(separate.processes.biology, joint.processes.biology, strict=True):
        np.testing.assert_allclose(ours.estimate, theirs.estimate, rtol=1e-4)


def test_a_search_that_sticks_on_a_hockey_sticks_corner_rounds_it_and_says_so():
    fit = mse.fit(base(recruitment="hockey-stick"))
    near_the_corner = operating_models.condition(fit, fishing={"fbar": 0.5, "sd": 0.1})
    fits = [mse.fit(near_the_corner.simulate(np.random.default_rng(n)).stock) for n in range(12)]
    assert all(fit.converged for fit in fits)
    rounded = [fit for fit in fits if any("rounded" in note for note in fit.notes)]
    assert 0 < len(rounded) < len(fits)
    assert rounded[0].estimator.observation_residuals(rounded[0]).residual.std() == pytest.approx(
        1, abs=0.1
    )


def test_a_sum_of_one_fishery_is_that_fisherys_catch():
    assert mse.fit(sum_of_one()).nll == pytest.approx(SAM["two fisheries"]["nll"], abs=1e-7)
