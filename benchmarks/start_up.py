"""Wall time of whole `mse` processes, with an empty and then a warm cache of compiled kernels."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import click
from cod_evaluation import FOLDER
from timing import header, row


def wall_seconds(checkout: Path, arguments: list[str], folder: str) -> float:
    """Of one command, run in `folder` and with its cache there."""
    environment = os.environ | {"NUMBA_CACHE_DIR": folder, "PYTHONPATH": str(checkout)}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    command, before = [sys.executable, "-m", "mse", *arguments], time.perf_counter()
    subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
    return time.perf_counter() - before


def timed(checkout: Path, stock: Path) -> list[float]:
    """Each command once, from an empty cache."""
    with tempfile.TemporaryDirectory() as folder:
        commands = ["demo"], ["demo"], ["fit", str(stock)], ["--help"]
        return [wall_seconds(checkout, arguments, folder) for arguments in commands]


@click.command(help=__doc__)
@click.argument("stock", type=FOLDER)
@click.option("--against", type=FOLDER, help="Another checkout, such as the first release.")
def main(stock: Path, against: Path | None) -> None:
    """Print the median seconds of three rounds, in which the checkouts take turns."""
    checkouts = list(filter(None, (Path(__file__).resolve().parents[1], against)))
    rounds = [{checkout: timed(checkout, stock) for checkout in checkouts} for _ in range(3)]
    header("Checkout", "`mse demo`, the first time", "After that", "`mse fit`", "`mse --help`")
    for checkout in checkouts:
        columns = zip(*(times[checkout] for times in rounds), strict=True)
        row(checkout, *(f"{median(column):.2f}" for column in columns))


if __name__ == "__main__":
    main()
