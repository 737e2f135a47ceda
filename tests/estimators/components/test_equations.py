"""The shared equations where rounding could spoil them."""

import casadi as ca
import mpmath
import numpy as np
import pytest
from scipy import special

from estimators.components import correlation
from estimators.components.counts import log_gamma
from estimators.components.survival import log_mean_survival


@pytest.mark.parametrize(
    "z", [0, 1e-12, -1e-7, 1e-3, 0.0999, 0.1001, -0.0999, -0.1001, -2, 0.7, 30]
)
def test_the_catch_equation_and_three_derivatives_hold_around_zero_mortality(z):
    symbol = ca.SX.sym("z")
    terms = [log_mean_survival(symbol)]
    for _ in range(3):
        terms.append(ca.gradient(terms[-1], symbol))
    found = ca.Function("terms", [symbol], [ca.vertcat(*terms)])(z).full().ravel()
    with mpmath.workdps(60):
        exact = mpmath.diffs(lambda x: mpmath.log(mpmath.hyp1f1(1, 2, -x)), mpmath.mpf(z), 3)
        np.testing.assert_allclose(found, [float(term) for term in exact], atol=1e-10)


@pytest.mark.parametrize("rho", [-0.2, 0.0, 0.7, 1 - 1e-9])
def test_correlated_innovations_have_the_stated_correlation(rho):
    innovations, apart = ca.SX.sym("z", 5), np.abs(np.subtract.outer(range(5), range(5)))
    for function, argument, powers in (
        (correlation.ar1_correlated, np.arctanh(rho), apart),
        (correlation.compound_correlated, 1 - rho, apart > 0),
    ):
        root = ca.evalf(ca.jacobian(function(innovations, ca.SX(argument)), innovations)).full()
        np.testing.assert_allclose(root @ root.T, rho**powers, atol=1e-13)


@pytest.mark.parametrize("x", [1e-6, 0.03, 0.5, 1, 7.3, 1e3, 1e7])
def test_log_gamma_and_three_derivatives_are_exact(x):
    symbol = ca.SX.sym("x")
    terms = [log_gamma(symbol)]
    for _ in range(3):
        terms.append(ca.gradient(terms[-1], symbol))
    found = ca.Function("terms", [symbol], [ca.vertcat(*terms)])(x).full().ravel()
    exact = [special.gammaln(x), *special.polygamma(range(3), x)]
    np.testing.assert_allclose(found, exact, rtol=1e-10, atol=1e-12)
