"""Simulated stocks with the years, ages and M* of Table 3 of Aldrin et al. (2021).

The table gives no more than that. The rest is invented, and is the same for every stock.
"""

import numpy as np

import mse
import operating_models as om

# The first and last catch year, survey year and age; then the lowest and highest M*.
TABLE_3 = {
    "North Sea cod": (1963, 2011, 1983, 2012, 1, 7, 0.2, 1.31),
    "Coastal cod": (1984, 2016, 1995, 2016, 2, 10, 0.2, 0.2),
    "Northeast Arctic cod": (1961, 2016, 1981, 2017, 3, 15, 0.2, 0.788),
    "Blue whiting": (1981, 2018, 2004, 2018, 1, 10, 0.2, 0.2),
    "North Sea sole": (1984, 2017, 2004, 2017, 1, 9, 0.1, 0.1),
    "Faroe saithe": (1961, 2017, 1994, 2018, 3, 15, 0.2, 0.2),
    "Faroe cod": (1959, 2017, 1996, 2017, 1, 10, 0.2, 0.2),
    "North Sea whiting": (1978, 2017, 1983, 2017, 0, 8, 0.34, 2.26),
    "Greenland cod": (1973, 2017, 1982, 2017, 1, 10, 0.2, 0.5),
    "Faroe haddock": (1957, 2017, 1996, 2017, 1, 10, 0.2, 0.2),
    "Baltic herring": (1991, 2016, 1991, 2016, 0, 8, 0.2, 0.5),
    "Baltic plaice": (1999, 2016, 1999, 2017, 1, 10, 0.1, 0.2),
    "Mackerel": (1980, 2016, 2010, 2017, 0, 12, 0.15, 0.15),
    "Baltic cod": (1994, 2016, 2001, 2016, 0, 7, 0.2, 0.8),
    "Greater silver smelt": (1995, 2019, 1998, 2019, 5, 21, 0.15, 0.15),
    "North Sea witch": (2009, 2019, 2009, 2019, 1, 10, 0.2, 0.2),
    "Northeast Arctic haddock": (1950, 2018, 1991, 2017, 3, 13, 0.2, 0.2),
    "Celtic Sea haddock": (1993, 2018, 2003, 2018, 0, 8, 0.36, 1.09),
    "Celtic Sea whiting": (1999, 2018, 2003, 2018, 0, 7, 0.36, 1.22),
}
DESCRIPTION = (
    "They have the years, ages and range of M* in Table 3 of Aldrin et al. (2021). The rest is "
    "invented: M* falls with age, a mid-year survey sees the younger three quarters of the ages, "
    "and all have the same variances."
)


def table_3_stocks(*, mortality_sd: float, seed: int) -> dict[str, mse.Stock]:
    """One data set of each stock. M deviates from M* by `mortality_sd`, as in model Mu."""
    models = [_model(name, mortality_sd) for name in TABLE_3]
    streams = np.random.default_rng([seed, 3]).spawn(len(models))
    return {m.name: m.simulate(rng).stock for m, rng in zip(models, streams, strict=True)}


def _model(name: str, mortality_sd: float) -> om.AgeStructuredModel:
    *spans, lowest, highest = TABLE_3[name]
    catch_years, survey_years, ages = (
        range(int(first), int(last) + 1)
        for first, last in zip(spans[::2], spans[1::2], strict=True)
    )
    position = np.arange(len(ages))
    # The variances are, to one or two digits, the medians of model M0's over 21 real stocks.
    return om.from_parameters(
        name=f"{name} (simulated)",
        years=range(catch_years.start, max(catch_years.stop, survey_years.stop)),
        catch_years=catch_years,
        ages=ages,
        natural_mortality=lowest + (highest - lowest) / 3.0**position,
        maturity=1 / (1 + np.exp(len(ages) / 3 - position)),
        stock_weight=5 * (1 - np.exp(-3 * (position + 1) / len(ages))) ** 3,
        surveys=[om.Survey(years=survey_years, ages=ages[: -(len(ages) // 4)], time=0.5)],
        fishing=om.Fishing(mean=0.4, sd=0.3, age_correlation=0.9),
        mortality=om.Mortality("normal", sd=mortality_sd) if mortality_sd else None,
        recruitment=om.Recruitment("random-walk", sd=0.55),
        observation=[
            om.Observation(fleets="catch", sd=0.18, unbiased="mean"),
            om.Observation(fleets="surveys", sd=0.5, unbiased="mean"),
        ],
    )
