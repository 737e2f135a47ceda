"""The numbers and bytes of R's serialisation, in its binary and its text form."""

import codecs
import re
import struct
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mse.formats.r.objects import NA_INTEGER

_WORD = re.compile(rb"\s*(\S+)\s")


class DamageError(Exception):
    """The bytes are not what R writes, or are past a limit. The message says which."""


CUT_SHORT = "it ends too soon, so it is cut short or damaged"


class BinaryStream:
    """R's usual form. Arrays are views of the bytes, and so cost nothing until they are used."""

    def __init__(self, data: bytes, position: int, byte_order: str = ">") -> None:
        self.data, self.position = data, position
        self._unpack = struct.Struct(byte_order + "i").unpack_from
        self.two_integers: Callable[..., tuple[int, ...]] | None = struct.Struct(
            byte_order + "2i"
        ).unpack_from
        self._types = {code: np.dtype(byte_order + code) for code in ("i4", "f8", "u1")}

    def integer(self) -> int:
        """The next integer."""
        try:
            value: int = self._unpack(self.data, self.position)[0]
        except struct.error:
            raise DamageError(CUT_SHORT) from None
        self.position += 4
        return value

    def array(self, code: str, count: int) -> NDArray[Any]:
        """The next `count` numbers of a type: "i4", "f8" or "u1"."""
        dtype = self._types[code]
        return np.frombuffer(self.data, dtype, count, self._advance(count * dtype.itemsize))

    def text(self, count: int) -> bytes:
        """The next `count` bytes of a string."""
        return self.data[self._advance(count) : self.position]

    def check_room(self, count: int) -> None:
        """Refuse a length that the rest of the data could not hold."""
        if not 0 <= count <= len(self.data) - self.position:
            raise DamageError(CUT_SHORT)

    def _advance(self, count: int) -> int:
        self.check_room(count)
        self.position += count
        return self.position - count


class TextStream(BinaryStream):
    """The form of `save(ascii = TRUE)`: one value a line."""

    def __init__(self, data: bytes, position: int, byte_order: str = ">") -> None:
        super().__init__(data, position, byte_order)
        self.two_integers = None

    def integer(self) -> int:
        """The next integer."""
        word = self._word()
        return NA_INTEGER if word == "NA" else int(word)

    def array(self, code: str, count: int) -> NDArray[Any]:
        """The next `count` numbers of a type: "i4", "f8" or "u1"."""
        self.check_room(count)
        read = {"i4": self.integer, "f8": self._double, "u1": lambda: int(self._word(), 16)}[code]
        return np.array([read() for _ in range(count)], dtype=code)

    def text(self, count: int) -> bytes:
        """The next `count` bytes of a string, whose spaces and odd bytes are escaped."""
        self.check_room(count)
        text = codecs.escape_decode(self._word().replace("\\?", "?"))[0] if count else b""
        if len(text) != count:
            raise DamageError("it is damaged (a string has the wrong length)")
        return bytes(text)

    def _double(self) -> float:
        word = self._word()
        return np.nan if word == "NA" else float.fromhex(word) if "x" in word else float(word)

    def _word(self) -> str:
        found = _WORD.match(self.data, self.position)
        if found is None:
            raise DamageError(CUT_SHORT)
        self.position = found.end()
        return found[1].decode("ascii")
