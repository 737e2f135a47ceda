"""What a stock says of a table's gaps and later years follows a change to the table."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import mse
from mse.core.data import BIOLOGY
from mse.management.basis.biology import with_catch_weights

PLAIN = mse.read_stock("example")
LAST_YEAR = np.broadcast_to((PLAIN.years == PLAIN.years[-1])[:, None], PLAIN.maturity.shape)
STOCK = replace(
    PLAIN,
    future_biology={name: getattr(PLAIN, name)[-2:] for name in BIOLOGY},
    unmeasured={"stock_weight": LAST_YEAR},
)


@pytest.mark.parametrize("name", BIOLOGY)
def test_later_years_go_with_their_table(name):
    changed = replace(pickle.loads(pickle.dumps(STOCK)), **{name: 0.123})
    assert set(changed.future_biology) == set(BIOLOGY) - {name}
    assert len(changed.notes) == len(STOCK.notes) + 1
    assert replace(changed, name="again").notes == changed.notes


def test_they_stay_if_they_are_given_again_or_the_last_year_is_as_it_was():
    given = replace(STOCK, maturity=0.5, future_biology=dict(STOCK.future_biology))
    earlier = replace(STOCK, maturity=np.where(LAST_YEAR, STOCK.maturity, 0.5))
    zeros = replace(STOCK, catch_weight=~LAST_YEAR, future_biology=dict(STOCK.future_biology))
    for stock in given, earlier, with_catch_weights(zeros), STOCK.peel(0):
        assert set(stock.future_biology) == set(BIOLOGY) and stock.notes == STOCK.notes


def test_a_value_put_into_a_gap_is_measured_but_a_scaled_gap_is_not():
    weight = STOCK.stock_weight.copy()
    weight[-1, 0] = 7.0
    last = replace(STOCK, stock_weight=weight).measured("stock_weight")[-1]
    assert last[0] == 7 and np.isnan(last[1:]).all()
    assert_array_equal(
        replace(STOCK, stock_weight=2 * weight).unmeasured["stock_weight"], LAST_YEAR
    )


def test_a_stock_pickled_without_that_record_can_be_changed():
    older = pickle.loads(pickle.dumps(PLAIN))
    del vars(older)["_biology"]
    assert older.peel(1).years[-1] == PLAIN.years[-2]
