"""How often `mse check` raises a false alarm, and how often it finds a planted fault."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.stats import binomtest

import mse
from mse import style
from operating_models import Fishing, Mortality, Observation, Recruitment, from_parameters
from scenarios.common.reporting import report

YEARS, AGES = range(2001, 2026), range(1, 6)
FAULT_YEAR, DRIFT_YEAR = 2019, 2013
INNER, QUICK_INNER = 45, 4
SOUND = "No fault"
SURVIVAL = Mortality("normal", sd=0.1, seen_by_data=False)  # as S has it
FAULTS: dict[str, dict[str, Any]] = {
    SOUND: {},
    "Hidden catch": {
        "observation": Observation(fleets="catch", unreported=0.5, from_year=FAULT_YEAR)
    },
    "Drifting catchability": {
        "observation": Observation(fleets="surveys", catchability_drift=0.03, from_year=DRIFT_YEAR)
    },
    "Step in M": {"mortality": replace(SURVIVAL, step=2.0, from_year=FAULT_YEAR)},
}
ANY, TOLERATED = "Any topic", 10
STOCK = (
    "The stock is invented, and small so that hundreds of reviews are quick: ages 1–5+ over 25 "
    "years, catches with an error of 0.2 and one survey with 0.3. Without a fault it follows model "
    "S exactly. The faults are: half of the catch unreported in the last 7 years; the survey's "
    "catchability rising by 3% a year over the last 12; and M doubled in the last 7. Every case "
    "has the same random numbers."
)


def run(options: mse.ScenarioOptions) -> mse.Report:
    """Check stocks without a fault, and stocks with each."""
    inner, found, errors = QUICK_INNER if options.quick else INNER, {}, {}
    for fault in FAULTS:
        tables = mse.run_replicates(
            Review(truth(fault), inner),
            replicates=options.replicates_or(100 if fault == SOUND else 25, quick=1),
            settings={"fault": fault, "replicates": inner},
            label=f"Fault: {fault}",
            **options.for_study(fault),
        )
        found[fault] = tables["findings"].pivot(index="replicate", columns="topic", values="level")
        found[fault] = found[fault][tables["findings"]["topic"].unique()]
        errors[fault] = tables["errors"]["ssb"].median()
    problems, flagged = (_rates(found, levels) for levels in (["problem"], ["problem", "look"]))
    overall = problems.set_index("topic").loc[ANY]
    findings = []
    for fault, levels in found.items():
        value, lower, upper = (overall[fault + end] for end in ("", "_lower", "_upper"))
        rate = f"{value:.0f}% of {len(levels)} stocks"
        rate += f" ({lower:.0f} to {upper:.0f})" * (len(levels) > 1)
        if fault == SOUND:
            text = f"Without a fault, the check reports a problem for {rate}."
            findings.append(
                mse.Finding("false alarms", "look" if value > TOLERATED else "ok", text)
            )
        else:
            harm = f"puts the last SSB out by a median of {errors[fault]:+.0%}"
            text = f"{fault} {harm}, and the check reports a problem for {rate}."
            findings.append(mse.Finding("power", "look" if value < 80 else "ok", text))
    if options.quick:
        findings.append(mse.Finding("quick", "look", "A quick run is too short to measure a rate."))
    figure = {"Stocks with a problem reported": partial(_figure, problems)}
    sections = [
        mse.Section("Problems", (), {"Stocks with a problem (%)": problems}, figure),
        mse.Section("Lesser flags", (), {"Stocks with a problem or a look (%)": flagged}),
    ]
    method = f"Each stock had `mse check` with {inner} replicates (seed {options.seed}). {STOCK}"
    return report("False alarms and power of mse check", findings, sections, [method])


def truth(fault: str) -> mse.OperatingModel:
    """A small stock that follows model S, but for the fault."""
    parts: dict[str, Any] = {"mortality": SURVIVAL} | FAULTS[fault]
    return from_parameters(
        name=fault,
        years=YEARS,
        ages=AGES,
        natural_mortality=[0.4, 0.3, 0.2, 0.2, 0.2],
        maturity=[0, 0.3, 0.8, 1, 1],
        stock_weight=[0.3, 1, 2.2, 3.8, 6],
        fishing=Fishing("random-walk"),
        recruitment=Recruitment("random-walk", sd=0.3),
        **parts,
    )


@dataclass(frozen=True)
class Review:
    """The task: simulate a stock, and check it."""

    truth: mse.OperatingModel
    replicates: int

    def __call__(self, _index: int, rng: np.random.Generator) -> dict[str, Any]:
        """The findings, and the error in the last SSB."""
        data = self.truth.simulate(rng)
        check = mse.check(data.stock, replicates=self.replicates, seed=int(rng.integers(2**32)))
        error = check.fit.ssb.estimate[-1] / data.truth.ssb[-1] - 1
        return {"findings": pd.DataFrame(check.findings()), "errors": {"ssb": error}}


def _rates(found: dict[str, pd.DataFrame], levels: list[str]) -> pd.DataFrame:
    """By topic and fault, the percentage of stocks with one of the levels."""
    rows: dict[str, dict[str, float]] = {}
    for fault, own in found.items():
        hits = own.isin(levels)
        for topic, column in {ANY: hits.any(axis=1), **hits}.items():
            low, high = binomtest(int(column.sum()), len(column)).proportion_ci()
            rate = {fault: column.mean(), f"{fault}_lower": low, f"{fault}_upper": high}
            rows.setdefault(topic, {}).update({key: 100 * value for key, value in rate.items()})
    table = pd.DataFrame({"topic": topic} | row for topic, row in rows.items())
    headers = {"topic": "Topic"} | {fault: fault for fault in found}
    note = "In brackets are 95% Monte Carlo intervals."
    return style.headed(table, headers, note, **dict.fromkeys(found, 0))


def _figure(rates: pd.DataFrame) -> Figure:
    figure, axes = style.panels(1, len(FAULTS), width=2.7, height=2.8, sharex=True, sharey=True)
    for panel, fault in zip(axes.flat, FAULTS, strict=True):
        panel.hlines(rates["topic"], rates[f"{fault}_lower"], rates[f"{fault}_upper"])
        panel.plot(rates[fault], rates["topic"], "o")
        panel.set(title=fault, xlabel="Stocks (%)", xlim=(-4, 104))
    axes[0, 0].invert_yaxis()
    return figure
