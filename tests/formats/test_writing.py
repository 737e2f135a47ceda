from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mse
from mse.formats.saved.fingerprint import fingerprint
from tests.formats.small_stock import assert_same_data, has_note, small_stock, write_files

FORMATS = ["lowestoft", "csv"]


@st.composite
def stocks(draw):
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    first_year, first_age = draw(st.sampled_from([1, 1990])), draw(st.integers(0, 3))
    years = np.arange(first_year, first_year + draw(st.integers(1, 6)))
    ages = np.arange(first_age, first_age + draw(st.integers(1, 5)))

    def part(labels):
        start = draw(st.integers(0, len(labels) - 1))
        return labels[start : draw(st.integers(start + 1, len(labels)))]

    def fleet(name, own_ages, time):
        own_years = part(years)
        values = np.exp(rng.normal(0, 20, (len(own_years), max(len(own_ages), 1))))
        values.flat[1:] = np.where(rng.random(values.size - 1) < 0.3, np.nan, values.flat[1:])
        weights = np.where(np.isnan(values), np.nan, 2.5) if draw(st.booleans()) else None
        return mse.Fleet(
            name=name, years=own_years, ages=own_ages, values=values, time=time, weights=weights
        )

    names = draw(st.lists(st.text(max_size=8), max_size=3, unique=True))
    surveys = [fleet(n, part(ages) if draw(st.booleans()) else [], rng.random()) for n in names]
    biology = ["natural_mortality", "maturity", "stock_weight", "catch_weight", "landed_fraction"]
    return mse.Stock(
        name=draw(st.text(max_size=8)),
        years=years,
        ages=ages,
        catch=fleet("catch", part(ages), 0.0),
        surveys=surveys,
        **{name: rng.random((len(years), len(ages))) for name in biology},
    )


@settings(max_examples=60)
@given(stocks(), st.sampled_from(FORMATS))
def test_any_stock_reads_back_the_same(tmp_path_factory, stock, format):
    folder = mse.write_stock(stock, tmp_path_factory.mktemp("stock"), format=format)
    assert fingerprint(mse.read_stock(folder)) == fingerprint(stock)


@pytest.mark.parametrize("format", FORMATS)
def test_the_standard_files_are_enough(tmp_path, format):
    mse.write_stock(small_stock(), tmp_path, format=format)
    (tmp_path / "stock.json").unlink()
    assert_same_data(mse.read_stock(tmp_path))


def test_what_the_files_cannot_hold_is_kept(tmp_path):
    stock = small_stock()
    catch = replace(stock.catch, total=[1, 2, np.nan], total_cv=[0.1] * 3)
    stock = replace(stock, catch=catch, catch_fleets=[catch], program_settings={"a": {"b": [1]}})
    again = mse.read_stock(mse.write_stock(stock, tmp_path))
    assert fingerprint(again) == fingerprint(stock)
    assert again.config.source == str(tmp_path / "model.cfg")


def test_an_edited_file_wins_over_the_manifest(tmp_path):
    file = mse.write_stock(small_stock(), tmp_path) / "model.cfg"
    file.write_text(file.read_text().replace("$corFlag\n  2", "$corFlag\n0"))
    stock = mse.read_stock(tmp_path)
    assert stock.config.f_correlation == "independent"
    assert has_note(stock, "model.cfg has changed")


def test_names_cannot_become_formulas(tmp_path):
    stock = small_stock()
    stock = replace(stock, surveys=(replace(stock.surveys[0], name="=1+1"), stock.surveys[1]))
    text = (mse.write_stock(stock, tmp_path, format="csv") / "surveys.csv").read_text()
    assert "\nFleet =1+1," in text
    assert mse.read_stock(tmp_path).surveys[0].name == "=1+1"


def test_nothing_is_overwritten_or_mixed(tmp_path):
    stock, own = small_stock(), tmp_path / "own"
    with pytest.raises(mse.InputError, match="already holds cn.dat"):
        mse.write_stock(stock, write_files(tmp_path / "theirs"), format="csv", overwrite=True)
    mse.write_stock(stock, own)
    (own / "remarks.txt").write_text("mine")
    with pytest.raises(mse.InputError, match="overwrite=True"):
        mse.write_stock(stock, own)
    mse.write_stock(stock.peel(1), own, format="csv", overwrite=True)
    assert not list(own.glob("*.dat")) and (own / "remarks.txt").exists()
    assert fingerprint(mse.read_stock(own)) == fingerprint(stock.peel(1))
    with pytest.raises(mse.InputError, match="did you mean 'csv'"):
        mse.write_stock(stock, tmp_path / "new", format="cvs")


def test_a_folder_of_version_1_opens_with_its_closed_year():
    stock = mse.read_stock(Path(__file__).parent / "data" / "stock-version-1")
    assert (stock.name, stock.surveys[0].name) == ("closed", "1st quarter")
    assert stock.catch.total.tolist() == [20, 0, 24] and stock.catch.closed_years == (2002,)


@pytest.mark.parametrize("kind", ["lowestoft", "csv"])
def test_a_closed_year_is_written_as_zero_and_an_unknown_one_as_missing(tmp_path, kind):
    stock = small_stock()
    for closed in (2002,), ():
        catch = replace(stock.catch.without([2002]), closed_years=closed)
        folder = mse.write_stock(replace(stock, catch=catch), tmp_path / str(closed), format=kind)
        assert mse.read_stock(folder).catch.closed_years == closed
        (folder / "stock.json").unlink()
        assert mse.read_stock(folder, config="defaults").catch.closed_years == closed
