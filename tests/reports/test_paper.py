"""Tables and figures that go into a paper."""

import re
import shutil
import subprocess

import numpy as np
import openpyxl
import pandas as pd
import pytest

import mse
from mse.reports.columns import headed
from mse.reports.output.figure_files import figure_files
from mse.reports.output.latex import latex_text
from mse.reports.style import panels

BIAS = pd.DataFrame({"model": ["=S"], "bias": [-0.31], "bias_lower": [-3.1], "bias_upper": [1.26]})


def test_an_interval_is_one_cell_for_a_reader_and_three_numbers_for_a_program(tmp_path):
    table = headed(BIAS, {"model": "Model", "bias": "Bias (%)"}, "A note.", bias=1)
    report = mse.Report("Test", [mse.Section("Method", ["So."], {"Bias": table})])
    report.write(tmp_path)
    assert "-0.3 (-3.1, 1.3)" in str(report)
    assert "| =S | -0.3 (-3.1, 1.3) |" in (tmp_path / "bias.md").read_text()
    assert "$-$0.3 ($-$3.1, 1.3)" in (tmp_path / "bias.tex").read_text()
    assert (tmp_path / "bias.csv").read_text().splitlines()[1] == "'=S,-0.31,-3.1,1.26"
    assert (tmp_path / "method.md").read_text() == "So.\n"
    header, row, *_ = openpyxl.load_workbook(tmp_path / "report-tables.xlsx").active.rows
    assert [cell.value for cell in header][1:3] == ["Bias (%)", "Bias (%), lower"]
    assert [(cell.value, cell.data_type) for cell in row[:2]] == [("=S", "s"), (-0.31, "n")]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("options", ["10pt", "12pt,a4paper"])
def test_latex_fits_the_page_however_wide_or_long(tmp_path, options):
    rng = np.random.default_rng(1)
    tables = []
    for n_rows in 3, 36, 120:
        numbers = pd.DataFrame(rng.normal(0, 1e6, (n_rows, 14))).add_prefix("A long header_")
        prose = {"Why": "/a/path_" + "W" * 60 + " and so on" * 6, "Name": "θ ≤ 1 & MMMMMMMM"}
        tables += [numbers, numbers.iloc[:, :4].assign(**prose)]
    body = "\\clearpage\n".join(latex_text(table, "Title") for table in tables)
    preamble = (
        rf"\documentclass[{options}]{{article}}\usepackage{{array,booktabs,graphicx,longtable}}"
    )
    (tmp_path / "paper.tex").write_text(rf"{preamble}\begin{{document}}{body}\end{{document}}")
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path, capture_output=True
    )
    assert done.returncode == 0
    assert not re.findall(rb"Overfull.*|Float too large.*", done.stdout)


def test_a_figure_for_print_fits_a_column_and_needs_no_colour():
    figure, axes = panels(1, 3)
    for panel in axes.flat:
        panel.plot([[1, 2, 3], [2, 3, 4]])
    files = figure_files(figure)
    assert files[".pdf"].startswith(b"%PDF") and b"<svg" in files[".svg"]
    assert 10 * (85 / 25.4) / figure.get_figwidth() >= 7  # points, in a column of 85 mm
    assert len({line._unscaled_dash_pattern[1] for line in axes[0, 0].lines}) == 3
