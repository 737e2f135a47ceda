"""Finding a scenario, and running it."""

from __future__ import annotations

import ast
import runpy
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mse.core import own_files, plugins
from mse.core.errors import InputError
from mse.scenario.options import ScenarioOptions
from mse.study.runner import check_run

if TYPE_CHECKING:
    from mse.core.result import Result


def run_scenario(
    scenario: str | Path,
    *,
    data: str | Path | None = None,
    quick: bool = False,
    jobs: int = 1,
    seed: int | None = None,
    replicates: int | None = None,
    out: str | Path | None = None,
    scheduler: str | None = None,
) -> Result | None:
    """Run a bundled scenario by its name, a `.toml` scenario file, or a `.py` script.

    A script defines `run(options)`, which returns a result, a `Report` or a frame. One without
    that function runs as under `python`, and gives None.

    Args:
        data: A folder of real stocks. A scenario file's paths then start from there.
        quick: Whether to cut the work down to a check that the scenario runs.
        seed: In place of the scenario's own.
        replicates: In place of the scenario's own.
        out: A folder that takes the replicates as they finish. The result's `write` adds the
            report.
    """
    from mse.scenario.results import as_result

    options = ScenarioOptions(
        data=None if data is None else Path(data),
        quick=quick,
        jobs=jobs,
        seed=1 if seed is None else seed,
        replicates=replicates,
        out=None if out is None else Path(out),
        scheduler=scheduler,
    )
    count = 1 if replicates is None else replicates
    check_run(replicates=count, seed=options.seed, jobs=jobs, time_limit=None)
    if options.data is not None and not options.data.is_dir():
        raise InputError(f"{options.data}: no such folder of stocks")
    path = Path(scenario)
    kind = path.suffix.lower()
    if kind not in (".toml", ".py"):
        if path.is_file() and str(scenario) not in plugins.names("scenarios"):
            raise InputError(f"{path}: a scenario file's name ends in .toml or .py")
        return as_result(plugins.load("scenarios", str(scenario)).run(options), str(scenario))
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    if kind == ".py":
        return as_result(_run_script(path, options), path.stem)

    from mse.scenario.closed_loop import run_closed_loop
    from mse.scenario.file import read_scenario
    from mse.scenario.grid import run_grid

    file = read_scenario(path)
    with own_files.starting_at(path.parent):
        run = run_closed_loop if file.procedures else run_grid
        return run(file, path, replace(options, seed=file.seed if seed is None else seed))


def _run_script(path: Path, options: ScenarioOptions) -> Any:
    tree = own_files.parse(path)
    with _as_program(path):
        if _defines_run(tree):
            return runpy.run_path(str(path), run_name="__scenario__")["run"](options)
        if options != ScenarioOptions():
            message = f"{path} defines no run(options), so it is not given the options"
            warnings.warn(message, RuntimeWarning, stacklevel=3)
        runpy.run_path(str(path), run_name="__main__")
    return None


def _defines_run(tree: ast.Module) -> bool:
    """Whether `run` is there for us, and is not a helper that the script calls itself."""
    called = any(
        isinstance(node, ast.Name) and node.id == "run" and isinstance(node.ctx, ast.Load)
        for node in ast.walk(tree)
    )
    for node in tree.body:
        if isinstance(node, ast.FunctionDef) and node.name == "run":
            return not called or [argument.arg for argument in node.args.args] == ["options"]
        if isinstance(node, ast.ImportFrom) and any(
            (name.asname or name.name) == "run" for name in node.names
        ):
            return not called
    return False


@contextmanager
def _as_program(path: Path) -> Iterator[None]:
    """Let the script import its neighbours, and hide our own arguments from it."""
    folder, arguments = str(path.resolve().parent), sys.argv
    sys.path.insert(0, folder)
    sys.argv = [str(path)]
    try:
        yield
    finally:
        sys.argv = arguments
        if folder in sys.path:
            sys.path.remove(folder)
