"""The figure of refits from random starts."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from mse.reports.style import panels


def starts(runs: pd.DataFrame) -> Figure:
    """Each start's nll less the fit's, with the starts that failed along the top."""
    figure, [[panel]] = panels(width=6, height=3.4)
    panel.plot(runs["start"], runs["nll_change"], "o", markersize=4, label="converged")
    failed = runs["start"][~runs["converged"]]
    if len(failed):
        top = panel.get_xaxis_transform()
        panel.plot(failed, [0.97] * len(failed), "x", transform=top, label="failed")
    reach = 3 * max(np.nan_to_num(runs["nll_change"].abs().max()), 1e-4)
    panel.set_yscale("symlog", linthresh=1e-4)
    panel.set(xlabel="Start", ylabel="Negative log-likelihood\nless the fit's")
    panel.set_ylim(-reach, reach)
    panel.xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.legend(frameon=False, loc="outside upper center", ncols=2)
    return figure
