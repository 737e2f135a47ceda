"""Running another program, within a time limit."""

import os
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

from mse.core.errors import InputError
from mse.core.programs import end_process_tree

_SHOWN = 350  # characters of its output, which leaves room in a study's table of failures


def run_program(command: Sequence[str], folder: Path, time_limit: float) -> tuple[str | None, str]:
    """Why it failed, if it did, and the end of its output. All of that is left in `output.txt`."""
    program, name = shutil.which(command[0]), Path(command[0]).name
    if program is None:
        raise InputError(f"there is no program {command[0]!r}; install it, or give its full path")
    # A file and not a pipe, which a program's own children could hold open for ever.
    with (folder / "output.txt").open("w+b") as output:
        process = subprocess.Popen(
            [os.path.abspath(program), *command[1:]],
            cwd=folder,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
        )
        try:
            status = process.wait(time_limit)
            failure = f"{name} ended with status {status}" if status else None
        except subprocess.TimeoutExpired:
            failure = f"{name} was stopped at its time_limit of {time_limit:g} s"
        finally:
            if process.poll() is None:
                end_process_tree(process.pid)
                process.wait()
        output.seek(max(output.seek(0, os.SEEK_END) - 8 * _SHOWN, 0))
        return failure, " ".join(output.read().decode(errors="replace").split())[-_SHOWN:]
