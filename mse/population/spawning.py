"""Spawning stock biomass: SSB = Σ N·exp(-pf·F - pm·M)·maturity·weight."""

from typing import Any

import numpy as np

from mse.core.arrays import Floats


def spawning_weight(fished: Any, died: Any, maturity: Floats, weight: Floats) -> Floats:
    """What each fish alive at the start of the year adds to SSB.

    Args:
        fished: The F before spawning, pf·F, summed over the fisheries.
        died: The M before spawning, pm·M.
    """
    return np.exp(-(fished + died)) * maturity * weight
