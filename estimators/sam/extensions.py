"""The parts of SAM that its papers' equations do not have. Most stocks use none of them."""

from typing import Any

import casadi as ca

from estimators.components import biology, correlation, counts, observation
from estimators.components.mortality import with_oldest
from estimators.components.population import TRACE, Population
from estimators.engine.model import Symbols
from estimators.framework import Year
from estimators.framework.distributions import Normal

TOTALS = ("catch-total", "landings-total")


def modelled_biology(now: Year, data: Any, p: Any) -> tuple[Any, dict[str, Symbols]]:
    """The data with the processes in place of their tables, and those processes' next states."""
    following = {}
    for table, own in zip(data.biology, p.biology, strict=True):
        row, following[table.name] = biology.modelled(now, table, own)
        if table.replaces == "catch_weight":
            takers = table.fisheries or range(len(data.fisheries))
            data |= {
                "fisheries": [
                    fishery | {"catch_weight": row} if k in takers else fishery
                    for k, fishery in enumerate(data.fisheries)
                ]
            }
        else:
            data |= {table.replaces: row}
    return data, following


def centre_shift(centre: str, sd: Symbols) -> Symbols:
    """The mean of a log error, such that the expected value is its median, mean or mode."""
    return 0 if centre == "median" else sd * sd * {"mean": -0.5, "mode": 1.0}[centre]


def survival_shift(data: Any, p: Any) -> Symbols:
    """That for survival, at each age. Only SAM's normal deviations have one."""
    if data.switches.deviations != "normal":
        return 0
    return centre_shift(data.survival_centre, with_oldest(p.sd_m))


def log_prediction(now: Year, series: Any, p: Any, stock: Population) -> Symbols:
    """Of a sum of fisheries' catches, or of an index without ages."""
    if series.measures == "catch at age":
        f = sum(stock.fisheries[k].f for k in series.fisheries)
        log_catch = ca.log(f + TRACE) + stock.log_mean_numbers
        return log_catch[series.first : series.first + series.size]
    log_total = stock.log_total(series.measures, series.time)
    if series.measures != "component":
        return p.log_catchability + p.power * log_total
    log_share = _log_shares(now.log_component_ratios)[series.component] + _log_shares(p.log_periods)
    return p.power * (p.log_catchability + log_total + log_share)


def special_errors(
    data: Any, p: Any, stock: Population, number: int, log_predicted: Symbols
) -> Normal | None:
    """The errors of a series that is not lognormal with variances of its own."""
    series = data.series[number]
    if series.logistic_normal:
        return observation.logistic_normal_errors(series, p.series[number], log_predicted)
    if series.measures not in TOTALS and not series.is_sum:
        return None
    # These take their variance from that of each fishery's catch at age, by the delta method.
    if series.is_sum:
        parts = [(stock.fisheries[k].f, data.series[k], p.series[k]) for k in series.fisheries]
        return observation.summed_errors(series, log_predicted, parts)
    weights = stock.weight_caught(landed=series.measures == "landings-total")
    variance = sum(
        ca.sumsqr(weight * observation.at_stock_ages(own, settings.sd, len(data.ages)))
        for weight, own, settings in zip(weights, data.series, p.series, strict=False)
    )
    variance = variance * ca.exp(-2 * log_predicted) + TRACE
    return Normal(log_predicted, ca.sqrt(variance), ca.log(variance) / 2, of_logs=True)


def tags_and_components(now: Year, data: Any, p: Any, stock: Population) -> dict[str, Symbols]:
    """Charge the tags, report each fishery's F, and give the spawning components' next state."""
    for tags in data.tags:
        now.report(("recaptures", tags.name), counts.observe_tags(now, tags, p.tags, stock.log_n))
    for number, fishery in enumerate(stock.fisheries):
        now.report(("f", number), fishery.f)
    if data.components is None:
        return {}
    ratios, own = now.log_component_ratios, p.components
    now.report("component shares", ca.exp(_log_shares(ratios)))
    change = own.sd * correlation.compound_correlated(now.epsilon_components, 1 - own.correlation)
    return {"log_component_ratios": ratios + data.components.moves * change}


def _log_shares(log_ratios: Symbols) -> Symbols:
    """From the log ratios of all but the first part to the first."""
    logs = ca.vertcat(0, log_ratios)
    return logs - ca.log(ca.sum1(ca.exp(logs)))
