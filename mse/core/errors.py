"""The errors that the command line turns into exit statuses."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Data or settings that cannot be used. The message is one line and names the cause."""


class ConvergenceError(RuntimeError):
    """The work needs a converged fit, and the fit did not converge."""


def unknown_name(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a misspelt name, with the nearest known name or else the list of them."""
    by_lower_case = {option.lower(): option for option in known}
    near = difflib.get_close_matches(str(name).lower(), by_lower_case, n=1)
    if near:
        return InputError(f"unknown {kind} {name!r}; did you mean {by_lower_case[near[0]]!r}?")
    return InputError(f"unknown {kind} {name!r}; choose from {', '.join(by_lower_case.values())}")
