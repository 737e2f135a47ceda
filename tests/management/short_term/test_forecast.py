import math
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy.stats import truncnorm

import mse
from mse.core.processes import MortalityProcess
from mse.management import IcesRule, ShortTermForecast, Target
from mse.management.basis.from_fit import estimate_from
from tests.management.stocks import M, example_fit, plain_fit, plain_truth

LAST_ONLY = {"recruitment_years": (2020, 2020), "replicates": 3}


@pytest.fixture(scope="module")
def example():
    targets = [Target(catch=70_000), Target(ssb=300_000), Target(fbar=0.2), Target(f_scale=0.5)]
    rule = IcesRule(0.3, 400_000)
    return mse.forecast(example_fit(), targets, rule=rule, blim=250_000, replicates=120)


def test_without_uncertainty_it_matches_arithmetic():
    fit = plain_fit()
    ssb = fit.numbers[-1].sum() * math.exp(-M - fit.fbar.estimate[-1])
    rows = mse.forecast(fit, [Target(fbar=0.3), Target(f_scale=2)], **LAST_ONLY).summary()
    total = ssb + fit.numbers[-1, 0]
    assert rows["year"].tolist() == [2021, 2022]
    assert rows["ssb"].tolist() == pytest.approx([ssb, total * math.exp(-0.5)])
    assert rows["catch"][0] == pytest.approx(total * 0.3 / 0.5 * (1 - math.exp(-0.5)))
    assert rows["fbar"][1] == pytest.approx(2 * fit.fbar.estimate[-1])


def test_each_kind_of_target_is_met(example):
    draws = example.draws.groupby("year")
    assert draws.get_group(2025)["catch"].to_numpy() == pytest.approx(70_000)
    assert draws.get_group(2027)["ssb"].median() == pytest.approx(300_000)
    assert draws.get_group(2027)["fbar"].to_numpy() == pytest.approx(0.2)
    half = example.fit.fbar.estimate[-2] / 2
    assert draws.get_group(2028)["fbar"].median() == pytest.approx(half, rel=0.04)


def test_the_first_year_has_the_uncertainty_of_the_fit(example):
    first = np.log(example.draws.query("year == 2025")["ssb"])
    assert first.std() == pytest.approx(example.fit.ssb.log_se[-1], rel=0.2)
    assert first.mean() == pytest.approx(math.log(example.fit.ssb.estimate[-1]), abs=0.03)


def test_the_median_replicate_starts_from_the_estimates(example):
    first = example.at_age.query("year == 2025")["numbers"]
    assert first.tolist() == pytest.approx(example.fit.numbers[-1])


def test_options_trade_catch_for_ssb(example):
    options = example.options.set_index("option")
    rule = options.iloc[0]
    assert rule["fbar"] == pytest.approx(0.3 * rule["ssb"] / 400_000)
    assert options.loc["Catch unchanged", "catch"] == pytest.approx(70_000)
    assert options.loc["Next SSB = Blim", "risk"] == pytest.approx(0.5)
    assert options.loc["SSB unchanged", "ssb_change"] == pytest.approx(0, abs=1e-9)
    scaled = options[options.index.str.contains("status quo|No fishing")]
    assert scaled["catch"].is_monotonic_increasing and scaled["next_ssb"].is_monotonic_decreasing


def test_targets_out_of_reach_are_flagged():
    options = [Target(catch=1e9), Target(ssb=1e9), Target(catch=100)]
    result = mse.forecast(plain_fit(), [Target(catch=1e9)], options=options, **LAST_ONLY)
    assert result.summary()["capped"].tolist() == [1]
    assert result.options["reachable"].tolist() == [False, False, True]
    assert "cannot give the catch of 2021" in str(result.report())


@pytest.mark.parametrize("seen", [False, True])
@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("normal", 0.15),
        ("truncated", truncnorm.std(-M / 0.15, M / 0.15, scale=0.15)),
        ("lognormal", M * math.sqrt(math.expm1(0.15**2))),
    ],
)
def test_survival_varies_as_fitted(kind, expected, seen):
    process = MortalityProcess(
        deviations=kind, sd=np.full(3, 0.15), age_correlation=0.9999999, seen_by_data=seen
    )
    settings = LAST_ONLY | {"replicates": 400, "options": []}
    draws = mse.forecast(plain_fit(mortality=process), [Target(fbar=0.3)], **settings).draws
    assert np.log(draws["ssb"]).std() == pytest.approx(expected, rel=0.12)


def test_a_model_without_joint_draws_uses_its_standard_errors():
    fit = plain_fit()
    found = mse.forecast(fit, **LAST_ONLY)
    assert "risks are too low" in found.notes[0] and found.notes[:2] == found.method
    assert any(f.topic == "uncertainty" and "too low" in f.text for f in found.findings())
    errors = np.full(30, 0.25)
    fit = replace(fit, ssb=mse.Series(fit.ssb.estimate, errors), stock=replace(fit.stock))
    result = mse.forecast(fit, [Target(fbar=0)], options=[], replicates=400)
    share = fit.ssb.estimate[-1] / fit.numbers[-1].sum()
    assert np.log(result.draws["ssb"]).std() == pytest.approx(0.25 * share, rel=0.15)
    assert "no joint draws" in result.notes[0]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Target(), "exactly one"),
        (lambda: Target(fbar=0.1, catch=5), "exactly one"),
        (lambda: Target(catch=math.nan), "target catch is nan"),
        (lambda: mse.forecast(plain_fit(), [0.3]), "as a Target"),
        (lambda: mse.forecast(plain_fit(), recruitment_years=(1900, 2000)), "not within"),
    ],
)
def test_bad_input_is_refused(call, message):
    with pytest.raises(mse.InputError, match=message):
        call()


def test_report(example, tmp_path):
    assert "Catch options" in example.write(tmp_path).read_text()
    assert len(list(tmp_path.glob("*.png"))) == 1


def test_an_ssb_target_out_of_reach_is_named():
    found = mse.forecast(plain_fit(), [Target(fbar=0.3), Target(ssb=1e12)], replicates=5)
    assert [note[:58] for note in found.notes[2:]] == [
        "Warning: no Fbar from 0 to 5 meets the target of 2022, " + str(Target(ssb=1e12))[:3]
    ]


def test_ssb_unchanged_allows_for_fishing_before_spawning():
    fit = plain_fit()
    fit = replace(fit, stock=replace(fit.stock, f_before_spawning=0.5))
    options = mse.forecast(fit, replicates=20).options.set_index("option")
    assert options.loc["SSB unchanged", "ssb_change"] == pytest.approx(0, abs=1e-6)


def test_recruits_that_no_fleet_has_seen_are_not_resampled():
    fit = plain_fit()
    values = fit.stock.catch.values.copy()
    values[-1, 0] = np.nan
    stock = replace(
        fit.stock, catch=replace(fit.stock.catch, values=values), surveys=(), config=None
    )
    found = mse.forecast(replace(fit, stock=stock), replicates=5, average_years=500)
    assert "resampled from 2010-2019" in found.notes[1]
    assert "the 30 years to 2020" in found.notes[1]


def with_last_m(deviation, **process):
    """The plain fit, had it estimated this deviation in every M."""
    mortality = MortalityProcess(**{"deviations": "normal", "sd": np.full(3, 0.1)} | process)
    return replace(
        plain_fit(mortality=mortality), natural_mortality=np.full((30, 4), M + deviation)
    )


@pytest.mark.parametrize("kind", ["normal", "truncated", "lognormal"])
@pytest.mark.parametrize("memory", [0.0, 0.99999])
def test_forecasts_start_from_the_fitted_m_and_carry_on_what_lasts(kind, memory):
    sd = np.full(3, 0.4 if kind == "lognormal" else 0.1)
    fit = with_last_m(0.12, deviations=kind, sd=sd, year_correlation=memory, age_correlation=0.9)
    first = fit.numbers[-1].sum() * math.exp(-M - 0.12 - fit.fbar.estimate[-1])
    lasting = math.exp(-M - 0.12 * memory)
    skew = math.exp(-M * math.expm1(-0.08)) if (kind, memory) == ("lognormal", 0) else 1  # median
    settings = LAST_ONLY | {"replicates": 200, "options": []}
    rows = mse.forecast(fit, [Target(fbar=0)] * 2, **settings).summary()
    assert rows["ssb"][0] == pytest.approx(first)
    assert rows["ssb"][1] == pytest.approx((first + fit.numbers[-1, 0]) * lasting * skew, rel=0.02)

    in_loop = partial(ShortTermForecast(recruitment_from=2020), estimate_from(fit))
    assert in_loop(2021, {}).ssb == pytest.approx(first)
    assert in_loop(2022, {2021: 0}).ssb == pytest.approx((first + fit.numbers[-1, 0]) * lasting)


def test_a_negative_last_m_is_a_warning():
    notes = [mse.forecast(with_last_m(x), **LAST_ONLY).notes for x in (-0.1, -0.3)]
    assert len(notes[0]) == 2
    assert "M of 2020 is negative at age 1–4" in notes[1][2]


def test_options_that_round_alike_are_all_kept():
    options = [Target(fbar=0.3101), Target(fbar=0.3104), Target(fbar=0.3101)]
    table = mse.forecast(plain_fit(), options=options, **LAST_ONLY).options
    assert table["fbar"].tolist() == pytest.approx([0.3101, 0.3104])


def test_a_catch_weight_of_zero_is_not_averaged_in():
    fit, weight = plain_fit(), np.ones((30, 4))
    weight[-2:, -1] = 0
    zeros = replace(fit, stock=replace(fit.stock, catch_weight=weight, landings_weight=weight))
    pd.testing.assert_frame_equal(*(mse.forecast(f, **LAST_ONLY).summary() for f in (fit, zeros)))
    truths = [plain_truth(f).realise(np.random.default_rng(1), 2)() for f in (fit, zeros)]
    assert truths[0].fish(300) == truths[1].fish(300)


def catch_ending(year, **biology):
    """The plain fit, with a survey that runs past the catch."""
    fit = plain_fit()
    return replace(fit, stock=replace(fit.stock, catch=fit.stock.catch.until(year), **biology))


@pytest.mark.parametrize(("given", "used"), [(4.0, 2.0), (5.0, 5.0)])
def test_a_copied_catch_weight_gives_way_to_the_mean(given, used):
    weight = np.ones((30, 4))
    weight[-2], weight[-1] = 4.0, given
    catches = [
        mse.forecast(fit, replicates=1).summary()["catch"][0]
        for fit in (catch_ending(2019), catch_ending(2019, catch_weight=weight))
    ]
    assert catches[1] / catches[0] == pytest.approx(used)


def test_recruits_that_a_survey_saw_after_the_catch_are_kept():
    fit = catch_ending(2017)
    found = mse.forecast(fit, [Target(fbar=0.3)] * 3, replicates=5)
    assert found.summary()["recruitment"].tolist() == pytest.approx(fit.numbers[-3:, 0])
    assert "estimates after 2018" in found.notes[2]
