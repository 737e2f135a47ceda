"""Weights, maturity and M as processes, and biology that is given for the years ahead."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from operating_models import condition
from operating_models.dynamics.biology import draw_table
from tests.operating_models.featured import changed, future, two_fisheries, with_biology
from tests.operating_models.made_up import MATURITY, NATURAL, WEIGHT, draw, draws, perfect_fit


def test_a_table_has_the_covariance_of_its_density():
    (process,) = with_biology(perfect_fit(), "stock_weight", in_plus_group=2.0).processes.biology
    known = np.array([[1.5, 0.7]])
    process = replace(process, estimate=np.tile(known, (3, 1)), mean=np.zeros(2))
    precision = np.eye(6)  # cell 2·year + age
    for i, j, weight in (0, 2, 5), (2, 4, 5), (1, 3, 7), (3, 5, 7), (0, 3, 3), (2, 5, 3):
        precision[np.ix_([i, j], [i, j])] += weight * np.array([[1, -1], [-1, 1]])
    rng = np.random.default_rng(1)
    logs = np.log([draw_table(process, 3, rng).ravel() for _ in range(600)])
    assert_allclose(np.cov(logs.T), 0.25 * np.linalg.inv(precision), atol=0.011)
    expected = -np.linalg.solve(precision[2:, 2:], precision[2:, :2] @ np.log(known[0]))
    assert_allclose(np.log(draw_table(process, 3, None, known=1)[1:]).ravel(), expected)


def test_ssb_has_the_true_tables_and_the_assessor_their_measurements():
    fit = with_biology(with_biology(perfect_fit(), "stock_weight"), "natural_mortality")
    simulations = draws(condition(fit, recruitment={"sd": 0}), 20)
    true = np.array([each.truth.natural_mortality for each in simulations])
    measured = np.array([each.stock.natural_mortality for each in simulations])
    assert np.log(true / NATURAL).std() > 0.1
    assert np.log(measured / true).std() == pytest.approx(0.1, rel=0.05)
    exact = draw(condition(with_biology(perfect_fit(), "stock_weight", measurement_sd=np.zeros(5))))
    assert_allclose(exact.truth.ssb, exact.truth.numbers * exact.stock.stock_weight @ MATURITY)
    assert not np.allclose(exact.stock.stock_weight, WEIGHT)


def test_kept_states_keep_the_estimated_table_and_maturity_is_beta_distributed():
    simulations = draws(
        condition(with_biology(perfect_fit(), "maturity"), simulate="observations"), 80
    )
    true, truth = np.clip(MATURITY, 0.05, 0.95), simulations[0].truth
    assert_allclose(truth.ssb, truth.numbers @ (true * WEIGHT))
    measured = np.vstack([each.stock.maturity for each in simulations])
    assert_allclose(measured.mean(axis=0), true, atol=0.004)
    assert_allclose(measured.var(axis=0), true * (1 - true) / 51, rtol=0.12)


def test_cells_that_were_not_measured_tell_nothing_of_the_truth():
    fit, hidden = with_biology(perfect_fit(), "stock_weight"), np.zeros((30, 5), dtype=bool)
    hidden[-1], ahead = True, np.array([[np.nan, *WEIGHT[1:]]])
    gaps = {"unmeasured": {"stock_weight": hidden}, "future_biology": {"stock_weight": ahead}}
    stock = draw(condition(changed(fit, replace(fit.stock, **gaps)))).stock
    assert_array_equal(stock.stock_weight[-1], stock.stock_weight[-2])
    new = stock.future_biology["stock_weight"]
    assert np.isnan(new[0, 0]) and (np.abs(np.log(new / ahead))[0, 1:] > 1e-6).all()


def test_one_fisherys_weights_can_be_a_process():
    fit = with_biology(two_fisheries(), "catch_weight", "nets")
    stock, tac = future(fit)
    for _ in range(3):
        stock.fish(tac)
    for data in (draw(condition(fit)).stock, stock.observe(0)):
        trawl, nets = data.catch_fleets
        assert_allclose(trawl.mean_weight[-1], WEIGHT)
        assert len(set(nets.mean_weight[-3:, 0])) == 3


def test_a_process_goes_on_in_the_loop_and_is_measured():
    fit = with_biology(perfect_fit(), "stock_weight")
    stock, tac = future(fit, 100, recruitment="fitted")
    years = [stock.fish(tac / 2) for _ in range(101)]
    state, data = stock.state(2119, 2119), stock.observe(0)
    true = state.biology[:, 2]
    assert_array_equal(data.stock_weight[:30], fit.stock.stock_weight)
    assert np.log(data.stock_weight / true)[30:].std() == pytest.approx(0.1, rel=0.1)
    assert np.corrcoef(np.log(true[31:, 2]), np.log(true[30:-1, 2]))[0, 1] > 0.3
    assert years[99].ssb == pytest.approx(state.numbers[-1] @ (true[-1] * MATURITY))


def test_the_loop_uses_given_future_cells_and_only_measured_past_ones():
    fit, hidden = perfect_fit(), np.zeros((30, 5), dtype=bool)
    hidden[-2:, 1] = True
    stock = replace(
        fit.stock,
        stock_weight=np.where(hidden, 99.0, WEIGHT),
        unmeasured={"stock_weight": hidden},
        future_biology={"stock_weight": np.array([[*2 * WEIGHT[:4], np.nan]] * 2)},
    )
    true, tac = future(changed(fit, stock))
    true.fish(tac)
    true.fish(tac)
    assert len(true.observe(0).future_biology["stock_weight"]) == 1
    for _ in range(9):
        true.fish(tac)
    for table in (true.state(2029, 2029).biology[30:, 2], true.observe(0).stock_weight[30:]):
        assert_allclose(table / WEIGHT, [[2, 2, 2, 2, 1]] * 2 + [[1] * 5] * 8)
