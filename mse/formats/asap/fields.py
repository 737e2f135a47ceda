"""The fields of an ASAP3 input file, in the order in which the program reads them.

The file is a stream of numbers with comments from `#` to the end of the line. Nothing marks where
a field ends, so a lost number shifts all later ones; a test value at the end shows it.
"""

from __future__ import annotations

import math
import re
from collections.abc import Collection
from typing import Any

import numpy as np

from mse.core.errors import InputError

TEST_VALUE = -23456
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_PHASES = (
    "first_f",
    "f_changes",
    "recruitment",
    "first_numbers",
    "first_q",
    "q_changes",
    "scaler",
    "steepness",
)
_MCMC_AND_OUTPUT_OPTIONS = 8


class _Fields(dict[str, Any]):
    """Takes fields off the stream, and keeps each by name."""

    def __init__(self, text: str, source: str) -> None:
        super().__init__()
        self.source = source
        self.position = 0
        self.words = [
            (word, number)
            for number, line in enumerate(text.split("\n"), start=1)
            for word in line.partition("#")[0].split()
        ]

    def error(self, position: int, problem: str) -> InputError:
        return InputError(f"{self.source}, line {self.words[position][1]}: {problem}")

    def take(
        self,
        name: str,
        *shape: int,
        among: Collection[int] | None = None,
        least: float = -math.inf,
    ) -> Any:
        """The next field: an array, or one number. Those checked by `among` are integers."""
        label, first = name.replace("_", " "), self.position
        self.position += math.prod(shape)
        if self.position > len(self.words):
            raise InputError(f"{self.source} ends before the end of its field '{label}'")
        values = []
        for position in range(first, self.position):
            word = self.words[position][0]
            value = float(word) if _NUMBER.fullmatch(word) else math.nan
            if not math.isfinite(value):
                raise self.error(position, f"{word!r} in the field '{label}' is not a number")
            if value < least or (among is not None and not _is_among(value, among)):
                raise self.error(
                    position,
                    f"{word} is not a valid '{label}'; correct it, or look for a missing or "
                    "extra number before it",
                )
            values.append(value)
        array = np.array(values, dtype=float if among is None else int).reshape(shape)
        self[name] = array if shape else array.item()
        return self[name]


def _is_among(value: float, choices: Collection[int]) -> bool:
    return value.is_integer() and int(value) in choices


def _up_to(count: int) -> range:
    return range(1, count + 1)


def read_fields(text: str, source: str) -> dict[str, Any]:
    """Every field that bears on the fit, by name. Tables of fleets or indices lead with those."""
    fields = _Fields(text, source)
    take = fields.take
    years = take("number_of_years", among=range(2, 10_000))
    take("first_year", among=range(10_000))
    ages = take("number_of_ages", among=range(2, 1000))
    fleets = take("number_of_fleets", among=range(1, 1000))
    blocks = take("number_of_selectivity_blocks", among=range(1, 10_000))
    indices = take("number_of_indices", among=range(1000))

    take("natural_mortality", years, ages, least=0)
    take("fecundity_option", among=(0, 1))
    take("spawning_time", least=0)
    take("maturity", years, ages, least=0)
    matrices = take("number_of_weight_matrices", among=range(1, 10_000))
    take("weights", matrices, years, ages)
    take("weight_pointers", 2 * fleets + 4, among=_up_to(matrices))

    take("selectivity_block", fleets, years, among=_up_to(blocks))
    take("selectivity_option", blocks, among=(1, 2, 3))
    take("selectivity_parameters", blocks, ages + 6, 4)
    take("fleet_start_age", fleets, among=_up_to(ages))
    take("fleet_end_age", fleets, among=_up_to(ages))
    take("average_F_ages", 2, among=_up_to(ages))
    take("average_F_option", among=(1, 2, 3))
    take("likelihood_constants", among=(0, 1))
    take("release_mortality", fleets)
    take("catch", fleets, years, ages + 1)
    take("discards", fleets, years, ages + 1)
    take("release_proportion", fleets, years, ages)

    _take_indices(fields, years, ages, fleets, indices, matrices)
    _take_controls(fields, years, ages, fleets, indices)
    _take_ending(fields, years, fleets)
    return dict(fields)


def _take_indices(
    fields: _Fields, years: int, ages: int, fleets: int, indices: int, matrices: int
) -> None:
    take = fields.take
    take("index_units", indices, among=(1, 2))
    take("index_proportion_units", indices, among=(0, 1, 2))
    take("index_weight_pointer", indices, among=_up_to(matrices))
    take("index_month", indices, least=-1)
    take("index_link_to_fleet", indices, among=range(-1000, fleets + 1))
    take("index_selectivity_option", indices, among=(1, 2, 3))
    take("index_start_age", indices, among=_up_to(ages))
    take("index_end_age", indices, among=_up_to(ages))
    take("estimate_proportions", indices, among=(0, 1))
    take("use_index", indices, among=(0, 1))
    take("index_selectivity_parameters", indices, ages + 6, 4)
    take("index", indices, years, ages + 4)


def _take_controls(fields: _Fields, years: int, ages: int, fleets: int, indices: int) -> None:
    take = fields.take
    for name in _PHASES:
        take(f"{name}_phase", among=range(-100, 100))
    take("recruitment_cv", years)
    take("index_lambda", indices, least=0)
    take("catch_lambda", fleets, least=0)
    take("discard_lambda", fleets, least=0)
    for name in ("catch_cv", "discard_cv", "catch_sample_size", "discard_sample_size"):
        fields[name] = take(name, years, fleets).T

    def take_penalty(name: str, *shape: int) -> None:
        take(f"{name}_lambda", *shape, least=0)
        take(f"{name}_cv", *shape)

    take_penalty("first_f", fleets)
    take_penalty("f_changes", fleets)
    take_penalty("first_numbers")
    take("recruitment_lambda", least=0)
    take_penalty("first_q", indices)
    take_penalty("q_changes", indices)
    take_penalty("steepness")
    take_penalty("scaler")

    take("first_numbers_flag", among=(1, 2))
    take("first_numbers_guess", ages, least=0)
    take("first_f_guess", fleets, least=0)
    take("first_q_guess", indices, least=0)
    take("scaler_is_recruitment", among=(0, 1))
    take("scaler_guess", least=0)
    take("steepness_guess", least=0.2)
    take("maximum_F", least=0)
    take("ignore_guesses", among=(0, 1))


def _take_ending(fields: _Fields, years: int, fleets: int) -> None:
    take = fields.take
    take("do_projections", among=(0, 1))
    take("directed_fleet", fleets, among=(0, 1))
    final_year = take("final_year_of_projections", among=range(10_000))
    take("projections", max(final_year - fields["first_year"] - years + 1, 0), 5)
    take("do_MCMC", among=(0, 1))
    take("output_options", _MCMC_AND_OUTPUT_OPTIONS)
    if take("test_value") != TEST_VALUE:
        raise fields.error(
            fields.position - 1,
            f"the test value {TEST_VALUE} is not here, so a number is missing or extra before it",
        )
