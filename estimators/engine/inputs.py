"""The linear map from the parameter vector to each year's inputs."""

import numpy as np
from numpy.typing import ArrayLike

from estimators.engine.kernels.records import TERM, InputTerms


class InputMap:
    """inputs = offsets + Σ weight·parameter, built term by term.

    Inputs are numbered as the model sees them: the shared ones, then the yearly ones. Arguments
    of `add` and `set_offset` are broadcast against each other. A shared input has only year 0.
    """

    def __init__(self, n_shared: int, n_yearly: int, n_years: int) -> None:
        self.n_shared, self.n_years = n_shared, n_years
        self._offsets = np.zeros((n_shared + n_yearly, n_years))
        self._terms: list[np.ndarray] = [np.zeros((4, 0))]

    def add(
        self, row: ArrayLike, parameter: ArrayLike, weight: ArrayLike = 1.0, year: ArrayLike = 0
    ) -> None:
        """Add weight·parameter to input `row` in `year`."""
        terms = np.empty((4, *np.broadcast(row, year, parameter, weight).shape))
        terms[0], terms[1], terms[2], terms[3] = row, year, parameter, weight
        self._terms.append(terms.reshape(4, -1))

    def set_offset(self, row: ArrayLike, value: ArrayLike, year: ArrayLike = 0) -> None:
        """Set the constant part of input `row` in `year`."""
        self._offsets[np.asarray(row), np.asarray(year)] = value

    def terms(self, n_parameters: int, width: int) -> InputTerms:
        """The map as the kernels take it, checked here because they check nothing."""
        given = np.concatenate(self._terms, axis=1)
        given = given[:, given[3] != 0]
        rows, years, parameters = given[:3].astype(np.int64)
        last_year = np.where(rows < self.n_shared, 0, self.n_years - 1)
        beyond = (rows >= len(self._offsets)) | (years > last_year) | (parameters >= n_parameters)
        if beyond.any() or (given[:3] < 0).any():
            raise ValueError("the input map names an input, year or parameter that does not exist")
        offsets = np.zeros((len(self._offsets), width))
        offsets[:, : self.n_years] = self._offsets
        terms, n_yearly = np.empty(len(rows), TERM), len(offsets) - self.n_shared
        terms["input"], terms["year"], terms["parameter"], terms["weight"] = given
        places = rows + years * n_yearly
        counts = np.bincount(places + 1, minlength=self.n_shared + self.n_years * n_yearly + 1)
        return InputTerms(offsets, terms[places.argsort(kind="stable")], counts.cumsum())

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of shared inputs, of all inputs, and of years."""
        return self.n_shared, *self._offsets.shape

    def apply(self, parameters: np.ndarray) -> np.ndarray:
        """The inputs, a row a year. Shared ones are in the first row only."""
        rows, years, positions, weights = np.concatenate(self._terms, axis=1)
        inputs = self._offsets.T.copy()
        values = weights * parameters[positions.astype(int)]
        np.add.at(inputs, (years.astype(int), rows.astype(int)), values)
        return inputs
