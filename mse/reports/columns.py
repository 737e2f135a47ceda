"""A table without pandas, which takes as long to load as many fits take to run."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Columns:
    """A table, column by column.

    Attributes:
        values: Each column's values. NaN and None are missing.
        decimals: By name, the decimals to show; None gives each cell three significant digits.
            A frame sets them with `frame.attrs["decimals"]`.
        headers: By name, the words and units that a reader sees. CSV files keep the names.
            A frame sets them with `frame.attrs["headers"]`. Where `x` has a header and the
            columns `x_lower` and `x_upper` have none, a reader sees them in brackets after `x`.
        note: What a reader needs to know of the table, shown with it; `frame.attrs["note"]`.
    """

    names: Sequence[Any]
    values: Sequence[Any]
    decimals: Mapping[Any, int | None] = field(default_factory=dict)
    headers: Mapping[Any, str] = field(default_factory=dict)
    note: str = ""

    def ends(self, name: Any) -> list[str]:
        """The columns that are shown in brackets after this one."""
        ends = [f"{name}_lower", f"{name}_upper"]
        bare = all(end in self.names and end not in self.headers for end in ends)
        return ends if bare and name in self.headers else []

    def to_frame(self) -> pd.DataFrame:
        """The same table in pandas."""
        import pandas as pd

        frame = pd.DataFrame(dict(zip(self.names, self.values, strict=True)))
        frame.attrs.update(decimals=dict(self.decimals), headers=dict(self.headers), note=self.note)
        return frame


class LazyFrames(Mapping[str, "pd.DataFrame"]):
    """Tables by title that become frames only when they are looked up."""

    def __init__(self, columns: Mapping[str, Columns]) -> None:
        self.columns = columns

    def __getitem__(self, title: str) -> pd.DataFrame:
        return self.columns[title].to_frame()

    def __iter__(self) -> Iterator[str]:
        return iter(self.columns)

    def __len__(self) -> int:
        return len(self.columns)


def as_columns(table: pd.DataFrame | Columns) -> Columns:
    """The table as lists, with None for every kind of missing value."""
    if isinstance(table, Columns):
        values = [[None if x != x else x for x in column] for column in table.values]
        return Columns(table.names, values, table.decimals, table.headers, table.note)
    values = [
        [None if is_missing else x for x, is_missing in zip(column, column.isna(), strict=True)]
        for _, column in table.items()
    ]
    decimals, headers = (table.attrs.get(key, {}) for key in ("decimals", "headers"))
    return Columns(list(table.columns), values, decimals, headers, table.attrs.get("note", ""))


def headed(
    frame: pd.DataFrame, headers: Mapping[Any, str], note: str = "", /, **decimals: int | None
) -> pd.DataFrame:
    """The columns of `frame` that `headers` names, in that order and under those words.

    Each brings its `_lower` and `_upper` columns, if it has them.
    """
    whole = Columns(list(frame.columns), (), headers=headers)
    chosen = frame[[n for name in headers if name in frame for n in (name, *whole.ends(name))]]
    chosen.attrs = {"headers": dict(headers), "decimals": decimals, "note": note}
    return chosen
