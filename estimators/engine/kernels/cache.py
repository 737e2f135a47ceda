"""Numba's disk cache, made safe: a full, damaged or read-only one costs time and nothing else.

Numba runs whatever machine code it finds, so a checksum is kept beside each kernel's files.
"""

import zlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba


def with_disk_cache(function: Callable[..., Any], options: Mapping[str, Any]) -> Any:
    """`numba.njit(cache=True, **options)(function)`, whatever state the cache is in."""
    try:
        cached = numba.njit(cache=True, **options)(function)
    except RuntimeError:  # neither the package's folder nor the user's cache is writable
        return numba.njit(**options)(function)
    if cached is function:  # NUMBA_DISABLE_JIT
        return function
    through_cache = cached.compile
    files = _Files(Path(cached.stats.cache_path), function)

    def compile_safely(types: Any) -> Any:
        if types in cached.overloads:
            return through_cache(types)
        try:
            if not files.are_intact():
                files.delete()
            through_cache(types)
            if cached.stats.cache_misses[types]:
                files.seal()
        except Exception:  # a fault of the kernel itself is raised again below
            with suppress(OSError):
                files.delete()
            if types not in cached.overloads:
                plain = numba.njit(**options)(function)
                plain.compile(types)
                cached.add_overload(plain.overloads[types])
        return through_cache(types)

    cached.compile = compile_safely
    return cached


class _Files:
    """What the cache holds of one kernel."""

    def __init__(self, folder: Path, function: Callable[..., Any]) -> None:
        self._folder = folder
        self._name = f"{Path(function.__code__.co_filename).stem}.{function.__qualname__}"
        self._seal = folder / f"{self._name}.crc"

    def are_intact(self) -> bool:
        return self._seal.exists() and self._seal.read_bytes() == self._checksums()

    def seal(self) -> None:
        self._seal.write_bytes(self._checksums())

    def delete(self) -> None:
        for path in self._paths():
            path.unlink(missing_ok=True)

    def _paths(self) -> list[Path]:
        return sorted(self._folder.glob(f"{self._name}-*.nb[ci]"))

    def _checksums(self) -> bytes:
        return b" ".join(b"%d" % zlib.crc32(path.read_bytes()) for path in self._paths())
