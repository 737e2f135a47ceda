"""One-step-ahead residuals of a model without random effects: its recursive residuals.

The fit's own residuals will not do. With many coefficients they are small and negatively
correlated, and tests of them reject a true model. So the coefficients take the place of states:
the model is linearised at the estimates, and each cell is predicted from the earlier ones alone.
"""

import math
from typing import Any

import numpy as np
from scipy.linalg import solve_triangular

from estimators.engine import uncertainty
from estimators.framework.assessment import Assessment
from estimators.framework.diagnostics import magnitude
from mse.core.fit import Fit

_PRIOR_SD = 100.0  # of each coefficient, and all but flat
_UNPREDICTABLE = 3.0  # the standard deviation of a predicted log value beyond which it is left out


def recursive_residuals(model: Assessment, fit: Fit) -> list[dict[str, Any]]:
    """Each observation's standardised error given all before it, in the order year, fleet, age."""
    (function, blocks), point = model.traced.filter_terms, model.point_of(fit)
    terms = blocks.unpack(uncertainty.linearisation(model.laplace, point, function)[0])
    of_mean = model.space.free & ~model.space.spreads
    slopes = uncertainty.total_slopes(model.laplace, point, function)[0][:, :, of_mean]

    # A penalty on recruitment acts as an observation of its year, from a source of its own.
    cells, rows, observations = [], [], model.traced.record.observations
    for t, year in enumerate(model.years.tolist()):
        guides = zip(terms["guides"][t], slopes[t, blocks.slices["guides"]], strict=True)
        cells += [(-1, 1.0, error, slope, 1.0) for error, slope in guides]
        for i, (series, distribution) in enumerate(observations):
            precision = terms["whitening", i][t][:: series.seen.numel() + 1]
            errors, by_coefficient = terms["errors", i][t], slopes[t, blocks.slices["errors", i]]
            for j in np.flatnonzero(terms["seen", i][t]):
                unit = 1.0 if distribution.of_logs else magnitude(terms["value", i][t, j])
                cells.append((i, 1 / precision[j], errors[j], by_coefficient[j], unit))
                row = {"year": year, "fleet": series.name}
                row["age"] = series.ages[j] if series.ages else math.nan
                row["observed"] = terms["value", i][t, j]
                rows.append(row | {"predicted": terms["predicted", i][t, j]})
    source, sd, errors, design, unit = map(np.array, zip(*cells, strict=True))

    # Maximum likelihood leaves σ too small, by the degrees of freedom that a series gave the fit.
    leverage = np.square(np.linalg.qr(design / sd[:, None])[0]).sum(axis=1)
    for i in np.unique(source[source >= 0]):
        sd[source == i] /= np.sqrt(max(1 - leverage[source == i].mean(), 1e-6))
    design = design * magnitude(point.parameters[of_mean])
    root = np.linalg.cholesky(_PRIOR_SD**2 * design @ design.T + np.diag(sd**2))
    residuals = solve_triangular(root, errors, lower=True)
    residuals[root.diagonal() ** 2 - sd**2 > (_UNPREDICTABLE * unit) ** 2] = np.nan
    return [row | {"residual": r} for row, r in zip(rows, residuals[source >= 0], strict=True)]
