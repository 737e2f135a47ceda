"""What a management strategy evaluation found."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from mse.core.spans import spans
from mse.management.equilibrium.ices import ACCEPTED_RISK
from mse.management.loop.assessments import Emulator
from mse.management.loop.outcome import Evaluation
from mse.management.loop.strategy import FALLBACKS
from mse.reports.cells import significant as number
from mse.reports.content import Finding, Level
from mse.reports.words import counted, interval, listed, notes

_MOST_NAMED = 4
_AFTER = {"transfer": "nothing is transferred", "implementation": "the TAC is taken exactly"}


def findings(evaluation: Evaluation) -> list[Finding]:
    """Risk and catch in the last period, how the procedures differ, and what went wrong."""
    period = list(evaluation.periods)[-1]
    table = evaluation.statistics()
    found = [*_performance(evaluation, table, period), *_differences(evaluation, period)]
    trouble = list(_trouble(evaluation))
    said = [*evaluation.notes, *(t for own in evaluation.assumptions.values() for t in own)]
    warned = (text.partition("Warning: ")[2] for text in said if "were lost" not in text)
    trouble += notes("assumptions", (text[0].upper() + text[1:] for text in warned if text))
    defaults = (text.partition("Warning: ")[0].strip() for text in evaluation.notes)
    trouble += [Finding("defaults", "ok", text) for text in defaults if text]
    # Figures that mostly show a fallback must not be read first.
    return found + trouble if evaluation.converged else trouble + found


def years_of(evaluation: Evaluation, period: str) -> str:
    """A period as its years."""
    first, last = evaluation.periods[period]
    return spans(range(first, last + 1))


def _risk(row: Any) -> str:
    ends = f" ({row.lower:.1%} to {row.upper:.1%})" if row.lower >= 0 else ""
    return f"{row.value:.1%}{ends}"


def _performance(evaluation: Evaluation, table: Any, period: str) -> Iterator[Finding]:
    years, first_model = years_of(evaluation, period), next(iter(evaluation.benchmarks))
    risks = table[table["statistic"] == "risk3"].dropna(subset="value")
    catches = table[(table["statistic"] == "median_catch") & (table["period"] == period)]
    catches = catches[catches["operating_model"] == first_model].set_index("strategy")
    last = risks[risks["period"] == period]
    worst = {name: own.loc[own["value"].idxmax()] for name, own in last.groupby("strategy")}
    names = list(evaluation.strategies)
    if len(names) > _MOST_NAMED:
        safe = [name for name in worst if worst[name].value <= ACCEPTED_RISK]
        text = f"{len(safe)} of {len(names)} procedures keep risk 3 within 5% in {years}."
        text += " Those with the highest median catch follow."
        yield Finding("performance", "ok" if safe else "look", text)
        ranked = catches.loc[safe or names, "value"].sort_values(ascending=False)
        names = list(ranked.index[: _MOST_NAMED - 1])
    for name in names:
        catch = interval(*catches.loc[name, ["value", "lower", "upper"]])
        text, level = f"{name} gives a median catch of {catch} in {years}", "ok"
        if (row := worst.get(name)) is None:
            yield Finding("performance", "look", f"{text}. Without a Blim there is no risk.")
            continue
        verdict = "within the 5% that ICES accepts"
        if not (row.upper <= ACCEPTED_RISK or row.lower > ACCEPTED_RISK):
            verdict, level = "which these replicates cannot tell from the accepted 5%", "look"
        elif row.value > ACCEPTED_RISK:
            verdict, level = "above the 5% that ICES accepts", "look"
        under = f" under {row.operating_model}" * (len(evaluation.benchmarks) > 1)
        text += f". Its highest yearly risk of SSB below Blim (risk 3) is {_risk(row)}{under}"
        yield Finding("performance", level, f"{text}, {verdict}.")  # type: ignore[arg-type]
    earlier = risks[(risks["period"] != period) & (risks["lower"] > ACCEPTED_RISK)]
    if len(earlier):
        row = earlier.loc[earlier["value"].idxmax()]
        years = years_of(evaluation, row.period)
        text = f"In {years}, risk 3 reaches {_risk(row)} with {row.strategy}."
        yield Finding("early risk", "look", text)


def _differences(evaluation: Evaluation, period: str) -> Iterator[Finding]:
    """Paired differences in catch. One whose interval holds zero is no difference."""
    base, *others = evaluation.strategies
    if not others:
        return
    table, model = evaluation.differences(), next(iter(evaluation.benchmarks))
    table = table[(table["statistic"] == "median_catch") & (table["period"] == period)]
    table = table[table["operating_model"] == model]
    clear = table[(table["lower"] > 0) | (table["upper"] < 0)]
    parts = [
        f"{row.strategy} catches {number(abs(row.value))} {'more' if row.value > 0 else 'less'}"
        for row in clear.head(_MOST_NAMED).itertuples()
    ]
    text = f"Compared with “{base}”: {listed(parts)}. " if parts else ""
    if same := [name for name in others if name not in set(clear["strategy"])]:
        who = listed(same) if len(same) <= _MOST_NAMED else counted(len(same), "procedure")
        text += f"The catch of {who} is within Monte Carlo error of that of “{base}”."
    yield Finding("comparison", "ok", text.strip())


def _trouble(evaluation: Evaluation) -> Iterator[Finding]:
    counts, failures = evaluation.convergence(), evaluation.failures()
    level: Level = "look" if evaluation.converged else "problem"
    for stage, own in failures.groupby("stage", sort=False):
        text = f"The {stage} failed in {counted(len(own), 'year')}"
        after = _AFTER.get(str(stage), "the last TAC holds")
        if stage == "assessment":
            text = (
                f"{len(own):,} of {max(counts['assessments'].sum(), len(own)):,} assessments failed"
            )
            kinds = (evaluation.strategies[name].fallback for name in own["strategy"].unique())
            after = f"a procedure {listed(dict.fromkeys(FALLBACKS[kind] for kind in kinds), 'or')}"
        reason = own["failure"].mode().iloc[0].rstrip(".")
        text += f", after which {after}. The commonest reason is {reason}."
        if not evaluation.converged:
            text += " Most of a procedure's advice failed, so its figures show its fallback."
        yield Finding("failures", level, text)
    fitted = [
        not isinstance(evaluation.strategies[n].assessment, Emulator) for n in counts["strategy"]
    ]
    if failures.empty and (count := counts["assessments"][fitted].sum()):
        yield Finding("failures", "ok", f"None of {counted(count, 'assessment')} failed.")
    if lost := evaluation.dropped:
        text = f"{counted(len(lost), 'replicate')} could not be finished, and "
        text += f"{'is' if len(lost) == 1 else 'are'} left out: {lost[0]}"
        yield Finding("failures", "look", text)
    years = evaluation.n_replicates * len(evaluation.years)
    if (row := counts.loc[counts["capped"].idxmax()])["capped"] > 0.01 * years:
        share = row.capped / years
        text = f"The stock could not give the TAC of {row.strategy} in {share:.0%} of the years."
        yield Finding("capped", "look", text)
