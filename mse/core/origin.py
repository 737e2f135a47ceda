"""Where a stock was read from."""

from dataclasses import dataclass


@dataclass(frozen=True, eq=False, kw_only=True)
class Origin:
    """What a reader took and what it left. No result depends on it.

    Attributes:
        files: The files that were read.
        unread_files: Files beside them that look like data, and were not read.
    """

    files: tuple[str, ...] = ()
    unread_files: tuple[str, ...] = ()
