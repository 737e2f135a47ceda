"""Whatever is done to a file, it gives a stock or one clear line."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mse
from tests.formats.small_stock import FILES, refusal, small_stock, write_files

NUMBERS = ["0", "1", "-1", "9", "2002", "1e308", "1e-320", "999999999"]
PIECES = [*NUMBERS, "NA", "year", *'.,;"#$ex \n\t\0']
EDITS = st.lists(
    st.tuples(st.integers(0, 1500), st.integers(0, 12), st.sampled_from(["", *PIECES])),
    min_size=1,
    max_size=3,
)


@pytest.fixture(scope="module", params=["lowestoft", "csv"])
def folder(request, tmp_path_factory):
    folder = mse.write_stock(small_stock(), tmp_path_factory.mktemp("stock"), format=request.param)
    (folder / "stock.json").unlink()
    return folder


@settings(max_examples=200)
@given(stem=st.sampled_from(["cn|catch", "survey|surveys", "mo|maturity", "model"]), edits=EDITS)
@pytest.mark.filterwarnings("error")
def test_random_edits_never_crash(folder, stem, edits):
    (file,) = (path for path in folder.iterdir() if path.stem in stem.split("|"))
    text = original = file.read_text()
    for position, length, piece in edits:
        start = position % (len(text) + 1)
        text = text[:start] + piece + text[start + length :]
    file.write_text(text)
    try:
        mse.read_stock(folder)
    except mse.InputError as error:
        assert "\n" not in str(error) and str(folder) in str(error)
    finally:
        file.write_text(original)


@pytest.mark.parametrize("name", FILES)
def test_a_lost_value_is_never_misread(tmp_path, name):
    lines = FILES[name].splitlines()
    first_row = 3 if name == "survey.dat" else 2
    for row, line in enumerate(lines[first_row:], start=first_row):
        for position in range(len(cells := line.split())):
            shorter = " ".join(cells[:position] + cells[position + 1 :])
            text = "\n".join([*lines[:row], shorter, *lines[row + 1 :]])
            assert f"{name}, line " in refusal(write_files(tmp_path, FILES | {name: text}))
