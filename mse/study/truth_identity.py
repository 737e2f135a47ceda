"""Describing an operating model by a sample of what it does, so that a study can resume.

Its parameters may come from a fit, whose last digits vary, so they cannot be hashed.
"""

from numbers import Real
from typing import Any

from mse.core.fit import QUANTITIES
from mse.core.simulation import Simulation
from mse.study.data_identity import describe_data
from mse.study.identity import attributes, describe
from mse.study.settings import approximately


def describe_truth(truth: Any, sample: Simulation) -> dict[str, Any]:
    """Its class and plain attributes, and one data set with the truth behind it."""
    # One sample need not reach the cap on F.
    own = attributes(truth) | {"highest_f": getattr(truth, "highest_f", None)}
    series = {name: getattr(sample.truth, name) for name in (*QUANTITIES, "theta")}
    return {
        "class": describe(type(truth)),
        "attributes": {
            name: approximately(value) if isinstance(value, Real) else value
            for name, value in own.items()
            if isinstance(value, Real | str)
        },
        "simulated_truth": {name: approximately(values) for name, values in series.items()},
        **describe_data(sample.stock),
    }
