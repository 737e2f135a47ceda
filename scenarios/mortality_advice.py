"""When M really varies, how yield and risk change if advice rests on S, Mu, M0 or M1."""

import pandas as pd

import mse
import operating_models
from mse.management import Evaluation, IcesRule, PerfectKnowledge, Strategy

MODELS = ("S", "Mu", "M0", "M1")
COMPARED = ("median_catch", "risk1", "risk3", "catch_change", "median_ssb", "ssb_bias", "ssb_error")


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
    first, last = list(evaluation.periods.values())[-1]
    text = [
        "The stock is the simulated example, with or without --data. Its true M has yearly "
        "deviations that catches and surveys see, as large as model Mu estimates or twice that. "
        f"Every strategy uses rule {rule}, and they differ only in the assessment.",
        f"The figures are for {first}-{last}. Each difference from S is paired by replicate, and "
        "has a 95% Monte Carlo interval. Risks, changes and errors are fractions.",
    ]
    summary = _last_period(evaluation.summary(), evaluation)
    differences = _last_period(evaluation.differences("S"), evaluation)
    tables = {
        "By assessment model": summary[["operating_model", "strategy", *COMPARED, "failed"]],
        "Differences from S": differences[differences["statistic"].isin(COMPARED[:3])],
    }
    answer = mse.Section("Advice from each model", text, tables)
    return mse.Report(
        "Advice when natural mortality varies", [answer, *evaluation.report().sections]
    )


def _last_period(table: pd.DataFrame, evaluation: Evaluation) -> pd.DataFrame:
    return table[table["period"] == list(evaluation.periods)[-1]].drop(columns="period")
