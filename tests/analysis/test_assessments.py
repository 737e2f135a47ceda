"""The analyses on real assessment models, against independent references."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import mse
import operating_models
from tests.shared import real_fit, reference

WITH_DIAGNOSTICS = ("gb-winter-flounder", "ns-cod-2017", "snema-winter-flounder")


@pytest.fixture(scope="module")
def example():
    return mse.fit(mse.read_stock("example"), "M1")


@pytest.mark.parametrize("name", WITH_DIAGNOSTICS)
def test_mohn_rho_is_that_of_sam(name):
    result = mse.retro(real_fit(name), peels=5, replicates=0)
    expected = reference("sam", f"{name}.json")["mohn_rho_5_peels"]
    assert result.mohn_rho == pytest.approx(expected, abs=0.002)


@pytest.mark.parametrize("name", WITH_DIAGNOSTICS)
def test_one_step_ahead_residuals_are_those_of_sam(name):
    fit = real_fit(name)
    ours = mse.residuals(fit).observations
    number = {fleet.name: n for n, fleet in enumerate(fit.stock.fleets, start=1)}
    ours = ours.assign(fleet=ours["fleet"].map(number))[ours["year"] >= fit.years[2]]
    theirs = pd.DataFrame(reference("sam", f"{name}.json")["osa"])
    both = ours.merge(theirs, on=["year", "fleet", "age"])
    assert len(both) == len(ours)
    assert np.corrcoef(both["residual_x"], both["residual_y"])[0, 1] >= 0.98


@pytest.mark.parametrize("model", ["S", "Mu"])
def test_residuals_of_simulated_data_are_standard_normal(model):
    fit = real_fit("ns-cod-2017", model)
    truth = operating_models.condition(fit, fishing="random-walk", recruitment="random-walk")
    rng = np.random.default_rng(1)
    results = [
        mse.residuals(mse.fit(truth.simulate(rng).stock, model, start=fit), seed=n)
        for n in range(8)
    ]
    for part in "observations", "processes":
        values = pd.concat(getattr(result, part) for result in results)["residual"].dropna()
        assert values.mean() == pytest.approx(0, abs=0.05)
        assert values.std() == pytest.approx(1, abs=0.03)
        assert stats.kstest(values, "norm").pvalue > 0.01


def test_the_profile_of_theta_has_the_reference_minimum_and_curvature():
    expected = reference("mortality", "ns-cod-2017.json")["models"]["M1"]
    fit = real_fit("ns-cod-2017", "M1", structure="smooth")
    result = mse.profile(fit, "theta")
    lowest = result.curve.loc[result.curve["nll"].idxmin()]
    assert math.log(lowest["value"]) == pytest.approx(expected["parameters"]["log_theta"], abs=1e-3)
    assert result.curvature_se == pytest.approx(expected["log_theta_se"], rel=0.02)
    for bound in result.lower, result.upper:
        cold = mse.fit(fit.stock, fit.estimator, fixed={"theta": bound})
        assert cold.nll - expected["nll"] == pytest.approx(1.92, abs=0.005)


def test_the_lower_side_is_open_for_faroe_cod():
    result = mse.profile(real_fit("faroe-cod", "M1", structure="smooth"), "theta")
    assert result.lower is None
    assert 0 < result.upper < 1


def test_a_correlation_has_a_profile():
    fit = real_fit("ns-cod-2017")
    result = mse.profile(fit, "atanh_rho_f")
    assert result.curvature_se == pytest.approx(fit.parameters["rho_f"].working_se, rel=0.02)
    assert -1 < result.lower < result.estimate < result.upper < 1


def with_year_changed(stock, year):
    rng = np.random.default_rng(0)

    def changed(fleet):
        factors = np.where((fleet.years == year)[:, None], rng.uniform(2, 9, fleet.values.shape), 1)
        return replace(fleet, values=fleet.values * factors)

    catch, *surveys = map(changed, stock.fleets)
    return replace(stock, catch=catch, surveys=surveys, config=None)


@pytest.mark.parametrize("model", ["S", "M1", "Mu", "WHAM-m1", "ASAP", "a4a"])
def test_a_left_out_year_cannot_reach_its_own_prediction(model):
    stock = replace(mse.read_stock("example"), config=None)
    year, other = stock.years[[-4, -3]].tolist()
    first, second = (
        mse.crossval(mse.fit(data, model), years=[year, other], withhold=0).predictions
        for data in (stock, with_year_changed(stock, year))
    )
    own = first["year"] == year
    assert (first["observed"] != second["observed"])[own].all()
    assert first["predicted"][own].tolist() == second["predicted"][own].tolist()
    # The change does reach a fold that keeps the year, so the equality above means something.
    assert (first["predicted"] != second["predicted"])[~own].all()


def test_fifty_jittered_starts_agree_under_the_variance_link():
    result = mse.jitter(real_fit("nea-haddock", config="link.cfg"), starts=50, sd=0.25)
    assert result.n_converged == 50
    assert np.ptp(result.runs["nll"]) < 1e-4


def test_a_peel_drops_the_parameters_of_a_survey_that_it_empties():
    stock = mse.read_stock("example")
    short = stock.surveys[1].without(stock.surveys[1].years[:-4])
    fit = mse.fit(replace(stock, surveys=(stock.surveys[0], short)), fixed={"sd_f": 0.2})
    result = mse.retro(fit, peels=4, replicates=0)
    assert [short.name in " ".join(result.fits[n].parameters) for n in (1, 4)] == [True, False]
    assert result.fits[4].parameters["sd_f"].estimate == pytest.approx(0.2)


def test_a_step_in_catchability_gives_a_rho_outside_the_expected_range():
    stock = mse.read_stock("example")
    tripled = [
        replace(s, values=s.values * np.where(s.years > stock.years[-9], 3, 1)[:, None])
        for s in stock.surveys
    ]
    result = mse.retro(mse.fit(replace(stock, surveys=tripled)), peels=4, replicates=12)
    ssb = result.summary().set_index("quantity").loc["ssb"]
    assert ssb["expected_lower"] < 0 < ssb["expected_upper"] < ssb["mohn_rho"]
    assert "outside the 85% range" in str(result.report())


def test_cloning_and_the_hessian(example):
    result = mse.identify(example, clones=[9])
    assert result.cloning["largest_variance_ratio"].tolist() == pytest.approx([1, 1 / 9], rel=0.01)
    weakest = result.weak_directions["se"][0]
    assert weakest == pytest.approx(np.linalg.norm(example.covariance, 2) ** 0.5)
    with_theta = result.weak_directions["direction"].str.contains("log theta")
    assert "log catchability[" in result.weak_directions["direction"][with_theta].iloc[0]


def test_workers_change_nothing_and_the_fit_is_left_as_it_was(example):
    before = example.to_dict()
    for analysis, options in (
        (mse.retro, {"peels": 2, "replicates": 3}),
        (mse.profile, {"points": 2}),
        (mse.jitter, {"starts": 3}),
        (mse.crossval, {"years": example.years[-2:]}),
    ):
        alone, shared = (analysis(example, jobs=jobs, **options).to_dict() for jobs in (1, 2))
        assert alone == shared
    assert example.to_dict() == before
