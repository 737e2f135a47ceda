"""Model S against real assessments and SAM's own test suite, from our default starts."""

import json
from functools import cache

import numpy as np
import pytest

import mse
from tests.estimators.sam.references import assert_same_series, from_sam
from tests.shared import SHARED, shared_path

CASES = sorted(
    str(p.relative_to(SHARED / "assessments"))[:-5] for p in SHARED.glob("assessments/*/*.json")
)
UNCONVERGED = "flr/mackerel-2019"


@cache
def case(name):
    path = shared_path("assessments", name)
    expected = json.loads(path.with_name(f"{path.name}.json").read_text())
    return mse.fit(path if path.is_dir() else path.with_name(f"{path.name}.RData")), expected


@pytest.mark.parametrize("name", [name for name in CASES if name != UNCONVERGED] or ["absent"])
def test_the_fit_is_sams(name):
    fit, expected = case(name)
    assert fit.converged
    assert fit.nll == pytest.approx(expected["nll"], abs=2e-6)
    assert fit.n_parameters == expected["n_parameters"]
    assert_same_series(fit, expected)
    assert sum(fit.nll_parts.values()) == pytest.approx(fit.nll)


def test_where_sam_stopped_short_its_estimates_give_its_likelihood_here():
    fit, expected = case(UNCONVERGED)
    assert not expected["hessian_positive"]
    assert fit.converged
    assert fit.nll < expected["nll"] - 4
    values = from_sam(fit.parameters, expected["parameters"])
    held = {
        f"{p.scale}_{name}": x for (name, p), x in zip(fit.parameters.items(), values, strict=True)
    }
    theirs = mse.fit(fit.stock, fixed=held)
    assert theirs.nll == pytest.approx(expected["nll"], abs=2e-6)
    np.testing.assert_allclose(theirs.ssb.estimate, expected["ssb"]["estimate"], rtol=1e-6)


@pytest.mark.parametrize("name", ["nscodbiopro.2", "NSAS_comps.1", "WBSS2.1", "alnar.1"])
def test_a_stored_fit_has_standard_residuals_and_draws_with_its_errors(name, tmp_path):
    fit = mse.load_fit(mse.save_fit(case(f"sam-suite/{name}")[0], tmp_path / "fit.json"))
    estimator, rng = case(f"sam-suite/{name}")[0].estimator, np.random.default_rng(0)
    for table in (estimator.observation_residuals(fit), estimator.process_residuals(fit, rng)):
        assert (table.residual.mean(), table.residual.std()) == pytest.approx((0, 1), abs=0.08)
    draws = np.log([estimator.draw(fit, rng).ssb.estimate for _ in range(60)])
    assert np.mean(draws.std(axis=0) / fit.ssb.log_se) == pytest.approx(1, abs=0.12)


def test_a_hockey_stick_keeps_its_corner_where_a_straight_line_fits_nearly_as_well():
    stock = mse.read_stock(shared_path("stocks", "white-hake"))
    bent = mse.fit(stock, recruitment="hockey-stick")
    straight = mse.fit(stock, recruitment="hockey-stick", fixed={"recruitment_b": 1e7})
    assert bent.status == "converged" and bent.nll < straight.nll - 0.4
