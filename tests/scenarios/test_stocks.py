"""Finding real stocks, and making the simulated ones."""

import shutil

import numpy as np
import pytest

import mse
from scenarios.common.four_runs import asap_input
from scenarios.common.selection import Selection, n_observations, select
from scenarios.stocks.aldrin import table_3_stocks
from scenarios.stocks.real import real_stocks
from tests.shared import real_fit, real_stock, shared_path


@pytest.fixture
def repositories(tmp_path):
    """Two public repositories side by side, laid out as they are published."""
    cod = tmp_path / "wg_MGWG/state-space/GOMcod"
    herring = tmp_path / "wg_MGWG/state-space/ICEherring"
    for name, folder, data in (
        ("gom-cod", cod, cod),
        ("icelandic-herring", herring, herring / "ices_data"),
    ):
        for place in data, folder / "SAM", folder / "ASAP":
            place.mkdir(parents=True, exist_ok=True)
        for file in shared_path("stocks", name).iterdir():
            shutil.copyfile(file, (folder / "SAM" if file.suffix == ".cfg" else data) / file.name)
    (file,) = shared_path("reference", "comparison", "gom-cod", "asap").glob("*.dat")
    shutil.copyfile(file, cod / "ASAP" / file.name)
    faroe = tmp_path / "fcod_2022/data"
    faroe.mkdir(parents=True)
    for file in shared_path("stocks", "faroe-cod").glob("*.dat"):
        name = "survey_age2plus" if file.stem == "survey" else f"{file.stem}2"
        shutil.copyfile(file, faroe / f"{name}.dat")
    return tmp_path


@pytest.mark.parametrize(
    ("within", "names"),
    [
        (".", ["faroe-cod", "gom-cod", "icelandic-herring"]),
        ("wg_MGWG", ["gom-cod", "icelandic-herring"]),
        ("wg_MGWG/state-space", ["gom-cod", "icelandic-herring"]),
        ("wg_MGWG/state-space/GOMcod", ["gom-cod"]),
        ("fcod_2022", ["faroe-cod"]),
    ],
)
def test_public_repositories_give_the_same_stocks(repositories, within, names):
    found = real_stocks(repositories / within).stocks
    assert [stock.name for stock in found.values()] == list(found) == names
    for name, stock in found.items():
        if name == "faroe-cod":  # SAM's defaults, which its model.cfg numbers in another way
            assert mse.fit(stock).fbar.estimate == pytest.approx(real_fit(name).fbar.estimate, 1e-4)
        else:
            assert stock.config == real_stock(name).config
        for ours, theirs in zip(stock.fleets, real_stock(name).fleets, strict=True):
            np.testing.assert_array_equal(ours.values, theirs.values)


def test_asap_input_files_are_found_in_both_layouts(repositories):
    folders = real_stocks(repositories).folders
    assert asap_input(folders["gom-cod"]).program_settings
    assert asap_input(folders["icelandic-herring"]) is None
    assert asap_input(shared_path("stocks", "gom-cod")).program_settings


def test_a_users_stocks_are_found_and_an_unreadable_one_is_named(tmp_path):
    mse.write_stock(mse.read_stock("example"), tmp_path / "mine")
    (tmp_path / "broken").mkdir()
    selection = select(mse.ScenarioOptions(data=tmp_path))
    assert list(selection.stocks) == ["mine"]
    assert "broken could not be read" in selection.description
    assert "simulated" not in selection.description
    assert list(real_stocks(tmp_path / "mine").stocks) == ["mine"]
    assert "figures do not apply" in selection.preferring(["nea-cod"]).description


def test_a_folder_without_stocks_is_bad_input(tmp_path, run_mse):
    outcome = run_mse("run", "data-model", "--data", tmp_path, "--out", tmp_path / "out")
    assert outcome.status == 2
    assert "no stock in" in outcome.err


def test_the_one_survey_is_the_largest_at_age_and_keeps_its_settings():
    whole = real_stock("coastal-cod")
    (stock,) = Selection({"cod": whole}, ()).with_one_survey().stocks.values()
    assert [survey.name for survey in stock.surveys] == ["Norw-Coast-Ac-Q4(BTr)"]
    assert stock.config.fleets == (whole.config.fleets[0], whole.config.fleets[3])


def test_simulated_stocks_have_the_papers_years_ages_and_mortality():
    stocks = table_3_stocks(mortality_sd=0, seed=1)
    assert len(stocks) == 19
    cod = stocks["Northeast Arctic cod (simulated)"]
    spans = [own[[0, -1]].tolist() for own in (cod.catch.years, cod.surveys[0].years, cod.ages)]
    assert spans == [[1961, 2016], [1981, 2017], [3, 15]]
    assert cod.natural_mortality[0, [0, -1]] == pytest.approx([0.788, 0.2], abs=1e-4)
    assert n_observations(cod) == 56 * 13 + 37 * 10
    again, other = (table_3_stocks(mortality_sd=0, seed=seed)[cod.name] for seed in (1, 2))
    assert np.array_equal(cod.catch.values, again.catch.values)
    assert not np.array_equal(cod.catch.values, other.catch.values)
