from dataclasses import replace

import pytest
from numpy.testing import assert_allclose

import mse
from tests.formats.small_stock import (
    FILES,
    assert_same_data,
    has_note,
    refusal,
    with_settings,
    write_files,
)

LONG_NAMES = ["canum", "weca", "west", "natmor", "matprop", "fprop", "mprop", "fleet"]
LONG = dict(zip(FILES, LONG_NAMES, strict=True))
ODD = {name: f"file{number}.txt" for number, name in enumerate(FILES)}


def renamed(folder, rename, **more):
    return write_files(folder, {rename(name): text for name, text in FILES.items()} | more)


@pytest.mark.parametrize(
    "rename",
    [
        str.upper,
        "COD_{}".format,
        "ple4{}".format,
        LONG.get,
        lambda name: f"her-47d3-{LONG[name].upper()}.TXT",
        lambda name: f"cod.{name[:-4]}",
        lambda name: "IBTS_survey.dat" if name == "survey.dat" else name,
    ],
)
def test_usual_names(tmp_path, rename):
    clutter = {"demo.txt": "x", "._cn.dat": "x", "cn.dat~": "x", "plot_cn.png": "x"}
    assert_same_data(mse.read_stock(renamed(tmp_path, rename, **clutter)))


@pytest.mark.parametrize("stem", ["cn", "nm", "mo", "sw", "survey"])
def test_a_missing_file_is_named(tmp_path, stem):
    folder = renamed(tmp_path, "COD_{}".format, **{f"COD_{stem}.dat": None})
    assert f"COD_{stem}.dat: no such file" in refusal(folder)


def test_optional_files_take_stated_defaults(tmp_path):
    stock = mse.read_stock(write_files(tmp_path, cw=None, pf=None, pm=None, cw_2024="x"))
    assert_allclose(stock.catch_weight, stock.stock_weight)
    assert not stock.f_before_spawning.any()
    assert has_note(stock, "No catch weight") and has_note(stock, "Not read", "cw_2024.dat")


def test_two_stocks_in_a_folder_are_never_mixed(tmp_path):
    renamed(tmp_path, "COD_{}".format)
    renamed(tmp_path, "HAD_{}".format, **{"HAD_nm.dat": None})
    assert_same_data(mse.read_stock(tmp_path / "COD_cn.dat"))
    assert "HAD_nm.dat: no such file" in refusal(tmp_path / "HAD_cn.dat")
    assert "more than one stock" in refusal(tmp_path)


def test_two_files_for_one_quantity_are_refused(tmp_path):
    assert "natmor.dat, nm.dat" in refusal(write_files(tmp_path, natmor=FILES["nm.dat"]))


def test_a_lone_file_with_a_suffix_serves(tmp_path):
    renamed = {name.replace(".", "_2026."): text for name, text in FILES.items()}
    stock = mse.read_stock(write_files(tmp_path, renamed | {"lf_old.dat": FILES["pm.dat"]}))
    assert_same_data(stock)
    assert has_note(stock, "survey_2026.dat is taken") and has_note(stock, "Not read", "lf_old.dat")
    write_files(tmp_path, {}, survey_2025="of last year")
    assert_same_data(mse.read_stock(tmp_path))  # the catch's suffix settles it
    (tmp_path / "cn_2026.dat").rename(tmp_path / "cn.dat")
    assert "could each be" in refusal(tmp_path)


def test_every_unread_file_of_data_is_named(tmp_path):
    data = {
        "cv.txt": "0.2 0.3\n0.2 0.4\n",
        "ssbII.csv": "",
        "fit.RData": "",
        "old.cfg.bak": "1 2\n3 4",
    }
    data |= {
        "tag.dat": "year age n\n2001 1 5",
        "lai.txt": "year index\n2001 5",
        "cn_old.dat": "",
        "link.cfg": "",
    }
    others = {"README.txt": "1 2\n3 4", "notes.txt": "Ask about 2019.", "run.R": "c(1, 2, 3, 4)"}
    stock = mse.read_stock(write_files(tmp_path, FILES | data | others))
    assert_same_data(stock)
    assert stock.origin.unread_files == tuple(str(tmp_path / name) for name in sorted(data))
    assert sorted(stock.origin.files) == sorted(str(tmp_path / name) for name in FILES)
    assert has_note(stock, "Not read", *data)


def test_settings_that_an_editor_renamed_are_used(tmp_path):
    stock = mse.read_stock(write_files(tmp_path, FILES | {"model.cfg.txt": "$fbarRange\n1 4\n"}))
    assert stock.config.fbar_ages == (1, 4) and has_note(stock, "from", "model.cfg.txt")


def test_an_index_goes_by_type_codes(tmp_path):
    listed = "\n".join(f"C:\\work\\{name.upper()}" for name in ODD.values())
    folder = renamed(tmp_path, ODD.get, **{"index.txt": f"Small stock\n1\n{listed}\n*****\n"})
    for path in folder, folder / "index.txt":
        assert_allclose(mse.read_stock(path).catch_weight[0], [1, 2, 3, 9])
        assert_allclose(mse.read_stock(path).natural_mortality[:, 0], [0.2, 0.3, 0.4, 0.5])
    (folder / ODD["sw.dat"]).unlink()
    assert "sw.dat: no such file" in refusal(folder / "index.txt")


def test_an_index_may_label_its_files_and_omit_the_surveys(tmp_path):
    lines = [f"{name[:-4]} = {ODD[name]}" for name in FILES if name != "survey.dat"]
    folder = renamed(tmp_path, (ODD | {"survey.dat": "fleet.txt"}).get, files="\n".join(lines))
    assert_same_data(mse.read_stock(folder / "files"))
    (folder / ODD["pf.dat"]).unlink()
    assert "files, line 6: no such file" in refusal(folder / "files")


def test_landings_and_discards_make_the_catch(tmp_path):
    def constant(value):
        return f"x\n1 0\n2001 2003\n1 4\n3\n{value}\n"

    given = {"lanum": 30, "disnum": 10, "weland": 2, "wedis": 1}
    files = {name: constant(value) for name, value in given.items()}
    stock = mse.read_stock(write_files(tmp_path, cn=None, cw=None, **files))
    assert_allclose(stock.catch.values, 40)
    assert_allclose(stock.landed_fraction, 0.75)
    assert_allclose(stock.catch_weight, 1.75)


def test_a_landed_fraction_that_holds_numbers(tmp_path):
    landings = FILES["cn.dat"].replace("100 50.5", "25 50.5")
    stock = mse.read_stock(write_files(tmp_path, lf=landings))
    assert_allclose(stock.landed_fraction[0], [0.25, 1, 1, 1])
    assert has_note(stock, "lf.dat holds numbers")
    assert "must be 0 to 1" in refusal(write_files(tmp_path, lf=landings.replace("25", "250")))


def test_which_configuration_is_used(tmp_path):
    folder = with_settings(tmp_path)
    own = mse.read_stock(folder)
    assert own.config.source == str(folder / "model.cfg") and has_note(own, "model.cfg")
    assert mse.read_stock(folder, config="defaults").config.source == "defaults"
    other = (folder / "model.cfg").rename(folder / "run2.cfg")
    assert has_note(mse.read_stock(folder), "run2.cfg")
    assert mse.read_stock(folder, config=other).config == own.config
    assert "model.cfg: no such file" in refusal(folder, config=folder / "model.cfg")


def test_a_sam_project_keeps_its_data_and_configuration_apart(tmp_path):
    data = with_settings(tmp_path / "data")
    expected = mse.read_stock(data)
    (tmp_path / "conf").mkdir()
    config = (data / "model.cfg").rename(tmp_path / "conf" / "model.cfg")
    project = mse.read_stock(tmp_path)
    assert_same_data(project, expected)
    assert project.config.source == str(config) and project.name == tmp_path.name
    assert mse.read_stock(tmp_path, config="defaults").config.source == "defaults"
    alone = mse.read_stock(data)
    assert alone.config.source == str(config)


def test_installed_stocks(tmp_path):
    example = mse.read_stock("example")
    (tmp_path / "a.cfg").write_text("$corFlag\n0\n")
    changed = mse.read_stock("example", config=tmp_path / "a.cfg")
    assert changed.config.f_correlation == "independent" != example.config.f_correlation
    assert "did you mean 'example'" in refusal("exampel")
    assert refusal(tmp_path / "absent").endswith("absent: no such file or folder")


def test_missing_landings_make_the_catch_missing_and_missing_discards_are_noted(tmp_path):
    head = "x\n1 0\n2001 2003\n1 4\n1\n"
    files = {
        "lanum": head + "NA 30 30 30\nNA NA -1 30\nNA 30 0 30\n",
        "disnum": head + "5 NA 5 NA\n5 5 5 NA\n5 5 5 NA\n",
    }
    stock = mse.read_stock(write_files(tmp_path, cn=None, **files))
    expected = [[5, 30, 35, 30], [5, float("nan"), float("nan"), 30], [5, 35, 5, 30]]
    assert_allclose(stock.catch.values, expected)
    assert has_note(stock, "landings are missing in 2 cells of 2002")
    assert has_note(stock, "discards are missing in 1 cells of 2001")


def test_unweighed_catch_and_unused_old_biology_are_noted(tmp_path):
    changed = {
        "cw": FILES["cw.dat"].replace("1 2 3 8", "1 2 0 8"),
        "mo": "Maturity\n1 6\n2001 2004\n1 5\n2\n0 0.5 0.9 0.95 1\n",
    }
    notes = ("catch weight is 0 in 1 cells of 2002",), ("Ages above 4", "maturity")
    clean, stock = (mse.read_stock(write_files(tmp_path, **files)) for files in ({}, changed))
    assert all(has_note(stock, *note) and not has_note(clean, *note) for note in notes)


@pytest.mark.parametrize("unit", [1e4, 1e6])
def test_default_fbar_ages_survive_a_large_unit(unit):
    stock = mse.read_stock("example", config="defaults")
    assert has_note(stock, "Fbar is over ages 4-7, a guess")
    catch = replace(stock.catch, values=stock.catch.values / unit)
    assert replace(stock, catch=catch, config=None).config.fbar_ages == (4, 7)


def test_a_configuration_may_hold_only_the_fbar_ages(tmp_path):
    assert has_note(mse.read_stock(write_files(tmp_path)), "a guess")
    (tmp_path / "model.cfg").write_text("$fbarRange\n1 2\n")
    stock = mse.read_stock(tmp_path)
    assert stock.config.fbar_ages == (1, 2) and not has_note(stock, "a guess")


def test_files_beside_a_folders_one_long_table_are_named(tmp_path):
    rows = ["catch,2001,1,5", "catch,2002,1,6", "m,,,0.2", "mat,,,1", "sw,,,2"]
    files = {"cod.csv": "\n".join(["quantity,year,age,value", *rows]), "cv.csv": "1,2\n3,4"}
    stock = mse.read_stock(write_files(tmp_path, files))
    assert stock.origin.unread_files == (str(tmp_path / "cv.csv"),) and has_note(stock, "cv.csv")
