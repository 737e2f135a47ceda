"""The forecast's closures, recruitment, given biology, landings and fisheries."""

import math
from dataclasses import replace
from typing import get_args

import numpy as np
import pytest

import mse
from mse.core.config import RecruitmentKind
from mse.core.processes import RecruitmentProcess, SeparableF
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


def test_a_replaced_table_is_forecast_without_the_later_years_of_the_old_one():
    ahead = {"natural_mortality": np.full((3, 4), 0.9), "stock_weight": np.full((3, 4), 2.0)}
    fit = with_tables(with_tables(plain_fit(), future_biology=ahead), natural_mortality=0.35)
    at_age = exact(fit).at_age
    assert at_age["natural_mortality"].tolist() == pytest.approx([0.35] * 12)
    assert at_age["stock_weight"].tolist() == [2] * 12
    assert "natural mortality was replaced" in fit.stock.notes[-1]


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
        (plain_fit, {"recruits": {2019: 5}}, "2019 is not a year of the forecast"),
        (plain_fit, {"recruitment_years": (2000, 2010)}, "uses no recruitment_years"),
        (plain_fit, {"selectivity": 1, "sel_years": (2000, 2010)}, "either a selectivity"),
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


def with_a_year_of_survey():
    """The plain fit, whose last year has no catch, and a survey that misses the recruits."""
    fit = plain_fit()
    catch, survey = fit.stock.fleets
    catch = replace(catch, years=catch.years[:-1], values=catch.values[:-1])
    values = np.where(survey.ages > 1, survey.values, np.nan)
    return with_tables(fit, catch=catch, surveys=(replace(survey, values=values),))


@pytest.mark.parametrize(("make", "last"), [(plain_fit, 2020), (with_a_year_of_survey, 2019)])
def test_the_recruits_of_the_last_catch_year_can_be_replaced(make, last):
    usual, found = (exact(make(), recruits=own).at_age["numbers"] for own in ({}, {last: 50.0}))
    survivors = 50 * math.exp(-M - make().fbar.estimate[last - 1991])
    assert found[:4].tolist() == pytest.approx([usual[0], survivors, usual[2], usual[3]])


def test_a_geometric_mean_replaces_recruits_that_no_fleet_has_seen():
    fit = with_a_year_of_survey()
    found = exact(fit, recruitment="geometric mean")
    mean = np.exp(np.log(fit.numbers[-11:-1, 0]).mean())
    assert found.summary()["recruitment"][0] == pytest.approx(mean)
    assert found.recruit_sources[0] == "Geometric mean of 2010–2019"
    assert "--recruits 2020=" in exact(fit, recruitment="resampled").notes[2]


@pytest.mark.parametrize("more", [{}, {"catch_weight": 7.0}])
@pytest.mark.parametrize("by_user", [True, False])
def test_a_share_landed_is_of_the_weights_in_use(more, by_user):
    growing, rows = np.linspace(1, 4, 30)[:, None] * np.ones(4), {"landed_fraction": 0.5} | more
    ahead = None if by_user else {name: np.full((1, 4), value) for name, value in rows.items()}
    fit = with_tables(
        plain_fit(), catch_weight=growing, landings_weight=growing, future_biology=ahead
    )
    first = exact(fit, biology=rows if by_user else None).summary().iloc[0]
    assert first["landings"] == pytest.approx(first["catch"] / 2)


def test_fisheries_take_a_later_catch_weight_only_if_they_share_it():
    fit, ahead = two_fleet_fit(), {"catch_weight": np.full((1, 4), 3.0)}
    trawl, nets = fit.stock.catch_fleets
    alike = with_tables(fit, catch_fleets=(trawl, replace(nets, mean_weight=trawl.mean_weight)))
    for own, factor in (alike, 3), (fit, 1):
        usual, found = exact(own), exact(with_tables(own, future_biology=ahead))
        ratios = found.fisheries[["catch", "landings"]] / usual.fisheries[["catch", "landings"]]
        assert pytest.approx(np.tile([factor] * 2 + [1] * 4, (2, 1))) == ratios.to_numpy().T
        assert found.summary()["catch"][0] == pytest.approx(found.fisheries["catch"][:2].sum())
        assert ("gives the catch weight of 2021" in found.notes[1]) == (own is alike)
        assert any("is not used" in f.text for f in found.findings()) == (own is fit)


def test_a_fishery_that_has_just_closed_is_not_reopened_in_silence():
    fit = two_fleet_fit(nets_closed=(2020,))
    assert "--sel-years 2020 2020" in exact(fit).notes[2]
    closed = exact(fit, sel_years=(2020, 2020))
    assert closed.fisheries["catch"][1] == 0 and len(closed.notes) == 2


def test_separable_f_goes_back_to_its_mean_shape_with_a_bounded_spread():
    shape = np.array([-0.6, 0.0, 0.2, 0.4])
    process = SeparableF(
        level_mean=-0.5,
        level_correlation=0.5,
        level_sd=0.2,
        shape_mean=shape[:3] / 2,
        shape_correlation=0.5,
        shape_sd=0.0,
    )
    fit = plain_fit()
    fit = with_tables(fit, config=replace(fit.stock.config, f_states=(0, 1, 2, 3)))
    fit = replace(fit, processes=replace(fit.processes, separable_f=process))
    found = exact(fit, f_uncertainty=True, replicates=400, options=[])
    third = found.at_age.query("year == 2023")["fishing_mortality"].to_numpy()
    assert np.diff(np.log(third)) == pytest.approx(np.diff(shape) * (1 - 0.5**3))
    spread = np.log(found.draws.query("year == 2023")["fbar"]).std()
    assert spread == pytest.approx(0.2 * (1 + 0.25 + 0.0625) ** 0.5, rel=0.1)
