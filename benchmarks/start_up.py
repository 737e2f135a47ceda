"""Wall time of whole `mse` processes, with an empty and then a warm cache of compiled kernels."""

import os
import subprocess
import sys
import tempfile
import time
from statistics import median

from timing import header, row, shared_folder


def wall_seconds(arguments: list[str], folder: str) -> float:
    """Of one command, run in `folder` and with its cache there."""
    environment = os.environ | {"NUMBA_CACHE_DIR": folder}
    command, before = [sys.executable, "-m", "mse", *arguments], time.perf_counter()
    subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
    return time.perf_counter() - before


def main() -> None:
    """Print the table."""
    cod = str(shared_folder(__doc__).resolve() / "stocks" / "ns-cod-2017")
    header("Command", "Seconds")
    with tempfile.TemporaryDirectory() as folder:
        row("`mse demo`, the first time", f"{wall_seconds(['demo'], folder):.1f}")
        for label, arguments, repeats in (
            ("`mse demo`, after that", ["demo"], 1),
            ("`mse fit` on ns-cod-2017", ["fit", cod], 5),
            ("`mse --help`", ["--help"], 5),
        ):
            row(label, f"{median(wall_seconds(arguments, folder) for _ in range(repeats)):.2f}")


if __name__ == "__main__":
    main()
