"""Tables as CSV, Markdown and LaTeX. In each, text stays text."""

from __future__ import annotations

import csv
import io
import numbers
import re
import unicodedata
from typing import TYPE_CHECKING, Any

import numpy as np

from mse.reports.cells import TextTable, cell_text, printable, text_table
from mse.reports.columns import as_columns

if TYPE_CHECKING:
    import pandas as pd

_ROWS_ON_A_PAGE = 40
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
_MATHEMATICS = {"×": r"\times", "±": r"\pm", "−": "-", "≤": r"\le", "≥": r"\ge", "·": r"\cdot"}
_MATHEMATICS |= {"→": r"\to", "∞": r"\infty", "≈": r"\approx", "²": "^2", "½": r"\frac12"}


def _greek_command(letter: str) -> str:
    name = unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    return "\\" + (name.capitalize() if letter.isupper() else name)


_LATEX = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {character: f"${command}$" for character, command in _MATHEMATICS.items()}
    | {letter: f"${_greek_command(letter)}$" for letter in _GREEK}
    # After a row's closing \\, a bare [ or * would be read as its option.
    | {character: f"{{{character}}}" for character in "[]*"}
    | {
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "`": r"\textasciigrave{}",
        "\ufffd": "?",
    }
)


def csv_text(frame: pd.DataFrame) -> str:
    """Every row, with numbers in full and missing values empty."""
    columns = as_columns(frame)
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(_csv_cell(name) for name in columns.names)
    writer.writerows(map(_csv_cell, row) for row in zip(*columns.values, strict=True))
    return buffer.getvalue()


def markdown_text(frame: pd.DataFrame, title: str) -> str:
    """A pipe table under its title."""
    table = text_table(frame)
    rule = ["---:" if is_numeric else ":---" for is_numeric in table.is_numeric]
    rows = [[_markdown(cell) for cell in row] for row in (table.header, *table.rows)]
    lines = [f"| {' | '.join(row)} |" for row in (rows[0], rule, *rows[1:])]
    return "\n".join([f"**{_markdown(printable(title).strip())}**", "", *lines, ""])


def latex_text(frame: pd.DataFrame, title: str) -> str:
    """A booktabs table; a longtable if it would not fit a page."""
    table = text_table(frame)
    alignment = "".join("r" if is_numeric else "l" for is_numeric in table.is_numeric)
    caption = rf"\caption{{{printable(title).translate(_LATEX)}}}"
    header = " & ".join(cell.translate(_LATEX) for cell in table.header)
    head = [r"\toprule", header + r" \\", r"\midrule"]
    body = [*(_latex_row(table, row) for row in table.rows), r"\bottomrule"]
    if len(table.rows) > _ROWS_ON_A_PAGE:
        lines = [r"% Needs \usepackage{booktabs,longtable}", rf"\begin{{longtable}}{{{alignment}}}"]
        lines += [caption + r" \\", *head, r"\endfirsthead", *head, r"\endhead", *body]
        return "\n".join([*lines, r"\end{longtable}", ""])
    lines = [r"% Needs \usepackage{booktabs}", r"\begin{table}", r"\centering", caption]
    lines += [rf"\begin{{tabular}}{{{alignment}}}", *head, *body, r"\end{tabular}"]
    return "\n".join([*lines, r"\end{table}", ""])


def _csv_cell(value: Any) -> Any:
    if value is None or isinstance(value, numbers.Real | np.bool_):
        return value
    text = cell_text(value)
    if _PLAIN_NUMBER.fullmatch(text):
        return text
    # A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first.
    # Where its separator is the semicolon, it starts a new cell after each of those too.
    return re.sub(r"(^|;)(?=[\s\"]*[=+\-@＝＋－＠])", r"\1'", text)


def _markdown(text: str) -> str:
    # An underscore inside a word never starts emphasis, and column names are full of them.
    return re.sub(r"[\\`*\[\]<>|&$~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)


def _latex_row(table: TextTable, row: list[str]) -> str:
    cells = []
    for cell, is_numeric in zip(row, table.is_numeric, strict=True):
        text = cell.translate(_LATEX)
        cells.append(re.sub(r"^-", "$-$", text) if is_numeric else re.sub("-(?=-)", "-{}", text))
    return " & ".join(cells) + r" \\"
