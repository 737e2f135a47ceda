"""A user's own code in a plain file, named as `my_file.py:Name`.

The file never enters `sys.modules`. So its name can clash with nothing, and its classes and
functions are sent to workers as code, with no need of the file there.
"""

import ast
import copyreg
import functools
import hashlib
import itertools
import linecache
import os
import re
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import invalidate_caches
from pathlib import Path
from types import ModuleType
from typing import Any

from mse.core.errors import InputError, unknown_name

NEIGHBOURS = "__neighbours__"  # in a file's globals, a hash of the files beside it that it imports
_REFERENCE = re.compile(r"(?P<path>.+\.py)(:(?P<name>[^:/\\]*))?", re.IGNORECASE)
_start: ContextVar[Path] = ContextVar("start", default=Path())  # noqa: B039
_modules: dict[Path, tuple[object, ModuleType]] = {}
_numbers = itertools.count()
_folders: list[str] = []
_imported: set[str] = set()


def is_reference(name: object) -> bool:
    """Whether a name points into a file."""
    return isinstance(name, str) and _REFERENCE.fullmatch(name) is not None


@contextmanager
def starting_at(folder: Path) -> Iterator[None]:
    """Let relative paths start at `folder`, as those of a scenario file do."""
    token = _start.set(folder)
    try:
        yield
    finally:
        _start.reset(token)


def locate(path: str | os.PathLike[str]) -> Path:
    """A path as it is meant where it was written: in a scenario file, or in a user's file."""
    return _start.get() / os.path.expanduser(path)


def load(reference: str) -> Any:
    """What the file defines under that name. It runs again once its folder has changed."""
    match = _REFERENCE.fullmatch(reference)
    assert match is not None
    path = locate(match["path"])
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    module = _module(path)
    if match["name"] in vars(module):
        return vars(module)[match["name"]]
    own = [
        name
        for name, value in vars(module).items()
        if not name.startswith("_")
        and (
            getattr(value, "__module__", None) == module.__name__
            or (hasattr(type(value), "fit") and not callable(value))
        )
    ]
    if match["name"] and own:
        raise InputError(f"{path}: {unknown_name('name', match['name'], own)}")
    if match["name"]:
        raise InputError(f"{path} does not define {match['name']}")
    raise InputError(
        f"say what to take from the file, as in {match['path']}:{(own or ['Name'])[-1]}"
    )


def parse(path: Path) -> ast.Module:
    """A Python file's syntax tree, or the line at which it is not Python."""
    try:
        return ast.parse(path.read_bytes(), str(path))
    except (SyntaxError, ValueError) as error:
        line = getattr(error, "lineno", None) or 1
        raise InputError(f"{path}, line {line}: {getattr(error, 'msg', error)}") from error


def _module(given: Path) -> ModuleType:
    path, tree = given.resolve(), parse(given)
    neighbours = _neighbours(path, tree)
    digest = hashlib.sha256("\n".join(neighbours.values()).encode()).hexdigest()[:16]
    # It may read any file beside it, such as a script in R or a table of settings.
    beside = sorted((x.name, x.stat().st_mtime_ns) for x in os.scandir(path.parent) if x.is_file())
    state = path.read_bytes(), digest, beside
    if path not in _modules or _modules[path][0] != state:
        module = ModuleType(f"__file_{next(_numbers)}__")
        vars(module).update({"__file__": str(path), NEIGHBOURS: digest})
        _make_importable(path.parent, list(neighbours))
        linecache.cache.pop(str(path), None)
        copyreg.pickle(type(functools.cache(len)), _reduce_cached)
        sys.modules[module.__name__] = module  # dataclasses look there while a class is made
        try:
            with starting_at(path.parent):
                exec(compile(tree, str(path), "exec", dont_inherit=True), vars(module))
        except (Exception, SystemExit) as error:
            kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
            frames = traceback.extract_tb(error.__traceback__)
            lines = [frame.lineno for frame in frames if frame.filename == str(path)]
            line = lines[-1] if lines else getattr(error, "lineno", 1)
            cause = " ".join(f"{kind}{error}".split())
            raise InputError(f"{given}, line {line}: {cause}") from error
        finally:
            del sys.modules[module.__name__]
        _modules[path] = state, module
    return _modules[path][1]


def _neighbours(path: Path, tree: ast.Module) -> dict[str, str]:
    """The code, without comments, of the files beside it that a file imports, and that they do."""
    found: dict[str, str] = {}
    trees = [tree]
    for node in (node for tree in trees for node in ast.walk(tree)):
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        for name in [node.module] if isinstance(node, ast.ImportFrom) and node.module else names:
            beside = path.with_name(f"{name}.py")
            if name not in found and beside != path and beside.is_file():
                trees.append(parse(beside))
                found[name] = ast.unparse(trees[-1])
    return found


def _make_importable(folder: Path, neighbours: list[str]) -> None:
    """Put the folder after what is installed, which it must not hide, and forget old imports."""
    if str(folder) in _folders or str(folder) not in sys.path:
        _folders[:] = dict.fromkeys([str(folder), *_folders])
        sys.path[:] = [entry for entry in sys.path if entry not in _folders] + _folders
    for name in _imported.intersection(neighbours):
        if Path(getattr(sys.modules.get(name), "__file__", None) or "").name == f"{name}.py":
            del sys.modules[name]
    _imported.update(name for name in neighbours if name not in sys.modules)
    invalidate_caches()


def _reduce_cached(cached: Any) -> Any:
    """Pickle knows a `functools.cache` function only by its name, which a worker cannot import."""
    if cached.__module__ in sys.modules:
        return cached.__qualname__
    return _cached, (cached.__wrapped__, cached.cache_parameters())


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)
