"""What `mse new` writes works as it is."""

import sys
from pathlib import Path

import numpy as np
import pytest

import mse


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))


def test_the_three_starters_run_together(run_mse):
    for kind in "estimator", "rule", "scenario":
        assert run_mse("new", kind, "--out", "work").status == 0
    file = Path("work/my_scenario.toml")
    file.write_text(file.read_text().replace("years = 10", "years = 2"))
    result = mse.run_scenario(file, replicates=1)
    assert result.converged
    mine = [s for name, s in result.strategies.items() if name.startswith("mine")]
    assert [str(s.rule) for s in mine] == ["my rule 0.2/220000", "my rule 0.3/220000"]
    assert {str(s.assessment) for s in mine} == {"my model"}


def test_the_estimator_finds_about_the_same_stock_as_s():
    (file,) = mse.new("estimator")
    own, usual = (mse.fit("example", model).ssb.estimate for model in (f"{file}:MyModel", "S"))
    assert np.nanmedian(np.abs(np.log(own / usual))) < 0.15


@pytest.mark.parametrize("kind", ["estimator", "rule", "scenario"])
def test_the_suggested_command_works(run_mse, kind):
    words = run_mse("new", kind, "own", "--json").json["try"].replace("--jobs 2", "").split()[1:]
    if kind == "scenario":
        Path("own.toml").write_text(Path("own.toml").read_text().replace("years = 10", "years = 1"))
    done = run_mse(*words, "--replicates", 1)
    assert done.status == 0, done.err


def test_no_file_is_replaced(run_mse):
    Path("own.R").write_text("mine")
    done = run_mse("new", "estimator", "own", "--r")
    assert done.status == 2 and "own.R exists" in done.err
    assert [(p.name, p.read_text()) for p in Path().iterdir()] == [("own.R", "mine")]


def test_a_rule_and_a_truth_from_files_take_the_commands_options(run_mse):
    mse.new("rule")
    Path("truth.py").write_text(
        "import operating_models\n"
        "def poor(fit, blim): return operating_models.project(fit, blim=blim, name='poor')"
    )
    own = ("--rule", "my_rule.py:MyRule", "--truth", "truth.py:poor", "--assessment", "perfect")
    small = ("--blim", 1e5, "--years", 1, "--replicates", 1, "--json")
    done = run_mse("evaluate", "example", *own, "--f-target", 0.1, "--f-target", 0.2, *small)
    assert all(name in done.out for name in ("my rule 0.1/", "my rule 0.2/", '"poor"')), done.err
