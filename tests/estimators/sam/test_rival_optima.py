"""Likelihoods with two optima, of which the first start leads to the lesser."""

import pytest

import mse
from estimators import StateSpace
from scenarios.common.selection import Selection
from tests.shared import real_stock


def largest_survey(name):
    return Selection({name: real_stock(name)}, ()).with_one_survey().stocks[name]


@pytest.mark.parametrize(
    ("read", "name", "model", "leads_there", "gain"),
    [
        (real_stock, "gom-cod", "M0", "S", 6.38),  # a small stock without a dome in F
        (real_stock, "gom-cod", "Mu", "S", 2.29),  # the same, by way of the nested model
        (largest_survey, "ccgom-yellowtail", "S", "M0", 6.85),  # a large stock
        (largest_survey, "ns-cod-2018", "M5", "M0", 12.85),  # lasting deviations in M
        (real_stock, "gom-cod", "M3", "M5", 10.38),
    ],
)
def test_the_better_optimum_is_found(read, name, model, leads_there, gain):
    stock, estimator = read(name), StateSpace(model, structure="smooth")
    best = estimator.fit(stock, start=mse.fit(stock, leads_there, structure="smooth"))
    assert estimator.fit(stock, retry=False).nll - best.nll == pytest.approx(gain, abs=0.01)
    fit = estimator.fit(stock)
    assert fit.converged
    assert fit.nll == pytest.approx(best.nll, abs=1e-4)
    assert fit.ssb.estimate == pytest.approx(best.ssb.estimate, rel=1e-3)
    assert fit.ssb.log_se == pytest.approx(best.ssb.log_se, rel=1e-2)


def test_a_close_second_optimum_is_noted_with_its_stock_size():
    stock, estimator = real_stock("gom-cod"), StateSpace("Mu", structure="smooth")
    fit, lesser = estimator.fit(stock), estimator.fit(stock, retry=False)
    (note,) = (note for note in fit.notes if "Another start" in note)
    assert f"SSB {lesser.ssb.estimate[-1] / fit.ssb.estimate[-1]:.3g} times" in note
    assert "2.3 higher" in note


def test_a_fit_with_one_optimum_has_no_such_note():
    fit = mse.fit(mse.read_stock("example"), "Mu", structure="smooth")
    assert not any("Another start" in note for note in fit.notes)


def test_rival_starts_leave_fixed_parameters_alone():
    fixed = {"phi_m": -0.3, "rho_m": 0.65}
    fit = mse.fit(largest_survey("ns-cod-2018"), "M5", structure="smooth", fixed=fixed)
    assert {name: fit.parameters[name].estimate for name in fixed} == pytest.approx(fixed)
    assert fit.nll == pytest.approx(181.02, abs=0.01)
