"""The main job on the example stock."""

from pathlib import Path

from joblib import cpu_count

from mse.formats.read import read_stock
from mse.study.conditioning import conditioned_test
from mse.study.study import Study

_MOST_JOBS = 4  # more would take longer to start than they save


def demo(
    *, replicates: int = 40, seed: int = 1, jobs: int | None = None, out: str | Path | None = None
) -> Study:
    """Test models S, M and Mu on data simulated from Mu's fit to the example stock.

    Args:
        jobs: Worker processes; by default up to four.
        out: A folder that takes the replicates as they finish.
    """
    return conditioned_test(
        read_stock("example"),
        ["S", "M", "Mu"],
        truth="Mu",
        simulate="dynamics",
        settings={},
        replicates=replicates,
        seed=seed,
        jobs=min(cpu_count(), _MOST_JOBS) if jobs is None else jobs,
        out=out,
    )
