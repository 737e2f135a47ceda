"""The figure of fits side by side."""

from matplotlib.figure import Figure

from mse.analysis.compare import Comparison
from mse.reports.assessment.fit_figures import plot_series


def series(comparison: Comparison) -> Figure:
    """The fits' series, laid over each other."""
    return plot_series(comparison.fits)
