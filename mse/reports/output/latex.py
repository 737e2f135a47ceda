"""Tables as LaTeX that fits a page: headers are stacked, prose wraps, and wide tables split."""

from __future__ import annotations

import re
import textwrap
import unicodedata
from typing import TYPE_CHECKING

from mse.reports.cells import TextTable, printable, text_table

if TYPE_CHECKING:
    import pandas as pd

# Lengths are in points, for Computer Modern at 8 pt. A table on one page is set at 9 pt, split to
# suit a journal's page, and shrinks on a narrower one. A longer table cannot shrink, so it is split
# to suit the narrowest standard page.
_ROOM, _ROOM_IF_LONG = 440, 343
_GAP = 6
_PROSE = 125
_LINES_ON_A_PAGE = 38
_LONGEST_WORD = 10
_GREEK = "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ"
_MATHEMATICS = {"×": r"\times", "±": r"\pm", "−": "-", "≤": r"\le", "≥": r"\ge", "·": r"\cdot"}
_MATHEMATICS |= {
    "⁻": "^-",
    "¹": "^1",
    "→": r"\to",
    "∞": r"\infty",
    "≈": r"\approx",
    "²": "^2",
    "½": r"\frac12",
}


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


def latex_text(frame: pd.DataFrame, title: str) -> str:
    """A booktabs table, or several if it is wide; longtables if it would not fit a page."""
    table = text_table(frame)
    columns = [_Column(table, position) for position in range(len(table.header))]
    n_lines = sum(max(each) for each in zip(*(c.n_lines for c in columns), strict=True))
    is_long = n_lines > _LINES_ON_A_PAGE
    groups = table.column_groups(
        [c.width + _GAP for c in columns], _ROOM_IF_LONG if is_long else _ROOM
    )
    lines = [r"% Needs \usepackage{array,booktabs," + ("longtable}" if is_long else "graphicx}")]
    for number, group in enumerate(groups):
        caption = f"{printable(title)}, continued" if number else printable(title)
        caption += f". {table.note}" if table.note and not number else ""
        lines += _table([columns[position] for position in group], _escaped(caption), is_long)
    return "\n".join([*lines, ""])


class _Column:
    """One column's header, cells and width."""

    def __init__(self, table: TextTable, position: int) -> None:
        header, is_numeric = table.header[position], table.is_numeric[position]
        cells = [row[position].strip() for row in table.rows]
        natural = max(map(_width, cells), default=0)
        wraps = natural > _PROSE and not is_numeric
        n_letters = max(int(min(natural, _PROSE) / 4.5), 9, min(len(header) // 3 + 2, 20))
        stack = textwrap.wrap(header, max(n_letters, 10), break_long_words=len(header) > 20)
        self.width = max([_PROSE if wraps else natural, *map(_width, stack)])
        self.n_lines = [1 + int(1.2 * _width(cell) / _PROSE) * wraps for cell in cells]
        self.kind = "r" if is_numeric else "l"
        stacked = r"\\".join(rf"\strut {_escaped(line)}" for line in stack)
        self.header = (
            rf"\shortstack[{self.kind}]{{{stacked}}}" if len(stack) > 1 else _escaped(header)
        )
        if wraps:
            self.kind = rf">{{\raggedright\arraybackslash\hspace{{0pt}}}}p{{{_PROSE}pt}}"
        self.cells = [_number(cell) if is_numeric else _escaped(cell, wraps) for cell in cells]


def _table(columns: list[_Column], caption: str, is_long: bool) -> list[str]:
    kinds = "{@{}" + "".join(column.kind for column in columns) + "@{}}"
    head = [r"\toprule", " & ".join(column.header for column in columns) + r" \\", r"\midrule"]
    rows = zip(*(column.cells for column in columns), strict=True)
    body = [*(" & ".join(row) + r" \\" for row in rows), r"\bottomrule"]
    if is_long:
        return [
            r"\begingroup\footnotesize\fontsize{8}{10}\selectfont",
            rf"\setlength{{\tabcolsep}}{{{_GAP / 2:g}pt}}",
            *(rf"\begin{{longtable}}{kinds}", rf"\caption{{{caption}}} \\"),
            *(*head, r"\endfirsthead", *head, r"\endhead", *body),
            r"\end{longtable}\endgroup",
        ]
    return [
        *(r"\begin{table}[htbp]", r"\centering", rf"\caption{{{caption}}}\smallskip"),
        r"\fontsize{9}{11}\selectfont\setlength{\tabcolsep}{4pt}",
        r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
        *(rf"\begin{{tabular}}{kinds}", *head, *body, r"\end{tabular}}", r"\end{table}"),
    ]


def _width(text: str) -> float:
    """An estimate that errs on the wide side."""
    return sum(
        3.3
        if c in " .,:;()[]iljtfr"
        else 4.55
        if c.islower() and c not in "mw" or c.isdigit()
        else 7.1
        for c in text
    )


def _escaped(text: str, wraps: bool = False) -> str:
    # TeX cannot break a path or a long name by itself.
    pieces = re.findall(rf"\S{{{_LONGEST_WORD}}}(?=\S{{3}})|\S+|\s+", text) if wraps else [text]
    joined = r"\allowbreak{}".join(piece.translate(_LATEX) for piece in pieces)
    joined = re.sub(r"(\\allowbreak\{\})?( +)(\\allowbreak\{\})?", r"\2", joined)
    return re.sub("-(?=-)", "-{}", joined)


def _number(text: str) -> str:
    return re.sub(r"(?<![\de])-(?=\w)", "$-$", text.translate(_LATEX))
