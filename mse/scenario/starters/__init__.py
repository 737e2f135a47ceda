"""Short working files to start a model, a rule or a scenario of one's own from."""

import json
import re
from importlib.resources import files
from pathlib import Path
from string import Template

from mse.core.errors import InputError, unknown_name

_SUFFIXES = {"estimator": ".py", "rule": ".py", "scenario": ".toml"}


def new(kind: str, path: str | Path | None = None, *, r: bool = False) -> list[Path]:
    """Write a starter, and return its files. No file is ever replaced.

    Args:
        kind: "estimator", "rule" or "scenario". A scenario uses the other two, if their starters
            are in its folder.
        path: A file's name, or a folder for my_KIND.py or my_scenario.toml.
        r: For an estimator, write it in R, with a Python file that names it. A `path` that ends
            in .R says the same.
    """
    if kind not in _SUFFIXES:
        raise unknown_name("kind of starter", kind, _SUFFIXES)
    file, suffix = Path(path or ".").expanduser(), _SUFFIXES[kind]
    if file.is_dir():
        file /= f"my_{kind}"
    if file.suffix.lower() == ".r":
        file, r = file.with_suffix(suffix), True
    if r and kind != "estimator":
        raise InputError(f"only an estimator can be in R, not a {kind}")
    if file.suffix not in ("", suffix):
        raise InputError(f"{file}: the name of this starter must end in {suffix}")
    file = file.with_suffix(suffix)
    script = file.with_suffix(".R")
    templates = {file: "external.py", script: "external.R"} if r else {file: kind + suffix}
    if taken := [target for target in templates if target.exists()]:
        raise InputError(f"{taken[0]} exists already; give another name")
    names = {"script": script.name}
    if kind == "scenario":
        names["model"] = _started(file.parent, "MyModel") or "S"
        names["rule"] = _started(file.parent, "MyRule") or "A"
    quoted = {key: json.dumps(name, ensure_ascii=False) for key, name in names.items()}
    file.parent.mkdir(parents=True, exist_ok=True)
    for target, name in templates.items():
        template = Template(files(__name__).joinpath(f"{name}.in").read_text("utf-8"))
        target.write_text(template.safe_substitute(quoted, file=file.name), "utf-8")
    return list(templates)


def _started(folder: Path, name: str) -> str | None:
    """The reference to an earlier starter in the folder."""
    for file in sorted(folder.glob("*.py")):
        if re.search(rf"^(class {name}\b|{name} =)".encode(), file.read_bytes(), re.MULTILINE):
            return f"{file.name}:{name}"
    return None
