"""In what a repository's data files differ from the assessment that was saved from them.

Scripts often add weights, tags or held parameters, so those count only where the files give them.
"""

from dataclasses import replace

import numpy as np

from mse.core.arrays import Floats
from mse.core.data import BIOLOGY
from mse.core.fleet import Fleet
from mse.core.stock import Stock
from mse.formats.base import contents, names
from mse.formats.sam.write import config_text

_ROUNDING = 1e-6


def differences(text: Stock, saved: Stock, *, with_settings: bool) -> str:
    """The parts that differ, in words; empty if none does."""
    if not (np.array_equal(text.years, saved.years) and np.array_equal(text.ages, saved.ages)):
        return "the years or ages"
    if len(text.surveys) != len(saved.surveys):
        return "the number of surveys"
    pairs = list(zip(text.fleets, saved.fleets, strict=True))
    if len(text.catch_fleets) == len(saved.catch_fleets):
        pairs += zip(text.catch_fleets, saved.catch_fleets, strict=True)
    differing = [
        "the catch" if ours is text.catch else repr(ours.name)
        for ours, theirs in pairs
        if not _same_fleet(ours, theirs)
    ]
    differing += [f"the {names.label(n)}" for n in BIOLOGY if not _same_biology(n, text, saved)]
    if text.tags and not _same(_recaptures(text), _recaptures(saved)):
        differing.append("the tags")
    if with_settings and not differing:
        if not text.config.constraints:
            saved = replace(saved, config=replace(saved.config, constraints=()))
        if config_text(text) != config_text(saved):
            differing.append("the settings")
    return ", ".join(differing)


def _same(ours: Floats, theirs: Floats) -> bool:
    return ours.shape == theirs.shape and np.allclose(ours, theirs, _ROUNDING, 0, equal_nan=True)


def _same_fleet(ours: Fleet, theirs: Fleet) -> bool:
    for table in "values", "weights", "correlations":
        if getattr(ours, table) is not None and not _same(*_known(table, ours, theirs)):
            return False
    return abs(ours.time - theirs.time) < _ROUNDING


def _known(table: str, *fleets: Fleet) -> list[Floats]:
    """For each fleet, a row for each observation: its year, its age and its part of the table."""
    found = []
    for fleet in fleets:
        rows, columns = np.nonzero(np.isfinite(fleet.values))
        ages = fleet.ages[columns] if fleet.has_ages else columns
        given = getattr(fleet, table)
        parts = [] if given is None else [given[rows, columns]]
        found.append(np.column_stack([fleet.years[rows], ages, *parts]))
    return found


def _same_biology(name: str, text: Stock, saved: Stock) -> bool:
    differs = np.abs(text.measured(name) - saved.measured(name)) > _ROUNDING * saved.measured(name)
    if name in names.OF_THE_CATCH[1:]:
        # A share or a mean of no fish is whatever the script made of 0/0.
        share = saved.landed_fraction
        part = {"landings_weight": share, "discard_weight": 1 - share}.get(name, 1.0)
        differs &= contents.whole_catch(saved) * part > 0
    return not differs.any()


def _recaptures(stock: Stock) -> Floats:
    """A row for each entry of any programme, in order. SAM keeps the counts as whole numbers."""
    fields = ("release_year", "age", "recapture_year", "released", "scanned", "recaptured")
    entries = (zip(*(getattr(tags, f) for f in fields), strict=True) for tags in stock.tags)
    return np.array(sorted(tuple(np.trunc(entry)) for own in entries for entry in own))
