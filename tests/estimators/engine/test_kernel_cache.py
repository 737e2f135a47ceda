"""A full or damaged cache of compiled code costs time, and nothing else."""

import errno
import importlib.util
import os
import sys
from pathlib import Path

import numba
import numpy as np
import pytest

SOURCE = """
from estimators.engine.kernels.compiler import internal, kernel

@internal
def tail(values):
    return values[1:][0]

@kernel
def second(values):
    return tail(values)
"""


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Call a tiny kernel as a new process would, and return it."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    path = tmp_path / "tiny.py"
    path.write_text(SOURCE)

    def run():
        spec = importlib.util.spec_from_file_location("tiny", path)
        module = importlib.util.module_from_spec(spec)
        monkeypatch.setitem(sys.modules, "tiny", module)
        spec.loader.exec_module(module)
        assert module.second(np.array([3.0, 5.0])) == 5.0
        return module.second

    return run


def was_loaded(kernel):
    return sum(kernel.stats.cache_hits.values()) == 1


def zeroed(content):
    middle = len(content) // 3
    return content[:middle] + bytes(200) + content[middle + 200 :]


def refuse(code):
    def refused(*_, **__):
        raise OSError(code, os.strerror(code))

    return refused


@pytest.mark.parametrize("ending", ["nbc", "nbi", "crc"])
@pytest.mark.parametrize("damage", [lambda content: content[: len(content) // 2], zeroed])
def test_a_damaged_file_is_compiled_again_and_mended(fresh, ending, damage):
    (file,) = Path(fresh().stats.cache_path).glob(f"*.{ending}")
    file.write_bytes(damage(file.read_bytes()))
    assert not was_loaded(fresh())
    assert was_loaded(fresh())


def test_a_damaged_cache_that_cannot_be_deleted_is_passed_by(fresh, monkeypatch):
    (file,) = Path(fresh().stats.cache_path).glob("*.nbc")
    file.write_bytes(zeroed(file.read_bytes()))
    monkeypatch.setattr(Path, "unlink", refuse(errno.EACCES))
    assert not was_loaded(fresh())


def test_a_full_disk_only_leaves_nothing_cached(fresh, monkeypatch):
    with monkeypatch.context() as full:
        full.setattr(os, "replace", refuse(errno.ENOSPC))
        fresh()
    assert not was_loaded(fresh())
    assert was_loaded(fresh())


def test_a_wrong_call_is_still_an_error(fresh):
    with pytest.raises(numba.TypingError):
        fresh()(1.0)


def test_kernels_count_no_references(fresh):
    (code,) = fresh().inspect_llvm().values()
    assert "NRT_" not in code
