"""A scenario file can state a stock by its parameters alone."""

SCENARIO = """
version = 1
estimators = ["M0"]
replicates = 3

[[operating_models]]
type = "parameters"
years = {years}
ages = [1, 2, 3, 4, 5]
natural_mortality = 0.2
maturity = [0, 0.5, 1, 1, 1]
stock_weight = [0.1, 0.4, 0.9, 1.5, 2.2]
surveys = [{{ time = 0.5 }}]
fishing = {{ {key} = 0.3 }}
"""


def scenario(folder, key):
    path = folder / "invented.toml"
    path.write_text(SCENARIO.format(years=list(range(1990, 2020)), key=key))
    return path


def test_it_runs_and_the_truth_is_recovered(run_mse, tmp_path):
    (ssb, *_) = run_mse("run", scenario(tmp_path, "mean"), "--json").json["rows"]
    assert (ssb["quantity"], ssb["n_converged"]) == ("ssb", 3)
    assert ssb["mean_absolute_log_error"] < 0.1


def test_a_misspelt_key_gets_a_suggestion(run_mse, tmp_path):
    outcome = run_mse("run", scenario(tmp_path, "maen"))
    assert outcome.status == 2
    assert "did you mean 'mean'" in outcome.err
