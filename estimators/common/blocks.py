"""Names for the parts of a model's vectors."""

from collections.abc import Mapping
from typing import Any

import casadi as ca
import numpy as np

from estimators.engine.model import Floats, Ints, Symbols


class Blocks:
    """Consecutive named blocks of one vector, such as a year's data, with their sizes."""

    def __init__(self, sizes: Mapping[Any, int]) -> None:
        self._slices, self.size = {}, 0
        for name, size in sizes.items():
            self._slices[name] = slice(self.size, self.size + size)
            self.size += size

    def __getitem__(self, name: Any) -> slice:
        return self._slices[name]

    def rows(self, name: Any) -> Ints:
        """The positions of a block in the vector."""
        return np.arange(self[name].start, self[name].stop)

    def split(self, symbols: Symbols) -> dict[Any, Symbols]:
        """The blocks of a symbolic column."""
        starts = [part.start for part in self._slices.values()]
        parts = ca.vertsplit(ca.reshape(symbols, self.size, 1), [*starts, self.size])
        return dict(zip(self._slices, parts, strict=True))

    def join(self, parts: Mapping[Any, Symbols]) -> Symbols:
        """A symbolic column from its blocks. Empty blocks may be left out."""
        return ca.vertcat(*(parts[name] for name, s in self._slices.items() if s.stop > s.start))

    def unpack(self, table: Floats) -> dict[Any, Floats]:
        """The blocks of a vector, or of a table with a row a year, as views."""
        return {name: table[..., part] for name, part in self._slices.items()}
