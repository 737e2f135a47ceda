"""The review of one assessment."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import mse
import operating_models
from scenarios import check_power
from tests.study.toys import Direct, Noisy

TOPICS = ["convergence", "residuals", "retrospective", "self-test", "cross-test", "theta"]
QUICK = {"replicates": 4, "peels": 2, "starts": 2}


@cache
def stock(fault=check_power.SOUND):
    return check_power.truth(fault).simulate(np.random.default_rng(3)).stock


@cache
def quick():
    return mse.check(stock(), seed=5, **QUICK)


def by_topic(result):
    return {finding.topic: finding for finding in result.findings()}


@dataclass(frozen=True)
class Bare:
    """S, giving nothing but its series."""

    name: str = "bare"

    def fit(self, stock):
        fit = mse.fit(stock)
        return mse.Fit(model=self.name, stock=stock, ssb=fit.ssb, fbar=fit.fbar)


def test_the_shared_replicates_give_what_the_separate_commands_give():

    result = quick()
    assert [finding.topic for finding in result.findings()] == TOPICS and not result.not_done
    retro = mse.retro(result.fit, peels=2, replicates=4, seed=5)
    pd.testing.assert_frame_equal(result.retrospective.simulated, retro.simulated, atol=1e-5)
    for study, model in (result.self_test, "S"), (result.cross_test, "M5"):
        truth = operating_models.condition(mse.fit(stock(), model))
        alone = mse.simulation_test(truth, "S", replicates=4, seed=5, time_limit=None)
        pd.testing.assert_frame_equal(study.estimates, alone.estimates, rtol=2e-3)


def test_a_gross_step_in_m_is_a_problem_and_the_corrected_intervals_are_given(monkeypatch):
    step = replace(check_power.FAULTS["Step in M"]["mortality"], step=4.0)
    monkeypatch.setitem(check_power.FAULTS, "gross", {"mortality": step})
    result = mse.check(stock("gross"), replicates=42, peels=3, starts=1)
    assert "problem" in {by_topic(result)[t].level for t in ("retrospective", "cross-test")}
    last = result.calibrated().query("quantity == 'ssb'")
    assert list(last["truth"]) == ["S", "M5"]
    np.testing.assert_allclose(last["plain"], result.fit.ssb.estimate[-1])
    assert result.report().figure("The stock, as assessed and corrected").axes[0].has_data()


@pytest.mark.parametrize(
    ("model", "own", "cross"),
    [
        (Direct(), "ok", "ok"),
        (Direct(factor=1.2, log_se=1.0), "problem", "look"),
        (Direct(log_se=0.1), "problem", "look"),
        (Direct(log_se=0.16), "look", "look"),
    ],
)
def test_a_grave_cross_test_is_a_problem_only_if_the_data_favour_its_truth(model, own, cross):
    study = mse.simulation_test(Noisy(), model, replicates=60, time_limit=None)
    result = replace(quick(), self_test=study, cross_test=study, p_persistent=0.5)
    assert [by_topic(result)[topic].level for topic in ("self-test", "cross-test")] == [own, cross]
    favoured = by_topic(replace(result, p_persistent=1e-4))["cross-test"]
    assert favoured.level == ("problem" if own == "problem" else "look")


def test_what_a_model_cannot_give_is_a_finding_and_the_rest_goes_on():
    result = mse.check(stock(), Bare(), **QUICK)
    assert result.not_done.keys() == {"jitter", "residuals", "self_test"}
    found = by_topic(result)
    assert list(found) == TOPICS and "cannot be the truth" in found["self-test"].text
    assert {found[topic].level for topic in ("convergence", "residuals", "self-test")} == {"look"}
    assert "No range could be simulated" in found["retrospective"].text
    assert result.cross_test.failures().empty and result.theta.fit.model == "M1"
    assert "Cross-test" in result.report().text(verbose=True)


def test_the_findings_say_what_their_parts_could_not_show():
    result = quick()
    assert "the 60% range" in by_topic(result)["retrospective"].text
    assert "Laplace correction" in set(result.theta.report().table("Sources")["source"])
    lacking = replace(result.theta, profile=None, not_profiled="it cannot be held")
    finding = by_topic(replace(result, theta=lacking))["theta"]
    assert finding.level == "look" and "it cannot be held" in finding.text


def test_a_rho_outside_the_range_of_a_few_replicates_is_not_called_a_pattern():
    retro = quick().retrospective
    finding = replace(retro, simulated=retro.simulated + 5).findings()[0]
    assert "outside" in finding.text and "cannot tell that from chance" in finding.text


def test_a_better_optimum_on_the_profile_of_theta_is_a_problem():
    theta = quick().theta
    profile = replace(theta.profile, better_fit=replace(theta.fit, nll=theta.fit.nll - 3))
    result = replace(quick(), fit=theta.fit, theta=replace(theta, profile=profile))
    finding = by_topic(result)["theta"]
    assert finding.level == "problem" and "better optimum" in finding.text


def test_a_fit_that_did_not_converge_is_the_one_problem():
    result = mse.check(replace(quick().fit, status="not converged", message="a flat ridge"))
    assert result.to_dict()["calibrated"] == []
    assert [finding.level for finding in result.findings()] == ["problem"] + ["look"] * 5
    assert "a flat ridge" in str(result.report())


def test_a_held_theta_stays_held_in_the_refits_and_in_the_truths():
    result = mse.check(mse.fit(stock(), "M1", fixed={"theta": 0.7}), **QUICK)
    for study in result.self_test, result.cross_test:
        np.testing.assert_allclose(study.truth["theta"], 0.7)
        assert study.fits["theta"].isna().all() and study.failures().empty
    assert not result.theta.fit.parameters["theta"].fixed


@pytest.mark.parametrize("bad", [{"replicates": 0}, {"peels": 0}, {"jobs": 0}, {"model": "M"}])
def test_bad_options_are_refused_and_not_made_findings(bad):
    with pytest.raises(mse.InputError):
        mse.check(quick().fit, **bad)


def test_the_command_leads_with_a_saved_fit_and_writes_the_report(run_mse, tmp_path):
    options = [f"--{name}={value}" for name, value in QUICK.items()]
    saved = "tests/formats/r/data/example-fit.RData"
    outcome = run_mse("check", saved, *options, "--jobs", 2, "--json", "--out", tmp_path)
    assert outcome.status == 0 and outcome.json["not_done"] == {}
    assert [finding["topic"] for finding in outcome.json["findings"]] == ["stored", *TOPICS]
    assert outcome.json["stored"]["reproduced"]
    assert "Mohn" in (tmp_path / "report.html").read_text("utf-8")


def test_the_scenario_counts_each_fault():
    report = mse.run_scenario("check-power", quick=True).report()
    topics = [finding.topic for finding in report.findings]
    assert topics == ["false alarms", *["power"] * 3, "quick"]
    table = report.table("Stocks with a problem (%)").set_index("topic")[list(check_power.FAULTS)]
    assert list(table.index) == ["Any topic", *TOPICS]
    assert table.iloc[0].equals(table.iloc[1:].max().rename("Any topic"))
