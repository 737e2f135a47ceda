"""Closed years against unknown catch, and the biology that is not measured or lies ahead."""

import numpy as np
import pandas as pd
import pytest

import mse
from mse.cli.main import cli
from tests.formats.small_stock import FILES, edited, has_note, refusal, with_settings, write_files

YEARS = range(2001, 2011)


def with_zeros(zeros, surveyed=YEARS, **options):
    catch = pd.DataFrame(10.0, YEARS, [1, 2, 3])
    catch.loc[zeros] = 0
    return mse.stock_from_frames(
        catch=catch,
        surveys={"Spring": pd.DataFrame(5.0, surveyed, [1, 2])},
        survey_times={"Spring": 0.25},
        natural_mortality=0.2,
        maturity=[0, 0.5, 1],
        stock_weight=1.0,
        **options,
    )


@pytest.mark.parametrize(
    ("zeros", "surveyed", "closed"),
    [
        ([2004, 2005], YEARS, (2004, 2005)),
        ([2001, 2002, 2006], YEARS, (2006,)),
        ([2010], YEARS, ()),
        ([2008, 2009, 2010], YEARS, (2008, 2009, 2010)),
        ([2008, 2009, 2010], range(2001, 2009), ()),
    ],
    ids=["inner", "leading", "the current year", "moratorium", "padding"],
)
def test_zeros_are_closures_unless_they_pad_the_table(zeros, surveyed, closed):
    stock = with_zeros(zeros, surveyed)
    assert stock.catch.closed_years == closed
    assert has_note(stock, "closed fishery", "--unknown-years") == bool(closed)
    assert has_note(stock, "unknown", "--closed-years") == (len(closed) < len(zeros))


def test_the_users_word_settles_a_year():
    stock = with_zeros([2004, 2010], closed_years=[2010], unknown_years="2003-2004")
    assert stock.catch.closed_years == (2010,)
    assert stock.catch.years[np.isnan(stock.catch.values).all(axis=1)].tolist() == [
        2003,
        2004,
        2010,
    ]
    assert not has_note(stock, "give --")


def test_zeros_stay_unknown_under_a_sam_configuration(tmp_path):
    with_settings(tmp_path)
    edited(tmp_path, "cn", "110 55 -1 6", "0 0 0 0")
    stock = mse.read_stock(tmp_path)
    assert stock.catch.closed_years == () and has_note(stock, "--closed-years 2002")
    assert mse.read_stock(tmp_path, config="defaults").catch.closed_years == (2002,)
    assert mse.read_stock(tmp_path, closed_years=2002).catch.closed_years == (2002,)


def test_missing_is_never_closed(tmp_path):
    stock = mse.read_stock(edited(tmp_path, "cn", "110 55 -1 6", "0 -1 -1 NA"))
    assert stock.catch.closed_years == () and has_note(stock, "--closed-years 2002")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"closed_years": [2002]}, "cannot be closed in 2002"),
        ({"closed_years": [1990]}, "has years 2001-2004"),
        ({"closed_years": [2004], "unknown_years": [2004]}, "both closed and unknown"),
        ({"unknown_years": "last"}, "like 2019,2020"),
        ({"unknown_years": "2003-2001"}, "like 2019,2020"),
        ({"unknown_years": [2001.5]}, "like 2019,2020"),
        ({"unknown_years": "2001:2003"}, "no year with a known catch"),
    ],
)
def test_impossible_years_are_refused(tmp_path, options, cause):
    assert cause in refusal(write_files(tmp_path), **options)


def test_every_command_with_a_stock_takes_the_flags(tmp_path, run_mse):
    for name in cli.list_commands(None):
        parameters = {parameter.name for parameter in cli.get_command(None, name).params}
        assert "stock" not in parameters or {"closed_years", "unknown_years"} <= parameters, name
    notes = run_mse("show", write_files(tmp_path), "--closed-years", 2004, "--json").json["notes"]
    assert "The fishery is closed (F = 0) in 2004, as asked." in notes


def test_filled_and_unweighed_cells_are_unmeasured(tmp_path):
    shares = "Landed\n1 2\n2001 2003\n1 4\n1\n1 1 1 1\n0 1 0 1\n1 1 1 1\n"
    weights = FILES["sw.dat"].replace("0.6", "0")
    stock = mse.read_stock(write_files(tmp_path, lf=shares, sw=weights))
    cells = {name: np.argwhere(marks).tolist() for name, marks in stock.unmeasured.items()}
    last_year = [[3, age] for age in range(4)]
    assert cells["catch_weight"] == cells["landings_weight"] == last_year
    assert cells["landed_fraction"] == [[1, 2], *last_year]  # age 1 was caught, and discarded
    assert cells["stock_weight"] == [[1, 1]] and stock.stock_weight[1, 1] == 0


def test_rows_after_the_last_year_are_kept(tmp_path):
    weights = FILES["sw.dat"].replace("2004", "2007") + "1 2 3 4\n1 NA 0 5\n-1 -1 -1 -1\n"
    stock = mse.read_stock(write_files(tmp_path, sw=weights))
    assert stock.years[-1] == 2004 and list(stock.future_biology) == ["stock_weight"]
    expected = [[1, 2, 3, 4], [1, np.nan, np.nan, 5]]
    np.testing.assert_array_equal(stock.future_biology["stock_weight"], expected)
