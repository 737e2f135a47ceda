import numpy as np

import mse
from mse.formats.saved.fingerprint import fingerprint
from scenarios.stocks import example
from scenarios.stocks.cod import SEED, example_model


def test_the_example_is_always_the_same_stock():
    assert fingerprint(mse.read_stock("example")) == fingerprint(example())


def test_it_has_the_gaps_of_a_real_stock():
    stock = example()
    assert stock.catch.years[-1] == stock.years[-1] - 1 == stock.surveys[0].years[-1] - 1
    assert all(0 < np.isnan(fleet.values).mean() < 0.1 for fleet in stock.fleets)


def test_an_assessment_finds_its_decline_and_recovery():
    truth = example_model().simulate(np.random.default_rng(SEED)).truth
    fit = mse.fit(example())
    assert fit.status == "converged"
    assert np.abs(np.log(fit.ssb.estimate / truth.ssb)).mean() < 0.1
    assert fit.fbar.estimate.max() > 2 * fit.fbar.estimate[[0, -1]].max()
    assert fit.ssb.estimate.min() < fit.ssb.estimate[[0, -1]].min() / 3
