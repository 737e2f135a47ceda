import re
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import mse
from mse.formats.base.limits import MAX_BYTES
from tests.formats.small_stock import (
    FILES,
    assert_same_data,
    edited,
    has_note,
    refusal,
    write_files,
)


def below_title(change):
    return lambda text: text.split("\n", 1)[0] + "\n" + change(text.split("\n", 1)[1])


def separated_by(mark):
    return below_title(lambda text: text.replace(" ", mark))


SPELLINGS = {
    "as typed": lambda text: text,
    "tabs": separated_by("\t"),
    "commas": separated_by(","),
    "commas and spaces": separated_by(", "),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "no final newline": str.rstrip,
    "trailing blank lines": lambda text: text + "\n \n\t\n",
    "leading blank line": lambda text: "\n" + text,
    "blank title": lambda text: text[text.index("\n") :],
    "two titles": lambda text: "2024 assessment\n" + text,
    "empty rows": lambda text: text.replace("\n", "\n\n"),
    "comments after data": lambda text: re.sub(r"(\d)\n", r"\1 # 1999, 5\n", text),
    "comment lines": lambda text: re.sub(r"(\d)\n", r"\1\n# remark\n", text),
    "NA": lambda text: re.sub(r"(\d) -1 (\d)", r"\1 NA \2", text),
    "zero": lambda text: re.sub(r"(\d) -1 (\d)", r"\1 0 \2", text),
    "scientific": lambda text: text.replace("50.5", "5.05E+01").replace("700", "7d2"),
    "Ctrl-Z": lambda text: text + "\x1a",
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "Latin-1": lambda text: ("Rødspætte\x85" + text).encode("latin-1"),
    "decimal commas": lambda text: text.replace(".", ","),
    "semicolons": lambda text: separated_by(";")(text).replace(".", ",").replace("\n", ";;\n"),
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_every_spelling_gives_the_same_stock(tmp_path, spelling):
    files = {name: SPELLINGS[spelling](text) for name, text in FILES.items()}
    assert_same_data(mse.read_stock(write_files(tmp_path, files)))


@pytest.mark.parametrize(
    ("stem", "old", "new", "note"),
    [
        ("mo", "0.9 1", "0.9 1 1 1", "6 columns"),
        ("survey", "1 700\n1 800", "1 700 3\n1 800 4", "3 columns"),
        ("survey", "102", "105", "fleet count is '105'"),
        ("survey", "102", "101", "fleet count is '101'"),
        ("survey", "800\n", "800\nChecked in May\n", "text below the data"),
        (
            "cn",
            "1\n100 50.5 20 4\n110 55 -1 6\n",
            "1\n2001 100 50.5 20 4\n2002 110 55 -1 6\n2003 ",
            "years",
        ),
        ("cn", "10\n", "10\n#' @source\n#' 'a report'\n", "'@source'"),
        ("mo", "2001 2004", "2001 2002", "Missing in 2003-2004"),
    ],
)
def test_what_is_passed_over_is_noted(tmp_path, stem, old, new, note):
    stock = mse.read_stock(edited(tmp_path, stem, old, new))
    assert_same_data(stock)
    assert has_note(stock, f"{stem}.dat", note)


def test_a_row_may_be_wrapped(tmp_path):
    assert_same_data(mse.read_stock(edited(tmp_path, "mo", "0.5 0.9", "0.5\n0.9")))


@pytest.mark.parametrize(
    ("typed", "read"),
    [
        ("3rd quarter", "3rd quarter"),
        ("IBTS\tQ1\t", "IBTS Q1"),
        ("2018", "2018"),
        ("# 2 survey", "# 2 survey"),
        ("Trawl #2", "Trawl #2"),
        ("1 2 NA x", "1 2 NA x"),
        ("Færøerne 1,5 m", "Færøerne 1,5 m"),
    ],
)
@pytest.mark.parametrize(("position", "old"), [(0, "Spring"), (1, "Eggs")])
def test_fleet_names(tmp_path, typed, read, position, old):
    stock = mse.read_stock(edited(tmp_path, "survey", old, typed))
    assert stock.surveys[position].name == read
    assert_array_equal(stock.surveys[1].values[:, 0], [700, 800])


@pytest.mark.parametrize("name", ["Spring", "catch"])
def test_a_taken_name_is_made_unique(tmp_path, name):
    stock = mse.read_stock(edited(tmp_path, "survey", "Eggs", name))
    assert stock.surveys[1].name == f"{name} (2)"
    assert has_note(stock, "is taken")


def test_a_name_in_a_code_page_is_noted_as_a_guess(tmp_path):
    text = FILES["survey.dat"].replace("Spring", "Vår")
    stock = mse.read_stock(write_files(tmp_path, survey=text.encode("latin-1")))
    assert stock.surveys[0].name == "Vår" and has_note(stock, "Latin-1")
    stock = mse.read_stock(write_files(tmp_path, survey=text.replace("å", "a\u030a")))
    assert stock.surveys[0].name == "Vår" and not has_note(stock, "Latin-1")


def test_a_year_without_effort_is_missing(tmp_path):
    stock = mse.read_stock(edited(tmp_path, "survey", "2 24 -1", "-1 24 -1"))
    assert np.isnan(stock.surveys[0].values[1]).all()
    assert has_note(stock, "line 8", "no positive effort")


@pytest.mark.parametrize(
    ("stem", "old", "new", "line", "cause"),
    [
        ("cn", "110 55 -1 6", "110 55 6", 7, "short"),
        ("cn", "110 55 -1 6", "1 110 55 -1 6", 7, "not clear"),
        ("cn", "110", "1l0", 7, "'1l0' is not a number"),
        ("cn", "110", "1_10", 7, "not a number"),
        ("cn", "110", "inf", 7, "not a number"),
        ("cn", "110", "1e999", 7, "too large"),
        ("cn", "110", "2*55", 7, "not a number"),
        ("cn", "110", "1,100", 7, "different marks"),
        ("cn", "50.5", "1,100", 6, "thousands"),
        ("cn", "110", "1,100,00", 7, "not a number"),
        ("cn", "110", "1\u00a0100", 7, "thousands"),
        ("cn", "120 60 30 10\n", "", 7, "2 rows"),
        ("cn", "2001 2003", "2001 2002", 8, "3 rows"),
        ("cn", "2001 2003", "2003 2001", 3, "backwards"),
        ("cn", "2001 2003", "1 999999999", 3, "limit of 500"),
        ("cn", "1 4\n", "1 61\n", 4, "limit of 60"),
        ("cn", "1 4\n1", "1 4\n4", 5, "format code"),
        ("cn", "10\n", "10\n#' @weight\n#' matrix(1, 3, 4)\n", 9, "'@weight' is R code"),
        ("pf", "0.25", "0.25 0.3 0.3 0.3", 6, "one value"),
        ("mo", "0.9", "90", 6, "must be 0 to 1"),
        ("sw", "0.6", "NA", 7, "missing in 2002 at age 2"),
        ("sw", "0.6", "-1", 7, "missing in 2002 at age 2"),
        ("sw", "0.6", "-0.6", 7, "0 or more"),
        ("cw", "1 2 3 8", "1 NA 3 8", 7, "missing in 2002 at age 2"),
        ("sw", "2001 2004", "2002 2005", 3, "covers years 2002-2005"),
        ("mo", "1 4\n", "1 3\n", 3, "covers ages 1-3"),
        ("survey", "2 24 -1 6", "2 24 6", 8, "short"),
        ("survey", "2 24 -1 6", "x 24 -1 6", 8, "'x' is not a number"),
        ("survey", "2 24 -1 6\n", "", 8, "2 rows"),
        ("survey", "2002 2004", "2002 2003", 9, "3 rows"),
        ("survey", "0.25 0.5", "3 6", 5, "not within 0 to 1"),
        ("survey", "1 700\n1 800", "2001 700\n2002 800", 14, "effort"),
        ("survey", "2001 2002", "2101 2102", 11, "apart from the catch"),
    ],
)
def test_a_fault_names_file_line_and_cause(tmp_path, stem, old, new, line, cause):
    message = refusal(edited(tmp_path, stem, old, new))
    assert f"{stem}.dat, line {line}: " in message
    assert cause in message


def test_limits(tmp_path):
    fleet = "F\n2001 2001\n1 1 0 0\n1 1\n1 5\n"
    assert "limit of 50 fleets" in refusal(write_files(tmp_path, survey="S\n151\n" + fleet * 51))
    assert "not a text file" in refusal(write_files(tmp_path, cn=b"PK\x03\x04\x00\x01text"))
    assert "empty" in refusal(write_files(tmp_path, cn=""))
    with (write_files(tmp_path) / "cn.dat").open("ab") as file:
        file.truncate(MAX_BYTES + 1)
    assert "over the limit" in refusal(tmp_path)


def test_gaps_without_catch_are_filled_with_a_note(tmp_path):
    stock = mse.read_stock(edited(tmp_path, "cw", "1 2 3 8", "1 2 NA 8"))
    assert_same_data(stock)
    assert has_note(stock, "cw.dat", "5 cells of 2002, 2004")


def test_a_plus_group_that_changed_is_pointed_out(tmp_path):
    files = {
        "cn": FILES["cn.dat"].replace("20 4", "24 NA"),
        "sw": FILES["sw.dat"].replace("1 2\n", "1 NA\n"),
    }
    stock = mse.read_stock(write_files(tmp_path, **files))
    assert stock.stock_weight[0, 3] == 2.1
    assert has_note(stock, "oldest ages are missing in 2001")


def test_a_survey_outside_the_biology_is_cut_with_a_note(tmp_path):
    survey = "S\n101\nWide\n2000 2001\n1 1 0 0\n0 5\n1 9 9 9 9 9 9\n1 7 1 2 3 4 5\n"
    stock = mse.read_stock(write_files(tmp_path, survey=survey))
    assert_array_equal(stock.surveys[0].values, [[1, 2, 3, 9]])
    assert stock.years.tolist() == [2001, 2002, 2003]
    for part in "in 2000 is left out", "age 0 is left out", "age 5 is added to the plus group":
        assert has_note(stock, part)


def test_observation_weights(tmp_path):
    weights = "W\n102\ncatch\n2002 2002\n1 1 0 0\n1 2\n1 4 NA\n"
    weights += "Eggs\n2001 2002\n1 1 0 0\n-1 -1\n1 2\n1 3\n"
    stock = mse.read_stock(write_files(tmp_path, observation_weights=weights))
    assert stock.catch.weights[1, 0] == 4
    assert np.isfinite(stock.catch.weights).sum() == 1
    assert stock.surveys[0].weights is None
    assert_array_equal(stock.surveys[1].weights, [[2], [3]])
    misspelt = write_files(tmp_path, observation_weights=weights.replace("Eggs", "Egs"))
    assert "did you mean 'Eggs'" in refusal(misspelt)


def test_reading_does_not_load_pandas(tmp_path):
    script = "import sys, mse; mse.read_stock(sys.argv[1]); sys.exit('pandas' in sys.modules)"
    subprocess.run([sys.executable, "-c", script, write_files(tmp_path)], check=True)
