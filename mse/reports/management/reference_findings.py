"""What the reference points are, why, and where the data cannot place them."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from mse.management.equilibrium.blim import GOOD_YEAR_CLASSES, BlimChoice
from mse.management.equilibrium.points import ReferencePoints
from mse.reports.assessment.data import data_findings
from mse.reports.assessment.origin import stored_findings
from mse.reports.cells import significant as number
from mse.reports.content import Finding, Level

FEW_PAIRS = 15
BLIM_BASIS = {
    "breakpoint": "the hockey stick's breakpoint",
    "lowest-ssb": "the lowest SSB seen",
    "good-recruitment": f"the mean of the {GOOD_YEAR_CLASSES} lowest SSBs that gave "
    "above-average recruitment",
}


def findings(points: ReferencePoints) -> Iterator[Finding]:
    """ICES's points first, then the doubts about them, then NOAA's."""
    yield _fmsy(points)
    yield _biomass(points)
    yield _given_blim(points) if "blim" in points.basis.given else blim_finding(points.basis.blim)
    yield _status(points)
    yield from _doubts(points)
    yield from _noaa(points)
    yield from stored_findings(points.fit)
    yield from data_findings((*points.fit.stock.notes, *points.fit.notes))


def blim_finding(choice: BlimChoice) -> Finding:
    """Which Blim is taken, and why."""
    stick = number(choice.candidates["breakpoint"])
    reasons: dict[str, tuple[Level, str]] = {
        "plateau": ("ok", "Recruitment has a clear plateau, and falls below it (ICES type 2)."),
        "flat": ("ok", "Recruitment shows no fall over a wide range of SSB (ICES type 5)."),
        "few below the break": (
            "look",
            "Few years lie below it, so ICES might take the lowest SSB seen, "
            f"{number(choice.candidates['lowest-ssb'])} (between its types 2 and 5).",
        ),
        "narrow": (
            "look",
            "SSB has varied too little to show where recruitment falls (ICES type 6). If the "
            "stock was lightly fished, ICES takes this SSB as Bpa, and Blim is lower.",
        ),
        "spasmodic": (
            "look",
            f"Recruitment is spasmodic (ICES type 1; the sd of its log is {choice.sd:.2f}), so "
            f"a few year classes decide. The hockey stick breaks at {stick}.",
        ),
        "no clear plateau": (
            "look",
            f"The data cannot place Blim well: only {choice.plateau_share:.0%} of the years lie "
            f"above the hockey stick's breakpoint of {stick} (between ICES types 2 and 3).",
        ),
        "rising": (
            "problem",
            "Recruitment rises over all the SSB seen (ICES type 3), so the hockey stick breaks at "
            "the highest, and the data cannot place Blim. Give a Blim of your own.",
        ),
    }
    level, reason = reasons[choice.pattern]
    text = f"Blim is {BLIM_BASIS[choice.type]}, {number(choice.value)}"
    if not choice.follows_pattern:
        return Finding("blim", "look", f"{text}, as asked, but the data suggest another. {reason}")
    return Finding("blim", level, f"{text}. {reason}")


def describe_benchmarks(choice: BlimChoice | None, blim: float, bmsy: float) -> list[str]:
    """For the closed loop: where a default Blim comes from, and whether BMSY is clear of it."""
    found = [] if choice is None else [blim_finding(choice)]
    text = ["Warning: " * (own.level != "ok") + own.text for own in found]
    if bmsy <= 1.1 * blim:
        text.append(
            f"Warning: BMSY, {number(bmsy)}, is not clearly above Blim, so a stock that is green "
            "on the Kobe plot may not be safe."
        )
    return text


def _given_blim(points: ReferencePoints) -> Finding:
    ssb, choice = points.basis.pairs[1], points.basis.blim
    if not ssb.min() / 10 <= points.blim <= np.nanmax(points.fit.ssb.estimate):
        text = f"lies far from the SSB seen, {number(ssb.min())} to {number(ssb.max())}"
        return Finding("blim", "look", f"The given Blim {text}. Is it in the same units?")
    own = f"{number(choice.value)}, {BLIM_BASIS[choice.type]}"
    return Finding("blim", "ok", f"Blim is given. The data alone suggest {own}.")


def _fmsy(points: ReferencePoints) -> Finding:
    peak, fmsy = points.stochastic, number(points.fmsy)
    if points.fpa == 0:
        return Finding(
            "fmsy",
            "problem",
            f"No F is precautionary, so FMSY and the target are capped at 0: even without fishing "
            f"the risk of SSB below Blim is {points.long_term_with_rule.risk[0]:.0%}. Check Blim "
            "against the recruitment and biology that are assumed.",
        )
    if not points.has_usable_fmsy:
        text = "The data cannot place FMSY: yield has no peak below an Fbar of 2. "
        if math.isnan(points.fmsy):
            return Finding("fmsy", "problem", text + "There is no F0.1 or Fp05 to stand in.")
        stand_in = "F0.1" if points.fmsy == points.f_01 else "Fp05"
        return Finding("fmsy", "look", text + f"{stand_in}, {fmsy}, stands in, without a range.")
    upper = "beyond 5" if math.isnan(points.f_upper) else number(points.f_upper)
    text = f"FMSY is {fmsy}, with a range of {number(points.f_lower)} to {upper}."
    if points.fmsy < peak.fmsy:
        text += f" It and its range are capped at Fp05; yield peaks at {number(peak.fmsy)}."
    elif points.f_upper == points.fpa:
        text += " The upper end is capped at Fp05."
    catch, ssb = (number(float(points.long_term.at(s, points.fmsy))) for s in ("catch", "ssb"))
    kind = "landings are" if points.basis.landings else "catch is"
    return Finding("fmsy", "ok", f"{text} At FMSY the median {kind} {catch} and SSB is {ssb}.")


def _biomass(points: ReferencePoints) -> Finding:
    text = (
        f"Blim is {number(points.blim)}, Bpa {number(points.bpa)} and MSY Btrigger "
        f"{number(points.b_trigger)}."
    )
    for name, fbar in ("Fpa", points.fpa), ("Flim", points.flim):
        text += (
            f" {name} is not found from 0 to 5."
            if math.isnan(fbar)
            else f" {name} is {number(fbar)}."
        )
    if points.b_trigger < points.blim:
        return Finding("precaution", "look", text + " The trigger is below Blim.")
    if points.fpa > points.flim:
        return Finding("precaution", "look", text + " Fpa is above Flim: it needs the advice rule.")
    missing = math.isnan(points.fpa + points.flim)
    return Finding("precaution", "look" if missing else "ok", text)


def _status(points: ReferencePoints) -> Finding:
    year = points.basis.last_year
    ssb, fbar = (s.estimate[year - points.fit.years[0]] for s in (points.fit.ssb, points.fit.fbar))
    where = "above MSY Btrigger" if ssb >= points.b_trigger else "between Blim and MSY Btrigger"
    text = f"In {year} SSB was {number(ssb)}, {'below Blim' if ssb < points.blim else where}"
    side = (
        ""
        if math.isnan(points.fmsy)
        else f", {'above' if fbar > points.fmsy else 'not above'} FMSY"
    )
    level: Level = "look" if ssb < points.blim else "ok"
    return Finding("status", level, f"{text}, and Fbar was {number(fbar)}{side}.")


def _doubts(points: ReferencePoints) -> Iterator[Finding]:
    """Where the points lie beyond what was seen."""
    basis, fit = points.basis, points.fit
    highest_ssb, highest_f = np.nanmax(fit.ssb.estimate), np.nanmax(fit.fbar.estimate)
    levels = {"FMSY": float(points.long_term.at("ssb", points.fmsy))} if points.fmsy > 0 else {}
    if not math.isnan(points.noaa.ofl):
        levels[f"F{points.noaa.spr:g}%"] = points.noaa.ssb_proxy
    if beyond := [
        f"{s / highest_ssb:.1f} times at {f}" for f, s in levels.items() if s > highest_ssb
    ]:
        yield Finding(
            "extrapolation",
            "look",
            f"The long-term SSB is above the highest ever seen, {number(highest_ssb)}: "
            f"{' and '.join(beyond)}. Growth and recruitment may not hold there.",
        )
    if points.fmsy > highest_f:
        text = f"FMSY is above the highest Fbar that was seen, {number(highest_f)}."
        yield Finding("extrapolation", "look", text)
    for kind, share in basis.curve_shares.items():
        # A hockey stick that breaks at the lowest SSB is the cautious reading of flat data.
        flat = kind == "hockey-stick" and basis.blim.pattern in ("flat", "narrow")
        if points.curves[kind].at_limit and share > 0.1 and not flat:
            text = f"The data do not determine where the {kind} curve bends, so MSY and its SSB"
            yield Finding("recruitment", "look", f"{text} are guesses.")
    commonest = points.curves[max(basis.curve_shares, key=basis.curve_shares.__getitem__)]
    if not 2 / 3 < (ratio := np.exp(commonest.residuals[-10:].mean())) < 1.5:
        text = f"The last ten year classes are {ratio:.0%} of what the curve gives."
        yield Finding("recruitment", "look", f"{text} If that lasts, fit it to recent years.")
    if (count := len(basis.pairs[0])) < FEW_PAIRS:
        text = f"The curves rest on only {count} pairs of SSB and recruitment."
        yield Finding("recruitment", "look", text)


def _noaa(points: ReferencePoints) -> Iterator[Finding]:
    own = points.noaa
    name = f"F{own.spr:g}%"
    if math.isnan(own.f_proxy):
        yield Finding("noaa", "look", f"{name} is not found from 0 to 5: no OFL and no ABC.")
    else:
        text = f"NOAA's proxy {name} is {number(own.f_proxy)}, with SSB {number(own.ssb_proxy)}."
        if not math.isnan(own.ofl):
            text += (
                f" For {own.year} the OFL is {number(own.ofl)} and the ABC {number(own.abc)} "
                f"(P* {own.p_star:g}, sd of log OFL {own.ofl_sd:.2f}), after a catch of "
                f"{number(own.intermediate_catch)} in {own.year - 1}."
            )
        doubts = " The ABC has no buffer: give that sd." * bool(own.ofl_sd < 0.01)
        if own.f_proxy > points.flim:
            doubts += f" {name} is above Flim, so it would take the stock below Blim."
        yield Finding("noaa", "look" if doubts else "ok", text + doubts)
    if own.rebuild_by is None:
        return
    years, _, recruits = points.basis.pairs
    recent = np.exp(np.log(recruits[-10:]).mean() - np.log(recruits).mean())
    assumed = f" That is if recruitment is as in {years[0]}-{years[-1]}, whatever the SSB."
    level: Level = "ok"
    if recent < 2 / 3:
        level, assumed = "look", f"{assumed} The last ten year classes were {recent:.0%} of that."
    goal = f"an even chance of rebuilding to {number(own.ssb_proxy)} by {own.rebuild_by}"
    if math.isnan(own.f_rebuild):
        yield Finding("rebuilding", "look", f"Even no fishing does not give {goal}.")
    elif own.f_rebuild > own.f_proxy:
        text = f"Fishing at {name} gives {goal}; so would an Fbar up to {number(own.f_rebuild)}."
        yield Finding("rebuilding", level, text + assumed)
    else:
        text = f"An Fbar of {number(own.f_rebuild)} from {own.year} gives {goal}."
        yield Finding("rebuilding", level, text + assumed)
