"""Time `refpoints --method eqsim` and ICES's EqSim, one core each. Needs R with `msy`."""

import json
import subprocess
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits
from timing import header, row, seconds, shared_folder

import mse
from mse.population.catch import catch_numbers

POINTS = ("fmsy", "f_p05", "f_p05_with_rule", "flim")


def as_flr(fit: mse.Fit, last_year: int) -> dict[str, Any]:
    """The fit up to that year, under the names of an FLStock's slots."""
    stock, rows = fit.stock, fit.years <= last_year
    caught = catch_numbers(fit.numbers, fit.fishing_mortality, stock.natural_mortality)
    tables = {
        "stock.n": fit.numbers,
        "harvest": fit.fishing_mortality,
        "m": stock.natural_mortality,
        "mat": stock.maturity,
        "stock.wt": stock.stock_weight,
        "catch.n": caught,
        "catch.wt": stock.catch_weight,
        "landings.n": caught * stock.landed_fraction,
        "landings.wt": stock.landings_weight,
        "harvest.spwn": stock.f_before_spawning,
        "m.spwn": stock.m_before_spawning,
    }
    return {
        "ages": stock.ages.tolist(),
        "years": fit.years[rows].tolist(),
        "fbar_ages": stock.config.fbar_ages,
        "tables": {slot: table[rows].tolist() for slot, table in tables.items()},
    }


def time_eqsim(case: dict[str, Any]) -> list[float]:
    """EqSim's seconds for its curves and three scans of 31 values of F, then its `POINTS`."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "case.json")
        path.write_text(json.dumps(case))
        command = ["Rscript", Path(__file__).with_name("time_eqsim.R"), path]
        printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    return [float(value) for value in printed.split()[-5:]]


def main() -> None:
    """Print each stock's times, and its points as ours/EqSim's."""
    shared = shared_folder(__doc__)
    header("Stock", "EqSim (s)", "Ours (s)", "Ratio", *POINTS)
    for path in sorted((shared / "reference" / "eqsim").glob("*.json")):
        given = json.loads(path.read_text())["settings"]
        fit = mse.fit(mse.read_stock(shared / "stocks" / given["stock"]))
        settings = {name: given[name] for name in ("blim", "b_trigger")}
        settings |= {"bio_years": given["bio.years"], "sel_years": given["sel.years"]}
        work = partial(mse.refpoints, fit, method="eqsim", break_at="blim", p_star=None, **settings)
        found, ours = work().to_dict()["eqsim"], seconds(work, 1)
        case = as_flr(fit, given["years"][1]) | settings | {"highest_f": given["Fscan"][-1]}
        theirs, *points = time_eqsim(case)
        both = (f"{found[name]:.3f}/{own:.3f}" for name, own in zip(POINTS, points, strict=True))
        row(path.stem, f"{theirs:.1f}", f"{ours:.2f}", f"{theirs / ours:.0f}", *both)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
