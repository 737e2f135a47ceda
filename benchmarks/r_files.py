"""Time to open R workspaces of about 5 MB, against R's own `load`. Needs Rscript.

Each holds the saved fit of the tests, and then ballast of one kind.
"""

import subprocess
import tempfile
import time
from pathlib import Path

import mse

FIT = Path(__file__).parents[1] / "tests/formats/r/data/example-fit.RData"
BALLAST = {
    "numbers": "rnorm(650000)",
    "texts": 'data.frame(replicate(4, sprintf("haul %d", sample(1e5, 450000, TRUE))))',
    "small lists": "lapply(1:150000, function(i) list(year = i, values = rnorm(3)))",
    "byte code": 'unlist(lapply(c("stats", "utils", "tools"), function(name) '
    "as.list(asNamespace(name))))",
}


def rscript(code: str) -> str:
    """What some R code prints."""
    done = subprocess.run(["Rscript", "-e", code], capture_output=True, text=True, check=True)
    return done.stdout


def main() -> None:
    """Print processor seconds, each the least of three."""
    mse.read_stock(FIT)
    with tempfile.TemporaryDirectory() as folder:
        path = (Path(folder) / "workspace.RData").as_posix()
        for kind, code in BALLAST.items():
            rscript(
                f'set.seed(1); load("{FIT.as_posix()}"); x <- {code}; save(fit, x, file="{path}")'
            )
            timed = f'cat(sum(system.time(load("{path}"))[1:2]))'
            theirs, ours = min(float(rscript(timed)) for _ in range(3)), []
            for _ in range(3):
                start = time.process_time()
                mse.read_stock(path)
                ours.append(time.process_time() - start)
            size = Path(path).stat().st_size / 1e6
            print(f"{kind:12} {size:.1f} MB: R {theirs:.2f} s, here {min(ours):.2f} s")


if __name__ == "__main__":
    main()
