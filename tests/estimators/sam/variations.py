"""Real stocks with the options of SAM that no reference file uses."""

from dataclasses import replace

import numpy as np

from tests.shared import real_stock


def configured(name, config="model.cfg", **changes):
    stock = real_stock(name, config)
    return replace(stock, config=replace(stock.config, **changes))


def with_fleet(stock, number, data=None, **changes):
    settings, fleets = list(stock.config.fleets), list(stock.fleets)
    settings[number] = replace(settings[number], **changes)
    fleets[number] = replace(fleets[number], **(data or {}))
    config = replace(stock.config, fleets=tuple(settings))
    return replace(stock, catch=fleets[0], surveys=tuple(fleets[1:]), config=config)


def index_of(kind, **changes):
    return with_fleet(real_stock("coastal-cod"), 1, index_of=kind, **changes)


def weighted(stock, number, as_variances):
    shape = stock.fleets[number].values.shape
    weights = 0.1 + (np.arange(np.prod(shape)).reshape(shape) % 7) / 10
    weights[::3] = np.nan
    return with_fleet(stock, number, {"weights": weights}, weights_are_variances=as_variances)


def with_holes(stock, number):
    values = stock.fleets[number].values.copy()
    values.flat[3::7] = np.nan
    return with_fleet(stock, number, {"values": values})


def linked(stock, number):
    return with_fleet(stock, number, variance_link=(0,) * stock.fleets[number].n_columns)


def cod():
    return real_stock("ns-cod-2017")


def correlated_cod():
    return real_stock("ns-cod-2015", "correlated.cfg")


VARIATIONS = {
    "ssb index": lambda: index_of("ssb"),
    "ssb index with a power": lambda: index_of("ssb", density_power=(0,)),
    "catch index": lambda: index_of("catch"),
    "exploitable biomass index": lambda: index_of("exploitable"),
    "numbers index": lambda: index_of("numbers"),
    "weighted biomass index": lambda: weighted(real_stock("coastal-cod"), 1, False),
    "relative weights": lambda: weighted(cod(), 0, False),
    "fixed variances": lambda: weighted(cod(), 1, True),
    "weights on a correlated survey": lambda: weighted(correlated_cod(), 1, False),
    "weights over the link": lambda: weighted(linked(cod(), 1), 1, False),
    "holes in an ar1 survey": lambda: with_holes(correlated_cod(), 1),
    "holes in an unstructured survey": lambda: with_holes(correlated_cod(), 2),
    "link, holes and correlation": lambda: linked(with_holes(correlated_cod(), 2), 2),
    "survey plus group": lambda: with_fleet(cod(), 2, plus_group=True),
    "no plus group": lambda: with_fleet(cod(), 0, plus_group=False),
    "ricker at age 1": lambda: configured("ns-cod-2017", recruitment="ricker"),
    "beverton-holt at age 2": lambda: configured("faroe-cod", recruitment="beverton-holt"),
    "ricker at age 3": lambda: configured("icelandic-herring", recruitment="ricker"),
    "two levels of recruitment": lambda: configured(
        "ns-cod-2017", recruitment="constant", recruitment_breaks=(1997,)
    ),
    "heavy tails in F": lambda: configured("ns-cod-2017", f_heavy_tails=0.05),
    "heavy tails in N": lambda: configured("ns-cod-2017", process_heavy_tails=(0.1,) * 6),
    "heavy tails and holes": lambda: with_fleet(with_holes(cod(), 1), 1, heavy_tails=0.05),
    "survival by age": lambda: configured(
        "faroe-cod", process_variance=(0, 1, 1, 1, 1, 2, 2, 2, 0)
    ),
    "an unfished age": lambda: configured(
        "ns-cod-2017", f_states=(None, 0, 1, 2, 3, 3), f_variance=(None, 0, 0, 0, 0, 0)
    ),
}
