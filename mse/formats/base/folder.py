"""Finding a stock's files in a folder by their usual names."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from mse.core.errors import InputError
from mse.formats.base import names

REQUIRED = ("catch", names.SURVEYS, *names.REQUIRED_BIOLOGY)
_SUFFIXES = ("", ".dat", ".txt", ".csv", ".tsv", ".tab", ".xlsx", ".low", ".vpa", ".prn", ".asc")
_OTHER_SUFFIXES = (".cfg", ".conf", ".xls", ".xlsm", ".ods", ".rdata", ".rda", ".rds")
_NOT_DATA = re.compile(r"(readme|licen[cs]e|copying|makefile|changelog|news)\b.*", re.IGNORECASE)
_NUMBERS = re.compile(r"^[^\w\n]*\d[\d.]*\W*$|\d[\s,;\"]+-?\d", re.MULTILINE)
_MANY = (names.TAGS, *names.PRECISIONS, *names.MATRICES)

Files = dict[str, list[Path]]  # by quantity


@dataclass(frozen=True)
class Candidate:
    """A file whose name is a prefix and then a usual name."""

    path: Path
    prefix: str
    quantity: str

    @property
    def stands_apart(self) -> bool:
        """Whether the usual name is a word of its own, unlike the `mo` of `demo.txt`."""
        return not self.prefix or self.prefix.endswith("_")


def visible_files(folder: Path) -> list[Path]:
    """The folder's files in order of name, without hidden ones and spreadsheets' lock files."""
    paths = sorted(folder.iterdir(), key=lambda path: names.natural_order(path.name))
    return [path for path in paths if not path.name.startswith((".", "~$")) and not path.is_dir()]


def data_files(folder: Path) -> list[Path]:
    """The files whose extension is one that data have."""
    return [path for path in visible_files(folder) if path.suffix.lower() in _SUFFIXES]


def candidate(path: Path) -> Candidate | None:
    """What a file's name says that it holds."""
    name = path.stem if path.suffix.lower() in _SUFFIXES else path.name
    split = names.split_name(name)
    if name == path.name and path.suffix and not names.quantity_named(path.suffix):
        return None  # an extension counts only if it is a usual name, as in cod.cn
    if split is None:
        return None
    return Candidate(path, *split)


def candidates(folder: Path) -> list[Candidate]:
    """All the folder's files with a usual name."""
    return [found for path in visible_files(folder) if (found := candidate(path))]


def stock_prefix(folder: Path) -> str | None:
    """The prefix of the one stock in the folder, or None if there is no catch."""
    found = candidates(folder)
    catches = {c.prefix: c for c in found if c.quantity in names.CATCHES}
    if not catches:  # it may be given by fleet, or have a suffix
        prefixes = {c.prefix for c in found if c.quantity in REQUIRED and c.stands_apart}
        return next((p for p in sorted(prefixes) if _suffixed("catch", folder, p)), None)
    size = {p: len({c.quantity for c in found if c.prefix == p} & {*REQUIRED}) for p in catches}
    likely = [p for p, catch in catches.items() if size[p] > 1 or catch.stands_apart]
    whole = [p for p in likely if size[p] >= len(REQUIRED) - 1]
    best = whole or [p for p in likely if size[p] == max(size[other] for other in likely)]
    if len(best) > 1:
        listed = _listed(catches[prefix].path for prefix in best)
        raise InputError(f"{folder} holds more than one stock; give one of {listed} as the stock")
    return best[0] if best else None


def files_by_name(folder: Path, prefix: str, notes: list[str]) -> Files:
    """The files with this prefix, and those without it that cannot be another stock's."""
    files = {q: paths for q in names.USUAL_NAMES if (paths := files_of(q, folder, prefix))}
    for quantity, paths in files.items():
        usual, own = candidate(paths[0]), _suffixed(quantity, folder, prefix)
        is_guess = usual.prefix != prefix if usual else len(paths) == 1 and paths[0] in own
        if is_guess and quantity not in _MANY:
            notes.append(f"{paths[0]} is taken as the {names.label(quantity)}, by its name.")
    return files


def files_of(quantity: str, folder: Path, prefix: str) -> list[Path]:
    """The files of one quantity: one, or one for each fleet; empty if there is none.

    A name with a suffix is a fleet's (`cn_trawl`), or else serves if no other file could
    (`survey_2026`). `parts_beside_whole` says which of these files may be mere drafts.
    """
    plain, suffixed = _plain(quantity, folder, prefix), _suffixed(quantity, folder, prefix)
    if quantity in _MANY:
        return [*plain, *suffixed]
    fleets = [s for catch in names.CATCHES for s in _suffixed(catch, folder, prefix).values()]
    own = [path for path, suffix in suffixed.items() if suffix in fleets]
    if quantity in names.BY_FISHERY and len(set(fleets)) > 1:
        return [*plain, *own]
    has_whole = any(_plain(catch, folder, prefix) for catch in names.CATCHES)
    if plain or (has_whole and quantity in names.CATCHES):
        return plain
    if quantity in REQUIRED:
        return _at_most_one(own or list(suffixed), quantity, folder)
    editions = [
        s
        for q in REQUIRED
        if not _plain(q, folder, prefix)
        for s in _suffixed(q, folder, prefix).values()
    ]
    return _at_most_one(
        [p for p, suffix in suffixed.items() if suffix in editions], quantity, folder
    )


def parts_beside_whole(files: Files) -> list[Path]:
    """The files of single fishing fleets, if there is also one of the whole catch."""
    own = [p for q in names.BY_FISHERY for p in files.get(q, ()) if names.suffix_in(p.stem, q)]
    catches = [path for catch in names.CATCHES for path in files.get(catch, ())]
    return own if 1 < len({*catches} & {*own}) < len(catches) else []


def _suffixed(quantity: str, folder: Path, prefix: str) -> dict[Path, str]:
    splits = {path: names.split_suffixed(path.stem, prefix) for path in data_files(folder)}
    return {path: names.spelling(s[1]) for path, s in splits.items() if s and s[0] == quantity}


def _plain(quantity: str, folder: Path, prefix: str) -> list[Path]:
    found = candidates(folder)
    other_stocks = {c.prefix for c in found if c.quantity == "catch"} - {prefix}
    same = [c for c in found if c.quantity == quantity and c.prefix not in other_stocks]
    paths = [c.path for c in same if c.prefix == prefix]
    one_each = [path for path in data_files(folder) if _is_one_survey(path)]
    if quantity == names.SURVEYS and one_each and not paths:
        return one_each
    paths = paths or [c.path for c in same if not c.prefix]
    if quantity == names.SURVEYS and not paths:
        paths = [c.path for c in same if c.stands_apart]
    return _at_most_one(paths, quantity, folder)


def _at_most_one(paths: list[Path], quantity: str, folder: Path) -> list[Path]:
    if len(paths) > 1:
        raise InputError(
            f"{folder}: {_listed(paths)} could each be the {names.label(quantity)}; "
            "take the others out, or list the right files in an index file"
        )
    return paths


def missing_quantity(files: Files) -> str | None:
    """The first quantity that a stock needs and the files lack."""
    given = {*files, "catch"} if "landings_numbers" in files else {*files}
    return next((quantity for quantity in REQUIRED if quantity not in given), None)


def missing_file_error(folder: Path, quantity: str, files: Files) -> InputError:
    """The error for a needed file, under the name that it would have beside the others."""
    short, long = names.USUAL_NAMES[quantity][:2]
    expected = f"{short}.dat"
    for other, paths in files.items():
        stem = paths[0].stem
        if stem.lower().endswith(usual := names.USUAL_NAMES[other][0]):
            expected = stem[: -len(usual)] + short + paths[0].suffix
            break
    unused = unread_files(folder, [path for paths in files.values() for path in paths])
    return InputError(
        f"{folder / expected}: no such file, and no other for the {names.label(quantity)} "
        f"(such as {long}.txt or {quantity}.csv)"
        + (f"; not recognised: {_listed(unused)}" if unused else "")
    )


def unread_files(folder: Path, read: Iterable[Path]) -> list[Path]:
    """The folder's other files that look like data or settings."""
    used = {path.resolve() for path in read}
    others = [path for path in visible_files(folder) if path.resolve() not in used]
    return [path for path in others if _looks_like_data(path)]


def _looks_like_data(path: Path) -> bool:
    suffix = path.suffix.lower()
    if _NOT_DATA.fullmatch(path.name) or not path.is_file():
        return False
    if suffix in (*_SUFFIXES, *_OTHER_SUFFIXES) and suffix not in ("", ".txt"):
        return True
    if suffix not in _SUFFIXES and not re.search(r"\.(cfg|dat|csv)\b", path.name.lower()):
        return candidate(path) is not None
    try:
        with path.open("rb") as file:
            start = file.read(20_000).replace(b"\0", b"").decode("latin-1").replace("\r", "\n")
    except OSError:
        return True
    return names.resembles_data(path.stem) or len(_NUMBERS.findall(start)) > 1


def config_file(folder: Path, notes: list[str]) -> Path | None:
    """The folder's model.cfg, in any letter case, or with the `.txt` that an editor adds."""
    found = [p for p in visible_files(folder) if p.name.lower().endswith((".cfg", ".cfg.txt"))]
    usual = [path for path in found if path.name.lower() == "model.cfg"]
    usual = usual or [path for path in found if path.name.lower() == "model.cfg.txt"]
    if len(usual) > 1:
        raise InputError(f"{folder} holds {_listed(usual)}; name one as the configuration")
    if found and not usual:
        notes.append(f"Only model.cfg is used unasked; give {_listed(found)} as the configuration.")
    if not usual:
        around = (folder / "config", folder / "conf", folder.resolve().parent / "conf")
        for path in filter(Path.is_file, (place / "model.cfg" for place in around)):
            notes.append(f"{path} is not used, as it is in another folder; give it with --config.")
    return usual[0] if usual else None


def _is_one_survey(path: Path) -> bool:
    is_table = path.suffix.lower() in (".csv", ".tsv", ".xlsx")
    return is_table and names.survey_named(path.stem) is not None


def _listed(paths: Iterable[Path]) -> str:
    every = [path.name for path in paths]
    return ", ".join(every[:8]) + (f" and {len(every) - 8} more" if len(every) > 8 else "")
