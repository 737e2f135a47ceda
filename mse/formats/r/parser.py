"""R's serialisation, versions 2 and 3, as "R Internals" describes it.

Code of every kind is stepped over, and only the environments that it refers to are kept. So are
lists and texts that are far too long to be part of an assessment.
"""

import codecs

import numpy as np

from mse.formats.r.objects import NULL, NUMERIC, RObject
from mse.formats.r.stream import BinaryStream, DamageError

MAX_DEPTH = 2000
MAX_OBJECTS = 20_000_000
MAX_SEQUENCE = 10_000_000  # elements in all, of sequences such as 1:n that are stored by their ends
_LONGEST_LIST, _LONGEST_TEXT = 2000, 200_000

# R's codes for the type of what follows.
_SYMBOL, _PAIR, _ENVIRONMENT, _CALL, _STRING, _COMPLEX, _STRINGS = 1, 2, 4, 6, 9, 15, 16
_BYTE_CODE, _POINTER, _WEAK_REFERENCE, _RAW, _S4, _ALTREP, _NIL, _REFERENCE = (
    21, 22, 23, 24, 25, 238, 254, 255,
)  # fmt: skip
_NUMBERS = {10: ("logical", "i4"), 13: ("integer", "i4"), 14: ("double", "f8")}
_PROMISE = 5
_PAIRS = (_PAIR, 3, _PROMISE, _CALL, 17)  # also closures and dots
_LISTS = (19, 20)
_WIDTHS = {10: 4, 13: 4, 14: 8, _STRINGS: 0, 19: 0, 20: 0}  # 0 where the elements are objects
_PRIMITIVES = (7, 8)
_NAMED_ENVIRONMENTS = (247, 248, 249)
_CONSTANTS = (241, 242, 250, 251, 252, 253)
_SHARED_CALL, _SHARED_CALL_AGAIN, _CALLS_WITH_ATTRIBUTES = 244, 243, (239, 240)
_CODE_CALLS = (_PAIR, _CALL, _SHARED_CALL, _SHARED_CALL_AGAIN, *_CALLS_WITH_ATTRIBUTES)
_HAS_ATTRIBUTES, _HAS_TAG, _LATIN_1, _UTF_8 = 1 << 9, 1 << 10, 1 << 14, 1 << 15
_OTHER = RObject("other")


def _parts_of_pair(flags: int) -> int:
    """Its value and the rest of the chain, after any attributes and name."""
    return 2 + bool(flags & _HAS_ATTRIBUTES) + bool(flags & _HAS_TAG)


class Parser:
    """Reads one object, with all that it holds, from a stream that stands at the version."""

    def __init__(self, stream: BinaryStream) -> None:
        self.stream, self.integer = stream, stream.integer
        self.seen: list[RObject] = []
        self.objects_left, self.sequence_left = MAX_OBJECTS, MAX_SEQUENCE
        version, _, _ = self.integer(), self.integer(), self.integer()
        if version not in (2, 3):
            raise DamageError(f"it has version {version} of R's format, and 2 and 3 are read")
        native = stream.text(self.integer()).decode("latin-1") if version == 3 else "UTF-8"
        is_code_page = native.upper().startswith(("CP", "ISO", "LATIN", "KOI", "WINDOWS"))
        try:
            self.encoding = codecs.lookup(native).name if is_code_page else "utf-8"
        except LookupError:
            self.encoding = "utf-8"

    def item(self, depth: int = 0, flags: int | None = None) -> RObject:
        """The next object."""
        flags = self.integer() if flags is None else flags
        code = flags & 0xFF
        if code == _REFERENCE:
            index = flags >> 8 or self.integer()
            if not 0 < index <= len(self.seen):
                raise DamageError("it is damaged (it refers to an object that it lacks)")
            return self.seen[index - 1]
        if code == _NIL:
            return NULL
        self._count(1, depth := depth + 1)
        if code == _PAIR:
            return self._pairs(flags, depth)
        if code == _PROMISE:  # a function's argument, such as TMB's map
            self._skip(_parts_of_pair(flags) - 2, depth)
            value = self.item(depth)
            self._skip(1, depth)
            return value
        if code in _PAIRS:
            self._skip(_parts_of_pair(flags), depth)
            return _OTHER
        if code in _NUMBERS:
            kind, dtype = _NUMBERS[code]
            made = RObject(kind, self.stream.array(dtype, self._length()))
        elif code == _STRINGS or code in _LISTS:
            made = self._vector(code, self._length(), depth)
        elif code == _SYMBOL:
            return self._remembered(RObject("symbol", self._string(self.integer()) or ""))
        elif code == _ENVIRONMENT:
            return self._environment(depth)
        elif code == _ALTREP:
            return self._compact(depth)
        elif code in _CONSTANTS:
            return _OTHER
        elif code in _NAMED_ENVIRONMENTS:
            self.integer()
            self._strings(self._length())
            return self._remembered(_OTHER)
        else:
            made = self._step_over(flags, depth)
        if flags & _HAS_ATTRIBUTES:
            made.attributes = dict(self.item(depth).items())
        return made

    def _vector(self, code: int, count: int, depth: int) -> RObject:
        if count > (_LONGEST_TEXT if code == _STRINGS else _LONGEST_LIST):
            self._skip(count, depth)
            return RObject("other")
        if code == _STRINGS:
            return RObject("character", self._strings(count))
        self._count(count)
        return RObject("list", [self.item(depth) for _ in range(count)])

    def _skip(self, count: int, depth: int) -> None:
        """Step over objects without making them. What each holds comes next, and is counted."""
        stream, self.objects_left = self.stream, self.objects_left - count
        data, at, two = stream.data, stream.position, stream.two_integers
        while count > 0:
            count -= 1
            flags, length = two(data, at) if two and at + 8 <= len(data) else (0, 0)
            code = flags & 0xFF
            if code == _STRING:
                at += 8 + length if length > 0 else 8
            elif code == _NIL or (code == _REFERENCE and flags > 0xFF):
                at += 4
            elif code in _PAIRS or (code in _WIDTHS and length >= 0):
                width = _WIDTHS.get(code)
                at += 4 if width is None else 8 + length * width
                more = (
                    _parts_of_pair(flags)
                    if width is None
                    else (flags >> 9 & 1) + (not width) * length
                )
                count += more
                self.objects_left -= more
                if self.objects_left < 0:
                    break
            else:
                stream.position = at
                self.item(depth)
                at = stream.position
        stream.position = at
        stream.check_room(0)
        self._count(0)

    def _count(self, count: int, depth: int = 0) -> None:
        self.objects_left -= count
        if self.objects_left < 0:
            raise DamageError(f"it holds more than the limit of {MAX_OBJECTS:,} objects")
        if depth > MAX_DEPTH:
            raise DamageError(f"its objects are nested past the limit of {MAX_DEPTH:,} levels")

    def _length(self) -> int:
        count = self.integer()
        if count == -1:
            count = (self.integer() << 32) + (self.integer() & 0xFFFFFFFF)
        self.stream.check_room(count)
        return count

    def _remembered(self, made: RObject) -> RObject:
        self.seen.append(made)
        return made

    def _strings(self, count: int) -> list[str | None]:
        self._count(count)
        return [self._string(self.integer()) for _ in range(count)]

    def _string(self, flags: int) -> str | None:
        if flags & 0xFF != _STRING:
            raise DamageError("it is damaged (a string was expected)")
        if (count := self.integer()) == -1:
            return None
        data = self.stream.text(count)
        encoding = "cp1252" if flags & _LATIN_1 else "utf-8" if flags & _UTF_8 else self.encoding
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:  # version 2 does not name the writer's encoding
            return data.decode("cp1252", errors="replace")

    def _pairs(self, flags: int, depth: int) -> RObject:
        """A chain of cells, in a loop because each holds the rest."""
        names, parts = [], []
        while flags & 0xFF in _PAIRS:
            if flags & _HAS_ATTRIBUTES:
                self.item(depth)
            tag = self.item(depth) if flags & _HAS_TAG else NULL
            names.append(tag.value if tag.kind == "symbol" else "")
            parts.append(self.item(depth))
            self._count(1)
            flags = self.integer()
        if (last := self.item(depth, flags)) is not NULL:
            parts.append(last)
        return RObject("list", parts, {"names": RObject("character", names)})

    def _environment(self, depth: int) -> RObject:
        self.integer()
        made = self._remembered(RObject("environment", {}))
        _, frame, buckets, attributes = [self.item(depth) for _ in range(4)]
        for chain in frame, *(bucket for _, bucket in buckets.items()):
            made.value.update(chain.items())
        made.attributes = dict(attributes.items())
        return made

    def _compact(self, depth: int) -> RObject:
        """A vector in one of the compact forms of base R."""
        info, state, attributes = [self.item(depth) for _ in range(3)]
        form = next((part.value for _, part in info.items() if part.kind == "symbol"), "")
        inner = next((part for _, part in state.items()), NULL)
        made = RObject("other")
        if form in ("compact_intseq", "compact_realseq") and len(ends := state.numbers()) == 3:
            count, first, step = ends.ravel()
            if 0 <= count <= self.sequence_left and np.isfinite(ends).all():
                self.sequence_left -= int(count)
                made = RObject("double", first + step * np.arange(int(count)))
                if form == "compact_intseq" and abs(first) + count * abs(step) < 2**31:
                    made = RObject("integer", made.value.astype(np.int32))
        elif form == "deferred_string" and inner.kind in NUMERIC:
            self._count(len(inner))
            made = RObject("character", RObject(inner.kind, inner.value).texts())
        elif form.startswith("wrap_"):
            made = RObject(inner.kind, inner.value)
        made.attributes = dict(attributes.items())
        return made

    def _step_over(self, flags: int, depth: int) -> RObject:
        code = flags & 0xFF
        if code == _STRING:
            self._string(flags)
        elif code == _COMPLEX:
            self.stream.array("f8", 2 * self._length())
        elif code == _RAW:
            self.stream.array("u1", self._length())
        elif code in _PRIMITIVES:
            self.stream.text(self.integer())
        elif code in (_POINTER, _WEAK_REFERENCE):
            self._remembered(_OTHER)
            for _ in range(2 if code == _POINTER else 0):
                self.item(depth)
        elif code == _BYTE_CODE:
            self.integer()
            self._byte_code(depth)
        elif code != _S4:
            raise DamageError(f"it is damaged (it holds an object of the unknown type {code})")
        return RObject("S4" if code == _S4 else "other")

    def _byte_code(self, depth: int) -> None:
        self._count(1, depth := depth + 1)
        self._skip(1, depth)
        for _ in range(self._length()):
            code = self.integer()
            if code == _BYTE_CODE:
                self._byte_code(depth)
            else:
                self._call_in_code(code, depth)

    def _call_in_code(self, code: int, depth: int) -> None:
        """Byte code keeps its calls in a form of its own."""
        while code in _CODE_CALLS:
            self._count(1, depth)
            if code == _SHARED_CALL_AGAIN:
                self.integer()
                return
            if code == _SHARED_CALL:
                _, code = self.integer(), self.integer()
            self._skip(2 if code in _CALLS_WITH_ATTRIBUTES else 1, depth)
            self._call_in_code(self.integer(), depth + 1)
            code = self.integer()
        self._skip(1, depth)
