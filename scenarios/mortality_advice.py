"""When M really varies, how yield and risk change if advice rests on S, Mu, M0 or M1."""

from dataclasses import replace

import mse
import operating_models
from mse import style
from mse.management import IcesRule, PerfectKnowledge, Strategy
from scenarios.common.reporting import worded

MODELS = ("S", "Mu", "M0", "M1")
COMPARED = ("median_catch", "risk1", "risk3", "catch_change", "median_ssb", "ssb_bias", "ssb_error")
_UNITS = "Risks, changes and errors are fractions. Differences are paired, with 95% intervals."


def run(options: mse.ScenarioOptions) -> mse.Report:
    """One rule under four assessments and perfect knowledge, with model Mu as the truth."""
    stock = mse.read_stock("example")
    fit = mse.fit(stock, "Mu")
    # The rule at the highest precautionary target, where an error in the assessment matters most.
    points = mse.refpoints(fit, replicates=20 if options.quick else 200)
    rule = IcesRule(round(points.f_p05_with_rule, 2), round(points.b_trigger, -3))
    sd = fit.parameters["sd_m"].estimate
    doubled = mse.fit(stock, "Mu", fixed={"sd_m": 2 * sd})
    truths = [
        operating_models.project(own, name=f"sd of M {scale * sd:.2f}", blim=points.blim)
        for scale, own in ((1, fit), (2, doubled))
    ]
    strategies = [Strategy(rule, assessment=model, name=model) for model in MODELS]
    strategies.append(Strategy(rule, assessment=PerfectKnowledge(), name="perfect"))
    evaluation = mse.evaluate(
        truths,
        strategies,
        replicates=options.replicates_or(200, quick=2),
        years=6 if options.quick else 20,
        **options.for_study("models"),
    )
    truth = (
        "The stock is the simulated example, with or without --data. Its true M has yearly "
        "deviations that catches and surveys see, as large as model Mu estimates or twice that. "
        f"Every management procedure uses rule {rule}, and they differ only in the assessment."
    )
    period, (first, last) = list(evaluation.periods.items())[-1]
    levels, differences = (
        table[table["period"] == period]
        for table in (evaluation.summary(), evaluation.differences("S"))
    )
    tables = {
        "By assessment model": worded(levels[["operating_model", "strategy", *COMPARED]]),
        "Differences from S": worded(
            differences[differences["statistic"].isin(COMPARED[:2])].drop(columns="period")
        ),
    }
    risk = differences[differences["statistic"] == "risk1"]
    clear = [
        f"{row['strategy']} under {row['operating_model']} by {100 * row['value']:+.1f} points"
        for row in risk[(risk["lower"] > 0) | (risk["upper"] < 0)].to_dict("records")
    ]
    text = f"In {first}-{last}, Risk 1 is S's within Monte Carlo error"
    text += f", except for {style.listed(clear)}." if clear else " for every assessment."
    document = evaluation.report()
    lead, *rest = document.sections
    sections = [
        mse.Section("Advice from each model", [_UNITS], tables, lead.figures),
        replace(lead, figures={}, detail=True),
        *rest,
    ]
    findings = [
        mse.Finding("risk", "look" if clear else "ok", text),
        *(own for own in document.findings if own.level != "ok"),
        mse.Finding("stocks", "look", truth),
    ]
    return mse.Report("Advice when natural mortality varies", sections, findings)
