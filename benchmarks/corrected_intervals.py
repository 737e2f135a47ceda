"""A double simulation: how often do plain and corrected intervals of S hold the last year's truth?

Each outer data set comes from Mu fitted to North Sea cod, and is treated as a real stock: Mu is
fitted to it, and a simulation test of S under that fit gives the corrected intervals.
"""

import argparse
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from timing import header, row

import mse
import operating_models as om
from mse.study.monte_carlo import share


@dataclass(frozen=True)
class Outer:
    """One outer replicate."""

    truth: mse.OperatingModel
    inner: int

    def __call__(self, _index: int, rng: np.random.Generator) -> dict[str, Any]:
        """The corrected table beside the true values; nothing if Mu does not converge."""
        data = self.truth.simulate(rng)
        fit = mse.fit(data.stock, "Mu")
        if not fit.converged:
            return {}
        run = {"replicates": self.inner, "seed": int(rng.integers(2**32)), "time_limit": None}
        table = mse.simulation_test(om.condition(fit), "S", **run).calibrated()
        cells = zip(table["quantity"], table["year"] - fit.years[0], strict=True)
        return {"last": table.assign(truth=[getattr(data.truth, q)[year] for q, year in cells])}


def main() -> None:
    """Print coverage, width and bias."""
    parser = argparse.ArgumentParser(description=__doc__)
    cod = Path(__file__).resolve().parents[2] / "shared" / "stocks" / "ns-cod-2017"
    parser.add_argument("stock", nargs="?", type=Path, default=cod)
    for name, default in {"outer": 200, "inner": 59, "seed": 1, "jobs": 1}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--out", type=Path, help="A folder to resume from.")
    given = parser.parse_args()

    task = Outer(om.condition(mse.fit(given.stock, "Mu")), given.inner)
    run = {"seed": given.seed, "jobs": given.jobs, "out": given.out}
    last = mse.run_replicates(task, replicates=given.outer, settings={"inner": given.inner}, **run)
    header("Quantity", "Interval", "Data sets", "Coverage (%)", "Median width", "Median bias (%)")
    for quantity, own in last["last"].groupby("quantity", sort=False):
        for label, columns in {
            "plain": ["plain", "plain_lower", "plain_upper"],
            "corrected": ["estimate", "lower", "upper"],
        }.items():
            centre, lower, upper = np.log(own[columns].to_numpy() / own[["truth"]].to_numpy()).T
            covered = share(((lower <= 0) & (upper >= 0))[:, None].astype(float))
            coverage = "{:.1f} ({:.1f} to {:.1f})".format(*(100 * np.array(covered)))
            width, bias = np.median(upper - lower), 100 * np.expm1(np.median(centre))
            row(quantity, label, len(own), coverage, f"{width:.3f}", f"{bias:+.1f}")
    print("The width is log(upper / lower).")


if __name__ == "__main__":
    main()
