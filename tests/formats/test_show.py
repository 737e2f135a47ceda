import pytest

import mse
from tests.formats.small_stock import assert_same_data, edited, with_settings, write_files
from tests.formats.test_fleets_and_tags import rich_stock


def test_the_terminal_shows_fleets_settings_and_notes(tmp_path, run_mse):
    outcome = run_mse("show", with_settings(tmp_path))
    assert outcome.status == 0
    for part in "model.cfg", "ages 1-4+", "none (ssb)", "Fbar is over ages 2-3", "Missing in 2004":
        assert part in outcome.out


def test_json_holds_every_value(tmp_path, run_mse):
    shown = run_mse("show", with_settings(tmp_path), "--json", "--config", "defaults").json
    assert shown["fleets"][1]["values"][1] == [12, None, 3]
    assert [fleet["n_missing"] for fleet in shown["fleets"]] == [1, 1, 0]
    assert shown["biology"]["maturity"][0] == [0, 0.5, 0.9, 1]
    assert shown["config"]["source"] == "defaults"


def test_fleets_components_and_tags_are_described():
    overview = mse.show(rich_stock())
    text = " ".join(str(overview.report()).split())
    for part in (
        "30 observations from 2 fishing fleets, 3 surveys and 1 tagging programme",
        "=trawl+nets is the catch of =trawl and nets together",
        "=trawl is closed (F = 0) in 2003",
        "North (2 periods) and South (1 period)",
        "in 2 groups, with 3 recaptures",
        "given correlations",
        "Stock weight is given up to 2006",
    ):
        assert part in text
    assert overview.summary().set_index("fleet").loc["=trawl", "missing"] == 0
    assert overview.to_dict()["future_biology"]["stock_weight"] == [[13, 14, 15], [16, 17, 18]]


def test_a_report_beside_the_data_does_not_disturb_them(tmp_path, run_mse):
    assert run_mse("show", write_files(tmp_path), "--out", tmp_path).status == 0
    assert len(list(tmp_path.rglob("*.png"))) == 3
    assert_same_data(mse.read_stock(tmp_path))


@pytest.mark.parametrize(
    ("make", "place"),
    [
        (lambda folder: write_files(folder, nm=None), "nm.dat: no such file"),
        (lambda folder: edited(folder, "cn", "110 55", "110"), "cn.dat, line 7"),
        (lambda folder: with_settings(folder, keyVarLogN="0 2 2 2"), "model.cfg, line 22"),
    ],
)
def test_bad_input_is_one_line_and_status_two(tmp_path, run_mse, make, place):
    outcome = run_mse("show", make(tmp_path))
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert place in outcome.err
