"""The one way in which kernels are compiled and cached."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core.compiler import Compiler

from estimators.engine.kernels.cache import with_disk_cache

# Numba's cache sees a change to a kernel's own file, but not to the kernels that it calls.
_FILES = sorted(path for path in Path(__file__).parent.glob("*.py") if path.name != "cache.py")
_VERSION = hashlib.sha256(b"".join(path.read_bytes() for path in _FILES)).hexdigest()[:10]


class _WithoutReferenceCounts(Compiler):
    """Kernels allocate nothing, and reference counts would take a third of their time."""

    def __init__(self, *arguments: Any) -> None:
        *_, flags, _locals = arguments
        flags.nrt = False
        super().__init__(*arguments)


# Kernels release the GIL so that a watchdog thread can run.
_OPTIONS = {"error_model": "numpy", "nogil": True, "pipeline_class": _WithoutReferenceCounts}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, and cache on disk wherever there is a folder to write to."""
    function.__qualname__ += f"_{_VERSION}"
    return with_disk_cache(function, _OPTIONS)


def inlined(function: Callable[..., Any]) -> Any:
    """Compile a piece that only kernels call, and that is too small to be worth a call."""
    return internal(function, is_inlined=True)


def internal(function: Callable[..., Any], is_inlined: bool = False) -> Any:
    """Compile a piece that only kernels call. It is cached as a part of them."""
    piece = numba.njit(forceinline=is_inlined, no_cpython_wrapper=True, **_OPTIONS)(function)
    if piece is not function:  # NUMBA_DISABLE_JIT
        template = piece.get_call_template
        piece.get_call_template = lambda kinds, named: template((*map(_general, kinds),), named)
    return piece


def _general(kind: Any) -> Any:
    """Numba would compile a piece anew for each constant and each size of integer."""
    return numba.int64 if isinstance(kind, numba.types.Integer) else numba.types.unliteral(kind)
