"""Finding the objects that are meant among those of some R files."""

import copy
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from mse.core.errors import InputError, unknown_name
from mse.formats.base.text import Line, quoted
from mse.formats.r.file import read_objects
from mse.formats.r.objects import RObject

_DEPTH = 2  # how far lists are searched
_WIDTH = 500  # and how many of their elements


@dataclass(frozen=True)
class Found:
    """An object, under the name by which R would reach it, such as `runs$base` or `runs[[2]]`."""

    name: str
    value: RObject
    file: Path
    depth: int = 0

    @property
    def line(self) -> Line:
        """Its place, for messages."""
        return Line(str(self.file), 0, "")

    def __str__(self) -> str:
        return str(self.file) if self.name == self.file.stem else f"{self.name} in {self.file}"


class Workspace:
    """The objects of some files, and the names of those that the user has chosen."""

    def __init__(
        self,
        files: Sequence[Path],
        chosen: Sequence[str] | None = (),
        skipped: list[str] | None = None,
    ) -> None:
        """Read the files.

        Args:
            chosen: None where the user has no way to choose.
            skipped: If given, a file that cannot be read is noted there and passed over.
        """
        self.files, self.chosen, self.may_choose = files, chosen or (), chosen is not None
        self.objects: list[Found] = []
        searched: set[RObject] = set()
        for file in files:
            try:
                for name, value in read_objects(file).items():
                    self.objects += _within(Found(name, value, file), searched)
            except InputError as error:
                if skipped is None:
                    raise
                skipped.append(f"{error}.")

    def beside(self, main: Found) -> "Workspace":
        """The same, but where objects of one class are in several files, those in `main`'s."""
        near = {f.value.class_name for f in self.objects if f.file == main.file and not f.depth}
        narrowed = copy.copy(self)
        narrowed.objects = [
            found
            for found in self.objects
            if found.file == main.file
            or found.name in self.chosen
            or found.value.class_name not in near - {""}
        ]
        return narrowed

    def all(self, test: Callable[[RObject], bool]) -> list[Found]:
        """The chosen objects of a kind, or else the outermost ones."""
        matches = [found for found in self.objects if test(found.value)]
        depth = min((found.depth for found in matches), default=0)
        return self.asked_for(test) or [found for found in matches if found.depth == depth]

    def asked_for(self, test: Callable[[RObject], bool]) -> list[Found]:
        """The chosen objects of a kind, in the order in which they were named."""
        return [
            found
            for name in self.chosen
            for found in self.objects
            if found.name == name and test(found.value)
        ]

    def one(self, test: Callable[[RObject], bool], kinds: str) -> Found | None:
        """The only object of a kind, if there is any. `kinds` names several in a message."""
        matches = self.all(test)
        if len(matches) > 1:
            files = {found.file for found in matches}
            names = [found.name for found in matches]
            is_clear = len(set(names)) == len(names)
            listed = ", ".join((names if is_clear else list(map(str, matches)))[:12])
            place = matches[0].file if len(files) == 1 else matches[0].file.parent
            advice = "choose with --object NAME" if is_clear else "give one file"
            advice = (
                advice if self.may_choose else "save the one that is meant in a file of its own"
            )
            raise InputError(f"{place} holds {len(matches)} {kinds} ({listed}); {advice}")
        return next(iter(matches), None)

    def describe(self) -> str:
        """What is in it, for a message."""
        outer = [found for found in self.objects if not found.depth]
        parts = [f"{quoted(f.name)} ({f.value.class_name or f.value.kind})" for f in outer[:8]]
        return ", ".join(parts) + ", ..." * (len(outer) > 8) or "nothing"


def check_chosen(
    names: Sequence[str], spaces: Sequence[Workspace], used: Sequence[Found] | None = None
) -> None:
    """Refuse a name that is in none of the workspaces, or whose object was of no use."""
    objects = {found.name: found for space in spaces for found in space.objects}
    for name in names:
        if name not in objects:
            raise unknown_name("object", name, [n for n, f in objects.items() if not f.depth][:40])
        if used is not None and all(found.name != name for found in used):
            found = objects[name]
            kind = found.value.class_name or found.value.kind
            raise found.line.error(f"{name} ({kind}) cannot be used as, or with, an assessment")


def _within(found: Found, searched: set[RObject]) -> Iterator[Found]:
    """An object and what it holds. An environment is searched once, however it is reached."""
    yield found
    is_joint = found.value.class_name == "msam"  # its parts are no fits of their own
    if found.depth < _DEPTH and found.value not in searched and not is_joint:
        searched.add(found.value)
        for at, (name, part) in enumerate(found.value.items()[:_WIDTH], start=1):
            if part.kind in ("list", "S4", "environment"):
                path = f"{found.name}${name}" if name else f"{found.name}[[{at}]]"
                yield from _within(Found(path, part, found.file, found.depth + 1), searched)
