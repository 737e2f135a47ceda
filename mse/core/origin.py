"""Where a stock was read from."""

import math
from dataclasses import dataclass

from mse.core.arrays import Floats

# A note that opens so only says what was read from where. Any other deserves a look.
READ = "Read: "
SETTINGS_FROM = "Settings are from "


@dataclass(frozen=True, eq=False, kw_only=True)
class StoredAnswer:
    """What the program that saved an assessment found for it.

    Attributes:
        ssb: For each of the stock's years.
        gave_up: Whether its optimiser reported that it had not converged.
        foreign_settings: Those of its settings that are not known here.
        fingerprint: Of the data and settings that it is the answer for.
    """

    program: str
    nll: float
    ssb: Floats
    n_parameters: int = 0
    max_gradient: float = math.nan
    gave_up: bool | None = None
    foreign_settings: tuple[str, ...] = ()
    fingerprint: str = ""


@dataclass(frozen=True, eq=False, kw_only=True)
class Origin:
    """What a reader took and what it left. No result depends on it.

    Attributes:
        files: The files that were read.
        unread_files: Files beside them that look like data, and were not read.
        stored: The answer that a saved assessment holds.
    """

    files: tuple[str, ...] = ()
    unread_files: tuple[str, ...] = ()
    stored: StoredAnswer | None = None
