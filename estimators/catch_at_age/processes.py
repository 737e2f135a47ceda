"""Random processes for a fit whose F and recruitment are parameters, not random effects.

An operating model needs them to draw new dynamics, so they are measured on the estimates.
"""

import numpy as np

from estimators.engine.model import Floats


def changes_in_log_f(fishing: Floats) -> Floats:
    """The covariance over ages of the yearly changes, about zero. A zero F has no change."""
    is_fished = fishing > 0
    both = is_fished[1:] & is_fished[:-1]
    changes = np.diff(np.log(np.where(is_fished, fishing, 1.0)), axis=0) * both
    scaled = changes / np.sqrt(np.maximum(both.sum(axis=0), 1))
    return scaled.T @ scaled


def spread(deviations: Floats) -> float:
    """The root mean square."""
    return float(np.sqrt(np.mean(np.square(deviations))))
