"""R's objects as plain data."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mse.core.arrays import Floats

NA_INTEGER = -(2**31)
NUMERIC = ("logical", "integer", "double")


@dataclass(eq=False, repr=False, slots=True)
class RObject:
    """A value with its attributes. A part that is asked for and absent is `NULL`.

    Attributes:
        kind: One of `NUMERIC`, "character", "list", "environment", "symbol", "S4", "NULL", or
            "other" for what holds no data of ours, such as code and pointers.
        value: An array, a list of texts or objects, a mapping for an environment, or a name.
        attributes: The slots of an S4 object are among them.
    """

    kind: str
    value: Any = ()
    attributes: dict[str, RObject] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.value)

    def __getitem__(self, name: str) -> RObject:
        """The first element of this name."""
        return next((part for own, part in self.items() if own == name), NULL)

    def attribute(self, name: str) -> RObject:
        """An attribute, or an S4 object's slot."""
        return self.attributes.get(name, NULL)

    def items(self) -> list[tuple[str, RObject]]:
        """The elements of a list or environment with their names, which may be empty."""
        if self.kind == "environment":
            return list(self.value.items())
        if self.kind != "list":
            return []
        names = self.names
        return list(zip(names + [""] * (len(self) - len(names)), self.value, strict=False))

    @property
    def names(self) -> list[str]:
        """The names of a vector's elements; empty if they have none."""
        names = self.attribute("names")
        return [name or "" for name in names.value] if names.kind == "character" else []

    @property
    def class_name(self) -> str:
        """The first of its classes; empty if it has none."""
        classes = self.attribute("class")
        return (classes.value[0] or "") if classes.kind == "character" and classes else ""

    @property
    def shape(self) -> tuple[int, ...]:
        """Its dimensions, or else its length."""
        dim = self.attribute("dim")
        shape = tuple(dim.value.tolist()) if dim.kind == "integer" else ()
        is_sound = 0 < len(shape) <= 32 and min(shape) >= 0 and math.prod(shape) == len(self)
        return shape if is_sound else (len(self),)

    def labels(self, axis: int) -> list[str]:
        """The names along one dimension of an array; empty if there are none."""
        by_axis = self.attribute("dimnames").items()
        return by_axis[axis][1].texts() if axis < len(by_axis) else []

    def numbers(self) -> Floats:
        """The values in their shape, with NaN for NA. Empty unless it is numeric or a table."""
        if self.class_name == "data.frame":
            columns = [part for _, part in self.items()]
            if all(c.kind in NUMERIC for c in columns) and len(set(map(len, columns))) == 1:
                return np.column_stack([column.numbers().ravel() for column in columns])
        if self.kind not in NUMERIC:
            return np.empty(0)
        values = self.value.astype(float)
        values[np.isnan(values) if self.kind == "double" else self.value == NA_INTEGER] = np.nan
        return values.reshape(self.shape, order="F")

    def first_text(self) -> str:
        """The first of `texts`; empty if there is none."""
        return next(iter(self.texts()), "")

    def texts(self) -> list[str]:
        """The values as R would print them, in its order: a factor's labels, and "NA"."""
        if self.kind == "character":
            return ["NA" if text is None else text for text in self.value]
        values = self.numbers().ravel(order="F").tolist()
        if (levels := self.attribute("levels")).kind == "character":
            by_code: dict[float, str] = dict(enumerate(levels.value, start=1))
            return [by_code.get(code) or "NA" for code in values]
        return ["NA" if math.isnan(value) else repr(value).removesuffix(".0") for value in values]


NULL = RObject("NULL")


def named_list(parts: dict[str, RObject]) -> RObject:
    """A list with these elements."""
    return RObject("list", list(parts.values()), {"names": RObject("character", list(parts))})
