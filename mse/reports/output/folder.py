"""Writing a report into a folder that may hold other files too.

A record of what was written lets the next report replace those files and no others.
"""

from __future__ import annotations

import hashlib
import json
import os
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from mse.core.disks import move
from mse.core.errors import InputError
from mse.reports.cells import printable
from mse.reports.output.figure_files import figure_files
from mse.reports.output.html import GENERATOR, Key, page_html
from mse.reports.output.latex import latex_text
from mse.reports.output.table_files import csv_text, markdown, markdown_text, workbook_bytes

if TYPE_CHECKING:
    from mse.reports.content import Content

PAGE = "report.html"
RECORD = ".report-files.json"
RECORD_VERSION = 1
_DEVICES = re.compile(r"con|prn|aux|nul|com\d|lpt\d")  # not file names on Windows


def write_report(report: Content, folder: Path) -> Path:
    """Write `report.html` with its tables and figures beside it, and return its path."""
    if folder.exists() and not folder.is_dir():
        raise InputError(f"cannot write a report into {folder}: it is a file, not a folder")
    folder.mkdir(parents=True, exist_ok=True)
    page = folder / PAGE
    if page.exists() and not _is_ours(page):
        raise InputError(f"{page} was not written by {GENERATOR}; move it or choose another folder")
    earlier = _earlier_files(folder)
    taken = {path.name.lower() for path in folder.iterdir() if path not in earlier}

    # Everything is made first, so that a figure that fails leaves the earlier report whole.
    files: dict[str, bytes] = {}
    csv_files: dict[Key, str] = {}
    for position, section in enumerate(report.sections):
        for title, frame in section.tables.items():
            texts = {
                ".csv": csv_text(frame),
                ".md": markdown_text(frame, title),
                ".tex": latex_text(frame, title),
            }
            stem = _claim(title, texts, taken)
            files |= {stem + suffix: text.encode() for suffix, text in texts.items()}
            csv_files[position, title] = f"{stem}.csv"
    images: dict[Key, bytes] = {}
    for position, section in enumerate(report.sections):
        for title, draw in section.figures.items():
            drawn = figure_files(draw())
            stem = _claim(title, drawn, taken)
            files |= {stem + suffix: content for suffix, content in drawn.items()}
            images[position, title] = drawn[".png"]
    if tables := [item for section in report.sections for item in section.tables.items()]:
        files[_claim("report tables", [".xlsx"], taken) + ".xlsx"] = workbook_bytes(tables)
    if method := [text for s in report.sections if s.heading == "Method" for text in s.paragraphs]:
        paragraphs = "\n\n".join(markdown(printable(text)) for text in method)
        files[_claim("method", [".md"], taken) + ".md"] = f"{paragraphs}\n".encode()
    html = page_html(report, images, csv_files)

    for path in earlier:
        path.unlink()
    digests = {name: _digest(content) for name, content in files.items()}
    record = json.dumps({"version": RECORD_VERSION, "files": digests}, indent=1)
    for name, content in ({RECORD: record.encode()} | files | {PAGE: html.encode()}).items():
        _write_whole(folder / name, content)
    return page


def file_stem(title: str) -> str:
    """A name of lower-case letters, digits and hyphens, valid on every system."""
    title = title.replace("θ", "theta").replace("ρ", "rho")  # our own titles rest on these
    letters = unicodedata.normalize("NFKD", title).encode("ascii", "ignore").decode().lower()
    stem = re.sub(r"[^a-z0-9]+", "-", letters)[:80].strip("-") or "untitled"
    return f"{stem}-1" if _DEVICES.fullmatch(stem) else stem


def _claim(title: str, suffixes: Iterable[str], taken: set[str]) -> str:
    """A stem that is free with each of the suffixes; those names are then taken."""
    stem, number = file_stem(title), 1
    while any(stem + suffix in taken for suffix in suffixes):
        number += 1
        stem = f"{file_stem(title)}-{number}"
    taken.update(stem + suffix for suffix in suffixes)
    return stem


def _is_ours(page: Path) -> bool:
    with page.open("rb") as file:
        return f'<meta name="generator" content="{GENERATOR} '.encode() in file.read(500)


def _earlier_files(folder: Path) -> set[Path]:
    """The files of the last report here that nobody has changed since."""
    try:
        record = json.loads((folder / RECORD).read_bytes())
        is_newer, digests = record["version"] > RECORD_VERSION, dict(record.get("files", {}))
    except (FileNotFoundError, ValueError, KeyError, TypeError):
        return set()
    if is_newer:
        raise InputError(f"the report in {folder} is from a newer version of {GENERATOR}")
    return {
        path
        for path in folder.iterdir()
        if path.name in digests
        and path.is_file()
        and _digest(path.read_bytes()) == digests[path.name]
    }


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _write_whole(path: Path, content: bytes) -> None:
    """Write under another name first, so that a full disk leaves no half-written table."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        draft.write_bytes(content)
        move(draft, path)
    finally:
        draft.unlink(missing_ok=True)
