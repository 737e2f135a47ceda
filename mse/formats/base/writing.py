"""Writing text files whole or not at all."""

import secrets
from collections.abc import Iterable, Mapping
from pathlib import Path

from mse.core import disks


def write_atomically(files: Mapping[Path, str]) -> None:
    """Write every file in full under another name before any takes its own."""
    drafts = {path: path.with_name(f".{secrets.token_hex(8)}.part") for path in files}
    try:
        for path, text in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with drafts[path].open("x", encoding="utf-8", newline="\n") as file:
                file.write(text)
                disks.flush(file)
        for path, draft in drafts.items():
            disks.move(draft, path)
    finally:
        for draft in drafts.values():
            if draft.exists():
                draft.unlink()


def replace_files(folder: Path, files: Mapping[str, str], earlier: Iterable[Path]) -> None:
    """Write the texts by name, and then remove what is left of the earlier files."""
    write_atomically({folder / name: text for name, text in files.items()})
    for stale in earlier:
        if stale.name not in files:
            stale.unlink()
