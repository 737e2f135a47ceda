"""The catch and its parts cannot disagree, and a closed year is not an unknown one."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mse
from tests.estimators.sam.simulated.stocks import base, fisheries


def parts(stock):
    return np.nansum([fleet.values for fleet in stock.catch_fleets], axis=0)


@settings(deadline=None, max_examples=15, derandomize=True)
@given(st.integers(0, 2**16))
def test_a_changed_catch_changes_its_parts_alike(seed):
    stock = fisheries(summed_years=6)
    factor = np.random.default_rng(seed).lognormal(0, 0.5, stock.catch.values.shape)
    new = replace(stock, catch=replace(stock.catch, values=factor * stock.catch.values))
    for old, part in zip(stock.catch_parts, new.catch_parts, strict=True):
        np.testing.assert_allclose(part.values, old.values * factor[stock.rows(old)])


def test_a_changed_part_changes_the_catch():
    stock = fisheries()
    trawl = stock.catch_fleets[0]
    new = stock.with_series([replace(trawl, values=3 * trawl.values)])
    np.testing.assert_allclose(new.catch.values, parts(stock) + 2 * trawl.values)


def test_a_catch_that_is_given_at_odds_with_its_parts_gives_way_and_says_so():
    stock = fisheries()
    odd = replace(stock.catch, values=2 * stock.catch.values)
    new = replace(stock, catch=odd, catch_fleets=[replace(f) for f in stock.catch_fleets])
    np.testing.assert_allclose(new.catch.values, parts(stock))
    assert "differed from the sum of its fleets" in new.notes[-1]


def test_peeling_and_hiding_keep_the_account():
    stock = fisheries(summed_years=6)
    for new in (stock.peel(3), stock.without([1992, 2010])):
        known = np.isfinite(new.catch.values)
        np.testing.assert_allclose(new.catch.values[known], stock.catch.values[: len(known)][known])
        assert new.notes == stock.notes
    assert [len(part.years) for part in stock.peel(3).catch_parts] == [27, 27, 6]


def test_a_closed_year_cannot_have_a_catch():
    with pytest.raises(mse.InputError, match="has a catch in 2000, when it was closed"):
        replace(base().catch, closed_years=(2000,))


@pytest.mark.parametrize("model", ["S", "M0", "M5"])
def test_f_is_zero_in_a_closed_year_and_goes_on_in_an_unknown_one(model):
    stock, years = base(), [2005, 2006, 2020]
    unknown = stock.with_series([stock.catch.without(years)])
    closed = stock.with_series([replace(unknown.catch, closed_years=years)])
    rows = np.isin(stock.years, years)
    assert (mse.fit(unknown, model).fbar.estimate[rows] > 0.05).all()
    fit = mse.fit(closed, model)
    assert fit.converged
    assert (fit.fbar.estimate[rows] == 0).all()
    assert (fit.predictions[0][rows] == 0).all()
    assert np.isfinite(fit.fbar.log_se[~rows]).all()
    assert np.isfinite(fit.ssb.log_se).all()
    alive = fit.numbers * np.exp(-fit.natural_mortality)
    np.testing.assert_allclose(fit.numbers[15, 1:-1], alive[14, :-2], rtol=1e-12)
    assert mse.fit(closed, model, start=fit).nll == pytest.approx(fit.nll, abs=1e-7)


def test_one_fishery_can_close_while_another_fishes():
    stock = fisheries()
    line = replace(stock.catch_fleets[1].without([2010]), closed_years=[2010])
    f = mse.fit(stock.with_series([line])).fishing_mortality_by_fishery
    assert (f["line"][19] == 0).all()
    assert (f["trawl"][19] > 0).all()
