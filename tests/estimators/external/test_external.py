"""A model in another program."""

import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import psutil
import pytest

import estimators
import mse
import operating_models
from mse.study.identity import describe
from tests.r import require_r

STAND_IN = """
import mse, pandas as pd
fit = mse.fit(".")
table = {"year": fit.years, "nll": fit.nll}
for name in "ssb", "fbar", "recruitment":
    table |= {name: getattr(fit, name).estimate, f"{name}_log_se": getattr(fit, name).log_se}
pd.DataFrame(table).to_csv("estimates.csv", index=False)
"""


@pytest.fixture(scope="module")
def stock():
    return mse.read_stock("example")


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))


def program(code, *arguments, **settings):
    Path("model.py").write_text(code)
    return estimators.External([sys.executable, "model.py", *arguments], **settings)


def writing(content, at_age=None):
    files = {"estimates.csv": content, "at_age.csv": at_age}
    return program("\n".join(f"open({n!r}, 'wb').write({c!r})" for n, c in files.items() if c))


@pytest.mark.parametrize("language", ["Python", "R"])
def test_another_program_and_s_give_the_same_table(stock, language):
    if language == "R":
        require_r("stockassessment")
    other = f"{mse.new('estimator', r=True)[0]}:MyModel" if language == "R" else program(STAND_IN)
    truth = operating_models.condition(mse.fit(stock), simulate="observations")
    study = mse.simulation_test(truth, {"S": "S", "other": other}, replicates=2, time_limit=None)
    columns = ["median_relative_error", "mean_standard_error", "coverage", "n_converged"]
    ours, theirs = (rows[columns].to_numpy(float) for _, rows in study.summary().groupby("model"))
    np.testing.assert_allclose(theirs, ours, atol=5e-4)


def test_the_r_starter_heeds_weights_and_gives_tables_at_age(stock):
    require_r("stockassessment")
    rng = np.random.default_rng(1)
    weighted = [replace(f, weights=rng.uniform(0.5, 2, f.values.shape)) for f in stock.fleets[:2]]
    stock = stock.with_series(weighted)
    theirs, ours = (mse.fit(stock, m) for m in (f"{mse.new('estimator', r=True)[0]}:MyModel", "S"))
    assert theirs.nll == pytest.approx(ours.nll, abs=1e-4), theirs.message
    np.testing.assert_allclose(theirs.numbers, ours.numbers, rtol=1e-3)
    np.testing.assert_allclose(theirs.fishing_mortality, ours.fishing_mortality, rtol=1e-3)


@pytest.mark.parametrize(
    "content",
    [
        b"year,ssb,fbar\n1986,2.5,NA\n1985,1.5,0.25\n",
        b'"","Year","SSB","fbar"\r\n"1",1985,1.5,0.25\r\n"2",1986,2.5e0,\r\n\r\n',
        b"\xef\xbb\xbfyear;ssb;fbar\n1985;1,5;0,25\n1986;2,5;NA",
        "year\tssb\tfbar\n1985.0\t1.5\t.25\n1986\t2.5\tNaN\n".encode("utf-16"),
    ],
)
def test_a_table_reads_alike_however_it_was_saved(stock, content):
    fit = writing(content).fit(stock)
    assert fit.converged, fit.message
    np.testing.assert_equal(fit.ssb.estimate[:3], [1.5, 2.5, np.nan])
    np.testing.assert_equal(fit.fbar.estimate[:2], [0.25, np.nan])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (None, "wrote no estimates.csv"),
        (b"year,ssb\n1985,1", "no column fbar"),
        (b"year,ssb,fbar,ssb_se\n1985,1,1,1", "did you mean 'ssb_log_se'"),
        (b"year,ssb,fbar\n1,1,1", "line 2: year 1 is outside"),
        (b"year,ssb,fbar\n1985,1,1\n1985,2,2", "line 3: this year came before"),
        (b"year,ssb,fbar\n1985,much,1", "'much', not a number"),
        (b"year,ssb,fbar\n1985,-1,1", "ssb is -1"),
        (b"year,ssb,fbar\n1985,1", "2 cells under 3"),
        (b"year,ssb,fbar\n", "has no SSB"),
    ],
)
def test_a_wrong_table_is_a_failure_with_its_cause(stock, content, message):
    fit = writing(content).fit(stock)
    assert not fit.converged and message in fit.message


def test_further_columns_are_named_and_not_used(stock):
    fit = writing(b"year,ssb,ssb_lower,fbar,remarks\n1985,1.5,1.2,0.25,as ever").fit(stock)
    assert (fit.ssb.estimate[0], fit.fbar.estimate[0]) == (1.5, 0.25), fit.message
    assert fit.notes == ("Not used in estimates.csv: ssb_lower, remarks.",)


def test_each_failure_is_counted_with_its_output(stock):
    failing = program("import sys; print('noise ' * 999, flush=True); sys.exit('no Hessian')")
    study = mse.simulation_test(operating_models.condition(mse.fit(stock)), failing, replicates=2)
    assert list(study.fits["status"]) == ["not converged"] * 2
    assert all("status 1" in m and m.endswith("no Hessian") for m in study.fits["message"])


def test_the_time_limit_ends_the_program_and_its_children(stock):
    code = (
        "import subprocess, sys\n"
        "child = subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(99)'])\n"
        "print(child.pid, flush=True); child.wait()"
    )
    fit = program(code, time_limit=2).fit(stock)
    assert "time_limit of 2 s" in fit.message
    deadline = time.monotonic() + 30
    with pytest.raises(psutil.NoSuchProcess):
        child = psutil.Process(int(fit.message.split()[-1]))
        while child.status() != psutil.STATUS_ZOMBIE:
            assert time.monotonic() < deadline
        raise psutil.NoSuchProcess(child.pid)


def test_arguments_arrive_as_they_are_and_the_folder_can_be_kept(stock):
    fit = program("import sys; sys.exit(sys.argv[1])", "a b; $HOME *", keep="runs").fit(stock)
    assert fit.message.endswith("a b; $HOME *")
    (folder,) = Path("runs").iterdir()
    assert {"cn.dat", "model.py", "output.txt"} <= {path.name for path in folder.iterdir()}


def test_the_script_is_part_of_the_model(stock):
    first, second = program("raise SystemExit('one')"), program("raise SystemExit('two')")
    Path("model.py").unlink()
    assert describe(first) != describe(second)
    assert first.fit(stock).message.endswith("one")


def test_a_shell_line_and_a_missing_program_are_refused(stock):
    with pytest.raises(mse.InputError, match="as a list"):
        estimators.External("Rscript model.R")
    with pytest.raises(mse.InputError, match="there is no program"):
        estimators.External(["no-such-assessment"]).fit(stock)
