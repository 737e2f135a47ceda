"""What a scenario script is given."""

import hashlib
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True, kw_only=True)
class ScenarioOptions:
    """The options of `mse run`, as a script's `run(options)` gets them.

    Attributes:
        data: A folder of real stocks; None to use simulated ones.
        quick: Whether to cut the work down to a check that the scenario runs.
        replicates: None leaves the number to the script.
        out: The folder for replicates and the report; None keeps no replicates.
    """

    data: Path | None = None
    quick: bool = False
    jobs: int = 1
    seed: int = 1
    replicates: int | None = None
    out: Path | None = None
    scheduler: str | None = None

    def replicates_or(self, full: int, *, quick: int = 4) -> int:
        """The number of replicates that the user asked for, or else the script's own."""
        return self.replicates or (min(quick, full) if self.quick else full)

    def for_study(self, name: str) -> dict[str, Any]:
        """`seed`, `jobs`, `scheduler` and `out` for one study, which gets a folder of its own."""
        plain = re.sub(r"[^a-z0-9-]+", "-", name.lower()).strip("-")[:60]
        if plain != name:
            plain = f"{plain}-{hashlib.sha256(name.encode()).hexdigest()[:8]}".lstrip("-")
        out = None if self.out is None else self.out / "cases" / plain
        return {"seed": self.seed, "jobs": self.jobs, "scheduler": self.scheduler, "out": out}
