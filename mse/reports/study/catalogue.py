"""The view of what is installed."""

from typing import Any

import pandas as pd

from mse.reports.document import Finding, Report, Section
from mse.reports.words import counted, listed
from mse.study.catalogue import BROKEN, Catalogue

_KINDS = {
    "scenarios": ("scenario", "For `mse run NAME`."),
    "estimators": ("model", "For --model, --models and --truth."),
    "operating_models": ("operating model", "For `type` in a scenario file."),
    "stocks": ("stock", "In place of a folder of data."),
}


def findings(catalogue: Catalogue) -> list[Finding]:
    """How many of each kind there are, and which cannot be loaded."""
    counts = listed(counted(len(catalogue.entries[k]), noun) for k, (noun, _) in _KINDS.items())
    return [Finding("installed", "ok", f"{counts} are installed.")] + [
        Finding("installed", "problem", f"{name}: {text}")
        for own in catalogue.entries.values()
        for name, text in own.items()
        if text.startswith(BROKEN)
    ]


def to_dict(catalogue: Catalogue) -> dict[str, Any]:
    """What `mse list --json` prints."""
    return {
        kind: [{"name": name, "description": text} for name, text in own.items()]
        for kind, own in catalogue.entries.items()
    }


def report(catalogue: Catalogue) -> Report:
    """A table for each kind."""
    sections = []
    for kind, (noun, use) in _KINDS.items():
        table = pd.DataFrame(catalogue.entries[kind].items(), columns=["Name", "Description"])
        heading = f"{noun.capitalize()}s"
        sections.append(Section(heading, [use], {heading: table}))
    return Report("Installed", sections)
