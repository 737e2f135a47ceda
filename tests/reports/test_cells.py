import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mse.reports.cells import text_table


def shown(values, name="value", **attrs):
    frame = pd.DataFrame({name: values})
    frame.attrs = attrs
    return [row[0] for row in text_table(frame).rows]


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([1985, 2024], ["1985", "2024"]),
        ([1985.0, np.nan], ["1985", "-"]),
        ([118387.4, 9876.5001], ["118,387", "9,877"]),
        ([0.31234, 1.2, 0.5], ["0.312", "1.200", "0.500"]),
        ([-0.0312, 0.00001, -0.00001, 0.12], ["-0.031", "0.000", "0.000", "0.120"]),
        ([0.0075, -2795.1, 0.015, -2524.4], ["0.00750", "-2,795", "0.0150", "-2,524"]),
        ([4.54e-5, 0.31234, 212.34], ["4.54e-05", "0.312", "212"]),
        ([1e300, 2.5], ["1.00e+300", "2.50"]),
        ([np.inf, 0.5], ["inf", "0.500"]),
        ([True, False], ["yes", "no"]),
        (pd.array([1, None], dtype="Int64"), ["1", "-"]),
        (["S", 20240101, 0.123456, None], ["S", "20240101", "0.1235", "-"]),
    ],
)
def test_a_column_is_formatted_as_a_whole(values, expected):
    assert shown(values) == expected


def test_likelihoods_keep_their_differences():
    assert shown([1262.971, 1263.409], "nll") == ["1262.97", "1263.41"]
    assert shown([0.0, 0.004, 412.5], "delta_aic") == ["0.00", "0.00", "412.50"]


def test_a_frame_can_choose_its_decimals():
    assert shown([0.95, 1.0], decimals={"value": 1}) == ["0.9", "1.0"]
    assert shown([-0.5, 1e-5], decimals={"value": None}) == ["-0.500", "1.00e-05"]


@given(st.lists(st.floats(1e-300, 1e300), min_size=1, max_size=8))
def test_a_positive_number_keeps_two_digits_whatever_its_neighbours(values):
    read = [float(text.replace(",", "")) for text in shown(values)]
    assert read == pytest.approx(values, rel=0.051, abs=0)


def test_a_long_table_keeps_its_first_and_last_rows():
    table = text_table(pd.DataFrame({"row": range(1000)}), max_rows=4)
    assert [row[0] for row in table.rows] == ["0", "1", "...", "998", "999"]
    assert table.n_left_out == 996
