import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mse
from mse.formats.asap.read import is_asap, read_asap
from tests.formats.asap import asap_files
from tests.shared import real_stock, shared_path

FIELDS = asap_files.fields()


def changed(name, position, value):
    table = np.array(FIELDS[name], dtype=float)
    table[position] = value
    return {name: table}


def test_a_real_file_holds_the_same_stock_as_its_lowestoft_files():
    stock = mse.read_stock(shared_path("reference/comparison/gom-cod/asap/ASAP_GOMCOD_.dat"))
    lowestoft = real_stock("gom-cod")
    assert stock.config.fbar_ages == (5, 9)
    for name in ("natural_mortality", "maturity", "stock_weight", "f_before_spawning"):
        assert_allclose(getattr(stock, name), getattr(lowestoft, name), rtol=1e-6)
    for fleet, other in zip(stock.fleets, lowestoft.fleets, strict=True):
        assert_allclose(fleet.values, other.values, rtol=1e-6)


def test_fleets_indices_and_weights_are_where_the_file_points(tmp_path):
    stock = read_asap(asap_files.write(tmp_path))
    trawl, nets = stock.catch_fleets
    assert [fleet.name for fleet in stock.fleets] == ["catch", "spring", "effort", "young"]
    assert_allclose(nets.mean_weight, FIELDS["weights"][1])
    assert_allclose(stock.stock_weight, FIELDS["weights"][2])
    assert_allclose(nets.total, FIELDS["catch"][1, :, -1])
    assert (nets.total_cv[0], nets.sample_size[0]) == (0.08, 80)
    assert_allclose(stock.catch.values, trawl.values + nets.values)
    assert [survey.time for survey in stock.surveys] == [0.25, 0.5, 0.75]
    assert_array_equal(stock.surveys[0].ages, [1, 2, 3, 4])
    assert_allclose(stock.surveys[2].values[:, 0], FIELDS["indices"][2, :, 1])
    settings = json.loads(json.dumps(stock.program_settings["asap"]))
    assert settings["fleets"]["effort"]["blocks"] == [[2001, "block 1"], [2009, "block 2"]]


def test_proportions_in_weight_become_numbers_that_make_up_the_total(tmp_path):
    effort = read_asap(asap_files.write(tmp_path)).surveys[1]
    biomass, given = effort.values * effort.mean_weight, FIELDS["indices"][1]
    assert_allclose(biomass.sum(axis=1), given[:, 1])
    assert_allclose(biomass / biomass[:, :1], given[:, 3:8] / given[:, 3:4])


def test_a_year_with_a_total_and_no_ages_has_no_summed_catch_at_age(tmp_path):
    stock = read_asap(asap_files.write(tmp_path, **changed("catch", np.s_[1, 3, :-1], 0)))
    assert np.isnan(stock.catch.values[3]).all()
    assert stock.catch.total[3] == pytest.approx(FIELDS["catch"][:, 3, -1].sum())


def test_what_is_not_used_is_named(tmp_path):
    projections = changed("projections", 0, 1)
    stock = read_asap(asap_files.write(tmp_path, use=[1, 0, 1], f_option=2, **projections))
    assert [survey.name for survey in stock.surveys] == ["spring", "young"]
    for words in ("left out: effort", "weighted average F", "projections are not run"):
        assert any(words in note for note in stock.notes)


def test_fecundity_takes_the_place_of_weight_and_maturity(tmp_path):
    eggs = FIELDS["maturity"] * 300
    stock = read_asap(asap_files.write(tmp_path, fecundity_option=1, maturity=eggs))
    assert_allclose(stock.maturity * stock.stock_weight, eggs)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (changed("released", (0, 2, 1), 0.3), "release proportions"),
        (changed("indices", (0, 4, 0), 1999), "year 1999 in the row of 2005"),
        (changed("catch", (0, 4, -1), -999), "negative in 2005"),
        (changed("maturity", (2, 2), np.nan), "line 28: 'nan' in the field 'maturity'"),
        ({"weight_pointers": [1, 1, 2, 2, 1, 1, 3, 4]}, "4 is not a valid 'weight pointers'"),
        ({"first_numbers": [900, 500, 300, 150]}, "missing or extra number"),
        ({"mcmc": [0] * 10}, "test value -23456 is not here"),
        ({"dimensions": [9999, 2001, 999, 2, 3, 3]}, "ends before"),
        ({"index_start_age": [1, 1, 2]}, "start age of 'young'"),
        ({"f_ages": [4, 2]}, "Fbar ages 4-2"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, changes, cause):
    with pytest.raises(mse.InputError, match=f"sample.dat.*{cause}"):
        read_asap(asap_files.write(tmp_path, **changes))


def test_the_format_is_known_by_its_heading_or_its_test_value(tmp_path):
    path = asap_files.write(tmp_path)
    heading, body = path.read_text().split("\n", 1)
    assert is_asap(heading)
    assert is_asap(body)
    assert not is_asap("Catch numbers\n1 2\n1963 2016\n1 6\n1\n-234567 5 # -23456\n")
    path.write_text("# ASAP VERSION 2.0\n" + body)
    with pytest.raises(mse.InputError, match="version 2"):
        read_asap(path)


def test_a_file_saved_by_windows_reads_the_same(tmp_path):
    path = asap_files.write(tmp_path)
    plain = read_asap(path)
    path.write_bytes(path.read_text().replace("\n", "\t\r\n").encode("utf-16"))
    assert read_asap(path).program_settings == plain.program_settings


def test_a_total_of_zero_is_a_closed_year(tmp_path):
    catch = np.array(FIELDS["catch"], dtype=float)
    catch[0, 2], catch[:, 4] = 0, 0
    path = asap_files.write(tmp_path, catch=catch)
    stock = mse.read_stock(path)
    assert [fleet.closed_years for fleet in stock.catch_fleets] == [(2003, 2005), (2005,)]
    assert stock.years[~stock.whole_fishery.is_open].tolist() == [2005]
    assert_allclose(stock.catch.values[2], stock.catch_fleets[1].values[2])
    unknown = mse.read_stock(path, unknown_years=[2005])
    assert unknown.whole_fishery.is_open.all() and np.isnan(unknown.catch_fleets[0].total[4])


def test_the_file_and_its_configuration_are_named_as_read(tmp_path):
    path, config = asap_files.write(tmp_path), tmp_path / "ages.cfg"
    config.write_text("$fbarRange\n1 2\n")
    for given in path, tmp_path:
        origin = mse.read_stock(given, config=config).origin
        assert (origin.files, origin.unread_files) == ((str(path), str(config)), ())
