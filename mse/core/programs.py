"""Ending other processes, on any system."""

from contextlib import suppress

import psutil


def end_process_tree(pid: int, *, root: bool = True) -> None:
    """Kill all that a process has started, and the process itself if `root`."""
    with suppress(psutil.Error):
        process = psutil.Process(pid)
        for member in [process] * root + process.children(recursive=True):
            with suppress(psutil.Error):
                member.kill()
