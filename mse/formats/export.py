"""A fit for R: its stock with N and F for FLCore's `readFLStock`, and the ICES summary table."""

from pathlib import Path

import numpy as np

from mse.core.arrays import Floats
from mse.core.errors import InputError
from mse.core.fit import Fit
from mse.formats.base.cells import number_text
from mse.formats.base.contents import whole_catch
from mse.formats.base.writing import replace_files
from mse.formats.lowestoft.write import fleets_text, quantity_text
from mse.formats.tabular.write import table_text, wide_text

FOLDER = "for-r"
_MARK = "written by stock-mse"
# Each slot of an FLStock, with its usual file and the type code by which FLCore knows it.
_SLOTS = {
    "catch.n": ("canum", 25),
    "catch.wt": ("weca", 26),
    "catch": ("caton", 24),
    "landings.n": ("lanum", 2),
    "landings.wt": ("weland", 3),
    "landings": ("laton", 1),
    "discards.n": ("disnum", 22),
    "discards.wt": ("wedis", 23),
    "discards": ("diston", 21),
    "stock.wt": ("west", 4),
    "m": ("natmor", 5),
    "mat": ("matprop", 6),
    "harvest.spwn": ("fprop", 7),
    "m.spwn": ("mprop", 8),
    "harvest": ("f", 27),
    "stock.n": ("n", 28),
}
_AS_CSV = {"stock.n": "n.csv", "harvest": "f.csv"}
_SUMMARY = {"Recruitment": "recruitment", "SSB": "ssb", "F": "fbar"}


def export_fit(fit: Fit, path: str | Path) -> Path:
    """Write a fit into a folder for R, and return the folder's path.

    `FLCore::readFLStock` loads `index.txt`, and `read.csv` loads `summary.csv`, `n.csv` and
    `f.csv`. An earlier export is replaced; a folder that holds anything else is refused.
    """
    if not isinstance(fit, Fit):
        raise InputError(f"export_fit takes a fit and then a path, not a {type(fit).__name__}")
    fit.require_converged()
    folder, stock = Path(path), fit.stock
    earlier = exported_files(folder)
    if not earlier and folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise InputError(f"{folder} exists and is not an exported fit; choose another folder")
    slots = _slots(fit)
    first, last = stock.config.fbar_ages
    title = " ".join(f"{stock.name}, model {fit.model}, Fbar {first}-{last}".split())
    files = {
        f"{name}.txt": quantity_text(f"{slot} of {title}", code, stock.years, stock.ages, table)
        for slot, (name, code) in _SLOTS.items()
        if (table := slots[slot]) is not None
    }
    files["index.txt"] = "\n".join([title, f"1 # {_MARK}", *files]) + "\n"
    files["fleet.txt"] = fleets_text(title, [s for s in stock.surveys if s.has_ages], "values")
    files["summary.csv"] = _summary(fit, slots)
    for slot, name in _AS_CSV.items():
        if (table := slots[slot]) is not None:
            files[name] = wide_text(stock.years, stock.ages, table)
    replace_files(folder, files, earlier)
    return folder


def exported_files(folder: Path) -> list[Path]:
    """The files of a fit that was exported into this folder."""
    index = folder / "index.txt"
    if not index.is_file() or _MARK not in index.read_text(errors="replace"):
        return []
    names = [f"{name}.txt" for name, _ in _SLOTS.values()]
    names += ["index.txt", "fleet.txt", "summary.csv", *_AS_CSV.values()]
    return [folder / name for name in names if (folder / name).is_file()]


def _slots(fit: Fit) -> dict[str, Floats | None]:
    """The catch is as observed, and the biology as the model used or estimated it."""
    stock = fit.estimated_stock
    caught = whole_catch(fit.stock)
    slots: dict[str, Floats | None] = {}
    for part, share, weight in (
        ("catch", 1.0, fit.stock.catch_weight),
        ("landings", stock.landed_fraction, stock.landings_weight),
        ("discards", 1 - stock.landed_fraction, stock.discard_weight),
    ):
        numbers = caught * share
        total = np.nansum(numbers * weight, axis=1)
        total[np.isnan(caught).all(axis=1)] = np.nan
        slots |= {f"{part}.n": numbers, f"{part}.wt": weight, part: total}
    return slots | {
        "stock.wt": stock.stock_weight,
        "m": _natural_mortality(fit),
        "mat": stock.maturity,
        "harvest.spwn": _f_before_spawning(fit),
        "m.spwn": stock.m_before_spawning,
        "harvest": fit.fishing_mortality,
        "stock.n": fit.numbers,
    }


def _natural_mortality(fit: Fit) -> Floats:
    """The M in the model's catches and SSB. SAM's process error in survival is no part of it."""
    given = fit.estimated_stock.natural_mortality
    if fit.processes and not fit.processes.mortality.seen_by_data:
        return fit.processes.mortality.theta * given
    return given if fit.natural_mortality is None else fit.natural_mortality


def _f_before_spawning(fit: Fit) -> Floats:
    """The share of all fleets' F, which is what SSB depends on."""
    stock, by_fishery = fit.stock, fit.fishing_mortality_by_fishery
    if len(by_fishery) < 2:
        return stock.f_before_spawning
    total = np.sum(list(by_fishery.values()), axis=0)
    early = np.sum([by_fishery[f.name] * f.f_before_spawning for f in stock.fisheries], axis=0)
    return np.divide(early, total, out=stock.f_before_spawning.copy(), where=total > 0)


def _summary(fit: Fit, slots: dict[str, Floats | None]) -> str:
    columns: dict[str, Floats | None] = {"Year": fit.years.astype(float)}
    for name, quantity in _SUMMARY.items():
        series = getattr(fit, quantity)
        lower, upper = series.interval
        columns |= {name: series.estimate, f"Low_{name}": lower, f"High_{name}": upper}
    columns |= {
        "Catches": slots["catch"],
        "Landings": slots["landings"],
        "Discards": slots["discards"],
    }
    rows = np.array(list(columns.values())).T
    return table_text(list(columns), ([*map(number_text, row)] for row in rows))
