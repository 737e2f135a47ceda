"""Three ICES harvest rules for North Sea cod, with SAM refitted every year (WKNSMSE 2019)."""

import numpy as np
import pandas as pd

import mse
import operating_models
from mse.management import Evaluation, IcesRule, ShortTermForecast, Strategy

BLIM = 107_000
# Kind, Ftarget and Btrigger; then the workshop's figures for 2029-2038, in the order of COMPARED.
PUBLISHED = {
    ("A", 0.31, 150_000): (52_610, 195_959, 0.011, 0.113),
    ("A", 0.38, 170_000): (54_597, 167_536, 0.036, 0.171),
    ("B", 0.38, 160_000): (54_790, 165_561, 0.040, 0.166),
}
COMPARED = ("median_catch", "median_ssb", "risk3", "catch_change")
PUBLISHED_EARLY_RISK = 0.185


def run(options: mse.ScenarioOptions) -> mse.Report:
    """Evaluate the rules, and on the real stock set the results beside the workshop's."""
    real = options.data is not None
    stock = mse.read_stock(options.data / "ns-cod-2018" if options.data else "example")
    fit = mse.fit(stock, "S")
    truth = operating_models.project(
        fit,
        first_catch=53_058 if real else None,
        blim=BLIM,
        recruitment_years=(1998, int(stock.years[-1])),
        residuals="smoothed",
        average_years=5,
        max_fbar=2.0,
        correct_catches=True,
        # As the workshop did: the recruits of 2018 are SAM's, and the older ages are projected.
        redraw_opening="survivors",
    )
    forecast = ShortTermForecast(biology_years=4, selectivity_years=3, recruitment_from=1998)
    strategies = [
        Strategy(IcesRule(f, b, kind=kind, blim=BLIM), forecast=forecast)  # type: ignore[arg-type]
        for kind, f, b in PUBLISHED
    ]
    replicates = options.replicates_or(1000)
    evaluation = mse.evaluate(
        truth, strategies, replicates=replicates, **options.for_study("rules")
    )
    document = evaluation.report()
    sections, findings = list(document.sections), list(document.findings)
    if real:
        text = (
            "The workshop's figures are for 1,000 replicates. Ours have 95% Monte Carlo intervals. "
            "A difference is in per cent for catch and SSB, and otherwise in percentage points."
        )
        table = _compare(evaluation)
        table.attrs["headers"] = {name: name.capitalize() for name in table}
        sections.insert(1, mse.Section("Beside the workshop", [text], {"Comparison": table}))
    else:
        text = (
            "This ran the workshop's rules on the simulated example stock, so its figures do not "
            "apply. For North Sea cod, give --data a folder that holds ns-cod-2018."
        )
        findings.insert(0, mse.Finding("stocks", "look", text))
    return mse.Report("North Sea cod management strategies", sections, findings)


def _compare(evaluation: Evaluation) -> pd.DataFrame:
    published = []
    for strategy, figures in zip(evaluation.strategies, PUBLISHED.values(), strict=True):
        published += [(strategy, "long", *pair) for pair in zip(COMPARED, figures, strict=True)]
        published.append((strategy, "short", "risk3", PUBLISHED_EARLY_RISK))
    table = pd.DataFrame(published, columns=["strategy", "period", "statistic", "workshop"])
    table = table.merge(evaluation.statistics().drop(columns="operating_model"))
    ours, theirs = table["value"], table["workshop"]
    is_weight = table["statistic"].str.startswith("median")
    table["difference"] = 100 * np.where(is_weight, ours / theirs - 1, ours - theirs)
    table["period"] = ["{}-{}".format(*evaluation.periods[name]) for name in table["period"]]
    return table.rename(columns={"value": "ours"})
