"""Whether R is here, for the tests that call it."""

import shutil
import subprocess
from functools import cache

import pytest


@cache
def _has(package):
    check = ["Rscript", "-e", f"quit(status = !nzchar(system.file(package = '{package}')))"]
    return bool(shutil.which("Rscript")) and not subprocess.run(check).returncode


def require_r(*packages):
    for package in packages:
        if not _has(package):
            pytest.skip(f"needs R with {package}")
