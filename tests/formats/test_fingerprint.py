from dataclasses import replace

import numpy as np
import pytest

from mse.formats.saved.fingerprint import fingerprint
from tests.formats.small_stock import small_stock


def test_the_hash_never_changes():
    """Studies on disk are matched by it."""
    value = {"a": [1, 0.5, None, "é", True], "b": np.array([[1.0, np.nan]])}
    assert fingerprint(value)[:16] == "3d619d6c494176bf"


def test_equal_content_hashes_alike():
    stock = small_stock()
    relabelled = replace(stock, notes=("x",), config=replace(stock.config, source="x"))
    assert fingerprint(relabelled) == fingerprint(stock)
    assert fingerprint({"a": (1,), "b": np.int64(2)}) == fingerprint({"b": 2.0, "a": [1]})
    assert fingerprint(np.array([-0.0, -np.nan])) == fingerprint(np.array([0.0, np.nan]))
    assert fingerprint(np.eye(2, 3).T) == fingerprint(np.eye(3, 2, dtype=int))


def test_any_difference_shows():
    stock = small_stock()
    values = [
        stock,
        replace(stock, maturity=np.nextafter(stock.maturity, 0.5)),
        replace(stock, config=replace(stock.config, recruitment="ricker")),
        stock.without([2002]),
        *[1, "1", True, None, [[1], 2], [[1, 2]], ["ab"], ["a", "b"], {1: 2}, {2: 1}, {(1, 2)}],
        *[np.zeros((2, 3)), np.zeros((3, 2))],
    ]
    assert len({fingerprint(value) for value in values}) == len(values)


def test_other_objects_are_refused():
    with pytest.raises(TypeError, match="object"):
        fingerprint([object()])
