"""The figure of the rank check."""

import numpy as np
from matplotlib.figure import Figure

from mse.analysis.identifiability.rank import RankCheck
from mse.reports.style import panels


def singular_values(check: RankCheck) -> Figure:
    """The singular values in order, with those that count as zero marked."""
    figure, [[panel]] = panels(width=6, height=3.4)
    values = np.maximum(check.singular_values, 1e-18)
    order = np.arange(1, len(values) + 1)
    for part, marker, label in (
        (slice(check.rank), "o", f"rank {check.rank}"),
        (slice(check.rank, None), "x", f"deficiency {check.deficiency}"),
    ):
        panel.semilogy(order[part], values[part], marker, markersize=3.5, label=label)
    panel.set(xlabel="Order", ylabel="Singular value / the largest", ylim=(1e-19, 10))
    panel.legend(frameon=False, loc="lower left")
    return figure
