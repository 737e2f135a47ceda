"""Model S against SAM 0.12.0, from our default starts."""

from dataclasses import replace

import numpy as np
import pytest

from tests.estimators.sam.references import SAM_CASES, assert_same_series, from_sam, probe
from tests.shared import real_fit, reference


def case(name):
    expected = reference("sam", f"{name}.json")
    fit = real_fit(expected["stock"], "S", expected["config"])
    return (at_sams_optimum(fit, expected) if name == "us-herring" else fit), expected


def at_sams_optimum(fit, expected):
    """The fit from SAM's own estimates. Under heavy tails a better optimum lies elsewhere."""
    values = from_sam(fit.parameters, expected["parameters"])
    start = replace(
        fit,
        parameters={
            name: replace(parameter, working=value)
            for (name, parameter), value in zip(fit.parameters.items(), values, strict=True)
        },
        numbers=np.exp(expected["log_n"]),
        fishing_mortality=np.exp(expected["log_f_states"])[:, list(fit.stock.config.f_states)],
        natural_mortality=None,
        warm_start=None,
    )
    return fit.estimator.fit(fit.stock, start=start)


def test_under_heavy_tails_the_default_start_beats_sams_local_optimum():
    fit, expected = real_fit("us-herring"), reference("sam", "us-herring.json")
    assert fit.converged
    assert fit.nll < expected["nll"] - 1
    assert any("several optima" in note for note in fit.notes)
    # Even at SAM's parameters, SAM's states are not the most likely ones.
    sams = at_sams_optimum(fit, expected)
    parameters = from_sam(fit.parameters, expected["parameters"])
    assert probe(fit, parameters).nll < probe(sams, parameters).nll - 1


@pytest.mark.parametrize("name", SAM_CASES)
def test_the_fit_is_sams(name):
    fit, expected = case(name)
    assert fit.converged
    assert fit.nll == pytest.approx(expected["nll"], abs=5e-7)
    assert fit.n_parameters == expected["n_parameters"]
    assert_same_series(fit, expected)
    inside = [not p.at_limit for p in fit.parameters.values()]
    errors = np.array([p.working_se for p in fit.parameters.values()])
    theirs = from_sam(fit.parameters, expected["parameter_se"])
    np.testing.assert_allclose(errors[inside], theirs[inside], rtol=1e-3)
    assert sum(fit.nll_parts.values()) == pytest.approx(fit.nll)


@pytest.mark.parametrize("name", SAM_CASES)
def test_value_and_gradient_away_from_the_optimum_are_sams(name):
    fit, expected = case(name)
    point = probe(fit, from_sam(fit.parameters, expected["probe"]["parameters"]))
    assert point.value == pytest.approx(expected["probe"]["nll"], abs=4e-7)
    gradient = from_sam(fit.parameters, expected["probe"]["gradient"])
    np.testing.assert_allclose(point.gradient, gradient, atol=3e-6, rtol=0)


def test_gom_haddock_converges_though_sam_does_not():
    fit = real_fit("gom-haddock")
    assert fit.converged
    assert np.isfinite(fit.ssb.log_se).all()
