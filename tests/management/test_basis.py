"""Selectivity and mean biology come only from open years and measured cells."""

from dataclasses import replace

import numpy as np
import pytest

import mse
from mse.core.processes import BiologyProcess
from mse.management.basis.from_fit import estimate_from, last_catch_year
from tests.management.stocks import TRAWL, plain_fit, two_fleet_fit, with_tables

BY_YEAR = np.arange(1.0, 31)[:, None] * np.ones(4)
CLOSURE = (2016, 2017, 2018, 2019, 2020)


def test_a_closure_is_known_catch_and_gives_no_selectivity_or_catch_weights():
    fit = with_tables(plain_fit(closed=CLOSURE), catch_weight=BY_YEAR, stock_weight=BY_YEAR)
    walking_on = fit.fishing_mortality + np.isin(fit.years, CLOSURE)[:, None] * [0, 0, 0, 9]
    estimate = estimate_from(replace(fit, fishing_mortality=walking_on))
    schedule = estimate.recent(3)
    assert last_catch_year(fit.stock) == 2020 and estimate.status_quo == 0
    assert schedule.selectivity == pytest.approx(1)
    assert schedule.catch_weight == pytest.approx(24)  # of 2013-2015
    assert schedule.stock_weight == pytest.approx(29)
    with pytest.raises(mse.InputError, match="zero at the Fbar ages in 2018-2020"):
        estimate.mean_schedule(3, (2018, 2020))


@pytest.mark.parametrize("name", ["stock_weight", "catch_weight"])
@pytest.mark.parametrize("how", ["zero", "filled in"])
def test_cells_that_were_not_measured_are_skipped(name, how):
    table, cells = BY_YEAR.copy(), np.zeros((30, 4), dtype=bool)
    cells[-1, 2:], table[-1, 2:] = True, 0 if how == "zero" else 99
    fit = with_tables(
        plain_fit(), **{name: table}, unmeasured=None if how == "zero" else {name: cells}
    )
    assert getattr(estimate_from(fit).recent(3), name) == pytest.approx([29, 29, 28.5, 28.5])


def test_a_share_landed_counts_only_where_something_was_caught():
    fit, share = plain_fit(), np.ones((30, 4))
    share[-2], share[-1, 0] = 0, 0
    fit = with_tables(fit, catch=fit.stock.catch.without([2019]), landed_fraction=share)
    assert estimate_from(fit).recent(3).landed_weight == pytest.approx([0.5, 1, 1, 1])


@pytest.mark.parametrize(
    ("fraction", "weight", "landed"), [(1, 0.9, 1), (0.9, 2, 1), (0.5, 1.2, 0.6)]
)
def test_weights_that_disagree_make_no_false_discards(fraction, weight, landed):
    fit = with_tables(plain_fit(), landed_fraction=fraction, landings_weight=weight)
    assert estimate_from(fit).recent(3).landed_weight == pytest.approx(landed)


def test_fisheries_add_up_by_their_f():
    schedule = estimate_from(two_fleet_fit()).recent(3)
    assert schedule.fisheries[0].selectivity == pytest.approx(TRAWL)
    assert schedule.catch_weight == pytest.approx(TRAWL + 2 * (1 - TRAWL))
    assert schedule.landed_weight == pytest.approx(0.75 * TRAWL + 2 * (1 - TRAWL))


def test_a_closed_fishery_has_no_effort_and_keeps_its_pattern():
    nets = estimate_from(two_fleet_fit(nets_closed=CLOSURE)).recent(3).fisheries[1]
    assert not nets.selectivity.any()
    assert nets.pattern / nets.pattern[0] == pytest.approx((1 - TRAWL) / (1 - TRAWL[0]))


def test_biology_that_the_model_estimated_replaces_the_measurements():
    smooth = np.arange(1.0, 33)[:, None] * np.ones(4)
    process = BiologyProcess(
        table="stock_weight", estimate=smooth, mean=np.zeros(4), sd=1, over_years=1, along_cohorts=1
    )
    fit = replace(plain_fit(), processes=replace(plain_fit().processes, biology=(process,)))
    weights = mse.forecast(fit, replicates=1).at_age.groupby("year")["stock_weight"].mean()
    assert weights.tolist() == pytest.approx([31, 32, 29])
