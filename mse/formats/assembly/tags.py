"""From the rows of tag recaptures to the programmes of a stock."""

import numpy as np

from mse.core.fleet import Tags
from mse.core.origin import READ
from mse.formats.base.table import TagRows


def tag_programmes(
    given: list[TagRows], years: range, ages: range, notes: list[str]
) -> tuple[Tags, ...]:
    """Files that name the same programme, or none, add to one. SAM counts its groups from 1."""
    programmes: dict[str, list[dict[str, float]]] = {}
    for rows in given:
        inside = [e for e in rows.entries if e["release_year"] in years and e["age"] >= ages[0]]
        kept = [entry for entry in inside if entry["released"] > 0 and entry["scanned"] > 0]
        causes = (
            (len(rows.entries) - len(inside), "released outside the stock's years or ages"),
            (len(inside) - len(kept), "with no fish released or scanned"),
        )
        left_out = "".join(f"; {count} {cause} are left out" for count, cause in causes if count)
        said = f"{rows.origin.file} gives {len(kept)} entries of tag recaptures{left_out}."
        notes.append(said if left_out else READ + said)
        programmes.setdefault(rows.name, []).extend(kept)
    programmes = {name: entries for name, entries in programmes.items() if entries}
    first = min((entry["group"] for own in programmes.values() for entry in own), default=1)
    built = []
    for name, entries in programmes.items():
        columns = {key: np.array([entry[key] for entry in entries]) for key in entries[0]}
        built.append(Tags(name=name, **columns | {"group": columns["group"] - min(first, 1)}))
    return tuple(built)
