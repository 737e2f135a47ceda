import pytest


@pytest.mark.parametrize("command", ["fit", "compare", "simtest"])
@pytest.mark.parametrize("name", ["stock", "model", "name", "fixed", "start"])
def test_another_options_name_is_no_setting(run_mse, command, name):
    outcome = run_mse(command, "example", "--set", f"{name}=M")
    assert outcome.status == 2
    assert f"{name} is not a setting" in outcome.err and outcome.err.count("\n") == 1


@pytest.mark.parametrize(("text", "has_link"), [("True", True), ("TRUE", True), ("False", False)])
def test_truth_values_may_be_written_as_in_python_or_r(run_mse, text, has_link):
    fit = run_mse("fit", "example", "--set", f"variance_link={text}", "--json").json
    assert any(name.startswith("beta[") for name in fit["parameters"]) == has_link
