"""The manual's R example runs."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd

from tests.r import require_r


def test_from_a_sam_fit_to_a_data_frame(tmp_path):
    require_r("reticulate", "stockassessment")
    (page,) = (Path(__file__).parents[1] / "docs").rglob("from-r.md")
    (code,) = re.findall(r"^```r\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)
    (tmp_path / "example.R").write_text(code + 'write.csv(scores, "scores.csv")\n')
    done = subprocess.run(
        ["Rscript", "example.R"],
        cwd=tmp_path,
        env=os.environ | {"RETICULATE_PYTHON": sys.executable},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    ssb = pd.read_csv(tmp_path / "scores.csv").set_index("quantity").loc["ssb"]
    assert ssb["n_converged"] == 6
    assert abs(ssb["median_relative_error"]) < 0.1 and ssb["coverage"] > 0.7
