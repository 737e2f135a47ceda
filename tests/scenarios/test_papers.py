"""Each paper's scenario with --quick, checked against published figures or by another route."""

import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import estimators
import mse
import scenarios
from scenarios import estimate_theta
from scenarios.common import model_changes
from scenarios.common.four_runs import runs
from scenarios.common.tables import failure_finding
from scenarios.common.theta_experiment import FLOORS
from scenarios.stocks.aldrin import table_3_stocks
from tests.shared import real_stock, shared_path

SCENARIOS = (
    "catch-equation",
    "data-model",
    "identifiability",
    "estimate-theta",
    "mortality-models",
    "prediction-variance",
    "four-models",
)
WITCH = "North Sea witch (simulated)"


@cache
def quick(name):
    return mse.run_scenario(name, quick=True).report()


@cache
def witch():
    return table_3_stocks(mortality_sd=0.15, seed=1)[WITCH]


@pytest.mark.parametrize("name", SCENARIOS)
def test_without_data_a_scenario_says_so_and_draws_its_figures(name):
    report = quick(name)
    opening = report.findings[-1].text
    assert "simulated" in opening
    assert "quick run" in opening
    assert report.sections[0].figures and report.sections[-1].heading == "Method"
    assert len(report.findings) > 2 and "nan" not in str(report.findings).replace("variance", "")
    for title in report.figure_titles:
        assert any(panel.has_data() for panel in report.figure(title).axes), title


def test_the_error_in_f_is_that_of_exact_quadrature():
    table = quick("catch-equation").table("Error in F").set_index(["f", "sd_m"])
    exact = {(0.5, 0.2): (-0.005, 0.059), (1, 0.2): (-0.018, 0.144), (1.5, 0.1): (-0.010, 0.125)}
    for case, moments in exact.items():
        assert table.loc[case, ["mean", "sd"]].tolist() == pytest.approx(moments, abs=0.001)
    assert table.at[(1.5, 0.4), "no_solution_%"] == pytest.approx(2, abs=0.1)
    assert not table.at[(1.5, 0.4), "firm"]


def test_catch_equation_on_north_sea_cod():
    data, stock = shared_path("stocks", "ns-cod-2017"), real_stock("ns-cod-2017")
    report = mse.run_scenario("catch-equation", data=data, quick=True).report()
    s, m = (mse.fit(stock, model) for model in ("S", "M"))
    assert report.table("Change in AIC").at[0, "S to M"] == pytest.approx(m.aic - s.aic, abs=1e-4)
    largest = max(p.estimate for name, p in s.parameters.items() if name.startswith("sd[catch"))
    implied = report.table("Implied biases").at[0, "most_bias_%"]
    assert implied == pytest.approx(100 * np.expm1(largest**2 / 2))
    # A fit gives the first age's standard errors directly.
    before, after = (fit.recruitment.estimate * fit.recruitment.log_se for fit in (s, m))
    first_age = report.table("Change at age (%)").iloc[0]
    assert first_age["mean_se"] == pytest.approx(100 * np.mean(after / before - 1), abs=0.01)


def test_identifiability_is_the_papers_table_but_for_the_free_variances():
    report = quick("identifiability")
    table = report.table("Table 2")
    assert table["deficiency"].tolist() == [0, 0, 1, 2, 17, 3]
    assert table["paper_differs"].tolist() == ["", "", "", "", "variances: none", ""]
    assert report.table("Mid-year survey")["deficiency"].tolist() == [0, 0, 0, 0, 10, 0]
    assert report.table("Rank check by stock")["theta_estimable"].all()


@pytest.mark.parametrize(
    ("name", "step"), [("data-model", "S to Mu"), ("mortality-models", "M0 to M1")]
)
def test_changes_between_models_are_those_of_fits_made_by_hand(name, step):
    stock, years = witch(), [2017, 2018, 2019]
    fits, errors = [], []
    for model in step.split(" to "):
        fits.append(mse.fit(stock, model, structure="smooth"))
        folds = {year: mse.fit(stock.without([year]), model, structure="smooth") for year in years}
        misses = [(f.predictions[0] - stock.catch.values)[y - 2009] for y, f in folds.items()]
        errors.append(np.sqrt(np.mean(np.sum(misses, axis=1) ** 2)))
    row = quick(name).table("Changes").set_index(["stock", "step"]).loc[WITCH, step]
    assert row["likelihood_gain"] == pytest.approx(fits[0].nll - fits[1].nll, abs=1e-4)
    size = fits[1].numbers.sum() / fits[0].numbers.sum()
    assert row["stock_size"] == pytest.approx(100 * (size - 1), abs=0.01)
    assert row["catch_total"] == pytest.approx(100 * (errors[1] / errors[0] - 1), abs=0.05)


def test_mu_gives_larger_stocks_and_recovers_its_own_truth():
    report = quick("data-model")
    assert (report.table("Changes").query("step == 'M to Mu'")["stock_size"] > 0).all()
    ssb = report.table("Simulation test of Mu").set_index("quantity").loc["ssb"]
    assert 0 < ssb["mean_absolute_log_error"] < 0.3


def test_failed_fits_are_counted_and_models_are_compared_over_the_same_years(monkeypatch):
    fit = estimators.StateSpace.fit

    def failing(self, stock, **options):
        lacks_2018 = np.isnan(stock.catch.values[2018 - 2009]).all()
        fails = self.name == "M4" or (self.name == "M1" and lacks_2018)
        # Every model is M0 here, so over the same years their errors are the same.
        found = replace(fit(replace(self, name="M0"), stock, **options), estimator=self)
        return replace(found, status="not converged", message="no optimum") if fails else found

    monkeypatch.setattr(estimators.StateSpace, "fit", failing)
    steps, options = [("M0", "M1"), ("M0", "M4")], mse.ScenarioOptions(quick=True)
    tables = model_changes.cross_validate({WITCH: witch()}, steps, options)
    assert tables["failures"]["model"].tolist() == ["M1", "M4"]
    assert tables["changes"]["catch_at_age"].tolist() == pytest.approx([0, np.nan], nan_ok=True)
    assert model_changes.summary(tables["changes"], "stock_size")["stocks"].tolist() == [1, 0]
    assert failure_finding(tables, tables["fits"]["n_fits"].sum()).text.startswith("2 of 9 fits")


def test_theta_is_scored_with_a_floor_and_more_years_are_needed():
    report = quick("estimate-theta")
    table, years = report.table("Error in θ"), report.table("Years needed")
    assert (table["fits"] == 3).all()
    assert table["error"].between(0.01, -np.log(0.01)).all()
    assert (table["error"] >= table["at_floor"] / 3 * -np.log(0.01)).all()
    assert table["profile_coverage"].mean() > 0.6
    # With 11 to 19 years of a noisy survey, no stock knows θ within 20% yet.
    assert (years["more_years"] > 10).all()
    assert years["within_then"].mean() > 0.6


def test_the_regression_recovers_a_known_plane():
    mean_m, observations = np.random.default_rng(1).uniform((0.1, 200), (0.5, 1000), (8, 2)).T
    errors = {f"error_{floor}": 3 - 2 * mean_m - 0.0015 * observations for floor in FLOORS}
    scores = pd.DataFrame(
        {"stocks": "real", "mean_m": mean_m, "observations": observations} | errors
    )
    row = estimate_theta._regression(scores).iloc[0]
    found = row[["r_squared", "slope_m", "slope_1000_observations"]].tolist()
    assert found == pytest.approx([1, -2, -1.5])


def test_the_link_is_found_in_data_that_have_it():
    report = quick("prediction-variance")
    aic = report.table("Likelihood").set_index("model")["aic"]
    assert aic.idxmin() == "2 link"
    beta = report.table("Link parameters").set_index("parameter").filter(like="beta", axis=0)
    assert beta["estimate"].median() == pytest.approx(1.6, abs=0.15)
    assert report.table("Usable replicates").at[0, "usable"] == 3
    assert report.table("Jitter").at[0, "nll"] < 1e-4
    assert "paper_error" not in report.table("Simulation")


def test_prediction_variance_gives_the_papers_tables_for_haddock():
    data = shared_path("stocks", "nea-haddock")
    report = mse.run_scenario("prediction-variance", data=data, quick=True, replicates=1).report()
    fits, link = report.table("Likelihood"), report.table("Link parameters")
    assert fits["nll"].tolist() == pytest.approx([1176.10, 1028.32, 1056.22], abs=0.01)
    assert fits["n_parameters"].tolist() == fits["paper_n_parameters"].tolist()
    assert len(link) == 14
    assert link["estimate"].tolist() == pytest.approx(link["paper_estimate"].tolist(), abs=0.006)
    test = report.table("Simulation")
    assert test["se"].tolist() == pytest.approx(test["paper_se"].tolist(), rel=0.2)


def test_four_models_takes_whams_lowest_aic_and_scores_every_model():
    report = quick("four-models")
    table = report.table("Runs").set_index("model")
    wham = table.filter(like="WHAM", axis=0)
    assert wham.index[wham["chosen"]].tolist() == [wham["aic"].idxmin()]
    assert table.loc[table["chosen"], "survey_error"].between(0.3, 2).all()  # the noise has sd 0.5
    rho = mse.retro(mse.fit(witch(), "S"), peels=2, replicates=0).mohn_rho
    assert table.at["SAM", "ssb"] == pytest.approx(rho["ssb"], abs=1e-4)
    assert "paper_mean" not in report.table("Table 3")


def test_four_models_gives_the_published_rho_of_icelandic_herring():
    report = mse.run_scenario(
        "four-models", data=shared_path("stocks", "icelandic-herring")
    ).report()
    rho = report.table("Table 3").set_index("model")["mean"]
    assert rho["SAM"].tolist() == pytest.approx([-0.0865, 0.0758, -0.0834], abs=0.002)
    assert rho["ASAP"].tolist() == pytest.approx([0.0144, 0.0651, -0.0826], abs=0.002)


def test_wham_peels_a_survey_that_ends_early_as_the_published_run_did():
    _, data, model = next(
        run for run in runs(real_stock("us-herring"), None) if run[0] == "WHAM-m1"
    )
    rho = mse.retro(mse.fit(data, model, standard_errors=False), peels=7, replicates=0).mohn_rho
    assert rho == pytest.approx({"recruitment": -0.0729, "ssb": 0.2029, "fbar": -0.1206}, abs=0.001)


def test_scenarios_import_only_public_modules():
    imports = {
        module
        for file in Path(scenarios.__file__).parent.rglob("*.py")
        for module in re.findall(r"^\s*(?:from|import) ([\w.]+)", file.read_text("utf-8"), re.M)
        if module.partition(".")[0] in ("mse", "estimators", "operating_models")
    }
    assert imports == {"mse", "mse.management", "estimators", "operating_models"}


def test_one_scenario_does_not_resume_from_anothers_folder(tmp_path):
    mse.run_scenario("identifiability", quick=True, out=tmp_path)
    with pytest.raises(mse.InputError, match="work"):
        mse.run_scenario("catch-equation", quick=True, out=tmp_path)
