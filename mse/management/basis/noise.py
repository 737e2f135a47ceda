"""Autocorrelated errors from independent standard normals."""

import numpy as np

from mse.core.arrays import Floats


def autocorrelated(
    normals: Floats, coefficient: float, previous: Floats | float | None = None
) -> Floats:
    """x[y] = coefficient·x[y-1] + √(1 - coefficient²)·normals[y], which keeps their variance.

    Years are the first axis. The series goes on from `previous`, or else starts stationary.
    """
    series = np.array(normals, dtype=float)
    innovation = np.sqrt(1 - coefficient**2)
    if previous is not None:
        series[0] = coefficient * previous + innovation * series[0]
    for year in range(1, len(series)):
        series[year] = coefficient * series[year - 1] + innovation * series[year]
    return series


def latest_autocorrelated(normals: Floats, coefficient: float) -> Floats:
    """The last element of `autocorrelated`, without a loop."""
    weights = coefficient ** np.arange(len(normals) - 1.0, -1.0, -1.0)
    weights[1:] *= (1 - coefficient**2) ** 0.5
    return weights @ normals


def lag_one_correlation(series: Floats) -> float:
    """The correlation of neighbours along the last axis, about the overall mean. NaN is skipped."""
    centred = series - np.nanmean(series)
    earlier, later = centred[..., :-1], centred[..., 1:]
    both = np.isfinite(earlier + later)
    scale = np.sqrt((earlier[both] ** 2).sum() * (later[both] ** 2).sum())
    if scale < 1e-20:
        return 0.0
    return float(np.clip((earlier[both] * later[both]).sum() / scale, -0.95, 0.95))
