"""A report as HTML that needs no other file, no script and no network."""

from __future__ import annotations

import base64
from collections.abc import Mapping
from functools import cache
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

import jinja2

from mse.reports.cells import TextTable, printable, text_table
from mse.reports.output.figure_files import DOTS_PER_INCH, figure_files

if TYPE_CHECKING:
    from mse.reports.content import Content, Section

# A table or figure is known by the position of its section, and by its title there.
Key = tuple[int, str]

GENERATOR = "stock-mse"
MAX_ROWS_ON_PAGE = 1000
MAX_ROWS_IN_NOTEBOOK = 120
_CSS_PIXELS_PER_INCH = 100


def page_html(report: Content, images: Mapping[Key, bytes], csv_files: Mapping[Key, str]) -> str:
    """The whole of `report.html`, from the drawn figures and the names of the tables' files."""
    return _render("page.html", report, images, csv_files, MAX_ROWS_ON_PAGE)


def notebook_html(report: Content) -> str:
    """A fragment for a notebook, with styles of its own and the detailed sections folded."""
    images = {
        (position, title): figure_files(draw(), vector=False)[".png"]
        for position, section in enumerate(report.sections)
        for title, draw in section.figures.items()
    }
    return _render("notebook.html", report, images, {}, MAX_ROWS_IN_NOTEBOOK)


def _render(
    template: str,
    report: Content,
    images: Mapping[Key, bytes],
    csv_files: Mapping[Key, str],
    max_rows: int,
) -> str:
    def image(key: Key) -> dict[str, Any]:
        pixels = int.from_bytes(images[key][16:20])  # the width, in the PNG header
        width = pixels * _CSS_PIXELS_PER_INCH // DOTS_PER_INCH
        return {"data": base64.b64encode(images[key]).decode(), "width": width}

    def text_tables(section: Section) -> list[tuple[str, TextTable]]:
        return [(title, text_table(table, max_rows)) for title, table in section.tables.items()]

    return (
        _environment()
        .get_template(template)
        .render(
            report=report,
            image=image,
            csv_files=csv_files,
            text_tables=text_tables,
            generator=f"{GENERATOR} {version('stock-mse')}",
        )
    )


@cache
def _environment() -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("mse.reports.output"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_printable_text,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def _printable_text(value: Any) -> Any:
    is_markup = hasattr(value, "__html__")
    return printable(value) if isinstance(value, str) and not is_markup else value
