"""A stock's settings as a configuration file for SAM's `loadConf`."""

from collections.abc import Iterable, Mapping, Sequence

from mse.core.config import Coupling
from mse.core.stock import Stock
from mse.formats.sam import codes
from mse.formats.sam.fleets import COUPLINGS
from mse.formats.sam.numbering import renumbered


def config_text(stock: Stock) -> str:
    """The text of model.cfg. Groups are numbered afresh from zero, as SAM needs."""
    config, n_ages = renumbered(stock.config), len(stock.ages)
    fleets = config.fleets
    starts = [stock.columns(fleet).start for fleet in stock.fleets]

    def by_fleet(couplings: Sequence[Coupling], width: int = n_ages) -> list[list[int]]:
        return [
            _keys((None,) * start + tuple(coupling) + (None,) * width)[:width]
            for start, coupling in zip(starts, couplings, strict=True)
        ]

    no_keys = [[-1] * n_ages] * len(stock.surveys)
    plus_groups = [
        config.plus_group if fleet.has_ages and fleet.ages[-1] == stock.ages[-1] else own.plus_group
        for fleet, own in zip(stock.fleets, fleets, strict=True)
    ]
    settings: dict[str, Sequence[Iterable[object]]] = {
        "minAge": [[stock.ages[0]]],
        "maxAge": [[stock.ages[-1]]],
        "maxAgePlusGroup": [map(int, plus_groups)],
        "keyLogFsta": [_keys(config.f_states), *no_keys],
        "corFlag": [[_code(config.f_correlation, codes.F_CORRELATIONS)]],
        "keyVarF": [_keys(config.f_variance), *no_keys],
        "keyVarLogN": [_keys(config.process_variance)],
        **{
            name: by_fleet([getattr(f, field) for f in fleets]) for name, field in COUPLINGS.items()
        },
        "obsCorStruct": [
            [f'"{_code(f.correlation, codes.OBSERVATION_CORRELATIONS)}"' for f in fleets]
        ],
        "keyCorObs": by_fleet([f.distance for f in fleets], n_ages - 1),
        "stockRecruitmentModelCode": [[_code(config.recruitment, codes.RECRUITMENTS)]],
        "constRecBreaks": [config.recruitment_breaks],
        "noScaledYears": [[len(config.catch_scaling)]],
        "keyScaledYears": [config.catch_scaling],
        "keyParScaledYA": [_keys(coupling) for coupling in config.catch_scaling.values()],
        "fbarRange": [config.fbar_ages],
        "keyBiomassTreat": [
            [_code(f.index_of, codes.INDEX_KINDS) if f.index_of else -1 for f in fleets]
        ],
        "obsLikelihoodFlag": [['"LN"'] * len(fleets)],
        "fixVarToWeight": [[int(f.weights_are_variances) for f in fleets]],
        "fracMixF": [[config.f_heavy_tails]],
        "fracMixN": [config.process_heavy_tails or [0] * n_ages],
        "fracMixObs": [[f.heavy_tails for f in fleets]],
    }
    lines = ["# A SAM configuration. Rows of a matrix are fleets, and its columns are ages."]
    for name, rows in settings.items():
        lines += ["", f"${name}", *(" ".join(f"{value!s:>3}" for value in row) for row in rows)]
    return "\n".join(lines) + "\n"


def _keys(coupling: Coupling) -> list[int]:
    return [-1 if group is None else group for group in coupling]


def _code(meaning: str, meanings: Mapping[str, str]) -> str:
    return next(code for code, own in meanings.items() if own == meaning)
