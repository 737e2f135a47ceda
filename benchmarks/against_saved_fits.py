"""Time model S and SAM on real assessments and SAM's test suite, one core each. It needs R."""

import subprocess
import tempfile
from functools import partial
from pathlib import Path
from statistics import geometric_mean

from against_sam import time_sam, with_other_data
from threadpoolctl import threadpool_limits
from timing import header, row, seconds, shared_folder

import mse


def time_sam_on(path: Path, stock: mse.Stock) -> tuple[float, float]:
    """SAM's seconds and -log L. FLR's objects reach it as Lowestoft files."""
    if path.is_dir():
        with tempfile.TemporaryDirectory() as folder:
            return time_sam(mse.write_stock(stock, folder), Path(folder, "model.cfg"))
    command = ["Rscript", Path(__file__).with_name("time_saved_fit.R"), path]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()
    return float(printed[-2]), float(printed[-1])


def main() -> None:
    """Print the table and its summary."""
    header("Case", "SAM (s)", "Refit (ms)", "Ratio", "−log L less SAM's")
    ratios = []
    for path in sorted(shared_folder(__doc__).glob("assessments/*/*")):
        if path.suffix == ".json":
            continue
        stock = mse.read_stock(path)
        sam, nll = time_sam_on(path, stock)
        mse.fit(with_other_data(stock))
        refit = seconds(partial(mse.fit, stock))
        ratios.append(sam / refit)
        gap = mse.fit(stock).nll - nll
        row(path.stem, f"{sam:.1f}", f"{1e3 * refit:.0f}", f"{sam / refit:.0f}", f"{gap:.0e}")
    print(f"Refit: geometric mean {geometric_mean(ratios):.0f}, least {min(ratios):.0f}")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
