"""Finding the assessment in a repository of ICES TAF or stockassessment.org."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from mse.core.errors import InputError
from mse.formats.base import folder as folders
from mse.formats.base import names
from mse.formats.base.text import read_text
from mse.formats.r.file import has_r_suffix

# Where each thing is kept, best first. TAF copies `initial/data` to `data` when it boots.
_BOOT = ("boot/data", "bootstrap/data", "boot/initial/data", "bootstrap/initial/data")
_DATA = (*_BOOT, "data", "input")
_CONFIG = ("conf", "config", *_DATA, "boot/initial", "bootstrap/initial", "model")
_RESULTS, _INPUTS, _ELSEWHERE = (
    ("run", "model"),
    ("data", "input"),
    ("output", "baserun", *_BOOT, "boot", "bootstrap"),
)
_DATA_SCRIPTS, _MODEL_SCRIPTS = ("src/datascript.R", "data*.[Rr]"), ("src/model.R", "model*.[Rr]")
_BY_PRODUCT = re.compile(r"retro|leave|resid|forecast|diag|jit|^(res|resp|lo|loo|sim\w*)$", re.I)
_CHANGES = {
    "sets observation weights": re.compile(
        r"^[^#\n]*[\"'$](weight|cov|cor)[\"')]* *(<-|=[^=])", re.M
    ),
    "changes settings": re.compile(r"^[^#\n]*(conf\w*\$|ctrl@)[\w.]+(\[.*\])? *(<-|=[^=])", re.M),
    "holds parameters": re.compile(r"^[^#\n]*\b(map|set\.pars) *=", re.M),
}
_NOT_DATA = (".", "library", "software")
_DEPTH = 3


@dataclass(frozen=True)
class Repository:
    """A repository, and the folder of data files through which it was reached, if any."""

    root: Path
    entry: Path | None = None

    def data_folder(self) -> Path | None:
        """The one folder with a stock's text files."""
        if self.entry is not None and _holds_data(self.entry):
            return self.entry
        for place in (self.entry,) if self.entry else (self.root / name for name in _DATA):
            found = [folder for folder in _folders(place) if _holds_data(folder)]
            if len(found) > 1 and found[0] != place:
                raise InputError(f"{self.root} holds several stocks; give one of {listed(found)}")
            if found:
                return found[0]
        return None

    def config_file(self, data: Path | None) -> Path | None:
        """SAM's configuration, wherever the repository keeps it."""
        places = [*filter(None, [data]), *(self.root / name for name in _CONFIG)]
        tiers = [[p for f in _folders(place) for p in _configs(f)] for place in places]
        usual = [[path for path in tier if path.name.lower() == "model.cfg"] for tier in tiers]
        found = next((tier for tier in (*usual, *tiers) if tier), [])
        found = [path for path in found if path.parent == data] or found
        if len(found) > 1:
            raise InputError(f"{self.root} holds {listed(found)}; choose one with --config")
        return next(iter(found), None)

    def saved_files(self, *, everywhere: bool) -> list[tuple[list[Path], bool]]:
        """Groups of R files, the likeliest first, and whether each is among the results."""
        groups = []
        for name in (*_RESULTS, *_INPUTS, *(_ELSEWHERE if everywhere else ())):
            every = [p for f in _folders(self.root / name) for p in folders.visible_files(f)]
            kept = [p for p in every if has_r_suffix(p) and not is_by_product(p)]
            usual = [path for path in kept if path.stem.lower() in ("model", "fit")]
            rest = [path for path in kept if path not in usual]
            groups += [(files, name in _RESULTS) for files in (usual, rest) if files]
        return groups

    def scripts(self, *, of_data: bool) -> list[Path]:
        """Those that fit the model, and if asked those that prepare its data."""
        patterns = (*(_DATA_SCRIPTS if of_data else ()), *_MODEL_SCRIPTS)
        return [path for name in patterns for path in sorted(self.root.glob(name))]


def scripts_near(folder: Path) -> list[Path]:
    """The R scripts in a folder of data, and above it if it is named as a project's data are."""
    whole = folder.resolve()
    places = [folder, *([whole.parent] if whole.name.lower() in _INPUTS else [])]
    return [path for place in places for path in sorted(place.glob("*.[Rr]")) if path.is_file()]


def script_notes(scripts: Sequence[Path]) -> list[str]:
    """What scripts seem to do, which cannot be known without running them."""
    by_acts: dict[str, list[Path]] = {}
    for script in scripts:
        with suppress(InputError, OSError):
            text = read_text(script)
            acts = " and ".join(act for act, pattern in _CHANGES.items() if pattern.search(text))
            by_acts.setdefault(acts, []).append(script)
    return [
        f"{'Each of ' * (len(paths) > 1)}{listed(paths)} {acts}, but scripts are not run, so that "
        "is not done here. A saved fit would hold it."
        for acts, paths in by_acts.items()
        if acts
    ]


def repository_of(folder: Path) -> Repository | None:
    """The repository of which `folder` is the root or a data folder."""
    if not _holds_data(folder):
        if _is_root(folder):
            return Repository(folder)
        # ICES publishes an assessment in a folder of its own, beside those of its surveys.
        inner = [path for path in sorted(folder.glob("*_assessment")) if _is_root(path)]
        if len(inner) == 1:
            return Repository(inner[0])
    whole = folder.resolve()
    for count, root in enumerate(whole.parents[: _DEPTH + 2], start=1):
        inside = whole.relative_to(root).as_posix() + "/"
        if inside.startswith(tuple(f"{name}/" for name in _DATA)) and _is_root(root):
            near = folder.parents[count - 1] if len(folder.parents) >= count else root
            return Repository(near if near.resolve() == root else root, folder)
    return None


def is_by_product(path: Path) -> bool:
    """Whether a file is named as retrospective runs and the like are, which hold many fits."""
    return _BY_PRODUCT.search(path.stem) is not None


def _is_root(folder: Path) -> bool:
    if any((folder / name).is_dir() for name in ("boot", "bootstrap")):
        return any((folder / name).exists() for name in (*_BOOT, "data.R", "model.R"))
    if (folder / "run").is_dir() and any(map(has_r_suffix, (folder / "run").iterdir())):
        return True
    return any((folder / mark).is_file() for mark in ("conf/model.cfg", "src/datascript.R"))


def _holds_data(folder: Path) -> bool:
    quantities = {found.quantity for found in folders.candidates(folder)}
    by_fleet = (names.split_suffixed(path.stem) for path in folders.data_files(folder))
    quantities |= {split[0] for split in by_fleet if split and split[0] in names.CATCHES}
    return bool(quantities & {*names.CATCHES}) and len(quantities) > 2


def _folders(place: Path, depth: int = _DEPTH) -> list[Path]:
    """A folder and those below it."""
    if not place.is_dir():
        return []
    below = [p for p in sorted(place.iterdir()) if depth and not p.name.startswith(_NOT_DATA)]
    return [place, *(folder for path in below for folder in _folders(path, depth - 1))]


def _configs(folder: Path) -> list[Path]:
    paths = [path for path in folders.visible_files(folder) if ".cfg" in path.name.lower()]
    return [
        p for p in paths if p.name.lower().endswith((".cfg", ".cfg.txt")) and p.stem != "titles"
    ]


def listed(paths: Sequence[Path]) -> str:
    """Some paths for a message, with their folder once if they share it."""
    if len(paths) > 1 and len({path.parent for path in paths}) == 1:
        return f"{', '.join(path.name for path in paths[:20])} in {paths[0].parent}"
    return ", ".join(map(str, paths[:14])) + ", ..." * (len(paths) > 14)
