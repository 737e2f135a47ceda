"""How the commands that run long studies stop, warn and end."""

from __future__ import annotations

import signal
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import click

from mse.cli.options import emit
from mse.core.errors import ConvergenceError

if TYPE_CHECKING:
    from mse.core.result import Result

_INTERRUPTED = 130  # the shell's status for Ctrl-C


@contextmanager
def long_run(out: Path | None) -> Iterator[None]:
    """Show each warning as one line. On Ctrl-C or a scheduler's SIGTERM, say what is kept."""
    with ExitStack() as stack:
        stack.enter_context(warnings.catch_warnings())
        warnings.showwarning = lambda text, *_, **__: click.echo(f"warning: {text}", err=True)
        if threading.current_thread() is threading.main_thread():
            before = signal.signal(signal.SIGTERM, signal.default_int_handler)
            stack.callback(signal.signal, signal.SIGTERM, before)
        try:
            yield
        except KeyboardInterrupt:
            kept = "The same command will resume." if out else "With --out, a study can resume."
            click.echo(f"Interrupted. {kept}", err=True)
            sys.exit(_INTERRUPTED)


def emit_study(result: Result, as_json: bool, out: Path | None) -> None:
    """Print and write a result. Failed fits are part of it, unless no fit at all converged."""
    emit(result, as_json, out)
    converged = result.summary().get("n_converged")
    if converged is not None and len(converged) and not converged.any():
        raise ConvergenceError("no fit converged")
