import json
import math
import subprocess
import sys
from dataclasses import dataclass, replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import mse
from mse.core import plugins
from tests.operating_models.made_up import perfect_fit
from tests.shared import reference, shared_path


def bare_fit(**changes):
    """All that a user's estimator must give."""
    full = perfect_fit()
    series = {name: getattr(full, name) for name in ("ssb", "fbar", "recruitment")}
    return mse.Fit(**{"model": "mine", "stock": full.stock} | series | changes)


@dataclass(frozen=True)
class Stuck:
    name: str = "stuck"

    def fit(self, stock):
        nothing = mse.Series(np.full(len(stock.years), np.nan))
        series = dict.fromkeys(("ssb", "fbar", "recruitment"), nothing)
        return mse.Fit(
            model=self.name, stock=stock, status="not converged", message="flat", **series
        )


@pytest.fixture
def stuck_model(monkeypatch):
    make = plugins.make_estimator
    monkeypatch.setattr(
        plugins, "make_estimator", lambda name: Stuck() if name == "stuck" else make(name)
    )


def test_series_and_parameters_come_with_their_intervals():
    parameters = {
        "theta": mse.Parameter(math.log(2), 0.1, "log"),
        "sd_m": mse.Parameter(-30.0, scale="log", at_limit=True),
        "rho_f": mse.Parameter(-0.5, scale="atanh", fixed=True),
    }
    fit = bare_fit(ssb=mse.Series(np.full(30, 1000.0), np.full(30, 0.1)), parameters=parameters)
    row = fit.summary().iloc[0]
    assert_allclose(row[["ssb_lower", "ssb", "ssb_upper"]], [822.015, 1000, 1216.523], rtol=1e-6)
    theta = fit.to_dict()["parameters"]["theta"]
    found = [theta[key] for key in ("estimate", "se", "lower", "upper", "working", "working_se")]
    assert_allclose(found, [2, 0.2, 1.64403, 2.43305, math.log(2), 0.1], rtol=1e-5)
    lines = [line.split() for line in fit.report().text(verbose=True).splitlines()]
    assert ["theta", "2", "0.200", "1.64", "2.43"] in lines
    assert ["sd_m", "9.36e-14", "-", "-", "-", "at", "a", "limit"] in lines
    assert ["rho_f", "-0.462", "-", "-", "-", "fixed"] in lines


def test_a_fit_with_only_its_series_is_reported(tmp_path):
    fit = bare_fit(notes=("Tuned to one survey.",))
    values = json.loads(json.dumps(fit.to_dict(), allow_nan=False))
    assert (values["nll"], values["ssb"]["log_se"][0]) == (None, None)
    page = fit.write(tmp_path).read_text()
    for text in ("Tuned to one survey.", fit.stock.notes[0], "Configuration: defaults"):
        assert text in page


def test_the_figures_show_the_fit():
    full = perfect_fit()
    fit = replace(full, predictions=tuple(2 * fleet.values for fleet in full.stock.fleets))
    report = fit.report()
    ssb = report.figure("SSB, Fbar and recruitment").axes[0]
    assert_allclose(ssb.lines[0].get_xydata(), np.c_[fit.years, fit.ssb.estimate])
    fishing = report.figure("F at age").axes[0]
    assert_allclose([line.get_ydata() for line in fishing.lines], fit.fishing_mortality.T)
    points, line = report.figure("Observed and predicted: survey").axes[3].lines
    assert_allclose(points.get_ydata(), fit.stock.surveys[0].values[:, 3])
    assert_allclose(line.get_ydata(), 2 * points.get_ydata())


def test_fit_prints_json_alone_and_saves_the_fit(run_mse, tmp_path):
    folder = shared_path("stocks", "ns-cod-2017")
    outcome = run_mse("fit", folder, "--json", "--out", tmp_path)
    values = outcome.json
    assert (outcome.status, values["model"], values["converged"]) == (0, "S", True)
    assert values["nll"] == pytest.approx(reference("sam", "ns-cod-2017.json")["nll"], abs=1e-4)
    assert values["n_parameters"] == len(values["parameters"])
    assert values["max_gradient"] < 1e-3
    assert "model.cfg" in values["config"]
    saved = mse.load_fit(tmp_path / "saved-fit.json")
    assert saved.to_dict() == values
    for quantity in ("ssb", "fbar", "recruitment"):
        assert len(values[quantity]["log_se"]) == len(values["years"])
    assert len(list(tmp_path.glob("*.png"))) == 2 + len(saved.stock.fleets)


def test_fit_holds_a_parameter(run_mse):
    outcome = run_mse("fit", "example", "--model", "M1", "--fix", "theta=0.8", "--verbose")
    assert outcome.status == 0
    assert ["theta", "0.800", "-", "-", "-", "fixed"] in map(str.split, outcome.out.splitlines())


def test_a_fit_that_fails_is_printed_and_exits_with_one(run_mse, stuck_model, tmp_path):
    outcome = run_mse("fit", "example", "--model", "stuck", "--out", tmp_path)
    assert outcome.status == 1
    assert "did not converge: flat" in outcome.out
    assert "Do not use its values" in (tmp_path / "report.html").read_text()
    assert run_mse("fit", "example", "--model", "stuck", "--json").json["converged"] is False


def test_printing_a_fit_loads_neither_matplotlib_nor_pandas():
    program = (
        "import sys; from mse.cli.main import cli;"
        "cli.main(['fit', 'example'], standalone_mode=False);"
        "assert not {'matplotlib', 'pandas'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program], check=True, capture_output=True)


def test_compare_goes_on_past_a_failure_and_exits_with_one(run_mse, stuck_model, tmp_path):
    outcome = run_mse("compare", "example", "--models", "S,stuck,M0", "--json", "--out", tmp_path)
    assert outcome.status == 1
    assert [row["converged"] for row in outcome.json["rows"]] == [True, False, True]
    assert outcome.json["rows"][0]["delta_aic"] == 0 < outcome.json["rows"][2]["delta_aic"]
    assert "stuck did not converge" in (tmp_path / "report.html").read_text()


def test_compare_takes_several_configurations(run_mse):
    folder = shared_path("stocks", "ns-cod-2015")
    configs = ["--config", folder / "model.cfg", "--config", folder / "correlated.cfg"]
    outcome = run_mse("compare", folder, "--models", "S", *configs, "--json")
    rows = outcome.json["rows"]
    assert [row["model"] for row in rows] == ["S (model.cfg)", "S (correlated.cfg)"]
    expected = [reference("sam", f"ns-cod-2015{x}.json")["nll"] for x in ("", ".correlated")]
    assert_allclose([row["nll"] for row in rows], expected, atol=1e-4)


def test_compare_refuses_a_misspelt_model(run_mse):
    outcome = run_mse("compare", "example", "--models", "S,Muu")
    assert (outcome.status, outcome.out) == (2, "")
    assert "did you mean 'Mu'" in outcome.err
