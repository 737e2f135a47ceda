"""How minimisations end, on objectives whose shape is known."""

import casadi as ca
import numpy as np
import pytest

from estimators.engine.inputs import InputMap
from estimators.engine.laplace import Laplace
from estimators.engine.model import Model
from estimators.engine.optimiser import descend
from estimators.engine.optimum import minimise
from estimators.engine.space import Space
from estimators.engine.trace import Trace
from tests.estimators.engine.toy_models import zero_path


def problem(nll, start, n_innovations=0):
    """nll(parameters, innovations) within ±12, and its first point."""
    size = len(start)
    model = Model(
        n_states=1,
        n_innovations=n_innovations,
        n_data=0,
        n_shared_inputs=size,
        transition=lambda state, *_: state,
        nll=lambda _state, innovations, _data, inputs: nll(inputs, innovations),
    )
    inputs = InputMap(size, 0, 1)
    inputs.add(range(size), range(size))
    laplace = Laplace(Trace(model), np.zeros((1, 0)), inputs, size)
    space = Space(np.full(size, -12.0), np.full(size, 12.0), np.zeros(size, dtype=bool))
    return laplace, laplace.start(np.array(start, dtype=float), zero_path(laplace)), space


def minimum_of(nll, start, n_innovations=0):
    return minimise(*problem(nll, start, n_innovations))


def test_an_inner_optimum_comes_with_the_inverse_hessian():
    found = minimum_of(lambda p, _: (1 - p[0]) ** 2 + 10 * (p[1] - p[0] ** 2) ** 2, [-1.2, 1])
    assert found.ending == "converged"
    np.testing.assert_allclose(found.point.parameters, [1, 1], atol=1e-3)
    np.testing.assert_allclose(np.linalg.inv(found.covariance), [[82, -40], [-40, 20]], rtol=1e-3)


def test_a_vanishing_variance_is_a_limit_and_its_correlation_has_no_effect():
    found = minimum_of(lambda p, _: p[0] ** 2 + ca.exp(2 * p[1]) * (2 + ca.tanh(p[2])), [1, 0, 0])
    assert found.ending == "converged"
    assert found.at_limit.tolist() == [False, True, False]
    assert found.inert.tolist() == [False, False, True]
    np.testing.assert_allclose(found.covariance, np.diag([0.5, 0, 0]), atol=1e-5)


@pytest.mark.parametrize("start", [-12, -9, 0])
def test_a_shallow_dip_beside_a_flat_limit_is_found_from_either_side(start):
    found = minimum_of(lambda p, _: 0.02 * (ca.exp(2 * (p[0] + 3)) - 1) ** 2, [start])
    assert found.ending == "converged"
    assert not found.at_limit.any()
    assert found.point.parameters[0] == pytest.approx(-3, abs=0.01)


def test_a_valley_that_falls_towards_a_limit_ends_there():
    found = minimum_of(lambda p, _: (p[0] - p[1] - 1) ** 2 + ca.exp(-2 * p[0]), [0, 0])
    assert found.ending == "converged"
    assert found.at_limit.tolist() == [True, False]


def test_confounded_parameters_are_never_called_converged():
    found = minimum_of(lambda p, _: (p[0] + p[1] - 1) ** 2 + p[2] ** 2, [0, 0, 1])
    assert (found.ending, sorted(found.culprits)) == ("singular", [0, 1])


def test_a_saddle_is_left():
    found = minimum_of(lambda p, _: (p[0] - p[1]) ** 2 + ca.cos(p[0] + p[1]), [0, 0])
    assert (found.ending, found.point.value) == ("converged", pytest.approx(-1))


def test_a_spike_is_never_called_converged():
    """At p = 0 the innovation's curvature vanishes, and the Laplace value falls without bound."""
    found = minimum_of(lambda p, z: p[0] * z**2 + z**4 + (p[0] - 0.5) ** 2, [1], n_innovations=1)
    assert found.ending != "converged"


def test_a_parameter_soon_leaves_the_limit_that_it_had_in_a_related_fit():
    hessian = np.array([[2.0, 1, 0], [1, 3, 1], [0, 1, 4]])
    laplace, point, space = problem(lambda p, _: ca.bilin(hessian, p, p) / 2, [1, 1, 1])
    found = descend(laplace, point, space, hessian * np.outer([0, 1, 1], [0, 1, 1]))
    assert found.ending == "converged"
    assert laplace.n_evaluations < 15  # 22 with a curvature that stays singular
