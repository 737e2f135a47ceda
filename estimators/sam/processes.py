"""A fit's predictions and parameters, as the processes that operating models understand."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from estimators.components.fishing import PARALLEL
from estimators.components.recruitment import RISE
from estimators.engine.model import Floats
from estimators.sam.data import tag_groups, tag_slots
from estimators.sam.variant import Variant
from mse.core.fishery import on_grid_of
from mse.core.processes import (
    BiologyProcess,
    ComponentProcess,
    MortalityProcess,
    ObservationProcess,
    Processes,
    RecruitmentProcess,
    SeparableF,
    TagProcess,
)

Tables = dict[Any, Floats]


def fitted_fields(
    variant: Variant, data: Any, p: Any, report: Tables, biology: Sequence[BiologyProcess]
) -> dict[str, Any]:
    """The `Fit`'s predictions and processes."""
    stock, config, n_years = variant.stock, variant.config, len(variant.stock.years)
    predicted, observed = [], []
    for i, series in enumerate(variant.series):
        table = np.exp(report["log_predicted", i][stock.rows(series.fleet)])
        if series.is_catch:
            is_open = np.any([variant.fisheries[k].is_open for k in variant.takers(series)], axis=0)
            table *= variant.modelled_columns(series) * is_open[stock.rows(series.fleet), None]
        predicted.append(table)
        observed.append(_observation(variant, i, data["series"][i], p.series[i], report))

    root = _f_root(variant, p.fishing)
    states = [state for own in variant.f_states for state in own]
    root = np.array([np.zeros(variant.n_f) if i is None else root[i] for i in states])
    n_catches = len(variant.series) - len(stock.surveys)
    processes = Processes(
        recruitment=_recruitment(variant, p.recruitment),
        mortality=_mortality(variant, p),
        f_covariance=root @ root.T,
        observations=tuple(observed[n_catches - 1 :]),
        f_drift_free=variant.switches.drift_free_f,
        f_heavy_tails=config.f_heavy_tails,
        heavy_tails=variant.heavy_tails,
        separable_f=_separable(p.fishing) if variant.is_separable else None,
        centres=config.process_centres,
        components=p.components and _components(p.components, report["component shares"][:n_years]),
        tags=tuple(_tags(variant, tags.group, p.tags) for tags in stock.tags),
        biology=tuple(biology),
    )
    fields: dict[str, Any] = {"predictions": tuple(predicted), "processes": processes}
    fields["tag_predictions"] = tuple(
        report["recaptures", tags.name][tag_slots(stock, tags)[:2]]
        if len(tags.age)
        else np.zeros(0)
        for tags in stock.tags
    )
    if not config.fisheries:
        return fields

    # What is said of the whole catch follows from its parts.
    count, fleets = len(config.fisheries), stock.catch_fleets
    f = np.array([report["f", k][:n_years] for k in range(count)])
    shares = np.nan_to_num(f / f.sum(axis=0))
    mean_root = (shares.mean(axis=1)[:, :, None] * root.reshape(count, -1, variant.n_f)).sum(axis=0)
    parts = [
        np.nan_to_num(on_grid_of(stock.catch, x, t))
        for x, t in zip(fleets, predicted, strict=False)
    ]
    sds = [
        np.nan_to_num(on_grid_of(stock.catch, x, np.asarray(o.sd)))
        for x, o in zip(fleets, observed, strict=False)
    ]
    sd = np.sqrt(((np.array(parts) * sds) ** 2).sum(axis=0)) / np.sum(parts, axis=0)
    whole = ObservationProcess(
        catchability=np.ones(sd.shape),
        sd=np.nan_to_num(sd),
        mean_unbiased=variant.switches.mean_unbiased,
    )
    caught = np.sum(parts, axis=0)
    return fields | {
        "predictions": (caught, *predicted[n_catches:]),
        "catch_part_predictions": tuple(predicted[:n_catches]),
        "processes": replace(
            processes,
            f_covariance=mean_root @ mean_root.T,
            observations=(whole, *observed[n_catches:]),
            catch_fleet_observations=tuple(observed[:count]),
            catch_fleet_shares=shares,
            catch_fleet_f_covariance=processes.f_covariance,
        ),
    }


def f_covariance_root(variant: Variant, p: Any) -> Floats:
    """The lower Cholesky factor of the covariance of a random walk's changes in the F states."""
    correlation = np.eye(variant.n_f)
    for (kind, states), own in zip(variant.f_blocks, p.correlations, strict=True):
        apart = np.abs(np.subtract.outer(range(len(states)), range(len(states))))
        rho = PARALLEL if kind == "parallel" else 0.0 if own.rho is None else own.rho[0]
        correlation[np.ix_(states, states)] = rho ** (apart if kind == "ar1" else apart > 0)
    return p.sd[:, None] * np.linalg.cholesky(correlation + 1e-13 * np.eye(variant.n_f))


def _f_root(variant: Variant, p: Any) -> Floats:
    if not variant.is_separable:
        return f_covariance_root(variant, p)
    shape = np.vstack([np.eye(variant.n_f - 1), -np.ones(variant.n_f - 1)]) * p.shape_sd
    return np.column_stack([shape, np.full(variant.n_f, p.level_sd[0])])


def _separable(p: Any) -> SeparableF:
    names = ("level_correlation", "level_sd", "shape_correlation", "shape_sd")
    given = {name: float(p[name][0]) for name in names}
    return SeparableF(level_mean=-float(p.level_fall[0]), shape_mean=p.shape_mean, **given)


def _recruitment(variant: Variant, p: Any) -> RecruitmentProcess:
    config = variant.config
    curve: dict[str, Any] = {x: float(p[x][0]) for x in "abcde" if x in vars(p)}
    if config.recruitment == "rising-power":
        curve["b"] += RISE
    if config.recruitment == "constant":
        curve["level"] = p.level[: len(variant.stock.years), 0]
    return RecruitmentProcess(
        kind=config.recruitment, sd=float(p.sd[0]), depensation=config.depensation, **curve
    )


def _mortality(variant: Variant, p: Any) -> MortalityProcess:
    switches = variant.switches
    return MortalityProcess(
        deviations=switches.deviations,
        theta=float(p.theta[0]) if switches.estimate_theta else 1.0,
        sd=p.sd_m if variant.n_m else None,
        year_correlation=float(p.phi_m[0]) if switches.correlated else 0.0,
        age_correlation=float(p.rho_m[0]) if switches.correlated else 0.0,
        seen_by_data=switches.seen_by_data,
    )


def _components(p: Any, shares: Floats) -> ComponentProcess:
    correlation = np.where(np.eye(len(p.sd)) > 0, 1.0, p.correlation[0])
    return ComponentProcess(shares=shares, covariance=correlation * np.outer(p.sd, p.sd))


def _tags(variant: Variant, groups: Any, p: Any) -> TagProcess:
    positions = np.searchsorted(tag_groups(variant.stock), groups)
    return TagProcess(survival=p.survival[positions], dispersion=p.dispersion[positions])


def _observation(variant: Variant, i: int, data: Any, p: Any, report: Tables) -> ObservationProcess:
    series = variant.series[i]
    rows, ones = variant.stock.rows(series.fleet), np.ones(series.fleet.values.shape)
    power = None if isinstance(p.power, int) else p.power * ones
    if series.is_catch:
        q = 1 / p.multiplier[rows] if "multiplier" in vars(p) else 1.0
    else:
        q = np.exp(p.log_catchability)
    if series.measures == "component":  # here the power acts on the catchability too
        q = (q * np.append(1.0, p.periods) / (1 + p.periods.sum())) ** p.power
    sd, own = np.exp(report["log_sd", i][rows]) * ones, dict[str, Any]()
    if any(data["linked"]):
        linked = np.array(data["linked"]) & (ones > 0)
        for override in (data["weighted"], data["has_factor"]):
            linked &= True if override is None else ~override[rows]
        own["link_alpha"], own["link_beta"] = (np.where(linked, x, np.nan) for x in (p.sd, p.beta))
    if data["logistic_normal"]:
        own |= {"kind": "additive-logistic-normal", "total_sd": sd[:, -1]}
    return ObservationProcess(
        catchability=q * ones,
        power=power,
        sd=sd,
        correlation=_correlation(data, p),
        heavy_tails=data["heavy_tails"],
        mean_unbiased=variant.switches.mean_unbiased,
        **own,
    )


def _correlation(data: Any, p: Any) -> Floats | None:
    matrix, size = np.eye(data["size"]), data["size"] - data["logistic_normal"]
    if data["correlation"] == "ar1":
        position = np.append(0.0, np.cumsum(p.distance))
        matrix[:size, :size] = 0.5 ** np.abs(position[:, None] - position)
    elif data["correlation"] == "unstructured":
        matrix[np.tril_indices(size, -1)] = p.cholesky
        matrix /= np.linalg.norm(matrix, axis=1, keepdims=True)
        matrix = matrix @ matrix.T
    return None if data["correlation"] == "independent" else matrix
