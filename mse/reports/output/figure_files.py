"""A figure as PNG for the screen, and as PDF and SVG for print."""

from __future__ import annotations

import io
import warnings
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DOTS_PER_INCH = 150
# In inches. Text of 10 pt is then 7 pt in a column of 85 mm, or across a page of 175 mm.
_COLUMN, _PAGE = 4.75, 9.8
_DASHES: Any = (
    "-",
    (0, (4, 1.5)),
    (0, (1, 1)),
    (0, (5, 1, 1, 1)),
    (0, (8, 2)),
    (0, (3, 1, 1, 1, 1, 1)),
)
_MARKERS = "os^DvPX<"
# Fonts that journals accept, and files that are the same each time.
_SETTINGS: Any = {"pdf.fonttype": 42, "svg.hashsalt": "mse"}


def figure_files(figure: Figure, vector: bool = True) -> dict[str, bytes]:
    """The figure's files by suffix. One made by `style.panels` is changed to suit print."""
    import matplotlib

    from mse.reports.style import OURS

    def saved(kind: str, **metadata: None) -> bytes:
        buffer = io.BytesIO()
        figure.savefig(buffer, format=kind, dpi=DOTS_PER_INCH, metadata=metadata)
        return buffer.getvalue()

    is_ours = figure.get_gid() == OURS
    with warnings.catch_warnings(), matplotlib.rc_context(_SETTINGS):
        # A name in a script that the font lacks shows as boxes; the tables still have it.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        if is_ours:
            _tell_apart_in_grey(figure)
            _lay_out(figure)
        files = {".png": saved("png")}
        if vector:
            if is_ours:
                _lay_out(_for_print(figure))
            files |= {".pdf": saved("pdf", CreationDate=None), ".svg": saved("svg", Date=None)}
    return files


def _lay_out(figure: Figure) -> None:
    """Place the panels once, which saving would do again, with a trial drawing, for each file."""
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    ConstrainedLayoutEngine().execute(figure)
    figure.set_layout_engine(None)


def _tell_apart_in_grey(figure: Figure) -> None:
    """Give each colour its own dashes or marker, where colour alone tells the series apart."""
    from matplotlib.colors import to_hex
    from matplotlib.lines import Line2D

    from mse.reports.style import COLOURS

    palette = {colour.lower(): n for n, colour in enumerate(COLOURS[: len(_DASHES)])}
    drawn = [line for panel in figure.axes for line in panel.lines]
    legends = [*figure.legends, *filter(None, (panel.get_legend() for panel in figure.axes))]
    drawn += [line for legend in legends for line in legend.findobj(Line2D)]
    placed = [(line, palette[c]) for line in drawn if (c := to_hex(line.get_color())) in palette]
    lines = [(line, n) for line, n in placed if line.get_linestyle() != "None"]
    points = [(line, n) for line, n in placed if line.get_linestyle() == "None"]
    if len({n for _, n in lines}) > 1 and len({line.get_linestyle() for line, _ in lines}) == 1:
        for line, position in lines:
            line.set_linestyle(_DASHES[position])
    if len({n for _, n in points}) > 1 and len({line.get_marker() for line, _ in points}) == 1:
        for line, position in points:
            if line.get_fillstyle() == "full" and line.get_marker() in (".", "o"):
                line.set_markersize(
                    line.get_markersize() * (0.6 if line.get_marker() == "." else 1)
                )
                line.set_marker(_MARKERS[position])


def _for_print(figure: Figure) -> Figure:
    """One row of panels is stacked to fit a column. A grid is narrowed to fit a page."""
    from mse.reports.style import legend_of

    panels = [panel for panel in figure.axes if panel.get_subplotspec() and panel.get_visible()]
    if not panels:
        return figure
    n_rows, n_columns = panels[0].get_subplotspec().get_gridspec().get_geometry()  # type: ignore[union-attr]
    width, height = figure.get_size_inches()
    if n_rows == 1 and n_columns > 1 and height < 4.2:
        grid = figure.add_gridspec(len(panels), 1)
        for position, panel in enumerate(panels):
            panel.set_subplotspec(grid[position])
            panel.tick_params(labelleft=True)
            panel.set_ylabel(panel.get_ylabel().replace(" (", "\n(") or panels[0].get_ylabel())
        # A colour bar that kept its old height would squeeze its panel to nothing.
        bars = [axes for axes in figure.axes if not axes.get_subplotspec()]
        for bar, panel in zip(bars, panels, strict=False):
            bar.set_position(panel.get_position())
            bar.set_in_layout(True)
        figure.set_size_inches(_COLUMN, 0.5 + 0.72 * height * len(panels))
    elif n_columns == 1 and width < 7.5:
        figure.set_size_inches(min(width, _COLUMN), height)
    else:
        figure.set_size_inches(min(width, _PAGE), height)
    for legend in list(figure.legends):
        if legend.get_window_extent().width > 0.97 * figure.bbox.width:
            labels = [text.get_text() for text in legend.get_texts()]
            legend.remove()
            legend_of(figure, legend.legend_handles, labels, legend.get_title().get_text())
    return figure
