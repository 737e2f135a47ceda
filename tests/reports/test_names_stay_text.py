import csv
import io
import re
from html.parser import HTMLParser

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from mse import Report, Section
from mse.reports.output.folder import file_stem
from mse.reports.output.latex import latex_text
from mse.reports.output.table_files import csv_text, markdown_text
from mse.reports.style import literal, panels

NAMES = [
    "<b>IBTS</b> Q1 & \"Q3\" 'x'",
    "</title></style><p>",
    "{{ 1 + 1 }}",
    "=1+1",
    r"cost $5_{a}^2 \alpha$ 50% #1 ~",
    "a|b *c* _d_ `e` [f](g) &amp; ~~h~~",
    "../up/one",
    "Grønland θ 北海",
]


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts, self.attributes = [], [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes

    def handle_data(self, text):
        self.texts.append(text.strip())


def frame_of(name):
    return pd.DataFrame({name: [name], "bias": [-0.25]})


def report_of(name):
    def figure():
        drawn, [[panel]] = panels(width=2, height=1)
        panel.set_title(literal(name))
        return drawn

    return Report(name, [Section(name, [name], {name: frame_of(name)}, {name: figure})])


@pytest.fixture(scope="module")
def plain_tags(tmp_path_factory):
    return Page(report_of("cod").write(tmp_path_factory.mktemp("plain")).read_text()).tags


@pytest.mark.parametrize("name", NAMES)
def test_in_html_and_file_names(name, tmp_path, plain_tags):
    page = Page(report_of(name).write(tmp_path / "out").read_text(encoding="utf-8"))
    assert page.tags == plain_tags
    assert page.texts.count(name) == 7  # title, h1, contents, h2, paragraph, header and cell
    assert ("alt", name) in page.attributes
    assert [path.name for path in tmp_path.iterdir()] == ["out"]
    assert len(list((tmp_path / "out").iterdir())) == 9


def test_in_a_notebook():
    page = Page(report_of(NAMES[0])._repr_html_())
    assert page.tags == Page(report_of("cod")._repr_html_()).tags
    assert NAMES[0] in page.texts
    assert "img" in page.tags


@pytest.mark.parametrize("name", NAMES)
def test_in_markdown(name):
    markdown = MarkdownIt("commonmark").enable(["table", "strikethrough"])
    page = Page(markdown.render(markdown_text(frame_of(name), name)))
    assert page.tags == Page(markdown.render(markdown_text(frame_of("cod"), "cod"))).tags
    assert [text for text in page.texts if text] == [name, name, "bias", name, "-0.250"]


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "\t=1", "\r=1"])
def test_a_formula_is_quoted_in_csv_and_a_negative_number_is_not(name):
    header, row = csv.reader(io.StringIO(csv_text(frame_of(name))))
    assert header[0] == row[0]
    assert row[0].startswith("'")
    assert row[0].endswith(name.strip())
    assert row[1] == "-0.25"


def test_csv_keeps_names_and_full_numbers():
    frame = pd.DataFrame({"fleet": ['a, "b"', "Grønland"], "x": [1 / 3, None], "n": [1985, 12345]})
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(csv_text(frame))), frame)


@given(st.text(alphabet="\\{}$&#^_~%[]*<>|-ab \n", min_size=1))
def test_latex_has_no_command_but_its_own_escapes(name):
    lines = latex_text(pd.DataFrame({"fleet": [name]}), "Title").splitlines()
    assert len(lines) == len(latex_text(pd.DataFrame({"fleet": ["cod"]}), "Title").splitlines())
    row = lines[lines.index(r"\midrule") + 1].removesuffix(r" \\")
    escapes = r"\\text(backslash|asciicircum|asciitilde|less|greater|bar)\{\}|\\[&%$#_{}]"
    assert set(re.sub(escapes + r"|\\allowbreak|\{[\[\]*]?\}", "", row)) <= set("-ab ")


@given(st.text(st.characters(categories=["Cc", "Ll"]), min_size=1))
def test_a_name_cannot_steer_the_terminal(name):
    text = str(report_of(name))
    assert text.replace("\n", "").isprintable()
    assert text.count("\n") == str(report_of("cod")).count("\n")


@given(st.text())
def test_a_file_name_is_plain(title):
    assert re.fullmatch(r"[a-z0-9][a-z0-9-]{0,79}", file_stem(title))


def test_a_device_name_is_not_used():
    assert file_stem("CON") != "con"
