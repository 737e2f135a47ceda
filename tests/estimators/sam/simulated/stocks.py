"""Small stocks from our own operating models, one for each feature of SAM."""

from dataclasses import replace
from functools import cache, partial

import numpy as np

import mse
import operating_models as om
from mse.core.config import BiologyModel, Constraint, FisheryConfig

YEARS, AGES = np.arange(1991, 2021), np.arange(1, 6)
WEIGHT = np.array([0.2, 0.6, 1.2, 2.0, 3.1])


@cache
def simulation(is_depleted=False):
    """The depleted stock passes through enough sizes to show the shape of a curve."""
    rise_and_fall = np.interp(YEARS, [1991, 1997, 2006, 2010, 2020], [0.1, 1.5, 1.6, 0.2, 0.1])
    drift = np.random.default_rng(0).normal(0, 0.12, (len(YEARS), 4)).cumsum(axis=0)
    f = np.outer(rise_and_fall, [0.4, 0.8, 1, 1, 1]) * np.exp(drift[:, [0, 1, 2, 3, 3]])
    curve = {"kind": "beverton-holt", "a": 4.0, "b": 3e-5, "sd": 0.2}
    truth = om.from_parameters(
        years=YEARS,
        ages=AGES,
        natural_mortality=[0.5, 0.35, 0.25, 0.2, 0.2],
        maturity=[0.1, 0.4, 0.7, 0.85, 0.92],
        stock_weight=WEIGHT,
        fbar_ages=(2, 4),
        surveys=[om.Survey("spring", time=0.2), om.Survey("autumn", ages=[1, 2, 3, 4], time=0.7)],
        fishing={"kind": "given", "values": f.tolist()} if is_depleted else {"sd": 0.25},
        mortality={"kind": "normal", "sd": 0.15},
        recruitment=curve if is_depleted else {"kind": "ricker", "a": 4.0, "b": 1.2e-5, "sd": 0.3},
        tags=om.Tagging(),
    )
    return truth.simulate(np.random.default_rng(1))


def base(**changes):
    stock = simulation("recruitment" in changes).stock
    config = replace(stock.config, missing_as_latent=True, **changes)
    return replace(stock, tags=(), config=config, f_before_spawning=0.2, m_before_spawning=0.3)


def noisy(table, sd, seed):
    return table * np.random.default_rng(seed).lognormal(0, sd, np.shape(table))


def with_fleet(stock, number, data=None, **changes):
    settings = list(stock.config.fleets)
    settings[number] = replace(settings[number], **changes)
    fleet = replace(stock.fleets[number], **(data or {}))
    return stock.with_series([fleet], config=replace(stock.config, fleets=tuple(settings)))


def holes(fleet):
    values = fleet.values.copy()
    values.flat[8::13] = np.nan
    return {"values": values}


def with_holes(stock, number, **changes):
    return with_fleet(stock, number, holes(stock.fleets[number]), **changes)


def with_index(stock, kind, values, **changes):
    index = mse.Fleet(name="index", years=YEARS[5:], ages=[], values=values[5:], time=0.4)
    own = (None,) if kind.endswith("-total") else (90,)
    settings = mse.FleetConfig(variance=own, catchability=own, index_of=kind, **changes)
    config = replace(stock.config, fleets=(*stock.config.fleets, settings))
    return replace(stock, surveys=(*stock.surveys, index), config=config)


def index(kind, stock=None, **changes):
    truth = simulation().truth
    caught, stock = truth.catch @ WEIGHT, stock or base()
    landed = np.array([0.2, 0.6, 1, 1, 1])
    values = {
        "ssb": truth.ssb,
        "biomass": truth.numbers @ WEIGHT,
        "numbers": truth.numbers.sum(axis=1),
        "exploitable": truth.numbers @ WEIGHT,
        "fbar": truth.fbar,
        "landings-total": truth.catch @ (WEIGHT * landed),
    }.get(kind, caught)
    stock = replace(stock, landed_fraction=landed)
    return with_index(stock, kind, noisy(values, 0.2, 2), **changes)


def fisheries(correlations=("ar1", "compound"), summed_years=0, gaps=False):
    stock, true = base(), simulation().truth.catch
    drift = np.random.default_rng(3).normal(0, 0.15, true.shape).cumsum(axis=0)
    share = 1 / (1 + np.exp(np.linspace(-1, 1, 5) + drift))
    fleets, configs = [], []
    for k, (name, own) in enumerate({"trawl": share, "line": 1 - share}.items()):
        values = noisy(true * own, 0.2, 4 + k)
        values[:summed_years] = np.nan
        tables = {"mean_weight": WEIGHT * (0.9 + 0.3 * k), "f_before_spawning": 0.1 + 0.3 * k}
        tables = {key: table * np.ones(true.shape) for key, table in tables.items()}
        fleets.append(mse.Fleet(name=name, years=YEARS, ages=AGES, values=values, **tables))
        errors = mse.FleetConfig(variance=(20 + k,) * 5, plus_group=True)
        if summed_years and not k:
            errors = replace(errors, correlation="ar1", distance=(0,) * 4)
        states = tuple(10 * k + min(age, 3) for age in range(5))
        configs.append(
            FisheryConfig(
                f_states=states,
                f_variance=(k,) * 5,
                f_correlation=correlations[k],
                observation=errors,
            )
        )
    sums = []
    if summed_years:
        both = replace(stock.catch.until(YEARS[summed_years - 1]), name="both")
        sums = [replace(both, sum_of=("trawl", "line"), **(holes(both) if gaps else {}))]
    config = replace(stock.config, fisheries=tuple(configs))
    return replace(stock, catch_fleets=fleets, summed_catches=sums, config=config)


def sum_of_one():
    """The trawl's early catches stand in a series of their own."""
    stock = fisheries()
    trawl = stock.catch_fleets[0]
    early = mse.Fleet(
        name="early", years=YEARS[:8], ages=AGES, values=trawl.values[:8], sum_of=("trawl",)
    )
    fleets = (trawl.without(YEARS[:8]), stock.catch_fleets[1])
    return replace(stock, catch_fleets=fleets, summed_catches=(early,))


def tagged():
    tags = simulation().stock.tags[0]
    whole = {name: getattr(tags, name).round() for name in ("released", "scanned")}  # as SAM has
    return replace(base(), tags=(replace(tags, group=1 * (tags.release_year > 2005), **whole),))


def components(last_year=2020):
    """SAM needs a first age of 0 for them."""
    stock, rng = base(fbar_ages=(1, 3)), np.random.default_rng(5)
    stock = stock.with_series([replace(f, ages=f.ages - 1) for f in stock.fleets], ages=AGES - 1)
    ratios = np.exp(rng.normal(0, 0.3, (len(YEARS), 3)).cumsum(axis=0))
    parts = simulation().truth.ssb[:, None] * ratios / ratios.sum(axis=1, keepdims=True)
    rows, surveys, settings = (YEARS > 1995) & (last_year >= YEARS), [], []
    for k, periods in enumerate(([0.5, 0.3, 0.2], [0.4, 0.6], [0.7, 0.3])):
        values = noisy(np.outer(parts[rows, k], periods), 0.25, 6 + k)
        surveys.append(mse.Fleet(name=f"larvae {k}", years=YEARS[rows], ages=[], values=values))
        own = {"variance": (30,) * len(periods), "catchability": (90,) * len(periods)}
        settings.append(mse.FleetConfig(index_of="component", **own))
    config = replace(stock.config, fleets=(*stock.config.fleets, *settings))
    return replace(stock, surveys=(*stock.surveys, *surveys), config=config)


def wandering(table, seed):
    steps = np.random.default_rng(seed).normal(0, 0.04, table.shape)
    steps[1:, 1:] += steps[:-1, :-1]
    return noisy(table * np.exp(steps.cumsum(axis=0) / 2 + steps), 0.1, seed + 1)


def processes(*names, stock=None, **settings):
    stock, tables, models = stock or base(), {}, []
    for seed, name in enumerate(names):
        table = getattr(stock, name)
        tables[name] = wandering(table, 10 * seed)
        if name == "maturity":
            odds = wandering(table / (1 - table), 7) ** 2
            tables[name] = np.random.default_rng(9).beta(40 * odds / (1 + odds), 40 / (1 + odds))
        variance = () if name == "maturity" else (0,) * 5
        models.append(BiologyModel(table=name, mean=tuple(range(5)), variance=variance, **settings))
    gap = np.zeros(stock.maturity.shape, dtype=bool)
    gap[4:6, 1:3] = True
    config = replace(stock.config, biology=tuple(models))
    return replace(stock, config=config, unmeasured={names[0]: gap}, **tables)


def weights_by_fishery():
    """SAM 0.12.0 fails on these, so they have no answer of its."""
    stock = fisheries()
    fleets = [
        replace(f, mean_weight=wandering(f.mean_weight, k))
        for k, f in enumerate(stock.catch_fleets)
    ]
    models = tuple(
        BiologyModel(
            table="catch_weight",
            fishery=f.name,
            mean=tuple(range(5 * k, 5 * k + 5)),
            variance=(k,) * 5,
        )
        for k, f in enumerate(fleets)
    )
    return stock.with_series(fleets, config=replace(stock.config, biology=models))


def weighted(as_variances):
    weights = 0.05 + np.arange(150).reshape(30, 5) % 7 / 20
    weights[::3] = np.nan
    return with_fleet(base(), 1, {"weights": weights}, weights_are_variances=as_variances)


def given_correlations():
    matrices = np.linspace(0.1, 0.6, 30)[:, None, None] ** abs(AGES[:, None] - AGES)
    matrices[:4] = np.nan
    stock = with_fleet(base(), 1, {"correlations": matrices}, correlation="ar1", distance=(0,) * 4)
    return with_holes(stock, 1)


def correlated(stock, number=1):
    """Errors that all the ages of a year share, in part."""
    fleet = stock.fleets[number]
    shared = noisy(np.ones((len(fleet.years), 1)), 0.25, 8)
    return with_fleet(stock, number, {"values": fleet.values * shared})


def ar1(number=1, **changes):
    distance = (0,) * (base().fleets[number].n_columns - 1)
    return with_fleet(
        correlated(base(), number), number, correlation="ar1", distance=distance, **changes
    )


def held(kind, numbers, working=None, **changes):
    return base(constraints=(Constraint(kind=kind, numbers=numbers, working=working),), **changes)


def depensatory(kind, *values):
    """The truth has none, so it is held where it has an effect."""
    own = (
        Constraint(kind="recruitment", numbers=(2 + i,), working=x) for i, x in enumerate(values)
    )
    return base(recruitment="ricker", depensation=kind, constraints=tuple(own))


CURVES = ("ricker", "beverton-holt", "constant", "ar1", "hockey-stick", "logistic-hockey-stick")
CURVES += ("bent-hyperbola", "power", "rising-power", "shepherd", "deriso", "saila-lorda")
CURVES += ("sigmoidal-beverton-holt",)
INDICES = ("ssb", "biomass", "numbers", "exploitable", "catch", "fbar")
INDICES += ("catch-total", "landings-total")

STOCKS = {
    "defaults": base,
    **{f"{kind} recruitment": partial(base, recruitment=kind) for kind in CURVES},
    "a held logistic corner": partial(
        held, "recruitment", (2,), -1.0, recruitment="logistic-hockey-stick"
    ),
    "a held bend": partial(held, "recruitment", (2,), 9.5, recruitment="bent-hyperbola"),
    "a held rising power": partial(held, "recruitment", (1,), -3.0, recruitment="rising-power"),
    "breaks in recruitment": partial(base, recruitment="constant", recruitment_breaks=(2004,)),
    "saturating depensation": partial(depensatory, "saturating", 8.0),
    "logistic depensation": partial(depensatory, "logistic", 8.0, -9.0),
    "mean-unbiased processes": partial(base, recruitment="ricker", process_centres=("mean",) * 2),
    "modal processes": partial(base, process_centres=("mode", "mode")),
    "estimated first states": partial(base, estimate_first_states=True),
    **{
        f"{kind} F": partial(base, f_correlation=kind)
        for kind in ("independent", "compound", "parallel", "separable")
    },
    "catch multipliers": partial(base, catch_scaling={2000: (0,) * 5, 2001: (0, 0, 1, 1, 1)}),
    "heavy tails in F and N": partial(base, f_heavy_tails=0.03, process_heavy_tails=(0.03,) * 5),
    **{f"{kind} index": partial(index, kind) for kind in INDICES},
    "density power": lambda: with_fleet(base(), 2, density_power=(0, 0, None, None)),
    "relative weights": partial(weighted, False),
    "fixed variances": partial(weighted, True),
    "ar1 errors with holes": lambda: with_holes(ar1(), 1),
    "unstructured errors": lambda: with_holes(correlated(base(), 2), 2, correlation="unstructured"),
    "variance link with holes": lambda: with_holes(base(), 0, variance_link=(0,) * 5),
    "heavy tails, correlation and holes": lambda: with_holes(ar1(heavy_tails=0.05), 1),
    "extra variances": lambda: with_fleet(
        base(), 0, extra_sd=tuple((y, a, a % 2) for y in range(1995, 2005) for a in (1, 2))
    ),
    "given correlations": given_correlations,
    "logistic normal": lambda: with_fleet(base(), 2, logistic_normal=True),
    "logistic normal, correlation and holes": lambda: with_holes(ar1(logistic_normal=True), 1),
    "two fisheries": fisheries,
    "a sum of fisheries": partial(fisheries, ("independent", "ar1"), 10),
    "a sum of fisheries with holes": partial(fisheries, ("independent", "ar1"), 10, gaps=True),
    "two fisheries and a total": lambda: index("catch-total", fisheries()),
    "two fisheries and an exploitable index": lambda: index("exploitable", fisheries()),
    "tags": tagged,
    "spawning components": components,
    "spawning components that end early": partial(components, 2017),
    "weights and maturity apart": partial(processes, "stock_weight", "catch_weight", "maturity"),
    "weights and maturity in an index": lambda: processes(
        "stock_weight", "maturity", stock=index("ssb")
    ),
    "M as a process": partial(processes, "natural_mortality", plus_group_apart=True),
    "M as a process, with a curve and heavy tails": lambda: processes(
        "natural_mortality",
        stock=base(recruitment="ricker", f_heavy_tails=0.03, process_heavy_tails=(0.03,) * 5),
    ),
    "a held variance": partial(held, "process_variance", (1,), -2.5),
    "tied variances": partial(held, "variance", (1, 2)),
}
