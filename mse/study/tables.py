"""Joining replicates' tables in a way that does not depend on the order in which they finished."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from mse.core.errors import InputError
from mse.study.replicate import Tables


@dataclass(frozen=True)
class Batch:
    """Some finished replicates, and their rows of each table."""

    indices: frozenset[int]
    tables: Mapping[str, pa.Table]

    @classmethod
    def of(cls, index: int, tables: Tables) -> "Batch":
        """One replicate."""
        return cls(frozenset([index]), {name: _arrow(name, t) for name, t in tables.items()})

    @classmethod
    def of_frames(cls, indices: Iterable[int], frames: Mapping[str, pd.DataFrame]) -> "Batch":
        """The inverse of `frames`."""
        tables = {
            name: _arrow(name, {key: column.to_numpy() for key, column in frame.items()})
            for name, frame in frames.items()
        }
        return cls(frozenset(indices), tables)

    def only(self, indices: Iterable[int]) -> "Batch":
        """The part of the batch that belongs to `indices`."""
        kept = self.indices.intersection(indices)
        if kept == self.indices:
            return self
        tables = {
            name: table.filter(np.isin(table["replicate"].to_numpy(), list(kept)))
            for name, table in self.tables.items()
        }
        return Batch(kept, {n: t for n, t in tables.items() if len(t) or not len(self.tables[n])})

    def frames(self) -> dict[str, pd.DataFrame]:
        """Each table, in the order of the replicates."""
        return {
            name: table.sort_by("replicate").to_pandas()
            for name, table in sorted(self.tables.items())
        }


def join(batches: Iterable[Batch]) -> Batch:
    """One batch from several that have no replicate in common."""
    ordered = sorted((batch for batch in batches if batch.indices), key=lambda b: min(b.indices))
    tables = {}
    for name in {name for batch in ordered for name in batch.tables}:
        pieces = [batch.tables[name] for batch in ordered if name in batch.tables]
        pieces = [piece for piece in pieces if len(piece)] or pieces[:1]
        try:
            tables[name] = pa.concat_tables(pieces, promote_options="permissive").combine_chunks()
        except pa.ArrowException as error:
            raise InputError(f"table {name!r} differs between replicates: {error}") from error
    return Batch(frozenset().union(*(batch.indices for batch in ordered)), tables)


def _arrow(name: str, columns: dict[str, Any]) -> pa.Table:
    try:
        return pa.table({key: pa.array(v, from_pandas=True) for key, v in columns.items()})
    except pa.ArrowException as error:
        raise InputError(f"table {name!r} must hold columns of numbers or text: {error}") from error
