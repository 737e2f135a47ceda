"""Model S against SAM 0.12.0, from our default starts."""

import numpy as np
import pytest

from tests.shared import real_fit, reference
from tests.state_space.references import SAM_CASES, assert_same_series, from_sam, probe


def case(name):
    expected = reference("sam", f"{name}.json")
    return real_fit(expected["stock"], "S", expected["config"]), expected


@pytest.mark.parametrize("name", SAM_CASES)
def test_the_fit_is_sams(name):
    fit, expected = case(name)
    assert fit.converged
    assert fit.nll == pytest.approx(expected["nll"], abs=1e-4)
    assert fit.n_parameters == expected["n_parameters"]
    assert_same_series(fit, expected)
    inside = [not p.at_limit for p in fit.parameters.values()]
    errors = np.array([p.working_se for p in fit.parameters.values()])
    theirs = from_sam(fit.parameters, expected["parameter_se"])
    np.testing.assert_allclose(errors[inside], theirs[inside], rtol=1e-2)
    assert sum(fit.nll_parts.values()) == pytest.approx(fit.nll)


@pytest.mark.parametrize("name", SAM_CASES)
def test_value_and_gradient_away_from_the_optimum_are_sams(name):
    fit, expected = case(name)
    point = probe(fit, from_sam(fit.parameters, expected["probe"]["parameters"]))
    assert point.value == pytest.approx(expected["probe"]["nll"], abs=1e-5)
    gradient = from_sam(fit.parameters, expected["probe"]["gradient"])
    np.testing.assert_allclose(point.gradient, gradient, atol=1e-4, rtol=0)


def test_gom_haddock_converges_though_sam_does_not():
    fit = real_fit("gom-haddock")
    assert fit.converged
    assert np.isfinite(fit.ssb.log_se).all()
