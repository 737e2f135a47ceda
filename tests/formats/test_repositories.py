"""Repositories of ICES TAF and stockassessment.org."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

import mse
from mse.formats.r.file import read_objects
from mse.formats.repository.differences import differences
from mse.formats.saved.fingerprint import content_of
from tests.formats.r.writer import FIT, FLR, example_fit, save
from tests.formats.small_stock import has_note, refusal, with_settings
from tests.shared import shared_path


@pytest.mark.parametrize(
    ("data", "config"),
    [
        ("boot/data/sam_data", "boot/data/sam_config/model.cfg"),
        ("bootstrap/data", "bootstrap/data/config/model.cfg"),
        ("boot/initial/data", "boot/initial/data/config/cod.cfg"),
        ("data", "conf/model.cfg"),
    ],
)
def test_the_root_and_the_data_folder_both_find_the_settings(tmp_path, data, config):
    data, config = with_settings(tmp_path / data), tmp_path / config
    expected = mse.read_stock(data).config
    config.parent.mkdir(parents=True)
    (data / "model.cfg").rename(config)
    for path in tmp_path, data:
        stock = mse.read_stock(path)
        assert stock.config == expected and stock.name == tmp_path.name
        assert {str(config), str(data / "cn.dat")} <= set(stock.origin.files)
        assert has_note(stock, "Read: the data in", str(data))


def test_several_configurations_or_stocks_need_a_choice(tmp_path):
    data = with_settings(tmp_path / "boot/data/cod")
    for name in "a.cfg", "b.cfg":
        shutil.copy(data / "model.cfg", data.parent / name)
    assert mse.read_stock(tmp_path).config.source == str(data / "model.cfg")
    (data / "model.cfg").unlink()
    assert "choose one with --config" in refusal(tmp_path)
    with_settings(tmp_path / "boot/data/haddock")
    assert "several stocks; give one of cod, haddock" in refusal(tmp_path)


def test_what_the_scripts_would_change_is_named(tmp_path):
    with_settings(tmp_path / "boot/data")
    (tmp_path / "data.R").write_text('attr(surveys[[1]], "weight") <- 1 / cv^2\n')
    (tmp_path / "model.R").write_text("# conf$corFlag <- 0\nfit <- sam.fit(dat, conf, map = m)\n")
    stock = mse.read_stock(tmp_path)
    assert has_note(stock, "data.R sets observation weights, but scripts are not run")
    assert has_note(stock, "model.R holds parameters, but")


@pytest.mark.parametrize(("data", "script"), [("cod", "cod/run.R"), ("cod/data", "cod/run.R")])
def test_a_script_beside_plain_data_files_is_named_too(tmp_path, data, script):
    with_settings(tmp_path / data)
    (tmp_path / script).write_text("conf$corFlag <- 0\n")
    (tmp_path / script).with_name("plots.R").write_text("ssbplot(fit)\n")
    stock = mse.read_stock(tmp_path / data)
    assert has_note(stock, "run.R changes settings, but") and not has_note(stock, "plots.R")


def test_an_flstock_without_its_surveys_is_not_called_nothing(tmp_path):
    objects = read_objects(FLR)
    save(tmp_path / "boot/initial/data/stock.RData", stk=objects["stk"])
    assert "give their file with --indices" in refusal(tmp_path)
    surveys = save(tmp_path / "idx.rds", idx=objects["idx"])
    assert len(mse.read_stock(tmp_path, indices=surveys).surveys) == 2


def test_a_repository_that_has_not_fetched_its_data(tmp_path):
    (tmp_path / "boot").mkdir()
    (tmp_path / "data.R").touch()
    assert "if its scripts fetch the data" in refusal(tmp_path)


@pytest.fixture
def project(tmp_path):
    mse.write_stock(mse.read_stock("example"), tmp_path / "data")
    (tmp_path / "run").mkdir()
    shutil.copy(FIT, tmp_path / "run" / "model.RData")
    save(tmp_path / "run" / "retro.RData", first=example_fit(), second=example_fit())
    return tmp_path


def test_the_saved_fit_brings_the_weights_that_the_files_lack(project):
    for path in project, project / "data":
        stock = mse.read_stock(path)
        assert stock.origin.files == (str(project / "run" / "model.RData"),)
        assert stock.surveys[0].weights is not None and has_note(stock, "agree with what was saved")


def test_files_that_differ_from_the_saved_fit_are_told_apart(project):
    example = mse.read_stock("example")
    edited = replace(example, natural_mortality=0.33)
    mse.write_stock(edited, project / "data", overwrite=True)
    root, files = mse.read_stock(project), mse.read_stock(project / "data")
    assert root.origin.stored and has_note(root, "differ", "natural mortality")
    assert str(project / "data" / "nm.dat") in root.origin.unread_files
    assert (files.natural_mortality == 0.33).all() and has_note(files, "model.RData is not used")


def test_a_fit_that_cannot_be_read_gives_way_to_the_files(project):
    (project / "run" / "model.RData").write_text("version https://git-lfs.github.com/spec/v1\n")
    stock = mse.read_stock(project)
    assert stock.origin.stored is None and has_note(stock, "model.RData", "Git LFS")


def with_first_survey(**changes):
    return lambda stock: stock.with_series([replace(stock.surveys[0], **changes)])


@pytest.mark.parametrize(
    ("edit", "part"),
    [
        (lambda stock: replace(stock, m_before_spawning=0.9), "M before spawning"),
        (lambda stock: replace(stock, f_before_spawning=0.9), "F before spawning"),
        (lambda stock: replace(stock, landed_fraction=0.5), "landed fraction"),
        (lambda stock: replace(stock, landings_weight=9.0), "landings weight"),
        (with_first_survey(years=np.arange(1989, 2025)), "Winter"),
        (with_first_survey(weights=np.full((36, 6), 7.0)), "Winter"),
    ],
)
def test_an_edit_to_any_data_file_is_used_and_not_the_saved_fit(project, edit, part):
    edited = edit(mse.read_stock("example"))
    mse.write_stock(edited, project / "data", overwrite=True)
    stock = mse.read_stock(project / "data")
    assert content_of(stock) == content_of(edited)
    assert has_note(stock, "model.RData is not used", part)


@pytest.mark.parametrize("name", ["mack.1", "WBSS_sum.1", "nscodcovar.2", "NSAS_comps.1"])
def test_files_that_were_written_from_a_real_fit_agree_with_it(tmp_path, name):
    (tmp_path / "run").mkdir()
    fit = shutil.copy(shared_path("assessments", "sam-suite", f"{name}.RData"), tmp_path / "run")
    stock = mse.read_stock(fit)
    (mse.write_stock(stock, tmp_path / "data") / "stock.json").unlink()
    assert has_note(mse.read_stock(tmp_path / "data"), "agree with what was saved")
    for tags in stock.tags:
        more = replace(stock, tags=(replace(tags, recaptured=tags.recaptured + 1),))
        assert differences(more, stock, with_settings=True) == "the tags"
