"""Nests of dictionaries and lists, split into their leaves and a hashable outline."""

from collections.abc import Callable, Hashable, Iterator, Mapping
from typing import Any, NamedTuple

from mse.core.errors import unknown_name

Labels = dict[str, Any]


class Named:
    """Values by name, as attributes or items. A wrong name is met with the nearest right one."""

    def __init__(self, kind: str, values: Mapping[str, Any]) -> None:
        vars(self).update(values, _kind=kind)

    def __getitem__(self, name: str) -> Any:
        return getattr(self, name)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        raise unknown_name(self._kind, name, (key for key in vars(self) if key[0] != "_"))

    def __or__(self, changes: Mapping[str, Any]) -> "Named":
        return Named(self._kind, vars(self) | dict(changes))


class _Branch(NamedTuple):
    keys: tuple[str, ...] | None  # None for a list
    children: tuple[Hashable, ...]


class _Leaf(NamedTuple):
    outline: Hashable


def split(
    tree: Any, outline_of: Callable[[str, Any], Hashable | None], key: str = ""
) -> Hashable | None:
    """The outline of a tree. What `outline_of` gives None for stays in it, as a constant."""
    if isinstance(tree, dict):
        stem = key and f"{key}."
        children = [split(item, outline_of, stem + name) for name, item in tree.items()]
        return _Branch(tuple(tree), tuple(children))
    if isinstance(tree, list):
        children = [split(item, outline_of, f"{key}[{i}]") for i, item in enumerate(tree)]
        return _Branch(None, tuple(children))
    outline = outline_of(key, tree)
    return tree if outline is None else _Leaf(outline)


def rebuild(outline: Any, leaves: Iterator[Labels], kind: str) -> Any:
    """The tree with new leaves. Each gives its values by the prefix that their names take."""
    if isinstance(outline, _Leaf):
        return next(leaves)[""]
    if not isinstance(outline, _Branch):
        return outline
    if outline.keys is None:
        return [rebuild(child, leaves, kind) for child in outline.children]
    values = {}
    for key, child in zip(outline.keys, outline.children, strict=True):
        if isinstance(child, _Leaf):
            values.update({prefix + key: value for prefix, value in next(leaves).items()})
        else:
            values[key] = rebuild(child, leaves, kind)
    return Named(kind, values)


class Blocks:
    """Consecutive named blocks of one vector, with their sizes."""

    def __init__(self, sizes: Mapping[Any, int]) -> None:
        self.sizes, self.slices, self.size = dict(sizes), {}, 0
        for name, size in sizes.items():
            self.slices[name] = slice(self.size, self.size + size)
            self.size += size

    def unpack(self, table: Any) -> dict[Any, Any]:
        """The blocks of a vector, or of a table with a row a year, as views."""
        return {name: table[..., part] for name, part in self.slices.items()}
