import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import mse
from tests.formats.small_stock import (
    CATCH,
    SPRING,
    WEIGHT,
    WIDE,
    assert_same_data,
    has_note,
    refusal,
    small_stock,
    write_files,
)

LONG = "year,age,value\n" + "".join(
    f"{2001 + row},{1 + column},{CATCH[row][column]}\n" for column in range(4) for row in (2, 0, 1)
)
SURVEYS = (
    "fleet,start,end,year,effort,1,2,3,4\n"
    "Spring,0.25,0.5,2002,1,10,5,2,\nSpring,0.25,0.5,2003,2,24,NA,6,\nSpring,0.25,0.5,2004,1,14,7,4,\n"
)
TABLES = {
    "catch": WIDE,
    "survey_Spring": "year,time,1,2,3\n2002,0.375,10,5,2\n2003,,12,,3\n2004,,14,7,4\n",
    "survey_Eggs": "year,time,biomass\n2001,0,700\n2002,0,800\n",
    "M": "year,M\n2001,0.2\n2002,0.3\n2003,0.4\n2004,0.5\n",
    "maturity": "1,2,3,4\n0,0.5,0.9,1\n",
    "stock weight": pd.DataFrame(WEIGHT, range(2001, 2005), range(1, 5)).to_csv(),
    "weca": "year,1,2,3,4\n2001,1,2,3,9\n2002,1,2,3,8\n2003,1.5,2.5,3.5,7.5\n",
    "pf": "age,value\n1,0.25\n2,0.25\n3,0.25\n4,0.25\n",
    "pm": "age,value\n1,0.5\n2,0.5\n3,0.5\n4,0.5\n",
}
LAYOUTS = {
    "wide": WIDE,
    "long": LONG,
    "long, named values": LONG.replace("year,age,value", "Year,Age,Numbers (000s)"),
    "tabs": WIDE.replace(",", "\t"),
    "spaces": WIDE.replace(",,", ",NA,").replace(",", "  "),
    "semicolons": "sep=;\n" + WIDE.replace(",", ";").replace(".", ","),
    "quoted decimal commas": WIDE.replace("50.5", '"50,5"'),
    "title": 'Table 3: Catch, by year and age\n"2024 run",,\n\n' + WIDE,
    "two-row header": "Year,Age,,,\n" + WIDE.replace("year", ""),
    "empty rows": WIDE.replace("\n", "\n,,,,\n\n"),
    "trailing separators": WIDE.replace("\n", ",,\n"),
    "comments": "# made by hand\n" + WIDE.replace("6\n", "6 # revised\n"),
    "units": WIDE.replace("\n", "\n,thousands,,,\n", 1),
    "footer": WIDE + "Source: logbooks,,,,\n",
    "named ages": WIDE.replace("year,1,2,3,4", "Year/Age,X1,age 2,Age_3,4+"),
    "age above the years": WIDE.replace("year", "Age"),
    "a total": WIDE.replace("\n", ",9\n").replace(",9", ",Total", 1),
    "R row names": WIDE.replace("year,", ""),
    "R row numbers": '"",' + WIDE.replace("\n2", '\n"7",2'),
    "ages down": "age,2001,2002,2003\n1,100,110,120\n2,50.5,55,60\n3,20,#N/A,30\n4+,4,6,10\n",
    "UTF-16": WIDE.replace(",", "\t").encode("utf-16"),
}


def with_table(folder, name, text):
    return write_files(write_files(folder, cn=None), {name: text})


@pytest.mark.parametrize("name", ["catch.csv", "canum.txt"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_catch(tmp_path, layout, name):
    assert_same_data(mse.read_stock(with_table(tmp_path, name, LAYOUTS[layout])))


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        (WIDE.replace(",,", ","), 3, "short"),
        (WIDE.replace("50.5", "50,5"), 2, "more than the header"),
        (WIDE.replace("2003", "2001"), 4, "the first is on line 2"),
        (WIDE.replace("2003", "20003"), 4, "limit of 500"),
        (WIDE.replace("2003", ""), 4, "no year"),
        (WIDE.replace("2003", "last"), 4, "the year must be a whole number"),
        (WIDE.replace("110", "=A1*2"), 3, "not a number"),
        (WIDE.replace("110", "#DIV/0!"), 3, "not a number"),
        (WIDE.replace("110", '"110'), 3, "quotation mark"),
        (WIDE.replace("50.5", '"5,050"'), 2, "thousands"),
        (WIDE.replace(",", ";").replace("50.5", "5.050"), 2, "thousands"),
        (WIDE.replace(",4\n", ",4-6\n", 1), 1, "'4-6' must be named by its age"),
        (WIDE.replace("year,1", "year,0-1"), 1, "'0-1' must be named by its age"),
        (WIDE.replace("year,1", "year,"), 2, "without a name"),
        (WIDE.replace(",4\n", ",3\n", 1), 1, "second column"),
        (WIDE.split("\n", 1)[1], 1, "no header"),
        ("year,age,a,b\n2001,1,5,6\n", 1, "which column"),
        ("year,1,2\n", 1, "no rows"),
    ],
)
def test_a_fault_names_file_line_and_cause(tmp_path, text, line, cause):
    message = refusal(with_table(tmp_path, "catch.csv", text))
    assert f"catch.csv, line {line}: " in message
    assert cause in message


def test_an_absent_year_is_noted(tmp_path):
    stock = mse.read_stock(with_table(tmp_path, "catch.csv", WIDE.replace("2002,110,55,,6\n", "")))
    assert has_note(stock, "nothing for year 2002")


def test_wide_surveys_with_effort_and_their_own_ages(tmp_path):
    text = SURVEYS + "Autumn,0.8,0.8,2002,1,,,8,9\n"
    folder = write_files(write_files(tmp_path, survey=None), {"surveys.csv": text})
    spring, autumn = mse.read_stock(folder).surveys
    assert_array_equal(spring.values, SPRING)
    assert (spring.time, autumn.ages.tolist()) == (0.375, [3, 4])
    for old, new, cause in ("start", "x", "no time of year"), ("0.5,2003", "0.6,2003", "line 3"):
        assert cause in refusal(write_files(folder, {"surveys.csv": text.replace(old, new)}))


def test_a_folder_of_tables(tmp_path):
    names = {"survey_Spring": "survey_1", "survey_Eggs": "survey_2"}
    files = {f"{names.get(name, name)}.csv": text for name, text in TABLES.items()}
    stock = mse.read_stock(write_files(tmp_path, files))
    assert [survey.name for survey in stock.surveys] == ["1", "2"]
    assert_array_equal(stock.surveys[0].values, SPRING)
    assert_array_equal(stock.stock_weight, WEIGHT)


def workbook(path, change=lambda book: None):
    book = openpyxl.Workbook()
    book.active.title = "Read me"
    for name, text in TABLES.items():
        sheet = book.create_sheet(name)
        sheet["B1"] = "A title"
        for row, line in enumerate(text.splitlines(), start=3):
            for column, cell in enumerate(line.split(","), start=2):
                sheet.cell(row, column, float(cell) if cell[:1].isdigit() else cell or None)
    change(book)
    book.save(path)
    return path


def test_a_workbook(tmp_path):
    path = workbook(tmp_path / "small.xlsx")
    for stock in mse.read_stock(path), mse.read_stock(tmp_path):
        assert_same_data(stock)
        assert stock.name == "small" and has_note(stock, "'Read me'")


def test_faults_in_a_workbook(tmp_path):
    path = tmp_path / "small.xlsx"
    message = refusal(workbook(path, lambda book: book["catch"].cell(4, 3, "=1+1")))
    assert "sheet 'catch', line 4: the formula in C4 has no saved value" in message
    assert "no maturity" in refusal(workbook(path, lambda book: book.remove(book["maturity"])))
    path.write_bytes(path.read_bytes()[:500])
    assert "not a readable xlsx" in refusal(path)


def test_one_long_table(tmp_path):
    stock = small_stock()
    rows = [
        ("catch" if fleet is stock.catch else "survey", fleet.name, fleet.time, year, age, value)
        for fleet in stock.fleets
        for year, values in zip(fleet.years, fleet.values, strict=True)
        for age, value in zip(fleet.ages.tolist() or [None], values, strict=True)
    ]
    rows += [
        (name, "", None, year, age, getattr(stock, name)[year - 2001, age - 1])
        for name in ("natural_mortality", "maturity", "stock_weight", "catch_weight")
        for year in stock.years
        for age in stock.ages
    ]
    rows += [("pf", "", None, None, None, 0.25), ("pm", "", None, None, None, 0.5)]
    frame = pd.DataFrame(rows, columns=["quantity", "fleet", "time", "year", "age", "value"])
    frame.to_csv(tmp_path / "small.csv", index=False)
    frame.to_excel(tmp_path / "small.xlsx", index=False)
    assert_same_data(mse.read_stock(tmp_path / "small.csv"))
    assert_same_data(mse.read_stock(tmp_path / "small.xlsx"))


def frames(**changed):
    years = range(2001, 2005)
    given = {
        "catch": pd.DataFrame(CATCH, years[:3], range(1, 5)),
        "surveys": {
            "Spring": pd.DataFrame(SPRING, years[1:], [1, 2, 3]),
            "Eggs": pd.Series([700, 800], years[:2]),
        },
        "survey_times": {"Spring": 0.375, "Eggs": 0},
        "natural_mortality": pd.Series([0.2, 0.3, 0.4, 0.5], years),
        "maturity": [0, 0.5, 0.9, 1],
        "stock_weight": pd.DataFrame(WEIGHT, years, range(1, 5)),
        "catch_weight": small_stock().catch_weight[:3],
        "f_before_spawning": 0.25,
        "m_before_spawning": pd.Series(0.5, range(1, 5)),
    }
    return mse.stock_from_frames(**given | changed)


def test_frames_wide_and_long():
    assert_same_data(frames())
    wide = pd.DataFrame(CATCH, range(2001, 2004), range(1, 5))
    named = wide.rename_axis(index="year", columns="age")
    long = named.reset_index().melt("year", value_name="n").dropna()
    for catch in long, long.set_index(["year", "age"])["n"], named.reset_index(), named.T, wide.T:
        assert_same_data(frames(catch=catch))


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        ({"catch": pd.DataFrame(CATCH)}, "no years"),
        ({"catch": CATCH}, "expected a pandas frame"),
        ({"survey_times": {"Spring": 0.3}}, "'Eggs' has no time"),
        ({"survey_times": {"Spring": 0.3, "Eggs": 0, "Sprint": 0}}, "did you mean 'Spring'"),
        ({"maturity": [0, 1]}, "shape"),
        ({"maturity": 2}, "must be 0 to 1"),
    ],
)
def test_faults_in_frames(changed, cause):
    with pytest.raises(mse.InputError, match=cause):
        frames(**changed)


@pytest.mark.parametrize(
    "survey",
    [
        "year,time,1,2,3+\n2002,0.5,10,5,2\n2003,0.5,12,6,3\n",
        "year,time,age,value\n2002,0.5,2,5\n2002,0.5,3 plus,2\n",
    ],
)
@pytest.mark.parametrize("flags", [None, "1", "1 0"])
def test_a_survey_age_with_a_plus_is_a_plus_group_unless_configured_otherwise(
    tmp_path, survey, flags
):
    write_files(tmp_path, survey=None)
    (tmp_path / "survey_Spring.csv").write_text(survey)
    if flags:
        (tmp_path / "model.cfg").write_text(f"$maxAgePlusGroup\n{flags}\n")
    stock, heeded = mse.read_stock(tmp_path), flags != "1 0"
    assert stock.config.fleets[1].plus_group == heeded
    assert has_note(stock, "at 3+", "is a plus group" if heeded else "age 3 alone")


def test_a_catch_whose_plus_group_is_below_the_stocks_is_refused(tmp_path):
    write_files(tmp_path, cn=None)
    (tmp_path / "catch.csv").write_text("year,1,2,3+\n2001,9,5,2\n2002,9,5,2\n2003,9,5,2\n")
    assert mse.read_stock(tmp_path).ages[-1] == 3
    (tmp_path / "model.cfg").write_text("$maxAge\n4\n")
    assert "set $maxAge to 3" in refusal(tmp_path)


def test_a_survey_table_of_which_no_row_reads_is_refused(tmp_path):
    write_files(tmp_path, survey=None)
    (tmp_path / "survey_Spring.csv").write_text("year\tof,time,1,2\n2002,0.5,10,5\n")
    assert "no rows" in refusal(tmp_path)
