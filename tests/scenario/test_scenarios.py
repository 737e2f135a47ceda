import pytest

import mse
import operating_models
from mse.core import plugins
from mse.scenario import cases
from tests.study.toys import Direct, Noisy

HEAD = 'version = 1\nstock = "example"\nestimators = ["S"]\n'
TOYS = """
version = 1
replicates = 30
seed = 7
estimators = ["direct", { model = "direct", name = "high", factor = 1.5 }]

[[operating_models]]
name = "apart"
type = "noisy"

[[operating_models]]
name = "together/../x"
type = "noisy"
shared = true

[grid]
sd = [0.1, 0.2]
"""


@pytest.fixture
def toys(tmp_path, monkeypatch):
    """A scenario file of plug-ins, as if a user's package had registered them."""
    added, load = {"direct": Direct, "noisy": Noisy}, plugins.load
    monkeypatch.setattr(plugins, "load", lambda group, name: added.get(name) or load(group, name))
    path = tmp_path / "toys.toml"
    path.write_text(TOYS)
    return path


def test_each_case_is_the_study_that_python_gives(toys):
    result = mse.run_scenario(toys)
    assert len(result.studies) == 4
    models = {"direct": Direct(), "high": Direct(factor=1.5)}
    expected = mse.simulation_test(Noisy(0.1, shared=True), models, replicates=30, seed=7).summary()
    found = result.summary().query("operating_model == 'together/../x' and sd == 0.1")
    assert found[expected.columns].reset_index(drop=True).equals(expected)


def test_a_scenario_is_reported_extended_and_kept_from_other_settings(toys, run_mse, tmp_path):
    out, text = tmp_path / "out", TOYS.replace("0.1, 0.2", "0.2")
    toys.write_text(text)
    assert run_mse("run", toys, "--quick", "--out", out, "--json").json["n_replicates"] == 4
    assert "together/../x" in (out / "report.html").read_text()
    assert mse.run_scenario(toys, out=out).to_dict() == mse.run_scenario(toys).to_dict()
    assert [mse.load_study(case).n_replicates for case in (out / "cases").iterdir()] == [30] * 2
    toys.write_text(text.replace("0.2]", "0.3]"))
    refused = run_mse("run", toys, "--out", out)
    assert refused.status == 2
    assert "grid.sd was 0.2 and is now 0.3" in refused.err


def test_stocks_are_found_beside_the_file_or_under_data(tmp_path):
    mse.write_stock(mse.read_stock("example").peel(20), tmp_path / "data" / "young")
    text = 'version = 1\nestimators = ["S"]\n[grid]\nstock = ["young"]\nmortality.level = [1.5]\n'
    for path in tmp_path / "s.toml", tmp_path / "data" / "s.toml":
        path.write_text(text)
    beside = mse.run_scenario(tmp_path / "data" / "s.toml", replicates=2)
    under = mse.run_scenario(tmp_path / "s.toml", data=tmp_path / "data", replicates=2)
    fitted = mse.fit(mse.read_stock(tmp_path / "data" / "young"), "S")
    truth = operating_models.condition(fitted, mortality={"level": 1.5})
    expected = mse.simulation_test(truth, "S", replicates=2).summary()["mean_log_error"].tolist()
    for result in beside, under:
        assert result.summary()["mean_log_error"].tolist() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + "replicats = 5", "did you mean 'replicates'"),
        (HEAD.replace("estimators", "estimator"), "did you mean 'estimators'"),
        (HEAD.replace('"S"', '"S", "Muu"'), "did you mean 'Mu'"),
        (HEAD.replace('"S"', '{ model = "S", structur = "smooth" }'), "did you mean 'structure'"),
        (HEAD.replace('"S"', '{ model = "S", structure = "smoth" }'), "did you mean 'smooth'"),
        (HEAD.replace('"S"', '{ modle = "S" }'), "did you mean 'model'"),
        (HEAD.replace('"S"', '"S", "S"'), "two estimators"),
        (HEAD.replace("version = 1", "version = 3"), "has version 3"),
        (HEAD.replace("version = 1", ""), "version is missing"),
        (HEAD.replace('stock = "example"', ""), "stock is missing"),
        (HEAD + 'replicates = "many"', "replicates should be a valid integer"),
        (HEAD + "replicates = 0", "replicates should be greater"),
        (HEAD + "seed = = 1", "line 4"),
        (HEAD + "[[operating_models]]\n[[operating_models]]\nfit = 'Muu'", "did you mean 'Mu'"),
        (HEAD + "[[operating_models]]\ntype = 'conditiond'", "did you mean 'conditioned'"),
        (HEAD + "[[operating_models]]\nmortalty = 'none'", "did you mean 'mortality'"),
        (HEAD + "[[operating_models]]\nreplicates = 5", "top of the file"),
        (HEAD + "[grid]\nreplicates = 5", "top of the file"),
        (HEAD + "[grid]\nmortality.levl = [1.0]", "did you mean 'level'"),
        (HEAD + "[grid]\nmortality.level = [1.0, -1.0]", "mortality.level = -1.0"),
        (HEAD + "[grid]\nmortality.level = 2.0", "list of levels"),
        (HEAD + "[grid]\nmortality.level = [2.0, 2.0]", "two cases"),
        (HEAD + "[grid]\nstock = ['example', 'absent']", "absent"),
    ],
)
def test_a_fault_is_named_before_any_fit(tmp_path, run_mse, monkeypatch, text, message):
    monkeypatch.setattr(cases, "conditioning_fit", lambda *_: pytest.fail("a fit was started"))
    (tmp_path / "s.toml").write_text(text)
    outcome = run_mse("run", tmp_path / "s.toml", "--out", tmp_path / "out")
    assert outcome.status == 2
    assert message in outcome.err and "s.toml" in outcome.err
    assert outcome.err.count("\n") == 1
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_a_windows_editor_reads(toys, encoding):
    toys.write_text('title = "Færøerne"' + TOYS, encoding=encoding, newline="\r\n")
    assert mse.run_scenario(toys, replicates=1).title == "Færøerne"


def test_a_code_page_is_not_guessed(toys):
    toys.write_text(TOYS + "# Færøerne", encoding="cp1252")
    with pytest.raises(mse.InputError, match="line 18 is not UTF-8"):
        mse.run_scenario(toys)


def test_a_scripts_report_serves_json_and_out(tmp_path, run_mse):
    (tmp_path / "neighbour_of_script.py").write_text("def draw(i, rng): return {'t': {'x': 2 * i}}")
    (tmp_path / "s.py").write_text(
        "import mse, neighbour_of_script as near\n"
        "def run(options):\n"
        "    print('chatter')\n"
        "    count = options.replicates_or(100, quick=2)\n"
        "    tables = mse.run_replicates(near.draw, replicates=count, **options.for_study('a'))\n"
        "    return mse.Report('Mine', [mse.Section('Part', [str(options.seed)], tables)])\n"
    )
    options = ("--quick", "--seed", 9, "--jobs", 2, "--json", "--out", tmp_path / "out")
    (section,) = run_mse("run", tmp_path / "s.py", *options).json["sections"]
    assert section["text"] == ["9"]
    assert section["tables"] == {"t": [{"replicate": 0, "x": 0}, {"replicate": 1, "x": 2}]}
    assert (tmp_path / "out" / "report.html").is_file()


def test_a_plain_script_just_runs(tmp_path, run_mse):
    script = "def run(word):\n    print(word)\nif __name__ == '__main__':\n    run('once')\n"
    (tmp_path / "s.py").write_text(script)
    outcome = run_mse("run", tmp_path / "s.py")
    assert (outcome.status, outcome.out) == (0, "once\n")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["estimate-thta"], "did you mean 'estimate-theta'"),
        (["absent.toml"], "no such file"),
        (["estimate-theta", "--data", "absent"], "no such folder"),
    ],
)
def test_what_cannot_be_found_is_named(run_mse, arguments, message):
    outcome = run_mse("run", *arguments)
    assert outcome.status == 2
    assert message in outcome.err
