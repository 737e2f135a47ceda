"""The forecast's closures, recruitment, given biology, landings and fisheries."""

import math
from dataclasses import replace
from typing import get_args

import numpy as np
import pytest

import mse
from mse.core.config import RecruitmentKind
from mse.core.processes import RecruitmentProcess
from mse.management import ShortTermForecast, Target
from mse.management.basis.from_fit import estimate_from
from mse.population.recruitment import expected_recruits
from tests.management.stocks import (
    TRAWL,
    M,
    discarding_fit,
    plain_fit,
    two_fleet_fit,
    with_tables,
)

STEADY = [Target(fbar=0.3)] * 3


def exact(fit, targets=STEADY, **settings):
    return mse.forecast(fit, targets, **{"replicates": 2, "recruitment": 900.0} | settings)


def test_after_a_closure_it_opens_in_the_next_year_and_offers_to_reopen():
    fit = plain_fit(closed=(2019, 2020))
    found = exact(fit, None)
    first = found.summary().iloc[0]
    assert (first["year"], first["catch"]) == (2021, 0)
    assert first["ssb"] == pytest.approx(fit.numbers[-1].sum() * math.exp(-M))
    assert found.options.set_index("option").loc["F of 2018 × 1", "fbar"] == fit.fbar.estimate[-3]
    assert any("closed in 2020" in finding.text for finding in found.findings())


def test_a_last_catch_that_is_unknown_names_the_flag():
    fit = plain_fit()
    found = exact(with_tables(fit, catch=fit.stock.catch.without([2020])))
    assert "--closed-years 2020" in found.notes[2] and min(found.targets) == 2020


@pytest.mark.parametrize("first_age", [0, 1, 3])
@pytest.mark.parametrize("kind", get_args(RecruitmentKind))
def test_recruits_follow_any_process_from_the_ssb_that_they_hatched_from(kind, first_age):
    b = 1000.0 if kind.endswith("stick") or kind == "shepherd" else 1e-3
    process = RecruitmentProcess(kind=kind, sd=0.0, a=3.0, b=b, c=1.1, level=np.arange(30.0))
    fit = plain_fit(first_age)
    fit = replace(fit, processes=replace(fit.processes, recruitment=process))
    rows = exact(fit, STEADY + STEADY, recruitment="model").summary()
    ssb, recruits = ([*getattr(fit, n).estimate, *rows[n]] for n in ("ssb", "recruitment"))
    expected = [
        expected_recruits(process, ssb[y - first_age], recruits[y - 1]) for y in range(30, 36)
    ]
    assert recruits[30:] == pytest.approx(expected)


@pytest.mark.parametrize(("centre", "shift"), [("median", 0), ("mean", -0.18)])
def test_a_random_walk_spreads_as_fitted(centre, shift):
    fit, process = plain_fit(), RecruitmentProcess(kind="random-walk", sd=0.6)
    processes = replace(fit.processes, recruitment=process, centres=(centre, "median"))
    found = exact(
        replace(fit, processes=processes), recruitment="model", replicates=500, options=[]
    )
    third = np.log(found.draws.query("year == 2023")["recruitment"] / fit.numbers[-1, 0])
    assert (third.mean(), third.std()) == pytest.approx((3 * shift, 0.6 * 3**0.5), abs=0.14)


def test_recruits_can_be_a_mean_or_given_by_year():
    fit = plain_fit()
    found = exact(fit, recruitment="geometric mean", recruits={2022: 5.0})
    mean = np.exp(np.log(fit.numbers[-10:, 0]).mean())
    assert found.summary()["recruitment"].tolist() == pytest.approx([mean, 5, mean])
    assert found.recruit_sources[:2] == ("Geometric mean of 2011–2020", "Given")


def test_biology_of_later_years_is_used_and_the_users_comes_first():
    ahead = {
        "stock_weight": np.array([[2.0] * 4, [3, 3, 3, np.nan]]),
        "catch_weight": np.full((1, 4), 4.0),
    }
    fit, plain = with_tables(plain_fit(), future_biology=ahead), exact(plain_fit()).summary()
    found = exact(fit, biology={"stock_weight": {2022: [np.nan, 5, np.nan, np.nan]}})
    assert found.at_age["stock_weight"].tolist() == [2, 2, 2, 2, 3, 5, 3, 1, 1, 1, 1, 1]
    assert (found.summary()["landings"] / plain["catch"]).tolist() == pytest.approx([4, 1, 1])
    in_loop = ShortTermForecast()(estimate_from(fit), 2021, {})
    assert in_loop.ssb == pytest.approx(2 * plain["ssb"][0])


def test_a_given_selectivity_is_scaled_to_fbar_and_the_numbers_at_age_follow():
    fit, pattern = plain_fit(), np.array([0.0, 2, 4, 4])
    table = exact(fit, selectivity=pattern).at_age.set_index(["year", "age"])
    fishing = 0.3 * pattern / pattern[fit.stock.fbar_columns].mean()
    assert table.loc[2021, "fishing_mortality"].tolist() == pytest.approx(fishing)
    survival = table.loc[(2022, 3), "numbers"] / table.loc[(2021, 2), "numbers"]
    assert survival == pytest.approx(math.exp(-M - fishing[1]))


def test_a_target_of_landings_has_its_discards_on_top():
    row = exact(discarding_fit(), [Target(landings=400)]).summary().iloc[0]
    assert row["landings"] == pytest.approx(400) and row["discards"] > 40
    again = exact(discarding_fit(), [Target(catch=row["catch"])]).summary().iloc[0]
    assert again["fbar"] == pytest.approx(row["fbar"])


def test_each_fishery_meets_its_own_target_under_baranov():
    targets = [
        Target(by_fishery={"trawl": Target(landings=150), "nets": Target(catch=300)}),
        Target(by_fishery={"nets": Target(fbar=0.05)}),
    ]
    fit = two_fleet_fit()
    found = exact(fit, targets)
    parts, level = (
        found.fisheries.set_index(["year", "fishery"]),
        TRAWL[fit.stock.fbar_columns].mean(),
    )
    assert parts.loc[2021, "catch"].tolist() == pytest.approx([200, 300])
    assert parts.loc[2022, "fbar"].tolist() == pytest.approx([level * fit.fbar.estimate[-1], 0.05])
    trawl, nets = parts.loc[2021, "fbar"] / [level, 1 - level]
    total, numbers = trawl * TRAWL + nets * (1 - TRAWL) + M, found.at_age["numbers"][:4]
    assert (numbers * trawl * TRAWL / total * -np.expm1(-total)).sum() == pytest.approx(200)
    summed = found.fisheries.groupby("year")[["catch", "landings", "fbar"]].sum()
    assert summed.to_numpy() == pytest.approx(found.summary()[list(summed)].to_numpy())


@pytest.mark.parametrize("closed", [(), (2018, 2019, 2020)])
@pytest.mark.parametrize("target", [Target(fbar=0.3), Target(catch=500), Target(ssb=800)])
def test_shares_divide_the_catch_under_any_target(target, closed):
    found = exact(two_fleet_fit(closed), [target] * 2, shares={"trawl": 0.2, "nets": 0.8})
    trawl, nets = found.fisheries["catch"][:2]
    assert nets == pytest.approx(4 * trawl)
    rows = found.summary()
    met = {"fbar": rows["fbar"][0], "catch": trawl + nets, "ssb": rows["ssb"][1]}
    assert any(getattr(target, name) == pytest.approx(value) for name, value in met.items())


def test_with_its_uncertainty_f_walks_and_the_median_meets_the_target():
    fit = plain_fit()
    fit = replace(fit, processes=replace(fit.processes, f_covariance=np.full((4, 4), 0.04)))
    targets, settings = [Target(fbar=0.3), Target(catch=500)], {"replicates": 400, "options": []}
    draws = exact(fit, targets, f_uncertainty=True, **settings).draws.groupby("year")
    assert (draws["fbar"].median()[2021], draws["catch"].median()[2022]) == pytest.approx(
        (0.3, 500)
    )
    spread = draws["fbar"].apply(lambda fbar: np.log(fbar).std())
    assert spread.tolist() == pytest.approx([0.2, 0.2 * 2**0.5], rel=0.12)


@pytest.mark.parametrize(
    ("fit", "settings", "message"),
    [
        (plain_fit, {"recruitment": "mean"}, "geometric mean"),
        (plain_fit, {"recruits": {2020: 5}}, "2020 is not a year of the forecast"),
        (plain_fit, {"biology": {"maturity": [0, 1]}}, "each of 4 ages"),
        (plain_fit, {"biology": {"maturity": 2}}, "maturity is 2"),
        (plain_fit, {"biology": {"weight": 2}}, "stock_weight"),
        (plain_fit, {"selectivity": [0, 0, 0, 0]}, "one above 0"),
        (plain_fit, {"bio_years": (2019, 2025)}, "not within"),
        (plain_fit, {"shares": {"catch": 1.0}}, "one fishery"),
        (two_fleet_fit, {"shares": {"trawl": 0.5}}, "add up to 0.5"),
        (two_fleet_fit, {"shares": {"trawls": 1.0}}, "trawl"),
        (two_fleet_fit, {"selectivity": 1.0}, "its own selectivity"),
    ],
)
def test_bad_assumptions_are_refused(fit, settings, message):
    with pytest.raises(mse.InputError, match=message):
        exact(fit(), **settings)
