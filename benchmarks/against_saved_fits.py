"""Time model S and SAM on the saved fits of SAM's test suite, one core each. It needs R and SAM."""

import subprocess
from functools import partial
from pathlib import Path
from statistics import geometric_mean

from against_sam import with_other_data
from timing import header, row, seconds, shared_folder

import mse


def main() -> None:
    """Print the table and its summary."""
    header("Case", "SAM (s)", "Refit (ms)", "Ratio", "−log L less SAM's")
    script, ratios = Path(__file__).with_name("time_saved_fit.R"), []
    for path in sorted(shared_folder(__doc__).glob("assessments/sam-suite/*.RData")):
        done = subprocess.run(["Rscript", script, path], capture_output=True, text=True, check=True)
        sam, nll = map(float, done.stdout.split()[-2:])
        stock = mse.read_stock(path)
        mse.fit(with_other_data(stock))
        refit = seconds(partial(mse.fit, stock), 3)
        ratios.append(sam / refit)
        gap = mse.fit(stock).nll - nll
        row(path.stem, f"{sam:.1f}", f"{1e3 * refit:.0f}", f"{sam / refit:.0f}", f"{gap:.0e}")
    print(f"Refit: geometric mean {geometric_mean(ratios):.0f}, least {min(ratios):.0f}")


if __name__ == "__main__":
    main()
