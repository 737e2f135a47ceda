"""The view of catch advice, in the order of an ICES advice sheet."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from mse.management.advising import Advice
from mse.management.basis.from_fit import catch_in_weight
from mse.management.equilibrium.ices import ACCEPTED_RISK
from mse.reports.cells import significant as number
from mse.reports.columns import headed
from mse.reports.document import Finding, Report, Section
from mse.reports.management import forecast as forecast_view
from mse.reports.method import fit_method, method_section
from mse.reports.words import later, listed

_draw = later("mse.reports.management.forecast_figures")
_POINTS = {"f_target": "FMSY", "b_trigger": "MSY Btrigger", "blim": "Blim"}
_RULE = (
    "The MSY approach takes FMSY, times SSB / MSY Btrigger where the SSB of the advice year is "
    "lower than that. F is lowered further if the median SSB of the next year would be below Blim, "
    "and to zero if even that leaves less. Where most of F comes before spawning, that test is of "
    "the advice year's own SSB."
)


def findings(advice: Advice) -> list[Finding]:
    """The advised catch, why, and all that it should be doubted for."""
    doubts = [*_about_points(advice), *_surprises(advice), *forecast_view.doubts(advice.forecast)]
    answer = _answer(advice)
    if any(finding.level == "problem" for finding in doubts):
        text = f"{answer} Do not use this before the problem below is settled."
        first = Finding("advice", "problem", text)
    else:
        first = Finding("advice", "ok", answer)
    return list(dict.fromkeys([first, _basis(advice), *doubts]))


def _answer(advice: Advice) -> str:
    row, stock = advice.summary().iloc[0], advice.forecast.fit.stock.name
    basis = "the MSY approach" if row["option"] == "MSY approach" else "r" + row["option"][1:]
    if row["catch"] == 0:
        return f"Under {basis}, there should be zero catch of {stock} in {advice.year}."
    text = (
        f"Under {basis}, the catch of {stock} in {advice.year} should be no more than "
        f"{number(row['catch'])}."
    )
    if row["discards"] > 0.0005 * row["catch"]:
        text += f" At recent discard rates, {number(row['landings'])} of that is landed."
    column, header = next(iter(_change(advice).items()))
    if np.isfinite(change := row[column]):
        before = header.removeprefix("Change from ").removesuffix(" (%)")
        text += f" The catch is {abs(change):.0%} {'above' if change > 0 else 'below'} {before}."
    return text


def _basis(advice: Advice) -> Finding:
    row, year = advice.summary().iloc[0], advice.year
    ssb, fbar, at_age = row["ssb"], row["fbar"], advice.forecast.at_age
    spawns_late = at_age["f_before_spawning"][at_age["year"] == year].mean() > 0.5
    tested, left = (year, ssb) if spawns_late else (year + 1, row["next_ssb"])
    side = f"above MSY Btrigger ({number(advice.b_trigger)})"
    if ssb < advice.blim * (1 - 1e-6):
        side = f"below Blim ({number(advice.blim)})"
    elif ssb < advice.b_trigger:
        side = side.replace("above", "below")
    text = f"SSB in {year} is {number(ssb)}, {side}. Fbar is {number(fbar)}"
    if row["option"] != "MSY approach":
        text += "."
    elif advice.f_target == 0:
        text += (
            "." if "f_target" in advice.given else ", as no F is precautionary in the long term."
        )
    elif fbar == 0:
        text += f", as even no fishing does not bring SSB above Blim in {tested}."
    elif np.isclose(left, advice.blim, rtol=1e-6):
        text += f", the highest that leaves SSB at Blim in {tested}."
    else:
        reduced = f"FMSY ({number(advice.f_target)}) × SSB / MSY Btrigger"
        text += f", which is {'FMSY' if np.isclose(fbar, advice.f_target) else reduced}."
    text += (
        f" SSB in {year + 1} is then {number(row['next_ssb'])} ({row['ssb_change']:+z.0%}), with a "
        f"risk of {row['risk']:.1%} of being below Blim."
    )
    is_risky = row["risk"] > ACCEPTED_RISK or ssb < advice.blim
    return Finding("basis", "look" if is_risky else "ok", text)


def _about_points(advice: Advice) -> Iterator[Finding]:
    """The doubts about those reference points that the advice uses."""
    if advice.points is None:
        return
    own = [name for name in _POINTS if name not in advice.given]
    values = listed(f"{_POINTS[name]} {number(getattr(advice, name))}" for name in own)
    if own:
        flags = listed("--" + name.replace("_", "-") for name in own)
        text = f"Estimated here, and not agreed values: {values}. Give agreed ones with {flags}."
        yield Finding("reference points", "look", text)
    topics = {"blim"} if own != ["f_target"] else set()
    topics |= {"fmsy", "precaution", "extrapolation", "recruitment"} if "f_target" in own else set()
    yield from (f for f in advice.points.findings() if f.topic in topics and f.level != "ok")


def _surprises(advice: Advice) -> Iterator[Finding]:
    fit, row = advice.forecast.fit, advice.summary().iloc[0]
    highest = np.nanmax(catch_in_weight(fit.stock), initial=0)
    if row["catch"] > highest > 0:
        text = f"The advised catch is above the highest that was reported, {number(highest)}."
        yield Finding("advice", "look", text)
    if row["fbar"] > (highest := np.nanmax(fit.fbar.estimate)):
        text = f"The advised Fbar is above the highest that was estimated, {number(highest)}."
        yield Finding("advice", "look", text)
    seen = np.nanmin(fit.ssb.estimate), np.nanmax(fit.ssb.estimate)
    for name in ("blim", "b_trigger"):
        if name in advice.given and not seen[0] / 20 < getattr(advice, name) < 20 * seen[1]:
            text = (
                f"The given {_POINTS[name]} lies far from the SSB seen, {number(seen[0])} to "
                f"{number(seen[1])}. Is it in the same units?"
            )
            yield Finding("reference points", "look", text)
    opening = _intermediate(advice)
    reported = catch_in_weight(fit.stock)[min(advice.forecast.targets) - 1 - fit.years[0]]
    if advice.tac is None and opening and opening["catch"] > 1.5 * reported > 0:
        text = (
            f"The intermediate year takes {number(opening['catch'])} under {opening['target']}, "
            f"against a last reported catch of {number(reported)}. If a TAC holds it lower, give "
            "--tac and --intermediate tac."
        )
        yield Finding("intermediate year", "look", text)
    if opening and 0 < opening["catch"] < reported / 10:
        text = (
            f"The intermediate year takes only {number(opening['catch'])}, against a last reported "
            f"catch of {number(reported)}. Is its target in the same units?"
        )
        yield Finding("intermediate year", "look", text)
    if advice.tac and opening and abs(opening["catch"] / advice.tac - 1) > 0.2:
        text = (
            f"The intermediate year takes {number(opening['catch'])} under {opening['target']}, "
            f"far from its TAC of {number(advice.tac)}. If the TAC will be taken, give "
            "--intermediate tac."
        )
        yield Finding("intermediate year", "look", text)


def _intermediate(advice: Advice) -> dict[str, Any] | None:
    rows = advice.forecast.summary().to_dict("records")
    return next((row for row in rows if row["year"] == advice.year - 1), None)


def _change(advice: Advice) -> dict[str, str]:
    if advice.tac is None:
        catch = "assumed catch" if _intermediate(advice) else "catch"
        return {"catch_change": f"Change from the {catch} of {advice.year - 1} (%)"}
    return {"tac_change": f"Change from the TAC of {advice.year - 1} (%)"}


def _assumptions(advice: Advice) -> pd.DataFrame:
    forecast, stock, rows = advice.forecast, advice.forecast.fit.stock, []
    ages = "{}–{}".format(*stock.config.fbar_ages)
    years = list(forecast.summary().itertuples())[:-1]
    for own in years[:-1]:
        rows.append((f"Fbar of ages {ages} in {own.year} (per year)", own.fbar, own.target))
        rows.append((f"Catch in {own.year}", own.catch, own.target))
        for name in ("landings", "discards") if own.discards else ():
            rows.append(
                (f"{name.title()} in {own.year}", getattr(own, name), "Share landed at age")
            )
    rows += [(f"SSB in {own.year}", own.ssb, "Forecast") for own in years]
    rows += [
        (f"Recruitment at age {stock.ages[0]} in {own.year}", own.recruitment, source)
        for own, source in zip(years, forecast.recruit_sources, strict=False)
    ]
    table = pd.DataFrame(rows, columns=["variable", "value", "basis"])
    return headed(table, {name: name.title() for name in table}, "Medians.", value=None)


def to_dict(advice: Advice) -> dict[str, Any]:
    """What `mse advice --json` prints."""
    options, points = advice.summary(), advice.points
    further = ("bpa", "fpa", "flim", "f_lower", "f_upper") if points else ()
    return forecast_view.to_dict(advice.forecast) | {
        "catch": advice.catch,
        "advice": options.iloc[0].to_dict(),
        "tac": advice.tac,
        "reference_points": {name: getattr(advice, name) for name in _POINTS}
        | {name: getattr(points, name) for name in further}
        | {"given": advice.given},
        "intermediate_year": _intermediate(advice),
        "options": options,
    }


def report(advice: Advice) -> Report:
    """The figure, the assumptions of the intermediate year, the catch options and the method."""
    forecast = advice.forecast
    marks = {
        "ssb": {"Blim": advice.blim, "MSY Btrigger": advice.b_trigger},
        "fbar": {"FMSY": advice.f_target},
    }
    title = "Estimates, and the forecast under the advice, with 95% intervals"
    sections = [
        Section(
            "The intermediate year and the forecast",
            tables={"Assumptions": _assumptions(advice)},
            figures={title: _draw("overview", forecast, marks)},
        ),
        forecast_view.options_section(forecast, advice.summary(), _change(advice)),
        *forecast_view.details(forecast),
    ]
    values = listed(f"{label} {number(getattr(advice, name))}" for name, label in _POINTS.items())
    used = f"The reference points are {values}."
    if advice.points is not None:
        used += " `mse refpoints` shows how those that were not given are found."
    sections.append(method_section(fit_method(forecast.fit), _RULE, used, *forecast.method))
    return Report(f"Catch advice for {forecast.fit.stock.name} in {advice.year}", sections)
