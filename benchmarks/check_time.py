"""Time the command `mse check` on North Sea cod with two workers, between two of SAM's fits."""

import resource
import subprocess
import sys
import time

from against_sam import has_sam, time_sam
from timing import header, row, shared_folder


def main() -> None:
    """Print the wall and processor times, and each as a number of SAM's fits."""
    folder = shared_folder(__doc__) / "stocks" / "ns-cod-2017"
    if not has_sam():
        sys.exit("This needs R and its package stockassessment.")
    command = [sys.executable, "-m", "mse"]
    subprocess.run([*command, "fit", "example"], capture_output=True, check=True)  # compiles
    before = time_sam(folder, folder / "model.cfg")[0]
    start, used = time.perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([*command, "check", folder, "--jobs", "2"], check=True)
    wall, now = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
    processor = now.ru_utime + now.ru_stime - used.ru_utime - used.ru_stime
    sam = (before + time_sam(folder, folder / "model.cfg")[0]) / 2
    header("Measure", "Seconds", "In SAM's fits")
    row("One fit of SAM, processor time", f"{sam:.1f}", 1)
    row("mse check, wall time", f"{wall:.1f}", f"{wall / sam:.1f}")
    row("mse check, processor time of all workers", f"{processor:.1f}", f"{processor / sam:.1f}")


if __name__ == "__main__":
    main()
