import pytest

import mse
from mse.scenario import ScenarioOptions
from scenarios import north_sea_cod
from tests.management.stocks import example_fit
from tests.shared import shared_path


def test_refpoints_gives_what_the_function_does(run_mse):
    found = run_mse("refpoints", "example", "--replicates", 5, "--spr", 45, "--json").json
    expected = mse.refpoints(example_fit(), replicates=5, spr=[45])
    assert found["f_spr"] == pytest.approx({"45": expected.f_spr[45]})
    assert found["stochastic"]["fmsy"] == pytest.approx(expected.stochastic.fmsy, rel=1e-3)


def test_forecast_takes_targets_options_and_a_rule(run_mse):
    flags = "--target catch=7e4 --target fbar=0.2 --option f-scale=2 --f-target 0.25 --replicates 5"
    found = run_mse("forecast", "example", *flags.split(), "--json").json
    assert found["rows"][0]["catch"] == pytest.approx(70_000)
    assert [option["option"] for option in found["options"]] == [
        "Rule A 0.25/0",
        "F status quo × 2",
    ]


def test_evaluate_prints_its_defaults(run_mse):
    outcome = run_mse("evaluate", "example", "--replicates", 2, "--years", 2)
    assert outcome.status == 0
    for text in "Btrigger is ICES's MSY Btrigger", "None of 4 assessments failed":
        assert text in outcome.out


def test_evaluate_crosses_rules_and_truths(run_mse):
    flags = (
        "--rule B --rule survey-trend --rule escapement --f-target 0.2 --b-trigger 2e5 --blim 1e5 "
        "--assessment shortcut --shortcut sd=0.1 --change-limit 0.1 0.1 --banking 0.05 "
        "--implementation bias=0.1 --interval 2 --robustness --operating-model recruitment=ricker "
        "--replicates 1 --years 3 --json"
    )
    found = run_mse("evaluate", "example", *flags.split()).json
    assert len(found["operating_models"]) == 4 and len(found["rows"]) == 12
    assert list(found["strategies"])[:2] == ["B 0.2/200,000, shortcut", "survey 2 over 3"]
    assert "Shortcut(sd=0.1" in found["strategies"]["B 0.2/200,000, shortcut"]


def test_evaluate_tunes(run_mse):
    flags = "--tune --f-target 0.1 --f-target 1.5 --b-trigger 1e4 --assessment perfect --json"
    found = run_mse("evaluate", "example", *flags.split(), "--replicates", 3, "--years", 6).json
    assert found["best"]["f_target"] == 0.1


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("forecast example --target yield=3", "KIND=NUMBER"),
        ("forecast example --target catch=-3", "target catch is -3"),
        ("forecast example --b-trigger 5", "needs --f-target"),
        ("evaluate example --catch 5", "--catch needs --rule constant-catch"),
        ("evaluate example --operating-model unreportd=0.1", "did you mean 'unreported'"),
        ("evaluate example --tune --rule constant-f", "rules A, B, C and MSY"),
    ],
)
def test_bad_input_gives_status_two(run_mse, flags, message):
    outcome = run_mse(*flags.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_the_cod_scenario_sets_its_figures_beside_the_workshops():
    options = ScenarioOptions(data=shared_path("stocks"), replicates=1)
    table = north_sea_cod.run(options).table("Comparison")
    assert len(table) == 15
    weights = table[table["statistic"].str.startswith("median")]
    # One replicate shows only that the units and the order of size are right.
    assert (weights["difference"].abs() < 50).all()


def test_evaluate_gives_its_settings_to_every_assessment_and_says_so(run_mse):
    flags = (
        "--model M1 --structure smooth --fix theta=1.3 --assessment M1 --assessment Mu "
        "--rule constant-f --f-target 0.2 --replicates 1 --years 1 --json"
    )
    own, other = run_mse("evaluate", "example", *flags.split()).json["strategies"].values()
    assert "assessment M1 (structure=smooth, theta held at 1.3)" in own
    assert "assessment Mu (structure=smooth)" in other
