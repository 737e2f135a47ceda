"""Writing files safely on Windows and on network disks too."""

import errno
import ntpath
import os
import sys
import time
from pathlib import Path
from typing import IO, Any

# How a network disk answers a lock or a flush that it does not offer.
UNSUPPORTED = {errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP, errno.EINVAL}
_WAITS = (0.02, 0.1, 0.5, 1.0, 2.0)


def flush(file: IO[Any]) -> None:
    """Send what was written to the disk itself, where the disk can."""
    file.flush()
    try:
        os.fsync(file.fileno())
    except OSError as error:
        if error.errno not in UNSUPPORTED:
            raise


def move(source: Path, target: Path) -> None:
    """Rename at once. Windows refuses while a reader or a virus scanner has either open."""
    for wait in _WAITS if sys.platform == "win32" else ():
        try:
            os.replace(source, target)
            return
        except PermissionError:
            time.sleep(wait)
    os.replace(source, target)


def without_length_limit(path: str) -> str:
    """The same place, in the form that Windows lets grow beyond 260 characters."""
    if sys.platform != "win32" or path.startswith(("\\\\?\\", "\\\\.\\")):
        return path
    full = ntpath.abspath(path)
    return "\\\\?\\UNC" + full[1:] if full.startswith("\\\\") else "\\\\?\\" + full
