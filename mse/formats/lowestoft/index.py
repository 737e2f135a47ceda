"""An index file: a title, a number, and then the name of one of the stock's files on each line."""

import re
from collections.abc import Sequence
from pathlib import Path

from mse.core.errors import unknown_name
from mse.formats.base import names
from mse.formats.base.folder import Files, candidate
from mse.formats.base.text import Line, quoted, read_lines

# The second number on a file's second line. 24 to 26 are FLR's, for catches with discards.
TYPE_CODES = {
    2: "landings_numbers",
    3: "landings_weight",
    4: "stock_weight",
    5: "natural_mortality",
    6: "maturity",
    7: "f_before_spawning",
    8: "m_before_spawning",
    22: "discard_numbers",
    23: "discard_weight",
    25: "catch",
    26: "catch_weight",
}
_TOTALS_AND_RESULTS = (1, 9, 10, 11, 12, 13, 21, 24, 27, 28)
_LABELLED = re.compile(r"([A-Za-z][\w ]+?)\s*=\s*(.+)")


def is_index(lines: Sequence[Line], folder: Path) -> bool:
    """Whether at least three of the first lines name a file."""
    entries = [_entry(line)[1] for line in lines[:60]]
    looks_like_file = re.compile(r"[^,;\t]*[A-Za-z][^,;\t]*\.[A-Za-z]{2,4}")
    return sum(bool(looks_like_file.fullmatch(e) or _located(e, folder)) for e in entries) >= 3


def files_in_index(lines: Sequence[Line], folder: Path, notes: list[str]) -> Files:
    """The listed files, by their label, or else their usual name, or else their type code."""
    files: Files = {}
    filled = [line for line in lines if line.text.strip()]
    for line in filled:
        label, entry = _entry(line)
        path = _located(entry, folder)
        is_title = line is filled[0] and path is None and not names.quantity_named(label)
        if is_title or re.fullmatch(r"[\d\s*]*", entry):
            continue
        if label and not names.quantity_named(label):
            raise line.error(str(unknown_name("quantity", label, names.USUAL_NAMES)))
        by_name = candidate(Path(entry.replace("\\", "/")))
        quantity = names.quantity_named(label)
        if quantity is None and by_name and by_name.stands_apart:
            quantity = by_name.quantity
        if path is None:
            if quantity or by_name:
                raise line.error(f"no such file: {quoted(entry)}")
            notes.append(f"{line.place}: there is no file {quoted(entry)}.")
            continue
        quantity = quantity or _by_content(path, by_name.quantity if by_name else None, notes)
        if quantity is None:
            continue
        if (
            quantity in files
            and quantity != names.SURVEYS
            and not (label and names.suffix_in(path.stem, quantity))
        ):
            raise line.error(
                f"{path.name} and {files[quantity][0].name} both seem to be the "
                f"{names.label(quantity)}; label them, as in 'maturity = {path.name}'"
            )
        files.setdefault(quantity, []).append(path)
    return files


def _entry(line: Line) -> tuple[str, str]:
    """A line's label, if it has one, and its file name."""
    match = _LABELLED.fullmatch(line.content[:1000])
    label, entry = match.groups() if match else ("", line.content[:1000])
    return label, entry.strip("\"',; \t")


def _located(entry: str, folder: Path) -> Path | None:
    """The file, whose name may be in another letter case or have another machine's folder."""
    given = folder / entry.replace("\\", "/")
    try:
        if given.is_file():
            return given
        for place in (given.parent, folder):
            if entry and place.is_dir():
                same = [path for path in place.iterdir() if path.name.lower() == given.name.lower()]
                if len(same) == 1 and same[0].is_file():
                    return same[0]
    except OSError:  # a line of data can be too long for a name
        pass
    return None


def _by_content(path: Path, by_name: str | None, notes: list[str]) -> str | None:
    header = [line.content for line in read_lines(path)[1:] if line.content][:1]
    codes = [int(code) for code in re.findall(r"\d{1,9}", "".join(header))]
    if len(codes) == 1 and codes[0] > 100:
        return names.SURVEYS
    if by_name:
        return by_name
    if len(codes) < 2 or codes[1] not in (*TYPE_CODES, *_TOTALS_AND_RESULTS):
        notes.append(f"{path} is not used: neither its name nor its type code says what it holds.")
        return None
    return TYPE_CODES.get(codes[1])
