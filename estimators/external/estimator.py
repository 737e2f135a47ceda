"""An estimator that hands the stock to the user's own program."""

import os
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

import numpy as np

from estimators.external.answer import ANSWER_FILES, read_answer
from estimators.external.program import run_program
from mse.core import own_files
from mse.core.checks import check_number
from mse.core.errors import InputError, unknown_name
from mse.core.fit import Fit, Series
from mse.core.fitting import as_stock
from mse.core.stock import Stock
from mse.formats.write import write_stock

Word = str | os.PathLike[str]
_FORMATS = ("lowestoft", "csv")


class External:
    """Runs a command in a new folder that holds the stock, and reads `estimates.csv` from there.

    That table has the columns `year`, `ssb` and `fbar`, and may have `recruitment`, `ssb_log_se`,
    `fbar_log_se`, `recruitment_log_se` and `nll`. For forecasts and the closed loop the program
    also writes `at_age.csv`, with `year`, `age`, `numbers` and `fishing_mortality`.

    A program that ends with a status other than 0, overruns or leaves no such table gives a fit
    that is "not converged", with the end of its output.

    Args:
        command: The program and its arguments. No shell sees them. Files among the arguments are
            read now, and are copied into each folder, on whichever machine that is.
        files: Further files to copy there, such as those that a script sources.
        format: Of the stock's files, as for `mse.write_stock`.
        time_limit: Seconds for one run.
        keep: A folder in which to leave each run's folder, to look into a failure.
    """

    def __init__(
        self,
        command: Sequence[Word],
        *,
        name: str = "external",
        files: Sequence[Word] = (),
        format: Literal["lowestoft", "csv"] = "lowestoft",
        time_limit: float = 240.0,
        keep: Word | None = None,
    ) -> None:
        if isinstance(command, str | os.PathLike) or not command:
            raise InputError('give the command as a list, such as ["Rscript", "model.R"]')
        if format not in _FORMATS:
            raise unknown_name("format", format, _FORMATS)
        check_number("time_limit", time_limit, strict=True)
        self.name, self.format, self.time_limit = name, format, time_limit
        self._keep = None if keep is None else own_files.locate(keep).absolute()
        self.files: dict[str, bytes] = {}
        for file in [files] if isinstance(files, str | os.PathLike) else files:
            self._take(file)
        program, *arguments = map(str, command)
        if not os.path.isabs(program) and os.path.dirname(program):
            program = self._take(program)
        self.command = [program, *(self._take(x) if _is_input(x) else x for x in arguments)]

    def _take(self, file: Word) -> str:
        path = own_files.locate(file)
        if not path.is_file():
            raise InputError(f"{path}: no such file")
        if self.files.setdefault(path.name, content := path.read_bytes()) != content:
            raise InputError(f"model {self.name} has two files named {path.name}")
        return path.name

    def fit(self, stock: Stock | Word) -> Fit:
        """One run of the program."""
        stock = as_stock(stock)
        if self._keep is not None:
            self._keep.mkdir(parents=True, exist_ok=True)
            return self._fit_in(Path(tempfile.mkdtemp(prefix="run-", dir=self._keep)), stock)
        with tempfile.TemporaryDirectory(prefix="mse-", ignore_cleanup_errors=True) as folder:
            return self._fit_in(Path(folder), stock)

    def _fit_in(self, folder: Path, stock: Stock) -> Fit:
        write_stock(stock, folder, format=self.format)
        for name, content in self.files.items():
            if name in ANSWER_FILES or (folder / name).exists():
                raise InputError(f"model {self.name} cannot bring its own {name}; rename that file")
            (folder / name).write_bytes(content)
        program, *arguments = self.command
        if program in self.files:
            (folder / program).chmod(0o700)
            program = str(folder / program)
        failure, output = run_program([program, *arguments], folder, self.time_limit)
        if failure is None:
            try:
                return Fit(model=self.name, stock=stock, **read_answer(folder, stock))
            except InputError as error:
                failure = str(error)
        blank = Series(np.full(len(stock.years), np.nan))
        message = failure + (f". Its output ends: {output}" if output else "")
        return Fit(
            model=self.name,
            stock=stock,
            ssb=blank,
            fbar=blank,
            status="not converged",
            message=message,
        )


def _is_input(argument: str) -> bool:
    # Unlike Path.is_file, this takes any text, such as a long expression for `Rscript -e`.
    return argument not in ANSWER_FILES and os.path.isfile(own_files.locate(argument))
