"""Every result leads with its answer, and never calls Monte Carlo error a difference."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import mse
from mse.core.result import Result
from mse.reports.study import verdicts
from mse.scenario.results import ScenarioResult

YEARS = np.arange(2000, 2010)


def study_of(errors, se=0.1, fbar=0.3, **settings):
    """A study whose models have the given log errors, as replicates by years."""
    n = len(next(iter(errors.values())))
    cells = pd.DataFrame({"replicate": np.repeat(range(n), 10), "year": np.tile(YEARS, n)})
    truth = cells.assign(ssb=100.0, fbar=np.resize(fbar, 10 * n), recruitment=50.0, theta=1.0)
    estimates = [
        cells.assign(model=model, ssb_log_se=se, fbar_log_se=se, recruitment_log_se=se).join(
            truth[["ssb", "fbar", "recruitment"]].mul(np.exp(error.ravel()), axis=0)
        )
        for model, error in errors.items()
    ]
    fits = pd.DataFrame([(r, m) for r in range(n) for m in errors], columns=["replicate", "model"])
    return mse.Study(
        seed=1,
        truth=truth,
        fits=fits.assign(status="converged", message="", theta=np.nan),
        estimates=pd.concat(estimates),
        settings={"models": list(errors), "stock": "s", "truth": "t", "profile_theta": False}
        | settings,
    )


def noise(n, seed=1, sd=0.1):
    return np.random.default_rng(seed).normal(0, sd, (n, 10))


def on(topic, result):
    return [finding for finding in result.findings() if finding.topic == topic]


def test_biased_and_overconfident_models_are_problems_and_a_right_one_is_not():
    study = study_of({"right": noise(200), "high": noise(200, 2) + 0.2, "sure": noise(200, 3, 0.2)})
    assert [f.level for f in on("bias", study)] == ["ok", "problem", "ok"]
    assert [f.level for f in on("coverage", study)] == ["ok", "problem", "problem"]
    assert "high overestimates SSB by 2" in on("bias", study)[1].text
    assert "sure's is larger" in on("accuracy", study)[0].text
    assert study.report().table("Bias (%)").at[0, "high"] == pytest.approx(22, abs=1)


def test_a_right_model_is_seldom_accused():
    studies = [study_of({"a": noise(20, seed), "b": noise(20, 99 + seed)}) for seed in range(8)]
    assert sum("same within Monte Carlo" in on("accuracy", s)[0].text for s in studies) >= 7
    assert not any(f.level == "problem" for study in studies for f in study.findings())


@pytest.mark.parametrize("quantity", ["recruitment", "fbar"])
def test_a_fault_in_a_lesser_quantity_is_not_passed_over(quantity):
    study = study_of({"a": noise(200)})
    assert not any("recruitment" in f.text for f in on("bias", study) + on("coverage", study))
    estimates = study.estimates.copy()
    estimates.loc[estimates["year"] == YEARS[-1], quantity] *= 1.3
    study = replace(study, estimates=estimates)
    for finding in on("bias", study) + on("coverage", study):
        assert finding.level != "ok" and f"the last year's {quantity}" in finding.text.lower()


def test_a_last_year_that_the_other_years_hide_is_told():
    errors = noise(200)
    assert verdicts.last_year(study_of({"a": errors}).summary()) == ""
    errors[:, -1] -= 0.2
    text = verdicts.last_year(study_of({"a": errors}).summary())
    assert "% too low" in text and "held in only" in text


def test_the_figure_of_coverage_shows_what_chance_gives():
    figure = study_of({"a": noise(40)}).plot_coverage()
    band = figure.axes[0].patches[0]
    # Of 40 intervals, 34 or fewer hold in 1.4% of studies, and 35 or fewer in 4.8%.
    assert (band.get_y(), band.get_y() + band.get_height()) == pytest.approx((87.5, 100))


def test_no_bias_comes_with_the_bias_that_is_not_ruled_out():
    study = study_of({"a": noise(20)})
    row = study.report().table("Bias (%)").iloc[0]
    assert f"{row['a_lower']:+.1f} to {row['a_upper']:+.1f}" in on("bias", study)[0].text


def test_a_bias_that_may_be_large_is_not_ok():
    errors = np.repeat(np.linspace(-0.27, 0.53, 40)[:, None], 10, axis=1)
    study = study_of({"a": errors})
    row = study.report().table("Bias (%)").iloc[0]
    assert row["a_lower"] < 2 < 15 < row["a_upper"] and on("bias", study)[0].level == "look"
    study = study_of({"a": errors + 0.02})
    row = study.report().table("Bias (%)").iloc[0]
    assert 0 < row["a_lower"] < 2 and on("bias", study)[0].level == "look"


def test_an_interval_that_is_printed_as_touching_zero_shows_no_bias():
    errors = np.repeat(np.linspace(0.0001, 0.0004, 40)[:, None], 10, axis=1)
    assert "estimates" not in on("bias", study_of({"a": errors}))[0].text


def test_intervals_that_are_too_wide_are_called_so():
    study = study_of({"right": noise(200), "timid": noise(200, sd=0.03)})
    assert ["wider than they need" in f.text for f in on("coverage", study)] == [False, True]


def test_too_few_replicates_are_not_called_ok():
    study = study_of({"a": noise(1)})
    assert [f.level for f in on("bias", study) + on("coverage", study)] == ["look", "look"]


def test_closed_years_are_not_scored_as_missing_estimates():
    study = study_of({"a": noise(5)}, fbar=[0.3] * 4 + [0] + [0.3] * 5)
    assert study.cautions() == ["Fbar is not scored in 2004, when it is 0."]


def test_the_histories_are_set_against_the_real_one():
    real = {"years": YEARS.tolist(), "fbar": [0.1] * 10, "assumptions": ["M was assumed."]}
    study = study_of({"a": noise(5)}, context=real)
    assert on("truth", study)[0].level == "look" and "5 of 5" in on("truth", study)[0].text
    assert study.plot_histories().axes[1].lines[-1].get_ydata().tolist() == real["fbar"]
    assert "M was assumed." in str(study.report())


def test_a_scenario_of_several_cases_says_that_its_saved_fit_is_not_reproduced():
    stored = {"program": "SAM", "nll": 1.0, "n_parameters": 3, "our_n_parameters": 3}
    stored |= {"max_gradient": 0.0, "reproduced": False, "max_ssb_gap": 0.3, "cause": "higher"}
    studies = dict.fromkeys("ab", study_of({"a": noise(5)}, context={"stored": stored}))
    result = ScenarioResult(title="Two", studies=studies, factors={"a": {}, "b": {}})
    assert [finding.level for finding in on("stored", result)] == ["problem"]


def test_findings_come_first_everywhere_and_the_method_last(run_mse, tmp_path):
    brief, verbose = run_mse("fit", "example").out, run_mse("fit", "example", "--verbose").out
    first = run_mse("fit", "example", "--json").json["findings"][0]
    assert brief.splitlines()[2].split(None, 1) == ["ok", first["text"]]
    assert len(brief.splitlines()) < 30 and "Method" not in brief
    assert verbose.index("Parameters") < verbose.index("Method") < verbose.index(mse.__version__)
    section = mse.Section(
        "A", (), {"T": pd.DataFrame({"x": [1]})}, {"F": lambda: mse.style.panels()[0]}
    )
    page = mse.Report("R", [section], [mse.Finding(**first)]).write(tmp_path).read_text()
    assert page.index(first["text"]) < page.index("<img") < page.index("<table")


def test_a_result_of_the_users_own_brings_its_own_findings():
    finding = mse.Finding("mine", "look", "Look.")

    class Mine(Result):
        def report(self):
            return mse.Report("Mine", [], [finding])

    assert Mine().findings() == [finding]
    with pytest.raises(mse.InputError, match="level"):
        replace(finding, level="bad")
