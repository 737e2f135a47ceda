"""For figures of your own that look like ours."""

from mse.reports.style import colour, literal, panels, year_axis

__all__ = ["colour", "literal", "panels", "year_axis"]
