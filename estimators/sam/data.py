"""A stock's data and settings, as the equations read them."""

from typing import Any

import numpy as np
from scipy.special import gammaln

from estimators.engine.model import Floats
from estimators.framework import innovation, observed
from estimators.sam.variant import Variant
from mse.core.config import WITHOUT_SPAWNERS
from mse.core.errors import InputError
from mse.core.fleet import Tags
from mse.core.stock import ObservationSeries, Stock

Tree = dict[str, Any]
_TABLES = ("natural_mortality", "maturity", "stock_weight", "m_before_spawning")


def stock_data(variant: Variant, n_years: int) -> Tree:
    """For `n_years`, which a process of biology may take beyond the stock's."""
    stock, config, switches = variant.stock, variant.config, variant.switches
    years, centres = np.arange(n_years), config.process_centres or ("median", "median")
    nearest = np.minimum(years, len(stock.years) - 1)
    m_varies = switches.estimate_theta or (switches.deviations != "none" and switches.seen_by_data)
    series = [_series(variant, each, n_years) for each in variant.series]
    components = [own for own in series if own["measures"] == "component"]
    for number, own in enumerate(components):
        own["component"] = number
    return {name: getattr(stock, name)[nearest] for name in _TABLES} | {
        "switches": switches,
        "ages": tuple(stock.ages.tolist()),
        "plus_group": config.plus_group,
        "fbar_columns": (stock.fbar_columns.start, stock.fbar_columns.stop),
        "z_may_vanish": m_varies or bool(stock.natural_mortality.min() < 0.02),
        "spawner_lag": 0 if config.recruitment in WITHOUT_SPAWNERS else int(stock.ages[0]),
        "anchored": variant.anchored,
        "heavy_tails": variant.heavy_tails,
        "survival_centre": centres[-1],
        "recruitment": {
            "kind": "rounded " * variant.rounded + config.recruitment,
            "depensation": config.depensation,
            "centre": centres[0],
            "heavy_tails": variant.heavy_tails[0],
            "is_charged": (years > 0) & (years < len(stock.years)),
        },
        "fishing": {
            "blocks": variant.f_blocks,
            "is_separable": variant.is_separable,
            "heavy_tails": config.f_heavy_tails,
        },
        "fisheries": [
            {
                "states": states,
                "is_open": 1 if fishery.is_open.all() else fishery.is_open[nearest],
                "catch_weight": fishery.catch_weight[nearest],
                "landed_weight": (fishery.landed_fraction * fishery.landings_weight)[nearest],
                "f_before_spawning": fishery.f_before_spawning[nearest],
            }
            for fishery, states in zip(variant.fisheries, variant.f_states, strict=True)
        ],
        "series": series,
        "tags": [_tags(stock, tags, n_years) for tags in stock.tags if len(tags.age)],
        "components": {"moves": _components_move(variant, years)} if components else None,
    }


def latents(variant: Variant, data: Tree, n_years: int) -> tuple[Tree, Tree]:
    """The states, with guesses of zero, and the innovations."""
    stock, config, switches = variant.stock, variant.config, variant.switches
    ages, years = data["ages"], np.arange(n_years)
    ended, is_walk = years >= len(stock.years) - 1, config.recruitment in ("random-walk", "ar1")
    names = [fishery.name for fishery in variant.fisheries]
    acts_this_year = switches.seen_by_data and not switches.correlated
    sizes = {"log_n": len(ages), "log_f": variant.n_f}
    sizes |= {"z": variant.n_m} if switches.correlated else {}
    sizes["past_log_ssb"] = data["spawner_lag"]
    innovations = {
        "epsilon_r": innovation(
            label="recruitment",
            ages=ages[:1],
            heavy_tails=variant.heavy_tails[0],
            flat=not is_walk,
            idle=ended,
        ),
        "epsilon_m": innovation(
            variant.n_m,
            label="M",
            ages=ages[: variant.n_m],
            lag=int(switches.correlated),
            heavy_tails=variant.heavy_tails[1 : 1 + variant.n_m],
            idle=years >= len(stock.years) if acts_this_year else ended,
        ),
        "epsilon_f": innovation(
            variant.n_f,
            label=tuple(f"F of {names[k]}" if len(names) > 1 else "F" for k, _ in variant.f_cells),
            ages=[ages[age] for _, age in variant.f_cells],
            heavy_tails=0.0 if variant.is_separable else config.f_heavy_tails,
            idle=ended,
        ),
    }
    if data["components"]:
        count = sum(own["measures"] == "component" for own in data["series"]) - 1
        sizes["log_component_ratios"] = count
        innovations["epsilon_components"] = innovation(count, label="")
    for own in data["series"]:
        if columns := list(own["latent_columns"]):
            idle = ~own["absent"][:, columns]
            innovations[f"missing {own['name']}"] = innovation(len(columns), flat=True, idle=idle)
    return {name: np.zeros(size) for name, size in sizes.items()}, innovations


def _series(variant: Variant, series: ObservationSeries, n_years: int) -> Tree:
    stock, fleet, settings, size = (
        variant.stock,
        series.fleet,
        series.settings,
        series.fleet.n_columns,
    )
    rows, used = stock.rows(fleet), variant.modelled_columns(series)
    takers, as_sam = variant.takers(series), variant.config.missing_as_latent

    def over_years(table: Any, otherwise: Any) -> Any:
        whole = np.full((n_years, *np.shape(table)[1:]), otherwise)
        whole[rows] = table
        return whole

    own = observed(
        series.name, over_years(np.where(used, fleet.values, np.nan), np.nan), fleet.ages.tolist()
    )
    is_ratios = bool(settings.logistic_normal) and size > 1
    if is_ratios and not used.all():
        raise InputError(f"{series.name!r} is logistic normal, and has ages that are never fished")
    kind = settings.correlation if size - is_ratios > 1 else "independent"
    linked = tuple(group is not None for group in settings.variance_link) or (False,) * size
    own |= {
        "measures": series.measures,
        "fisheries": takers,
        "is_sum": bool(fleet.sum_of),
        "first": stock.columns(fleet).start,
        "size": size,
        "time": float(fleet.time),
        "plus_group": settings.plus_group and fleet.has_ages,
        "linked": linked,
        "heavy_tails": settings.heavy_tails,
        "correlation": kind,
        "logistic_normal": is_ratios,
        "weights_are_variances": settings.weights_are_variances,
        "latent_columns": (),
    } | dict.fromkeys(("absent", "weighted", "has_factor", "given"))

    has_values, is_sum = own["seen"].any(axis=1), own["is_sum"]
    varies = any(linked) or settings.heavy_tails or series.measures.endswith("-total")
    if is_ratios or (as_sam and (varies or is_sum)):
        sampled = over_years(np.ones(len(fleet.years), dtype=bool), False)
        if is_ratios or series.fisheries:  # a fishery's own years may have been padded
            sampled = has_values if is_ratios else _between(has_values)
        for k in takers if len(takers) == 1 else ():
            sampled[: len(stock.years)] &= variant.fisheries[k].is_open
        own["absent"] = absent = sampled[:, None] & used & ~own["seen"]
        is_correlated = kind != "independent" or fleet.correlations is not None
        if is_ratios or is_sum or (settings.heavy_tails and is_correlated):
            own["latent_columns"] = tuple(np.flatnonzero(absent.any(axis=0)).tolist())
            own["seen"], own["value"] = own["seen"] | absent, np.where(absent, 0.0, own["value"])
    if fleet.weights is not None and not is_ratios:
        own["weighted"] = over_years(np.isfinite(fleet.weights), False)
        own["log_weight"] = over_years(np.log(np.nan_to_num(fleet.weights, nan=1.0)), 0.0)
    if settings.extra_sd:
        own["has_factor"] = factor_groups(stock, series, n_years) >= 0
    if kind == "ar1":
        gaps = _gaps(own["seen"][:, : size - is_ratios])
        own["reach"] = reach = (0, *np.maximum(gaps.max(axis=0)[1:], 1).tolist())
        steps = np.concatenate([np.arange(1, steps + 1) for steps in reach])
        own["previous"] = gaps[:, np.repeat(np.arange(len(reach)), reach)] == steps
    if fleet.correlations is not None:
        own["given"] = _given(series, over_years(fleet.correlations, np.nan), own["seen"])
    return own


def factor_groups(stock: Stock, series: ObservationSeries, n_years: int) -> np.ndarray:
    """For each year and column, the group of the factor on its standard deviation, or -1."""
    fleet, groups = series.fleet, np.full((n_years, series.fleet.n_columns), -1)
    for year, age, group in reversed(series.settings.extra_sd):
        if year in fleet.years and (age in fleet.ages or not fleet.has_ages):
            groups[year - stock.years[0], age - fleet.ages[0] if fleet.has_ages else 0] = group
    return groups


def _between(marked: np.ndarray) -> np.ndarray:
    """From the first that is marked to the last."""
    return np.logical_or.accumulate(marked) & np.logical_or.accumulate(marked[::-1])[::-1]


def _gaps(seen: np.ndarray) -> np.ndarray:
    """For each cell that is seen, how many columns back the previous one is; zero if none."""
    columns = np.arange(seen.shape[1])
    latest = np.maximum.accumulate(np.where(seen, columns, -1), axis=1)
    previous = np.column_stack([np.full(len(seen), -1), latest[:, :-1]])
    return np.where(seen & (previous >= 0), columns - previous, 0)


def _given(series: ObservationSeries, matrices: Floats, seen: np.ndarray) -> Tree:
    """The whitening of given correlations, which no parameter changes."""
    applies, size = np.isfinite(matrices).sum(axis=(1, 2)) > 0, seen.shape[1]
    counts = applies[:, None, None] & seen[:, :, None] & seen[:, None, :]
    try:
        roots = np.linalg.cholesky(np.where(counts, matrices, np.eye(size)))
    except np.linalg.LinAlgError:
        raise InputError(f"the correlations of {series.name!r} are not positive definite") from None
    return {
        "applies": applies,
        "inverse_root": applies[:, None] * np.linalg.inv(roots)[:, *np.tril_indices(size)],
        "log_det": np.log(np.diagonal(roots, axis1=1, axis2=2)).sum(axis=1),
    }


def tag_groups(stock: Stock) -> list[int]:
    """The groups of all the programmes' entries."""
    return sorted({group for tags in stock.tags for group in tags.group.tolist()})


def tag_slots(stock: Stock, tags: Tags) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each entry's year and place in that year's row, and each place's age and release.

    A release is the fish of one age and group in one year. Those of an age are counted from zero.
    """
    rows, n_ages = tags.release_year - stock.years[0], len(stock.ages)
    ages = np.minimum(tags.age - stock.ages[0], n_ages - 1)
    groups = np.unique(tags.group, return_inverse=True)[1]
    cells, n_groups = rows * n_ages + ages, groups.max() + 1
    releases, of_entry = np.unique(cells * n_groups + groups, return_inverse=True)
    numbers, turns = _turns(releases // n_groups)[of_entry], _turns(of_entry)
    shape = n_ages, n_groups, len(rows)
    keys = np.ravel_multi_index((ages, numbers, turns), shape)
    places, columns = np.unique(keys, return_inverse=True)
    return rows, columns, np.column_stack(np.unravel_index(places, shape)[:2])


def _turns(keys: np.ndarray) -> np.ndarray:
    """For each, how many equal ones come before it."""
    order, turns = np.argsort(keys, kind="stable"), np.zeros(len(keys), dtype=int)
    turns[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return turns


def _tags(stock: Stock, tags: Tags, n_years: int) -> Tree:
    rows, columns, places = tag_slots(stock, tags)
    releases, of_place, sizes = np.unique(places, axis=0, return_inverse=True, return_counts=True)
    seen, recaptured = np.zeros((2, n_years, len(places)))
    exposure, groups = np.ones(seen.shape), np.zeros((n_years, len(releases)), dtype=int)
    seen[rows, columns] = np.isfinite(tags.recaptured)
    recaptured[rows, columns] = np.nan_to_num(tags.recaptured)
    exposure[rows, columns] = tags.released * tags.scanned / 1000
    known = tag_groups(stock)
    groups[rows, of_place.ravel()[columns]] = np.searchsorted(known, tags.group)
    return {
        "name": tags.name,
        "releases": tuple(zip(releases[:, 0].tolist(), sizes.tolist(), strict=True)),
        "in_group": np.hstack([groups == group for group in range(len(known))]),
        "seen": seen,
        "recaptured": recaptured,
        "exposure": exposure,
        "log_factorials": gammaln(recaptured + 1).sum(axis=1),
    }


def _components_move(variant: Variant, years: np.ndarray) -> np.ndarray:
    """Whether the shares change into the next year. They do from the first year of their surveys.

    SAM counts those years back from the stock's last. So if the surveys end early, it holds the
    shares still for as many years at their start.
    """
    stock = variant.stock
    spans = [stock.rows(s.fleet) for s in variant.series if s.measures == "component"]
    early = len(stock.years) - max(span.stop for span in spans)
    return years >= min(span.start for span in spans) + early * variant.config.missing_as_latent
