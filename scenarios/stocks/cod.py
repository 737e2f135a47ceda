"""A cod-like stock: fished down over 25 years, then rebuilt. Every number in it is invented."""

from dataclasses import replace

import numpy as np

from mse import Config, Fleet, FleetConfig, Stock
from operating_models import (
    AgeStructuredModel,
    Fishing,
    Mortality,
    Observation,
    Recruitment,
    Survey,
    from_parameters,
)

SEED = 1
YEARS, AGES = range(1985, 2026), range(1, 9)
CONFIG = Config(
    fbar_ages=(3, 6),
    fleets=(
        FleetConfig(variance=(0, 1, 1, 1, 1, 1, 1, 1), plus_group=True),
        FleetConfig(variance=(2,) * 6, catchability=(0, 1, 2, 3, 4, 4)),
        FleetConfig(variance=(3,) * 5, catchability=(5, 6, 7, 8, 8)),
    ),
    f_states=(0, 1, 2, 3, 4, 5, 5, 5),
    f_variance=(0,) * 8,
    process_variance=(0,) + (1,) * 7,
    source="the example's own settings",
)


def example() -> Stock:
    """The example stock: ages 1-8+, catches of 1985-2024, and two surveys, one up to 2025."""
    stock = example_model().simulate(np.random.default_rng(SEED)).stock
    winter, summer = stock.surveys
    return replace(
        stock,
        catch=_recorded(stock.catch, decimals=0, lost=[(1987, 1), (1992, 1)]),
        surveys=(
            _recorded(winter, decimals=3, lost=[(2006, 6), (2009, 6), (2010, 5)]),
            _recorded(summer.without([2020]), decimals=3, lost=[(2008, 5)]),
        ),
        notes=(
            "An invented, cod-like stock. Numbers are in thousands and weights in kilograms, "
            "so biomass is in tonnes.",
        ),
    )


def example_model() -> AgeStructuredModel:
    """The operating model behind the example stock."""
    weight = _weights()
    model = from_parameters(
        name="example",
        years=YEARS,
        ages=AGES,
        catch_years=YEARS[:-1],
        natural_mortality=[0.6, 0.35, 0.25, 0.2, 0.2, 0.2, 0.2, 0.2],
        maturity=[0.0, 0.08, 0.35, 0.72, 0.93, 1.0, 1.0, 1.0],
        stock_weight=weight,
        # The fishery takes the larger fish of the youngest ages.
        catch_weight=np.round(weight * [1.9, 1.35, 1.15, 1.05, 1.0, 1.0, 1.0, 1.0], 3),
        surveys=[
            Survey(
                "Winter survey",
                years=range(1990, 2026),
                ages=range(1, 7),
                time=0.125,
                catchability=[0.0002, 0.0007, 0.0011, 0.0013, 0.0014, 0.0014],
            ),
            Survey(
                "Summer survey",
                years=range(1998, 2025),
                ages=range(1, 6),
                time=0.625,
                catchability=[0.0005, 0.0008, 0.0009, 0.0008, 0.0008],
            ),
        ],
        fishing=Fishing(
            mean=[0.08, 0.45, 0.85, 1.0, 1.0, 0.95, 0.95, 0.95],
            fbar=np.interp(
                YEARS, [1985, 2002, 2007, 2017, 2025], [0.4, 0.95, 0.9, 0.38, 0.3]
            ).tolist(),
            coefficient=0.85,
            sd=0.12,
            age_correlation=0.7,
        ),
        mortality=Mortality("normal", sd=0.1),
        recruitment=Recruitment(
            "beverton-holt", steepness=0.8, level=220_000, sd=0.45, autocorrelation=0.3
        ),
        observation=[
            Observation(fleets="catch", sd=[0.4] + [0.15] * 7),
            Observation(fleets="Winter survey", sd=0.25),
            Observation(fleets="Summer survey", sd=0.3),
        ],
    )
    return replace(model, stock=replace(model.stock, config=CONFIG))


def _weights() -> np.ndarray:
    """Von Bertalanffy growth, with good and poor years."""
    rng = np.random.default_rng([SEED, 1])
    at_age = 15.5 * (1 - np.exp(-0.24 * (np.array(AGES) + 0.15))) ** 3
    at_age[-1] *= 1.1  # the plus group holds older fish too
    condition = 0.05 * np.sin((np.array(YEARS) - 1985) / 3.5)
    noise = rng.normal(0, 0.03, (len(YEARS), len(AGES)))
    return np.round(at_age * np.exp(condition[:, None] + noise), 3)


def _recorded(fleet: Fleet, decimals: int, lost: list[tuple[int, int]]) -> Fleet:
    """The fleet as a data file would hold it: rounded, and without the years and ages `lost`."""
    values = np.round(fleet.values, decimals)
    for year, age in lost:
        values[year - fleet.years[0], age - fleet.ages[0]] = np.nan
    return replace(fleet, values=values)
