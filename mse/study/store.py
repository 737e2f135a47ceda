"""A study's folder: a manifest, and parts that each hold some replicates as Parquet tables.

A part appears by renaming a finished folder, so whatever stops a run leaves whole parts only.
"""

import json
import platform
import shutil
import uuid
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
from filelock import FileLock, Timeout

from mse.core import disks
from mse.core.errors import InputError
from mse.study.settings import difference
from mse.study.tables import Batch, join

FORMAT_VERSION = 1
SUBFOLDER = "replicates"
NOTES, CONTEXT = "notes", "context"  # the settings that describe a study without defining it
_IGNORED = dict.fromkeys((NOTES, CONTEXT))
_FORMAT = "stock-mse study"
_PACKAGES = ("stock-mse", "numpy", "scipy", "numba", "casadi", "pandas", "pyarrow", "joblib")
_CACHE_HINT = ". If that is only a cache, make it a functools.cached_property, which is left out"


class Store:
    """The stored replicates under `out`."""

    def __init__(self, out: str | Path) -> None:
        self.out = Path(out)
        self.folder = Path(disks.without_length_limit(str(self.out / SUBFOLDER)))
        self._manifest = self.folder / "manifest.json"
        self._claim: dict[str, Any] | None = None

    def manifest(self) -> dict[str, Any]:
        """What was run. Anything but a manifest of a version that we know is refused."""
        if not self._manifest.is_file():
            raise InputError(f"{self.out} holds no study: there is no {self._manifest}")
        try:
            manifest = json.loads(self._manifest.read_text(encoding="utf-8"))
        except ValueError as error:
            raise InputError(f"{self._manifest} is damaged: {error}") from error
        if not isinstance(manifest, dict) or manifest.get("format") != _FORMAT:
            raise InputError(f"{self._manifest} is not the manifest of a study")
        if manifest.get("format_version") != FORMAT_VERSION:
            raise InputError(
                f"{self._manifest} has format version {manifest.get('format_version')}, and this "
                f"stock-mse reads version {FORMAT_VERSION}; upgrade stock-mse"
            )
        for key, kind in ("seed", int), ("replicates", int), ("settings", dict), ("packages", list):
            if not isinstance(manifest.get(key), kind):
                raise InputError(f"{self._manifest} is damaged: it lacks {key}")
        return manifest

    @contextmanager
    def writing(self, *, seed: int, replicates: int, settings: dict[str, Any]) -> Iterator[None]:
        """Hold the folder for one study. Another study's folder, or one in use, is refused."""
        self.folder.mkdir(parents=True, exist_ok=True)
        with self._locked():
            for unfinished in self.folder.glob(".unfinished-*"):
                shutil.rmtree(unfinished, ignore_errors=True)
            self._register(seed, replicates, settings)
            self._claim = {"seed": seed, **settings, **_IGNORED}
            yield

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """Keep other processes out, on a disk that can. A marker file would outlive a kill."""
        lock = _acquire(self.folder / ".lock")
        if lock is None:
            # A held lock and a disk without locks can look alike. Nobody holds a new file's.
            with self._draft() as draft:
                if (probe := _acquire(draft / ".lock")) is not None:
                    probe.release()
                    raise InputError(f"another process is running a study in {self.out}")
            message = f"the disk of {self.out} has no locks; run one study at a time there"
            warnings.warn(message, RuntimeWarning, stacklevel=2)
        try:
            yield
        finally:
            if lock is not None:
                lock.release()

    def has_replicates(self) -> bool:
        """Whether any are stored."""
        return bool(self._parts())

    def read(self) -> Batch:
        """All stored replicates. Those of a damaged part count as not yet run."""
        batches: list[Batch] = []
        seen: set[int] = set()
        for part in self._parts():
            try:
                batch = _read_part(part)
            except (OSError, ValueError, KeyError, TypeError, pa.ArrowException) as error:
                message = f"{part} is damaged ({error}); its replicates count as not yet run"
                warnings.warn(message, RuntimeWarning, stacklevel=2)
                continue
            batches.append(batch.only(batch.indices - seen))
            seen |= batch.indices
        return join(batches)

    def add(self, batch: Batch) -> None:
        """Store the batch as one part, wholly or not at all."""
        if self._claim is not None:  # without locks, another study may have taken the folder
            now = self.manifest()
            if difference({"seed": now["seed"], **now["settings"], **_IGNORED}, self._claim):
                raise InputError(f"another process has started a different study in {self.out}")
        contents = {"replicates": sorted(batch.indices), "tables": sorted(batch.tables)}
        with self._draft() as draft:
            for name, table in batch.tables.items():
                buffer = pa.BufferOutputStream()
                pq.write_table(table, buffer, compression="zstd", write_page_checksum=True)
                _write(draft / f"{name}.parquet", buffer.getvalue())
            _write(draft / "contents.json", json.dumps(contents).encode())
            disks.move(draft, self.folder / f"part-{uuid.uuid4().hex[:12]}")

    def merge(self, everything: Batch) -> None:
        """Replace the parts by one. Without room for that they stay, and serve as well."""
        parts = self._parts()
        if len(parts) > 1:
            with suppress(OSError):
                self.add(everything)
                with self._draft() as discarded:
                    for part in parts:
                        part.rename(discarded / part.name)

    def _parts(self) -> list[Path]:
        return sorted(self.folder.glob("part-*"))

    def _register(self, seed: int, replicates: int, settings: dict[str, Any]) -> None:
        manifest: dict[str, Any] = {"format": _FORMAT, "format_version": FORMAT_VERSION}
        manifest |= {"seed": seed, "replicates": 0, "packages": [], "settings": settings}
        # A run that stored nothing, here or in a scenario's cases, has no claim on the folder.
        in_cases = self._manifest.exists() and any(self.out.glob(f"cases/*/{SUBFOLDER}/part-*"))
        if self._parts() or in_cases:
            manifest = self.manifest()
            change = difference(manifest["seed"], seed, "the seed")
            old, new = ({**side, **_IGNORED} for side in (manifest["settings"], settings))
            if change := change or difference(old, new):
                hint = _CACHE_HINT if "._" in change else ""
                raise InputError(
                    f"{self.out} holds a study with other settings ({change}); use another "
                    f"folder{hint}"
                )
        elif self._manifest.exists():
            self.manifest()  # never overwrite a newer format
        packages, context = _versions(), manifest["settings"].get(CONTEXT, {})
        if has_news := context | settings.get(CONTEXT, {}) != context:
            manifest["settings"][CONTEXT] = context | settings[CONTEXT]
        is_known = packages in manifest["packages"] and replicates <= manifest["replicates"]
        if is_known and not has_news:
            return
        if packages not in manifest["packages"]:
            if manifest["packages"]:
                change = difference(manifest["packages"][-1], packages)
                message = f"the study in {self.out} began with other packages ({change})"
                warnings.warn(message, RuntimeWarning, stacklevel=2)
            manifest["packages"].append(packages)
        manifest["replicates"] = max(replicates, manifest["replicates"])
        with self._draft() as draft:
            _write(draft / "manifest.json", json.dumps(manifest, indent=1).encode())
            disks.move(draft / "manifest.json", self._manifest)

    @contextmanager
    def _draft(self) -> Iterator[Path]:
        draft = self.folder / f".unfinished-{uuid.uuid4().hex[:12]}"
        try:
            draft.mkdir()
            yield draft
        except OSError as error:
            raise OSError(
                f"cannot write to {self.folder}: {error.strerror or error}; what is stored is "
                "safe, and the same command will resume"
            ) from error
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def _acquire(path: Path) -> Any:
    """The file's lock, or None if it cannot be had."""
    no_marker = {"fallback_to_soft": False} if hasattr(FileLock, "fallback_to_soft") else {}
    lock = FileLock(path, timeout=0, **no_marker)  # type: ignore[arg-type]
    try:
        lock.acquire()
    except (Timeout, NotImplementedError):
        return None
    except OSError as error:
        if error.errno in disks.UNSUPPORTED:
            return None
        raise
    return lock


@cache
def _versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version(name) for name in _PACKAGES}


def _write(path: Path, data: Any) -> None:
    # "x": where names ignore case, one table must not replace another.
    with path.open("xb") as file:
        file.write(data)
        disks.flush(file)


def _read_part(part: Path) -> Batch:
    contents = json.loads((part / "contents.json").read_bytes())
    tables = {}
    for name in contents["tables"]:
        content = pa.BufferReader((part / f"{name}.parquet").read_bytes())  # no file stays open
        with pq.ParquetFile(content, page_checksum_verification=True) as file:
            tables[name] = file.read()
    return Batch(frozenset(contents["replicates"]), tables)
