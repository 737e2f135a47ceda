"""What a fleet has before it, as numbers and not as symbols."""

import numpy as np

from estimators.catch_at_age.cohorts import SurveyShape
from estimators.components.cohort_analysis import Reconstruction
from estimators.engine.model import Floats
from mse.core.stock import Stock


def share_alive(z: Floats, time: float | None) -> Floats:
    """The share of the fish that is alive at a time of the year, or with None on average."""
    return -np.expm1(-z - 1e-12) / (z + 1e-12) if time is None else np.exp(-time * z)


def available(
    stock: Stock, rows: slice, survey: SurveyShape | None, through: Reconstruction
) -> Floats:
    """Roughly the fish that a survey's catchability acts on, or with None that F does."""
    z = through.fishing + stock.natural_mortality[rows]
    alive = through.numbers * share_alive(z, survey.time if survey else None)
    if survey is None:
        return alive
    if survey.index_of is None:
        return alive[:, survey.first : survey.first + survey.size]
    weight = 1.0 if survey.index_of == "numbers" else stock.stock_weight[rows]
    return (alive * weight).sum(axis=1, keepdims=True)
