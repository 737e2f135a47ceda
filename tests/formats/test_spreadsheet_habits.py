"""Tables as people keep them for the eye read like clean ones."""

import io

import numpy as np
import pandas as pd
import pytest

import mse
from mse.formats import data_file
from tests.formats.small_stock import (
    CATCH,
    FILES,
    WIDE,
    assert_same_data,
    has_note,
    refusal,
    with_settings,
    write_files,
)

LONG = pd.read_csv(io.StringIO(WIDE)).melt("year", var_name="age").sort_values(["year", "age"])
SURVEYS = (
    "fleet,time,year,age,value\n"
    "Spring,0.375,2002,1,10\nSpring,0.375,2002,2,5\nSpring,0.375,2002,3,2\n"
    "Spring,0.375,2003,1,12\nSpring,0.375,2003,2,\nSpring,0.375,2003,3,3\n"
    "Spring,0.375,2004,1,14\nSpring,0.375,2004,2,7\nSpring,0.375,2004,3,4\n"
    "Eggs,0,2001,,700\nEggs,0,2002,,800\n"
)
PIVOT = pd.read_csv(io.StringIO(SURVEYS)).set_index(["fleet", "year", "age"])


def with_catch(folder, text):
    return write_files(folder, FILES | {"catch.csv": text}, cn=None)


def with_surveys(folder, text):
    return write_files(folder, FILES | {"surveys.csv": text}, survey=None)


@pytest.mark.parametrize(
    "text",
    [
        *(WIDE.replace(",4\n", f",{plus}\n", 1) for plus in ("+gp", "Plus group", "4+gp", ">=4")),
        WIDE.replace(",4\n", ",X.gp\n", 1).replace("year", ""),
        LONG.replace({"age": {"4": "+gp"}}).to_csv(index=False),
        "age,2001,2002,2003\n1,100,110,120\n2,50.5,55,60\n3,20,,30\n+gp,4,6,10\nSum,1,2,3\n",
        WIDE + "Total,330,165.5,50,20\n",
        WIDE + "Mean 2001-2003,110,55,25,6.7\nGrand total,330,165.5,50,20\nSource: logbooks\n",
        LONG.to_csv(index=False).replace("2002,1,", "2001,Total,174.5\n2002,1,"),
    ],
)
def test_plus_groups_and_totals(tmp_path, text):
    assert_same_data(mse.read_stock(with_catch(tmp_path, text)))


@pytest.mark.parametrize(
    ("group", "point", "separator", "decimals"),
    [
        (",", ".", ",", 1),
        (",", ".", ",", 0),
        (".", ",", ";", 1),
        (" ", ",", ";", 0),
        ("'", ".", "\t", 2),
    ],
)
def test_thousands_separators(tmp_path, group, point, separator, decimals):
    def shown(value):
        return f"{value:,.{decimals}f}".translate(str.maketrans(",.", group + point))

    catch = pd.DataFrame(CATCH, range(2001, 2004), range(1, 5)) * 1e4
    text = catch.map(shown, na_action="ignore").to_csv(sep=separator)
    np.testing.assert_array_equal(mse.read_stock(with_catch(tmp_path, text)).catch.values, catch)


@pytest.mark.parametrize("cells", [('"1,234.5"', '"0,5"'), ('"1,234.5"', '"1.234,5"')])
def test_marks_that_contradict_each_other_are_refused(tmp_path, cells):
    text = WIDE.replace("50.5", cells[0]).replace("55", cells[1]).replace("60", '"6,000"')
    assert "thousands" in refusal(with_catch(tmp_path, text))


def test_merged_cells_and_pivot_tables(tmp_path):
    PIVOT.to_excel(write_files(tmp_path, survey=None) / "surveys.xlsx", merge_cells=True)
    merged = mse.read_stock(tmp_path)
    assert_same_data(merged)
    assert not has_note(merged, "repeat")
    unmerged = pd.read_excel(tmp_path / "surveys.xlsx").to_csv(index=False)
    assert "\n,," in unmerged
    pivoted = mse.read_stock(with_surveys(tmp_path / "csv", unmerged))
    assert_same_data(pivoted)
    assert has_note(pivoted, "line 3", "repeat")


@pytest.mark.parametrize("name", ["Q1 #1", "Q1#1", "2002 # old"])
def test_a_hash_in_a_name_starts_no_comment(tmp_path, name):
    text = SURVEYS.replace("Spring", name).replace("700", "700 # late, and cold")
    stock = mse.read_stock(with_surveys(tmp_path, "# Surveys, 2002\n" + text))
    assert [survey.name for survey in stock.surveys] == [name, "Eggs"]
    assert stock.surveys[1].values.tolist() == [[700], [800]]


def test_two_spellings_are_one_survey_unless_they_clash(tmp_path):
    text = SURVEYS.replace("Spring,0.375,2004", "SPRING,0.375,2004")
    stock = mse.read_stock(with_surveys(tmp_path, text))
    assert_same_data(stock)
    assert has_note(stock, "'Spring' and 'SPRING' are one")
    stock = mse.read_stock(with_surveys(tmp_path, SURVEYS + "eggs,0,2002,,5\n"))
    assert len(stock.surveys) == 3 and has_note(stock, "'Eggs' and 'eggs' are two")


@pytest.mark.parametrize(
    ("name", "text"), [("surveys.csv", SURVEYS[:26]), ("fleet.dat", "None\n100\n")]
)
def test_an_empty_file_of_surveys_is_named(tmp_path, name, text):
    (with_settings(tmp_path) / "survey.dat").unlink()
    (tmp_path / name).write_text(text)
    assert f"{name}: no survey is in it" in refusal(tmp_path)
    assert has_note(mse.read_stock(tmp_path, config="defaults"), f"{name} holds no survey")


@pytest.mark.parametrize("name", ["hauls.csv", "catch.csv"])
def test_a_long_file_of_the_wrong_kind_is_refused_by_its_start(tmp_path, monkeypatch, name):
    (tmp_path / name).write_text("year,age,value,haul\n" + "2001,1,5,7\n" * 5000)
    monkeypatch.setattr(data_file, "read_lines", lambda _: pytest.fail("all lines were split"))
    assert f"{name}, line" in refusal(tmp_path / name)


def test_line_breaks_in_cells_and_full_width_digits(tmp_path):
    text = WIDE.replace("year,1,2", 'year,"Age\n1","Age\n2"').replace("50.5", "\uff150\uff0e5")
    assert_same_data(mse.read_stock(with_catch(tmp_path, text)))


def test_a_workbook_with_a_sheet_of_remarks_and_a_sum_of_every_column(tmp_path):
    table = PIVOT.reset_index()
    table.loc[len(table)] = ["Total", *table.iloc[:, 1:].sum()]
    with pd.ExcelWriter(write_files(tmp_path, survey=None) / "surveys.xlsx") as book:
        pd.DataFrame(["From the 2005 meeting"]).to_excel(book, sheet_name="Read me")
        table.to_excel(book, sheet_name="Sheet1", index=False)
    stock = mse.read_stock(tmp_path)
    assert_same_data(stock)
    assert has_note(stock, "Not read", "'Read me'") and has_note(stock, "line 13", "a total")
