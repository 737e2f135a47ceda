"""The engine against the Kalman filter, a dense Laplace computation and finite differences."""

import math
from functools import cache

import casadi as ca
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize
from statsmodels.tsa.statespace.mlemodel import MLEModel

from estimators.engine import nearby, uncertainty, workspace
from estimators.engine.inputs import InputMap
from estimators.engine.laplace import Laplace, Penalty
from estimators.engine.model import Model
from estimators.engine.trace import Trace
from estimators.engine.uncertainty import draw, standard_errors
from tests.estimators.engine import toy_models as toy


@cache
def dense_functions():
    """The toy model with its states substituted away."""
    latents, parameters = ca.SX.sym("z", 2 + 2 * toy.YEARS), ca.SX.sym("p", 5)
    state, total, outputs = ca.vertcat(latents[:2], 0.5 * ca.sin(parameters[3])), 0, []
    for year, row in enumerate(toy.nonlinear_data()):
        inputs = ca.vertcat(parameters[:4], toy.drift_weights()[year] * parameters[4])
        arguments = (state, latents[2 + 2 * year : 4 + 2 * year], ca.DM(row), inputs)
        total += toy.nll(*arguments)
        outputs.append(toy.derived(*arguments))
        state = toy.transition(*arguments)
    hessian, gradient = ca.hessian(total, latents)
    outputs = ca.vertcat(*outputs)
    results = [total, gradient, hessian, outputs, ca.jacobian(outputs, latents)]
    return ca.Function("dense", [latents, parameters], results)


def dense_laplace(parameters):
    def part(i):
        return lambda z: np.squeeze(dense_functions()(z, parameters)[i].full())

    z = minimize(
        part(0), np.zeros(2 + 2 * toy.YEARS), jac=part(1), hess=part(2), method="trust-exact"
    ).x
    for _ in range(3):
        z -= np.linalg.solve(part(2)(z), part(1)(z))
    value = part(0)(z) + 0.5 * np.linalg.slogdet(part(2)(z))[1] - len(z) * toy.LOG_ROOT_2PI
    variance = np.diag(part(4)(z) @ np.linalg.solve(part(2)(z), part(4)(z).T))
    return value, part(3)(z), variance


def central_differences(function, at, step=1e-5):
    shifts = step * np.eye(len(at))
    return np.array([(function(at + s) - function(at - s)) / (2 * step) for s in shifts])


@pytest.fixture(scope="module")
def laplace():
    return toy.nonlinear_laplace()


@pytest.fixture(scope="module")
def point(laplace):
    return laplace.start(toy.PARAMETERS, toy.zero_path(laplace))


def test_value_is_the_dense_laplace_value(point):
    assert point.value == pytest.approx(dense_laplace(toy.PARAMETERS)[0], abs=1e-10)


def test_gradient_matches_differences_of_the_dense_value(point):
    expected = central_differences(lambda p: dense_laplace(p)[0], toy.PARAMETERS)
    np.testing.assert_allclose(point.gradient, expected, atol=1e-6)


def test_hessian_matches_differences_of_the_gradient_with_a_penalty():
    laplace = toy.nonlinear_laplace(penalty=Penalty(np.eye(5)[:2] * 3, np.ones(2)))
    point = laplace.start(toy.PARAMETERS, toy.zero_path(laplace))
    slope = central_differences(lambda p: laplace.evaluate(p, point).value, toy.PARAMETERS)
    np.testing.assert_allclose(point.gradient, slope, atol=1e-6)
    expected = central_differences(lambda p: laplace.evaluate(p, point).gradient, toy.PARAMETERS)
    np.testing.assert_allclose(laplace.hessian(point, np.full(5, 1e-6)), expected, atol=1e-3)


def curved_case(n_states, n_innovations, n_free, n_parameters, years):
    """Every parameter bends the transition and the nll. The last one acts in odd years only."""
    rng = np.random.default_rng(n_states)
    move, select = (rng.normal(0, 0.3, (n_states, n)) for n in (n_states, n_innovations))
    speeds, spreads = rng.normal(0, 0.3, (2, n_states, n_parameters))

    def transition(state, innovations, _data, inputs):
        noise = select @ innovations if n_innovations else 0
        return ca.sin(move @ state + speeds @ inputs) + noise * ca.exp(spreads @ inputs)

    def nll(state, innovations, data, inputs):
        errors = (data - state - 0.1 * state**2) * ca.exp(speeds @ inputs)
        return 0.5 * ca.sumsqr(ca.vertcat(errors, innovations))

    model = Model(
        n_states=n_states,
        n_innovations=n_innovations,
        n_data=n_states,
        n_shared_inputs=n_parameters - 1,
        n_yearly_inputs=1,
        transition=transition,
        nll=nll,
        outer_nll=lambda state, _u, _d, inputs: 0.1 * ca.sumsqr(state - inputs[0]),
        free_states=tuple(range(n_states - n_free, n_states)),
    )
    inputs, last = InputMap(n_parameters - 1, 1, years), n_parameters - 1
    inputs.add(np.arange(last), np.arange(last))
    inputs.add(last, last, year=np.arange(1, years, 2))
    laplace = Laplace(Trace(model), rng.normal(0, 0.4, (years, n_states)), inputs, n_parameters)
    return laplace, laplace.start(rng.normal(0, 0.2, n_parameters), toy.zero_path(laplace))


@pytest.mark.parametrize(
    "shape",
    [
        (1, 1, 1, 2, 2),
        (3, 0, 0, 4, 9),
        (4, 0, 3, 8, 8),
        (5, 3, 2, 9, 21),
        (4, 7, 0, 17, 12),
        (9, 6, 9, 3, 5),
    ],
)
def test_hessian_of_any_shape_matches_differences_of_the_gradient(shape):
    laplace, point = curved_case(*shape)
    expected = central_differences(lambda p: laplace.evaluate(p, point).gradient, point.parameters)
    moved = np.arange(laplace.n_parameters) != 2
    found = laplace.hessian(point, 1e-7 * moved)
    np.testing.assert_allclose(found, expected * np.outer(moved, moved), rtol=1e-5, atol=1e-5)


@settings(max_examples=15)
@given(st.integers(1, 9), st.integers(0, 9), st.integers(2, 10), st.integers(2, 35))
def test_kernels_stay_inside_their_arrays(n_states, n_innovations, n_parameters, years):
    margin, fence, blocks = 4096, 1e300, []

    def fenced(*shapes):
        new = [np.pad(np.zeros(math.prod(s)), margin, constant_values=fence) for s in shapes]
        blocks.extend(new)
        return [block[margin:-margin].reshape(s) for block, s in zip(new, shapes, strict=True)]

    def results():
        laplace, point = curved_case(n_states, n_innovations, n_states // 2, n_parameters, years)
        assume(math.isfinite(point.value))
        point = laplace.evaluate(point.parameters + 0.01, point)
        hessian = laplace.hessian(point, np.full(n_parameters, 1e-6))
        return hessian, standard_errors(laplace, point, np.eye(n_parameters))

    expected = results()
    with pytest.MonkeyPatch.context() as patch:
        for module in workspace, nearby, uncertainty:
            patch.setattr(module, "aligned_zeros", fenced)
        np.testing.assert_equal(results(), expected)
    assert all((np.r_[block[:margin], block[-margin:]] == fence).all() for block in blocks)


def test_standard_errors_add_the_delta_method_to_the_smoother(laplace, point):
    covariance = 0.01 * (np.eye(5) + 0.5)
    slopes = central_differences(lambda p: dense_laplace(p)[1], toy.PARAMETERS).T
    variance = dense_laplace(toy.PARAMETERS)[2] + np.diag(slopes @ covariance @ slopes.T)
    found = standard_errors(laplace, point, covariance)
    np.testing.assert_allclose(found.ravel(), np.sqrt(variance), rtol=1e-6)


def test_a_loose_mode_is_corrected_to_first_order(laplace, point):
    loose = laplace.evaluate(toy.PARAMETERS + 0.01, point, tolerance=1e-3)
    exact = laplace.evaluate(toy.PARAMETERS + 0.01, point)
    miss = np.abs(loose.latents - exact.latents).max()
    assert 1e-5 < miss < 1e-2
    assert abs(loose.value - exact.value) < 10 * miss**2


def test_no_mode_gives_an_infinite_value_and_the_engine_recovers(laplace, point):
    assert laplace.evaluate(toy.PARAMETERS + [0, 0, -800, 0, 0], point).value == np.inf
    assert laplace.evaluate(toy.PARAMETERS, point).value == pytest.approx(point.value, abs=1e-10)


def linear_case(n_states, n_innovations, years):
    rng = np.random.default_rng(n_states)
    move = rng.normal(size=(n_states, n_states))
    move *= 1.02 / np.abs(np.linalg.eigvals(move)).max()  # explosive, to test stability too
    select, design = rng.normal(size=(n_states, n_innovations)), rng.normal(size=(3, n_states))
    observed = rng.normal(size=(years, 3))
    observed[rng.random(observed.shape) < 0.15] = np.nan

    def nll(state, innovations, data, inputs):
        errors = data[3:6] * (data[:3] - design @ state) / ca.exp(inputs[0])
        prior = data[6] * (0.5 * ca.sumsqr(state) + n_states * toy.LOG_ROOT_2PI)
        constants = ca.sum1(data[3:6]) * (inputs[0] + toy.LOG_ROOT_2PI)
        return prior + constants + 0.5 * ca.sumsqr(ca.vertcat(errors, innovations))

    model = Model(
        n_states=n_states,
        n_innovations=n_innovations,
        n_data=7,
        n_shared_inputs=1,
        transition=lambda state, innovations, *_: move @ state + select @ innovations,
        nll=lambda *year: nll(*year) + n_innovations * toy.LOG_ROOT_2PI,
        free_states=tuple(range(n_states)),
    )
    inputs = InputMap(1, 0, years)
    inputs.add(0, 0)
    data = np.column_stack([np.nan_to_num(observed), np.isfinite(observed), np.arange(years) == 0])
    laplace = Laplace(Trace(model), data, inputs, 1)

    kalman = MLEModel(observed, k_states=n_states, k_posdef=n_innovations)
    kalman["transition"], kalman["selection"], kalman["design"] = move, select, design
    kalman["state_cov"], kalman["obs_cov"] = np.eye(n_innovations), 0.49 * np.eye(3)
    kalman.ssm.initialize_known(np.zeros(n_states), np.eye(n_states))
    return laplace, laplace.start(np.log([0.7]), toy.zero_path(laplace)), kalman.ssm.smooth()


@pytest.mark.parametrize("shape", [(1, 1, 5), (4, 4, 32), (5, 2, 30), (11, 9, 230), (21, 18, 17)])
def test_a_linear_gaussian_model_has_the_kalman_likelihood_and_smoother(shape):
    laplace, point, smoothed = linear_case(*shape)
    assert point.value == pytest.approx(-smoothed.llf, abs=1e-7)
    np.testing.assert_allclose(laplace.path(point).states, smoothed.smoothed_state.T, atol=1e-7)
    sd = np.sqrt(np.diagonal(smoothed.smoothed_state_cov))
    np.testing.assert_allclose(standard_errors(laplace, point, np.zeros((1, 1))), sd, rtol=1e-6)


def test_the_hessian_of_a_nearly_flat_parameter_keeps_its_digits():
    """An observation's variance near zero: the mode's path bends sharply, and the objective not."""
    laplace, start, _ = linear_case(4, 4, 32)
    point, shift = laplace.evaluate(np.array([-4.0]), start), np.array([1e-3])
    expected = (laplace.evaluate(point.parameters + shift, point).gradient - point.gradient) / shift
    assert abs(expected[0]) < 0.05
    np.testing.assert_allclose(laplace.hessian(point, shift)[0], expected, rtol=1e-4)


def test_draws_have_the_smoothers_mean_and_spread():
    laplace, point, smoothed = linear_case(5, 2, 8)
    rng = np.random.default_rng(1)
    states = np.array([draw(laplace, point, rng)[0].states for _ in range(1500)])
    scores = (states - smoothed.smoothed_state.T) / np.sqrt(
        np.diagonal(smoothed.smoothed_state_cov)
    )
    assert np.abs(scores.mean(axis=0)).max() < 0.1
    assert np.abs(scores.std(axis=0) - 1).max() < 0.08


def test_a_model_without_latents_has_its_plain_likelihood():
    model = Model(
        n_states=1,
        n_innovations=0,
        n_data=1,
        n_shared_inputs=2,
        transition=lambda state, _innovations, _data, inputs: state * inputs[1],
        nll=lambda state, _innovations, data, _inputs: (data - state) ** 2,
        initial=lambda _x, _u, _d, inputs: inputs[0],
    )
    inputs, data = InputMap(2, 0, 6), np.linspace(3, 1, 6)
    inputs.add([0, 1], [0, 1])
    laplace = Laplace(Trace(model), data[:, None], inputs, 2)
    point = laplace.start(np.array([2.5, 0.9]), toy.zero_path(laplace))

    def plain(p):
        return np.sum((data - p[0] * p[1] ** np.arange(6)) ** 2)

    assert point.value == pytest.approx(plain(point.parameters))
    np.testing.assert_allclose(
        point.gradient, central_differences(plain, point.parameters), rtol=1e-7
    )


def test_an_input_map_out_of_range_is_refused_before_any_kernel_runs():
    inputs = InputMap(4, 1, toy.YEARS)
    inputs.add(0, 7)
    with pytest.raises(ValueError, match="does not exist"):
        Laplace(Trace(toy.NONLINEAR), toy.nonlinear_data(), inputs, 5)
