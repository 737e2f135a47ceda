"""R's serialisation: files that R wrote, and files that nothing should have written."""

import contextlib
import gzip
import lzma

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import mse
from mse.formats.r import file, parser
from mse.formats.r.file import read_objects
from mse.formats.r.objects import RObject
from tests.formats.r.writer import DATA, FIT, FLR, HEADER, changed, integers, r, save
from tests.formats.small_stock import refusal

PLAIN = {
    "kinds": gzip.decompress((DATA / "gzip-2.RData").read_bytes()),
    "compact": lzma.decompress((DATA / "xz-3.rds").read_bytes()),
    "text": gzip.decompress((DATA / "text-3.RData").read_bytes()),
    "fit": lzma.decompress(FIT.read_bytes()),
    "flr": lzma.decompress(FLR.read_bytes()),
}


@pytest.fixture(scope="module")
def scratch(tmp_path_factory):
    return tmp_path_factory.mktemp("r") / "file.RData"


@pytest.mark.parametrize("name", ["gzip-2.RData", "bzip2-3.rda", "text-3.RData", "xz-3.rds"])
def test_values_are_read_past_code_and_pointers(name):
    (values,) = read_objects(DATA / name).values()
    assert {values[name].kind for name in ("code", "call", "pointer", "space")} == {"other"}
    assert values["again"] is values["shared"] is values["shared"]["self"]
    assert values["arguments"]["used"].texts() == ["5"]
    assert values["arguments"]["unused"].kind == "other"
    assert values["shared"]["x"].texts() == ["7"]
    assert_array_equal(values["doubles"].numbers(), [0.1, np.nan, -np.inf])
    assert values["logical"].texts() == ["1", "NA"]
    assert values["sequence"].texts() == ["3", "4", "5", "6"]
    assert values["sorted"].texts() == ["1", "2"]
    assert values["deferred"].value == ["1990", "1991"]
    assert values["factor"].texts() == ["AR", "NA", "ID"]
    assert values["texts"].value == ['Færø "1"?', "Færø", "", None]
    assert_array_equal(values["matrix"].numbers(), [[1, 3, 5], [2, 4, 6]])
    assert values["matrix"].labels(0) == ["2001", "2002"]
    assert_array_equal(values["frame"].numbers(), [[1, 0.5], [2, 0.5]])


def test_a_file_is_known_by_its_content_whatever_its_name(tmp_path):
    (tmp_path / "run.bin").write_bytes(PLAIN["fit"])
    assert mse.read_stock(tmp_path / "run.bin").origin.stored.program == "SAM 0.12.0"


def test_unmarked_text_is_in_the_writers_encoding(scratch):
    header = b"X\n" + integers(3, 0x40200, 0x30500, 6) + b"CP1250"
    scratch.write_bytes(header + integers(16, 1, 9, 3) + "śle".encode("cp1250"))
    assert read_objects(scratch)["file"].value == ["śle"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "it is empty"),
        (b"year,age\n2001,1\n", "not written by R"),
        (gzip.compress(b"year,age\n"), "not written by R"),
        (b"version https://git-lfs.github.com/spec/v1\n", "Git LFS pointer"),
        (b"\n<!DOCTYPE html>", "web page"),
        (FIT.read_bytes()[:5000], "cut short"),
        (FIT.read_bytes()[:5000] + bytes(9000), "damaged"),
        (PLAIN["fit"][:-9], "cut short"),
        (b"X\n" + integers(4, 0, 0), "version 4"),
        (HEADER + integers(14, -1, 2**30, 0), "cut short"),
        (HEADER + integers(19, 1) * 3000 + integers(254), "limit of 2,000 levels"),
        (HEADER + integers(0x5FF), "refers to an object that it lacks"),
        (PLAIN["kinds"], "no SAM fit, SAM data or FLStock is in it; it holds 'values' (list)"),
    ],
    ids=lambda given: given if isinstance(given, str) else "",
)
def test_a_bad_file_gets_one_line_and_status_2(scratch, run_mse, content, cause):
    scratch.write_bytes(content)
    outcome = run_mse("fit", scratch)
    (message,) = outcome.err.splitlines()
    assert outcome.status == 2 and str(scratch) in message and cause in message


def test_nesting_up_to_the_limit_is_read(scratch):
    scratch.write_bytes(HEADER + integers(19, 1) * parser.MAX_DEPTH + integers(254))
    assert read_objects(scratch)["file"].kind == "list"


def test_what_follows_a_very_long_list_is_still_found(scratch):
    long = RObject("list", [r({"year": 1, "name": "a", "none": None})] * 2001)
    objects = read_objects(save(scratch, long=long, after=r([3, 4])))
    assert objects["long"].kind == "other" and objects["after"].texts() == ["3", "4"]


def test_limits_on_size(scratch, monkeypatch):
    monkeypatch.setattr(file, "MAX_UNPACKED", 10_000)
    assert "unpacks to over the limit of 10,000 bytes" in refusal(FIT)
    monkeypatch.setattr(parser, "MAX_OBJECTS", 100)
    scratch.write_bytes(HEADER + integers(19, 200) + integers(254) * 200)
    assert "limit of 100 objects" in refusal(scratch)


@settings(max_examples=100)
@given(st.sampled_from(list(PLAIN)), st.randoms(use_true_random=True))
def test_damaged_bytes_are_read_or_refused(scratch, name, random):
    data = bytearray(PLAIN[name])
    for _ in range(random.randint(1, 4)):
        at = random.randrange(len(data))
        new = random.choice(
            [random.randbytes(1), b"", b"\xff" * 4, integers(random.randrange(256))]
        )
        data[at : at + max(len(new), 1)] = new
    scratch.write_bytes(data)
    with contextlib.suppress(mse.InputError):
        assert isinstance(mse.read_stock(scratch), mse.Stock)


def _paths(value, path=""):
    parts = [(f"${name}", part) for name, part in value.items() if name]
    for step, part in parts + [(f"@{name}", part) for name, part in value.attributes.items()]:
        yield path + step, part
        yield from _paths(part, path + step)


WHOLE = [r(read_objects(FIT)), r(read_objects(FLR))]
PARTS = [(whole, path, part) for whole in WHOLE for path, part in _paths(whole)]


def spoilt(random):
    """A sound file with one part that is absent, of another type or size, or has a wild value."""
    whole, path, part = random.choice(PARTS)
    others = [None, "text", np.nan, -1, 0, 1e300, np.empty(0), np.ones((2, 2)), {"a": 1}]
    if part.kind in ("double", "integer") and len(part) and random.random() < 0.6:
        values = part.value.astype(float)
        values[random.randrange(len(part))] = random.choice([np.nan, np.inf, -3, 0, 0.5, 7, 1e12])
        others = [RObject("double", values, part.attributes)]
    return path, dict(changed(whole, path, random.choice(others)).items())


@settings(max_examples=100)
@given(st.randoms(use_true_random=True))
def test_sound_files_with_odd_contents_are_read_or_refused(scratch, random):
    _, objects = spoilt(random)
    try:
        assert isinstance(mse.read_stock(save(scratch, **objects)), mse.Stock)
    except mse.InputError as error:
        assert "\n" not in str(error)
