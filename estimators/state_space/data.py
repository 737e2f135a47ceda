"""A stock's data as the table that the model reads, a row a year."""

import numpy as np

from estimators.engine.model import Floats
from estimators.state_space.shape import Shape, gaps, modelled_columns
from mse.core.stock import Stock


def data_table(stock: Stock, shape: Shape) -> Floats:
    """See `Shape.data`."""
    table = np.zeros((len(stock.years), shape.data.size))
    part = shape.data.unpack(table)
    part["is_first"][0] = part["is_last"][-1] = 1.0
    part["m"][:] = stock.natural_mortality
    part["mature_weight"][:] = stock.maturity * stock.stock_weight
    part["stock_weight"][:], part["catch_weight"][:] = stock.stock_weight, stock.catch_weight
    part["f_before"][:], part["m_before"][:] = stock.f_before_spawning, stock.m_before_spawning
    for i, (fleet, form) in enumerate(zip(stock.fleets, shape.fleets, strict=True)):
        rows, used = stock.rows(fleet), modelled_columns(stock, fleet, shape.f_state)
        observed = np.isfinite(fleet.values) & used
        part["observed", i][rows] = observed
        part["log_value", i][rows] = np.log(np.where(observed, fleet.values, 1.0))
        if form.keeps_missing:
            part["absent", i][rows] = used & ~observed
        if fleet.weights is not None:
            part["weighted", i][rows] = np.isfinite(fleet.weights)
            part["log_weight", i][rows] = np.log(np.nan_to_num(fleet.weights, nan=1.0))
        if form.reach:
            ages = np.repeat(np.arange(form.size), form.reach)
            steps = np.concatenate([np.arange(1, reach + 1) for reach in form.reach])
            part["previous", i][rows] = gaps(observed)[:, ages] == steps
    return table
