"""For figures and reports of your own that look like ours."""

from mse.reports.columns import headed
from mse.reports.method import method_section
from mse.reports.style import colour, literal, panels, year_axis
from mse.reports.words import listed

__all__ = ["colour", "headed", "listed", "literal", "method_section", "panels", "year_axis"]
