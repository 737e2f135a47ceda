import pytest

import mse
import operating_models
from tests.shared import shared_path


def test_the_self_test_of_north_sea_cod_agrees_with_sams(run_mse):
    stock = shared_path("stocks", "ns-cod-2017")
    options = ("--simulate", "observations", "--replicates", 200, "--seed", 1, "--jobs", 2)
    rows = {
        row["quantity"]: row for row in run_mse("simtest", stock, *options, "--json").json["rows"]
    }
    for quantity, error, coverage in ("ssb", 0.039, 0.955), ("fbar", 0.037, 0.957):
        assert rows[quantity]["n_converged"] >= 198
        assert rows[quantity]["mean_absolute_log_error"] == pytest.approx(error, rel=0.1)
        assert rows[quantity]["coverage"] == pytest.approx(coverage, abs=0.02)


def test_the_command_resumed_on_two_workers_is_python_in_one_process(run_mse, tmp_path):
    command = ("simtest", "example", "--models", "S,M1", "--truth", "Mu", "--seed", 4, "--json")
    truth = operating_models.condition(mse.fit(mse.read_stock("example"), "Mu"))
    mse.simulation_test(truth, ["S", "M1"], replicates=2, seed=4, out=tmp_path)
    found = run_mse(*command, "--replicates", 5, "--jobs", 2, "--out", tmp_path).json
    expected = mse.simulation_test(truth, ["S", "M1"], replicates=5, seed=4, time_limit=None)
    for table in "rows", "differences":
        assert found[table] == expected.to_dict()[table]
    assert [row["model"] for row in found["rows"] if row["quantity"] == "theta"] == ["M1"]
    assert len(list(tmp_path.glob("*.png"))) == 5
    for change in ("--structure", "smooth"), ("--simulate", "observations"), ("--truth", "S"):
        refused = run_mse(*command, "--out", tmp_path, *change)
        assert (refused.status, "other settings" in refused.err) == (2, True)


def test_the_demo_prints_its_table(run_mse):
    outcome = run_mse("demo", "--replicates", 2, "--jobs", 2)
    assert outcome.status == 0
    assert "Coverage (%)" in outcome.out and "Against S's" in outcome.out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--models", "S,Muu"], "did you mean 'Mu'"),
        (["--models", "S,S"], "twice"),
        (["--truth", "Muu"], "did you mean 'Mu'"),
        (["--jobs", 0], "jobs"),
        (["--time-limit", -1], "time limit"),
    ],
)
def test_bad_options_give_one_line(run_mse, options, message):
    outcome = run_mse("simtest", "example", "--replicates", 1, *options)
    assert outcome.status == 2
    assert message in outcome.err and outcome.err.count("\n") == 1


def test_list_names_what_can_be_run(run_mse):
    listed = run_mse("list", "--json").json
    names = {
        kind: [entry["name"] for entry in entries]
        for kind, entries in listed.items()
        if kind != "findings"
    }
    assert {"S", "Mu", "M1"} <= set(names["estimators"])
    assert "estimate-theta" in names["scenarios"]
    assert names["stocks"] == ["example"]
