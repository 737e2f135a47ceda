"""Opening the files of R's `save` and `saveRDS`."""

import bz2
import gc
import gzip
import lzma
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BufferedIOBase
from pathlib import Path

from mse.core.errors import InputError
from mse.formats.r.objects import RObject
from mse.formats.r.parser import MAX_DEPTH, Parser
from mse.formats.r.stream import CUT_SHORT, BinaryStream, DamageError, TextStream

MAX_UNPACKED = 1_000_000_000
_SUFFIXES = (".rdata", ".rda", ".rds")
_HEADER = re.compile(rb"(RD[XAB][23]\r?\n)?([XAB])\r?\n(?=\0\0\0|[23]\r?\n|[\2\3]\0\0\0)")
_ZSTD = b"\x28\xb5\x2f\xfd"


def has_r_suffix(path: Path) -> bool:
    """Whether a file is named as R's are. R's own workspace has no name but `.RData`."""
    return path.name.lower().endswith(_SUFFIXES)


def is_r_file(path: Path) -> bool:
    """Whether a file is R's, by its name or else by its first bytes."""
    if has_r_suffix(path):
        return True
    try:
        with _opened(path) as file:
            return _HEADER.match(file.read(16)) is not None
    except (OSError, EOFError, zlib.error, lzma.LZMAError, DamageError):
        return False


def read_objects(path: Path) -> dict[str, RObject]:
    """A workspace's objects by name, or the one object of an RDS file under the file's name."""
    try:
        data = _unpacked(path)
        header = _HEADER.match(data)
        assert header is not None
        order = ">" if header[2] == b"X" else "<"
        stream = (TextStream if header[2] == b"A" else BinaryStream)(data, header.end(), order)
        with _deep_and_fast():
            content = Parser(stream).item()
    except DamageError as error:
        raise InputError(f"{path}: cannot be read as an R file: {error}") from None
    except (ValueError, OverflowError):  # a word of the text form is no number
        raise InputError(f"{path}: cannot be read as an R file: it is damaged") from None
    return dict(content.items()) if header[1] else {path.stem: content}


def _opened(path: Path) -> BufferedIOBase:
    if not path.is_file():
        raise DamageError("it is not a file" if path.exists() else "there is no such file")
    with path.open("rb") as file:
        start = file.read(6)
    if start.startswith(_ZSTD):
        raise DamageError("it is packed with zstd; save it with gzip, bzip2 or xz")
    if start.startswith(b"\x1f\x8b"):
        return gzip.open(path)
    if start.startswith(b"BZh"):
        return bz2.open(path)
    return lzma.open(path) if start == b"\xfd7zXZ\0" else path.open("rb")


def _unpacked(path: Path) -> bytes:
    try:
        with _opened(path) as file:
            parts = [file.read(64)]
            if not _HEADER.match(parts[0]):
                raise DamageError(_what_else(parts[0]))
            size = 0
            while part := file.read(1 << 22):
                parts.append(part)
                if (size := size + len(part)) > MAX_UNPACKED:
                    raise DamageError(f"it unpacks to over the limit of {MAX_UNPACKED:,} bytes")
    except EOFError:
        raise DamageError(CUT_SHORT) from None
    except (OSError, zlib.error, lzma.LZMAError) as error:
        raise DamageError(getattr(error, "strerror", None) or "its packing is damaged") from None
    return b"".join(parts)


def _what_else(start: bytes) -> str:
    if start.startswith(b"version https://git-lfs"):
        return "it is a Git LFS pointer; `git lfs pull` gets the file itself"
    if start.lstrip().lower().startswith((b"<!doctype", b"<html")):
        return "it is a web page, saved in place of the file"
    return "it was not written by R's save or saveRDS" if start else "it is empty"


@contextmanager
def _deep_and_fast() -> Iterator[None]:
    """Room for the deepest nesting, and no search for garbage among objects that all live."""
    limit, collects = sys.getrecursionlimit(), gc.isenabled()
    sys.setrecursionlimit(limit + 4 * MAX_DEPTH)
    gc.disable()
    try:
        yield
    finally:
        sys.setrecursionlimit(limit)
        if collects:
            gc.enable()
