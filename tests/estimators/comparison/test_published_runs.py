"""Against the runs of the ICES Methods Working Group. The manual lists the misses."""

from functools import cache

import numpy as np
import pytest

import mse
from tests.estimators.comparison import published
from tests.estimators.comparison.published import ASAP_STOCKS, STOCKS

WHAM_MODELS = ("m1", "m2", "m3", "m4")
# The manual's figures. a4a's are the median and the largest difference in SSB, in per cent.
ASAP_GAPS = {"american-plaice": 5e-3, "white-hake": 2e-3}
A4A_GAPS = {
    "american-plaice": (0.1, 0.5),
    "ccgom-yellowtail": (0.8, 1.6),
    "gb-haddock": (1.2, 4.3),
    "gb-winter-flounder": (0.3, 1.3),
    "gom-cod": (0.7, 13),
    "gom-haddock": (1.0, 35),
    "icelandic-herring": (1.7, 5.9),
    "ns-cod-2017": (0.3, 0.8),
    "pollock": (1.8, 12),
    "snema-winter-flounder": (0.5, 1.1),
    "snema-yellowtail": (3.2, 23),
    "us-herring": (0.4, 1.6),
    "white-hake": (0.6, 1.2),
}


@cache
def wham(name, model):
    # The Hessian is half of a fit's time, so one model in four is checked with it.
    with_errors = STOCKS.index(name) % 4 == WHAM_MODELS.index(model)
    settings = published.wham_settings(name)
    return mse.fit(published.stock(name), f"WHAM-{model}", standard_errors=with_errors, **settings)


def assert_same_errors(fit, name, *file):
    for quantity, (_, low, high) in published.table(name, *file)[1].items():
        ours = getattr(fit, quantity).log_se[: len(low)]
        assert np.nanmedian(np.abs(ours / (np.log(high / low) / 3.92) - 1)) < 0.02, quantity


@pytest.mark.parametrize("model", WHAM_MODELS)
@pytest.mark.parametrize("name", STOCKS)
def test_wham_gives_the_published_series_and_aic(name, model):
    fit, file, aic = (
        wham(name, model),
        ("wham", f"{model}_tab1.csv"),
        published.wham_aic(name)[model],
    )
    assert fit.converged
    if (name, model) == ("pollock", "m4"):  # several optima, and the published one is worse
        assert fit.aic < aic - 1
        return
    for quantity, differences in published.differences(fit, name, *file).items():
        assert differences.max() < (1e-3 if quantity == "recruitment" else 1e-4), quantity
    assert fit.aic == pytest.approx(aic, abs=0.06)
    if fit.covariance is not None:
        assert_same_errors(fit, name, *file)


@pytest.mark.parametrize("name", STOCKS)
def test_wham_has_the_published_best_model(name):
    aic = published.wham_aic(name)
    assert min(WHAM_MODELS, key=lambda model: wham(name, model).aic) == min(aic, key=aic.get)


@pytest.mark.parametrize("name", ASAP_STOCKS)
def test_asap_gives_the_published_series(name):
    fit = mse.fit(published.asap_stock(name), "ASAP")
    assert fit.converged
    differences = published.differences(fit, name, "asap", "tab1.csv")
    if name == "american-plaice":  # the file fits no age above 9, so two cohorts are never seen
        assert any("first years' SSB is arbitrary" in note for note in fit.notes)
        differences["ssb"] = differences["ssb"][6:]
    for quantity, own in differences.items():
        assert own.max() < ASAP_GAPS.get(name, 1e-3), quantity
    assert_same_errors(fit, name, "asap", "tab1.csv")


@pytest.mark.parametrize("name", STOCKS)
def test_a4a_gives_about_the_published_ssb(name):
    fit = mse.fit(published.stock(name), "a4a", **published.a4a_settings(name))
    assert fit.converged
    gaps = 100 * published.differences(fit, name, "a4a", "tab1.csv")["ssb"]
    assert (np.median(gaps), gaps.max()) == pytest.approx(A4A_GAPS[name], rel=0.1, abs=0.06)


def test_an_endless_stock_is_a_failure_even_without_the_hessian():
    settings = published.a4a_settings("snema-yellowtail") | {"srmodel": "~geomean(CV=0.4)"}
    fit = mse.fit(published.stock("snema-yellowtail"), "a4a", standard_errors=False, **settings)
    assert not fit.converged
    assert "no upper bound on the stock" in fit.message
