"""What an ASAP3 file says of the model, as the JSON values of `Stock.program_settings["asap"]`.

Nothing here is a table over years. What varies by year is a list of [first year, value] steps, so
it stays true when years are taken off the stock or added to it.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from mse.core.arrays import Floats

SETTINGS_VERSION = 1
NO_CV = 100.0  # what ASAP takes for a CV of zero or less
IN_WEIGHT = 1  # the code for units of biomass
AVERAGE_OVER_YEAR = -1  # the month of an index of the year's mean numbers
_FORMS = {1: "by-age", 2: "logistic", 3: "double-logistic"}
_F_WEIGHTINGS = {1: "none", 2: "numbers", 3: "biomass"}


def model_settings(
    fields: dict[str, Any], fleet_names: Sequence[str], index_names: dict[int, str]
) -> dict[str, Any]:
    """The settings of the fleets, and of the indices in use (named by their position)."""
    curves = {
        f"block {block}": _curve(
            fields["selectivity_option"][block - 1], fields["selectivity_parameters"][block - 1]
        )
        for block in np.unique(fields["selectivity_block"])
    }
    fleets = {name: _fleet(fields, number) for number, name in enumerate(fleet_names)}
    for number, name in index_names.items():
        link = fields["index_link_to_fleet"][number]
        if link > 0:
            blocks = fleets[fleet_names[link - 1]]["blocks"]
        else:
            blocks = [[fields["first_year"], name]]
            curves[name] = _curve(
                fields["index_selectivity_option"][number],
                fields["index_selectivity_parameters"][number],
            )
        fleets[name] = _index(fields, number) | {"blocks": blocks}
    return {
        "version": SETTINGS_VERSION,
        "selectivity": curves,
        "fleets": fleets,
        "recruitment": {
            "estimated": fields["recruitment_phase"] > 0,
            "weight": fields["recruitment_lambda"],
            "cv": _steps(fields, [_cv(cv) for cv in fields["recruitment_cv"]]),
        },
        "first_numbers": _control(fields, "first_numbers"),
        "first_numbers_at_equilibrium": fields["first_numbers_flag"] == 1,
        "steepness": _control(fields, "steepness"),
        "scaler": _control(fields, "scaler"),
        "scaler_is_recruitment": fields["scaler_is_recruitment"] == 1,
        "maximum_f": fields["maximum_F"],
        "likelihood_constants": fields["likelihood_constants"] == 1,
        "f_weighting": _F_WEIGHTINGS[fields["average_F_option"]],
        "ignore_guesses": fields["ignore_guesses"] == 1,
    }


def _fleet(fields: dict[str, Any], number: int) -> dict[str, Any]:
    without_catch = np.flatnonzero(fields["catch"][number, :, -1] == 0)
    return {
        "idle_years": (fields["first_year"] + without_catch).tolist(),
        "blocks": _steps(fields, [f"block {b}" for b in fields["selectivity_block"][number]]),
        "ages": [int(fields[f"fleet_{end}_age"][number]) for end in ("start", "end")],
        "total_weight": float(fields["catch_lambda"][number]),
        "first_level": _control(fields, "first_f", number),
        "level_changes": _control(fields, "f_changes", number),
    }


def _index(fields: dict[str, Any], number: int) -> dict[str, Any]:
    return {
        "month": float(fields["index_month"][number]),
        "total_in_weight": bool(fields["index_units"][number] == IN_WEIGHT),
        "composition_in_weight": bool(fields["index_proportion_units"][number] == IN_WEIGHT),
        "total_weight": float(fields["index_lambda"][number]),
        "first_level": _control(fields, "first_q", number),
        "level_changes": _control(fields, "q_changes", number),
    }


def _control(fields: dict[str, Any], name: str, *position: int) -> dict[str, Any]:
    """A parameter's guess, whether it is estimated, and the weight and CV of its penalty."""

    def value(suffix: str) -> Any:
        return np.asarray(fields[f"{name}_{suffix}"])[position].tolist()

    guess = value("guess") if f"{name}_guess" in fields else None
    estimated = fields[f"{name}_phase"] > 0
    return {
        "guess": guess,
        "estimated": estimated,
        "weight": value("lambda"),
        "cv": _cv(value("cv")),
    }


def _curve(option: int, table: Floats) -> dict[str, Any]:
    """The table has rows for all three forms: each age, then two logistic, then four double."""
    rows = {1: table[:-6], 2: table[-6:-4], 3: table[-4:]}[option]
    parameters = [
        {"guess": guess, "estimated": phase > 0, "weight": weight, "cv": _cv(cv)}
        for guess, phase, weight, cv in rows.tolist()
    ]
    return {"form": _FORMS[option], "parameters": parameters}


def _cv(given: float) -> float:
    return float(given) if given > 0 else NO_CV


def _steps(fields: dict[str, Any], values: Sequence[Any]) -> list[list[Any]]:
    return [
        [fields["first_year"] + row, value]
        for row, value in enumerate(values)
        if row == 0 or value != values[row - 1]
    ]
