"""The real stocks and reference results, which lie beside the repository."""

import json
import os
from functools import cache
from pathlib import Path

import pytest

import mse

SHARED = Path(__file__).resolve().parents[2] / "shared"


def shared_path(*parts):
    """A path under ../shared. Without that folder the test is skipped, or fails under CI."""
    if not SHARED.is_dir():
        reason = "needs the real stocks and references in ../shared"
        if os.environ.get("CI", "").lower() == "true":
            pytest.fail(reason)
        pytest.skip(reason)
    return SHARED.joinpath(*parts)


def reference(*parts):
    return json.loads(shared_path("reference", *parts).read_text())


@cache
def real_stock(name, config="model.cfg"):
    folder = shared_path("stocks", name)
    return mse.read_stock(folder, config=folder / config)


@cache
def real_fit(name, model="S", config="model.cfg", **settings):
    return mse.fit(real_stock(name, config), model, **settings)
