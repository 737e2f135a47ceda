"""Small models whose answers can be had another way."""

import casadi as ca
import numpy as np

from estimators.engine.inputs import InputMap
from estimators.engine.laplace import Laplace, Path
from estimators.engine.model import Model
from estimators.engine.trace import Trace

LOG_ROOT_2PI = 0.5 * np.log(2 * np.pi)
YEARS = 9


def transition(state, innovations, data, inputs):
    """Three states and two innovations: the last state is deterministic."""
    log_sd, pull, _, _, drift = ca.vertsplit(inputs)
    return ca.vertcat(
        ca.tanh(pull) * state[0] + ca.exp(log_sd) * innovations[0] + drift,
        state[1] - 0.3 * ca.exp(state[0]) + 0.2 * ca.sinh(innovations[1]),
        ca.log(ca.exp(state[1]) + 0.5 * ca.exp(state[2])),
    )


def residuals(state, innovations, data, inputs):
    predicted = ca.vertcat(state[0] + 0.1 * innovations[1] ** 2, state[1] + ca.sin(state[2]))
    return ca.vertcat(innovations, data[2] * (data[:2] - predicted) * ca.exp(-inputs[2]))


def nll(state, innovations, data, inputs):
    squares = ca.sumsqr(residuals(state, innovations, data, inputs))
    return 0.5 * squares + 2 * data[2] * (inputs[2] + LOG_ROOT_2PI) + 2 * LOG_ROOT_2PI


def derived(state, innovations, data, inputs):
    return ca.vertcat(state[2] + inputs[1] * state[0], ca.exp(state[1]) + innovations[0])


NONLINEAR = Model(
    n_states=3,
    n_innovations=2,
    n_data=3,
    n_shared_inputs=4,
    n_yearly_inputs=1,
    transition=transition,
    nll=nll,
    free_states=(0, 1),
    initial=lambda _x, _u, _d, inputs: 0.5 * ca.sin(inputs[3]),
    residuals=residuals,
    derived=derived,
)
PARAMETERS = np.array([-0.8, 0.6, -1.1, 0.4, 0.2])


def nonlinear_data(years=YEARS):
    rng = np.random.default_rng(3)
    trend = -0.25 * np.arange(years) * YEARS / years
    observed = np.column_stack([rng.normal(0, 0.5, years), trend + rng.normal(0, 0.3, years)])
    return np.column_stack([observed, np.arange(years) != 4])


def drift_weights(years=YEARS):
    return np.cos(np.arange(years))


def nonlinear_laplace(years=YEARS, penalty=None):
    inputs = InputMap(4, 1, years)
    inputs.add(range(4), range(4))
    inputs.add(4, 4, drift_weights(years), year=range(years))
    return Laplace(Trace(NONLINEAR), nonlinear_data(years), inputs, 5, penalty)


def zero_path(laplace):
    layout = laplace.layout
    return Path(np.zeros((1, layout.n_states)), np.zeros((laplace.n_years, layout.n_innovations)))
