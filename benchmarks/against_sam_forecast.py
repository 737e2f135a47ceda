"""Compares forecasts with SAM's: python benchmarks/against_sam_forecast.py FOLDER [NAME ...]

FOLDER keeps SAM's replicates, so that R runs once. For each stock and setting this prints the
largest gap of a median, and of a 5% or 95% point, over three years of SSB, catch and landings. Each
is in per cent, and in Monte Carlo standard errors of the difference.
"""

import json
import subprocess
import sys
from dataclasses import replace
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np

import mse
from mse.management import Target

HERE = Path(__file__).resolve().parent
FITS = HERE.parents[1] / "shared" / "assessments" / "published"
NAMES = (
    "blue-whiting-2025",
    "celtic-cod-2020",
    "ns-cod-2021",
    "ns-plaice-2022",
    "ns-saithe-2025",
)
REPLICATES = 2000


class SameDraws:
    """Gives each forecast of a fit the same draws, since they take most of the time."""

    def __init__(self, fit: mse.Fit) -> None:
        rng = np.random.default_rng(1)
        self.draws = cycle([fit.estimator.draw(fit, rng) for _ in range(REPLICATES)])

    def draw(self, fit: mse.Fit, rng: np.random.Generator) -> mse.Fit:
        """The next of them."""
        return next(self.draws)


def sam_forecasts(path: Path, folder: Path) -> dict[str, Any]:
    """SAM's replicates for a saved fit."""
    kept = folder / f"{path.stem}.json"
    if not kept.exists():
        command = ["Rscript", HERE / "sam_forecast.R", path, str(REPLICATES), kept]
        subprocess.run(command, check=True, capture_output=True)
    return json.loads(kept.read_text())


def gap(ours: Any, theirs: Any, share: float) -> tuple[float, float]:
    """The log ratio of a quantile, in per cent and in bootstrap standard errors."""
    rng, samples = np.random.default_rng(1), [np.log(ours), np.log(theirs)]
    resampled = (np.quantile(rng.choice(own, (200, len(own))), share, axis=1) for own in samples)
    difference = np.quantile(samples[0], share) - np.quantile(samples[1], share)
    return 100 * difference, difference / np.sqrt(sum(own.var() for own in resampled))


def largest(draws: Any, years: list[dict[str, Any]], shares: list[float]) -> str:
    """The gap of the most standard errors."""
    gaps = [
        (*gap(draws.loc[draws["year"] == own["year"], name], own[name], share), name, own["year"])
        for own in years[-3:]
        for name in ("ssb", "catch", "landings")
        for share in shares
    ]
    percent, errors, name, year = max(gaps, key=lambda row: abs(row[1]))
    return f"{percent:+5.1f}% ({errors:+4.1f} se; {name} {year})"


def main(folder: str, *names: str) -> None:
    """Print a line for each stock and setting."""
    Path(folder).mkdir(exist_ok=True)
    for name in names or NAMES:
        (path,) = FITS.glob(f"{name}.[Rr][Dd]*")
        sam, fit = sam_forecasts(path, Path(folder)), mse.fit(mse.read_stock(path))
        last, fit = sam["last"], replace(fit, estimator=SameDraws(fit))
        for label, years in sam["runs"].items():
            draws = mse.forecast(
                fit,
                [Target(fbar=sam["fbar"])] * 3,
                options=[],
                recruitment_years=(last - 9, last),
                sel_years=(last - 2, last) if label == "mean selectivity" else None,
                f_uncertainty=True,
                replicates=REPLICATES,
            ).draws
            medians, tails = (largest(draws, years, own) for own in ([0.5], [0.05, 0.95]))
            print(f"{name:18} {label:17} medians {medians:34} tails {tails}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
