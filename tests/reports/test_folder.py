import json
import os
import re
import shutil
import subprocess

import pandas as pd
import pytest
from matplotlib.figure import Figure

import mse
from mse import Report, Section
from mse.reports.output.folder import RECORD, file_stem
from mse.reports.style import panels

TABLE = pd.DataFrame({"year": [2023, 2024], "ssb": [118387.25, 99000.5]})


def figure():
    return panels(width=2, height=1)[0]


def report(title="Series", draw=figure, table=TABLE):
    return Report("Cod", [Section("Results", ["Text."], {title: table}, {title: draw})])


def names(folder):
    return sorted(path.name for path in folder.iterdir() if path.name != RECORD)


def test_the_page_needs_no_other_file(tmp_path):
    page = report().write(tmp_path / "new" / "folder")
    assert names(page.parent) == [
        "report-tables.xlsx",
        "report.html",
        *(f"series.{x}" for x in ("csv", "md", "pdf", "png", "svg", "tex")),
    ]
    links = re.findall(r'(?:src|href)="([^"]{1,22})', page.read_text())
    assert links == ["#section-1", "data:image/png;base64,"]
    pd.testing.assert_frame_equal(pd.read_csv(page.parent / "series.csv"), TABLE)


def test_a_second_report_replaces_the_first_and_nothing_else(tmp_path):
    (tmp_path / "store").mkdir()
    (tmp_path / "store" / "part-0.parquet").write_text("results")
    (tmp_path / "Catch.csv").write_text("my data")
    report().write(tmp_path)
    (tmp_path / "series.tex").write_text("edited")
    for _ in range(2):
        report("Catch").write(tmp_path)
    own = ["catch-2.csv", "catch-2.md", "catch-2.tex", "catch.pdf", "catch.png", "catch.svg"]
    own += ["report-tables.xlsx", "report.html"]
    assert names(tmp_path) == ["Catch.csv", *own, "series.tex", "store"]
    assert (tmp_path / "Catch.csv").read_text() == "my data"
    assert (tmp_path / "series.tex").read_text() == "edited"
    assert (tmp_path / "store" / "part-0.parquet").read_text() == "results"


def test_titles_that_give_one_name_get_a_file_each(tmp_path):
    sections = [
        Section("A", tables={"Q1": TABLE, "q1!": TABLE}),
        Section("B", tables={"Q1": TABLE}),
    ]
    Report("Cod", sections).write(tmp_path)
    assert len(list(tmp_path.glob("*.csv"))) == 3


def test_a_figure_that_fails_leaves_the_earlier_report(tmp_path):
    report().write(tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(ZeroDivisionError):
        report("Other", draw=lambda: 1 / 0).write(tmp_path)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("report.html", "<p>mine</p>", "was not written by"),
        (RECORD, json.dumps({"version": 2}), "newer version"),
    ],
)
def test_a_folder_that_is_not_ours_to_change_is_refused(tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    with pytest.raises(mse.InputError, match=message):
        report().write(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == [content]


def test_a_file_is_not_a_folder(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(mse.InputError, match="not a folder"):
        report().write(tmp_path / "file")


def test_a_long_table_is_cut_for_reading_and_whole_in_its_files(tmp_path):
    long = report(table=pd.DataFrame({"row": range(3000)}))
    assert "2,000 rows are left out" in long.write(tmp_path).read_text()
    assert "2,976 rows are left out" in str(long) and "left out" not in long.text(verbose=True)
    assert len(pd.read_csv(tmp_path / "series.csv")) == 3000
    assert r"\begin{longtable}" in (tmp_path / "series.tex").read_text()


@pytest.mark.parametrize("table", [pd.DataFrame(), TABLE.iloc[:0]])
def test_an_empty_table_says_so(table, tmp_path):
    assert "No rows" in report(table=table).write(tmp_path).read_text()
    assert "no rows" in str(report(table=table))


def test_the_terminal_leaves_out_details_and_draws_nothing():
    shown = Section("Results", ["Text."], {"Series": TABLE}, {"Series": lambda: 1 / 0})
    text = str(Report("Cod", [shown, Section("More", ["Hidden."], detail=True)]))
    assert text.endswith("Series\nyear      ssb\n2023  118,387\n2024   99,000")


def test_a_wide_table_is_split_to_fit_the_screen(monkeypatch):
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "40")
    wide = pd.DataFrame({"model": ["Mu"]} | {f"column_{n}": [n] for n in range(7)})
    lines = str(report(table=wide)).splitlines()
    assert max(map(len, lines)) <= 40
    rows = [line.split()[1:] for line in lines if line.startswith("Mu")]
    assert rows == [["0", "1", "2"], ["3", "4", "5"], ["6"]]


def test_figures_and_tables_are_found_by_title():
    assert isinstance(report().figure("Series"), Figure)
    pd.testing.assert_frame_equal(report().table("Series"), TABLE)
    with pytest.raises(mse.InputError, match="did you mean 'Series'"):
        report().figure("Serie")


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
def test_a_browser_shows_the_page(tmp_path):
    page = report("<i>Series</i>").write(tmp_path / "out")
    quiet = ["background-networking", "component-update", "gpu", "quic", "sync"]
    command = ["chromium", "--headless", "--no-first-run", *(f"--disable-{x}" for x in quiet)]
    command += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command += [f"--user-data-dir={tmp_path / 'profile'}", "--enable-logging=stderr", "--dump-dom"]
    shown = subprocess.run([*command, page.as_uri()], capture_output=True, text=True, timeout=120)
    assert "&lt;i&gt;Series&lt;/i&gt;" in shown.stdout
    assert '<td class="number">118,387</td>' in shown.stdout
    assert "Content Security Policy" not in shown.stderr


def test_theta_and_rho_are_spelt_out_in_file_names():
    assert [file_stem(x) for x in ("Error in θ", "Mohn's ρ")] == ["error-in-theta", "mohn-s-rho"]
