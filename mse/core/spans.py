"""Years and ages in notes and messages."""

from collections.abc import Iterable
from itertools import groupby


def spans(values: Iterable[int], dash: str = "–") -> str:
    """Whole numbers with their runs joined: "1–3, 7"."""
    runs = groupby(enumerate(sorted(set(values))), key=lambda pair: pair[1] - pair[0])
    groups = ([value for _, value in run] for _, run in runs)
    return ", ".join(f"{run[0]}{dash}{run[-1]}" if len(run) > 1 else str(run[0]) for run in groups)
