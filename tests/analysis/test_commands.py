import pytest

from tests.shared import shared_path

QUICK = {
    "identify": (["--clones", "2"], {"n_parameters", "rank", "deficiency", "verdict", "cloning"}),
    "profile": (["--points", "2"], {"estimate", "lower", "upper", "values", "nll"}),
    "crossval": (["--year", "2020"], {"rmse", "relative_bias", "withheld"}),
    "retro": (["--peels", "2", "--replicates", "3"], {"mohn_rho", "expected"}),
    "residuals": ([], {"tests", "observations", "processes"}),
    "jitter": (["--starts", "2"], {"n_converged", "max_difference"}),
}


@pytest.mark.parametrize("command", QUICK)
def test_json_and_report(run_mse, tmp_path, command):
    flags, keys = QUICK[command]
    outcome = run_mse(command, "example", *flags, "--json", "--out", tmp_path)
    assert outcome.status == 0
    assert keys <= outcome.json.keys()
    assert "<img" in (tmp_path / "report.html").read_text()


def test_identify_without_a_stock(run_mse):
    flags = ["--mortality", "by-age", "--ages", 5, "--years", 8, "--survey-time", 0]
    values = run_mse("identify", *flags, "--json").json
    assert (values["n_parameters"], values["rank"], values["deficiency"]) == (66, 65, 1)
    assert "F at age 5 in years 1–8" in run_mse("identify", *flags).out


def test_an_open_side_is_null(run_mse):
    outcome = run_mse("profile", shared_path("stocks", "faroe-cod"), "--points", 2, "--json")
    assert (outcome.status, outcome.json["lower"]) == (0, None)
    assert outcome.json["lower_status"] == "open"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["identify", "--model", "M1"], "--model needs a STOCK"),
        (["identify", "example", "--ages", 4], "its own ages"),
        (["identify", "example", "--clones", 1], "at least 2"),
        (["profile", "example", "--model", "S"], "does not estimate theta"),
        (["retro", "example", "--peels", 99], "cannot peel 99"),
        (["retro", "example", "--peels", 0], "at least 1"),
        (["crossval", "example", "--withhold", 99], "cannot withhold"),
        (["jitter", "example", "--sd", "nan"], "positive number"),
    ],
)
def test_bad_input_is_one_line(run_mse, arguments, message):
    outcome = run_mse(*arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err and outcome.err.count("\n") == 1
