"""A fit from a given start does not depend on which fits came before it."""

from dataclasses import replace

import numpy as np
import pytest

import mse
from estimators.sam import guess, parameters
from tests.estimators.sam.variations import configured, weighted, with_fleet, with_holes
from tests.shared import real_stock


def with_survey(stock, change):
    values = stock.surveys[0].values.copy()
    return with_fleet(stock, 1, {"values": change(values)})


def other_numbers(stock):
    noise = np.random.default_rng(0).lognormal(0, 0.2, stock.catch.values.shape)
    return with_survey(
        with_fleet(stock, 0, {"values": stock.catch.values * noise}), lambda x: 2 * x
    )


def without_first_age(values):
    values[:, 0] = np.nan
    return values


def related_stocks():
    stock = real_stock("ns-cod-2017")
    return [
        stock,
        stock.peel(1),
        with_holes(stock, 1),
        with_survey(stock, without_first_age),
        weighted(stock, 1, as_variances=True),
        with_fleet(stock, 1, {"name": "renamed"}),
        configured("ns-cod-2017", catch_scaling={}),
        configured("ns-cod-2017", f_correlation="independent"),
        configured("ns-cod-2017", recruitment="ricker"),
    ]


def numbers_of(fit):
    sds = [each.sd for each in fit.processes.observations]
    return fit.nll, list(fit.parameters), fit.notes, fit.covariance, fit.predictions, sds


@pytest.mark.parametrize(("model", "structure"), [("S", "keyed"), ("M1", "smooth")])
def test_a_refit_is_the_same_after_others_as_alone(model, structure):
    def refit(stock, start):
        return numbers_of(mse.fit(stock, model, structure=structure, start=start))

    stocks, alone = related_stocks(), []
    starts = [mse.fit(stock.peel(1), model, structure=structure) for stock in stocks]
    for stock, start in zip(stocks, starts, strict=True):
        parameters._shelf.cache_clear()
        alone.append(refit(stock, start))
    parameters._shelf.cache_clear()
    for stock, start in zip(stocks, starts, strict=True):
        refit(other_numbers(stock), start)
    for stock, start, expected in zip(stocks, starts, alone, strict=True):
        np.testing.assert_equal(refit(stock, start), expected)


def test_a_refit_of_a_known_structure_guesses_nothing(monkeypatch):
    stock = real_stock("ns-cod-2017")
    start = mse.fit(stock.peel(1))
    mse.fit(other_numbers(stock), start=start)
    monkeypatch.delattr(guess, "rough_stock")
    assert mse.fit(stock, start=start).converged


@pytest.mark.parametrize("working", [np.nan, 1e200])
def test_the_default_starts_follow_a_start_that_is_of_no_use(working):
    stock = real_stock("ns-cod-2017")
    best = mse.fit(stock)
    mse.fit(stock, start=best)
    name = next(name for name in best.parameters if name.startswith("catchability"))
    spoilt = {**best.parameters, name: replace(best.parameters[name], working=working)}
    found = mse.fit(stock, start=replace(best, parameters=spoilt))
    assert found.nll == pytest.approx(best.nll, abs=1e-6)
