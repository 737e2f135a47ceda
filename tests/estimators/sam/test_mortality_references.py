"""The ten models with the smooth structure, against an independent statement of them in TMB."""

import numpy as np
import pytest

from tests.estimators.sam.references import STOCKS, assert_same_series, from_smooth, probe
from tests.shared import real_fit, reference

MODELS = ("S", "M", "Mu", "S-trunc", "M-trunc", "M0", "M1", "M2", "M3", "M5")
NESTED_IN = {"M1": "M0", "M2": "M0", "Mu": "M0", "M3": "M2", "M5": "Mu"}


def smooth_fit(stock, model):
    return real_fit(stock, model, structure="smooth")


@pytest.mark.parametrize("stock", ["ns-cod-2017", "faroe-cod", "gb-winter-flounder"])
def test_every_reference_model_is_reproduced(stock):
    models = reference("mortality", f"{stock}.json")["models"]
    assert len(models) >= 6
    for model, expected in models.items():
        fit = smooth_fit(stock, model)
        assert fit.converged, model
        assert fit.nll == pytest.approx(expected["nll"], abs=1e-6), model
        assert fit.n_parameters == expected["n_parameters"]
        assert fit.nll_parts["penalty"] == pytest.approx(expected["penalty"], abs=1e-5)
        assert_same_series(fit, expected, errors=fit.status == "converged", rtol=4e-6)
        point = probe(fit, from_smooth(fit.parameters, expected["probe"]["parameters"]))
        assert point.value == pytest.approx(expected["probe"]["nll"], abs=5e-7), model


@pytest.mark.parametrize(
    ("stock", "model", "message"),
    [
        ("faroe-cod", "M1", "theta is at its lower limit"),
        ("ns-cod-2017", "M3", "sd_m is at its upper limit"),
        ("white-hake", "Mu", "sd_m is at its lower limit"),
    ],
)
def test_a_fit_at_a_limit_names_it_and_gives_the_other_errors(stock, model, message):
    fit = smooth_fit(stock, model)
    assert (fit.status, fit.message) == ("converged at a limit", message)
    for name, parameter in fit.parameters.items():
        assert parameter.at_limit == (name == message.split()[0]) == np.isnan(parameter.se)
    assert np.isfinite(fit.ssb.log_se).all()


def test_nearly_all_fits_converge_and_none_ends_worse_than_a_nested_model():
    fits = {(stock, model): smooth_fit(stock, model) for stock in STOCKS for model in MODELS}
    assert np.mean([fit.converged for fit in fits.values()]) >= 0.95
    for (stock, model), fit in fits.items():
        assert fit.converged or fit.message
        if model in NESTED_IN:
            assert fit.nll < fits[stock, NESTED_IN[model]].nll + 1e-3, (stock, model)
