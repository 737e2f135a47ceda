import math

import pytest

import mse
from mse.management import ConstantCatch, IcesRule, Outlook, ShortTermForecast, Target
from mse.management.basis.from_fit import estimate_from
from tests.management.stocks import M, discarding_fit, plain_fit, with_tables

FIT = plain_fit()
# The plain stock is mature from its second age, and fished alike at all.
ALL = FIT.numbers[-1].sum() * math.exp(-M - FIT.fbar.estimate[-1]) + 900
SSB = ALL * math.exp(-M - FIT.fbar.estimate[-1])
UNFISHED = (SSB + 900) * math.exp(-M)


def advise(fit=FIT, **settings):
    agreed = {"f_target": 0.3, "b_trigger": SSB / 2, "blim": SSB / 4}
    return mse.advice(fit, **agreed | {"recruitment": 900.0, "replicates": 2} | settings)


@pytest.mark.parametrize(
    ("b_trigger", "blim", "fbar", "why"),
    [
        (SSB / 2, SSB / 4, 0.3, "which is FMSY."),
        (2 * SSB, SSB / 4, 0.15, "× SSB / MSY Btrigger"),
        (3 * SSB, UNFISHED * math.exp(-0.04), 0.04, "leaves SSB at Blim in 2023"),
        (3 * SSB, 1.01 * UNFISHED, 0.0, "even no fishing"),
    ],
)
def test_the_msy_approach_goes_down_to_zero_catch(b_trigger, blim, fbar, why):
    found = advise(b_trigger=b_trigger, blim=blim)
    catch = (SSB + 900) * fbar / (M + fbar) * -math.expm1(-M - fbar)
    assert (found.year, found.catch) == (2022, pytest.approx(catch))
    first, basis = found.findings()[:2]
    assert (f"no more than {catch:,.0f}" if catch > 99 else "catch of plain in 2022") in first.text
    assert ("zero catch" in first.text) == (fbar == 0) and why in basis.text
    assert found.forecast.summary()["ssb"][2] == pytest.approx(found.summary()["next_ssb"][0])


def test_fmsy_is_lowered_above_the_trigger_too_if_it_would_leave_less_than_blim():
    found = advise(f_target=2.0, b_trigger=0.9 * SSB, blim=0.8 * SSB).summary().iloc[0]
    assert found["fbar"] == pytest.approx(math.log(UNFISHED / (0.8 * SSB)))


@pytest.mark.parametrize("before", [0.3, 0.7])
def test_the_rule_sees_the_ssb_that_its_own_f_leaves_at_spawning(before):
    fit = with_tables(FIT, f_before_spawning=before)
    row = advise(fit, b_trigger=2 * SSB).summary().iloc[0]
    assert row["ssb"] == pytest.approx(SSB * math.exp(-before * row["fbar"]))
    assert row["fbar"] == pytest.approx(0.3 * row["ssb"] / (2 * SSB))
    prospect = ShortTermForecast()(estimate_from(fit), 2022, {})
    rule = IcesRule(0.3, 2 * SSB, kind="MSY", blim=1.0)
    in_loop = rule(Outlook(year=2022, previous_limit=1.0, prospect=prospect)).fbar
    assert in_loop == pytest.approx(0.3 * prospect.ssb_at(in_loop) / (2 * SSB))


@pytest.mark.parametrize(("blim", "fbar"), [(SSB * math.exp(-0.035), 0.05), (1.01 * SSB, 0.0)])
def test_late_spawners_must_leave_blim_in_the_advice_year(blim, fbar):
    found = advise(with_tables(FIT, f_before_spawning=0.7), b_trigger=2 * SSB, blim=blim)
    assert found.summary()["fbar"][0] == pytest.approx(fbar)
    assert "Blim in 2022." in found.findings()[1].text


def test_points_that_conflict_are_refused_or_left_out():
    points = mse.refpoints(FIT, replicates=5, p_star=None)
    with pytest.raises(mse.InputError, match="given b_trigger, 1, is below the estimated blim"):
        mse.advice(FIT, points=points, b_trigger=1.0)
    assert "F = Fpa" not in list(advise(points=points).summary()["option"])


def test_the_options_are_measured_from_the_tac():
    found = advise(discarding_fit(), tac=500, intermediate=Target(landings=300))
    options = found.summary().set_index("option")
    assert options.loc["TAC + 25%", ["catch", "tac_change"]].tolist() == pytest.approx([625, 0.25])
    assert options.loc["Next SSB = MSY Btrigger", "next_ssb"] == pytest.approx(SSB / 2)
    assert found.to_dict()["intermediate_year"]["landings"] == pytest.approx(300)
    assert all(word in str(found.report()) for word in ("Discards in 2021", "TAC of 2021 (%)"))


def test_a_reopened_fishery_takes_its_tac_in_the_intermediate_year():
    closed = plain_fit(closed=(2020,))
    catches = [advise(closed, tac=tac).forecast.summary()["catch"][0] for tac in (None, 0, 200)]
    assert catches == pytest.approx([0, 0, 200])


@pytest.mark.parametrize("year", [2021, 2023])
def test_there_may_be_no_intermediate_year_or_several(year):
    found = advise(year=year, b_trigger=1.0, blim=1.0)
    fbar = found.forecast.summary().set_index("year")["fbar"]
    assert fbar.tolist() == pytest.approx([FIT.fbar.estimate[-1]] * (year - 2021) + [0.3, 0.3])
    assert found.catch == found.forecast.summary()["catch"].iloc[-2]
    before = [FIT.stock.catch.values[-1].sum(), *found.forecast.summary()["catch"]][-3]
    assert found.summary()["catch_change"][0] == pytest.approx(found.catch / before - 1)
    assert f"Catch options for {year}" in str(found.report())


def test_a_rule_of_ones_own_leads_and_the_msy_approach_stays_an_option():
    found = advise(rule=ConstantCatch(123.0))
    assert found.catch == pytest.approx(123) and found.summary()["option"][1] == "MSY approach"


def test_points_that_are_not_given_are_estimated_and_flagged(tmp_path):
    points = mse.refpoints(FIT, replicates=5, p_star=None)
    found = mse.advice(FIT, points=points, b_trigger=points.blim, replicates=5)
    fbar = found.summary().set_index("option")["fbar"]
    assert (fbar["F = FMSY"], fbar["F = Fpa"]) == pytest.approx((points.fmsy, points.fpa))
    (flag,) = (f.text for f in found.findings() if f.topic == "reference points")
    assert "--f-target and --blim" in flag
    assert "Forecast at age" in found.write(tmp_path).read_text()


def test_the_command_takes_the_users_assumptions(run_mse):
    flags = (
        "--fmsy 0.3 --b-trigger 1e5 --blim 7e4 --tac 6e4 --intermediate tac --recruits 2026=1e5 "
        "--recruitment geometric-mean --biology maturity:2026=1,,,,,,, --selectivity 1 "
        "--option landings=5e4 --replicates 3 --json"
    )
    found = run_mse("advice", "example", *flags.split()).json
    youngest = next(row for row in found["at_age"] if row["year"] == 2026)
    assert [youngest[n] for n in ("numbers", "maturity", "fishing_mortality")] == [1e5, 1, 0.3]
    assert found["intermediate_year"]["catch"] == pytest.approx(6e4)
    assert found["options"][-1]["landings"] == pytest.approx(5e4)
    assert f"{found['catch']:,.0f}" in found["findings"][0]["text"]


@pytest.mark.parametrize(
    ("settings", "doubted"),
    [({}, False), ({"blim": 0.5}, True), ({"tac": 0.6, "intermediate": Target(catch=0.6)}, True)],
)
def test_values_in_other_units_are_doubted(settings, doubted):
    assert any("same units" in finding.text for finding in advise(**settings).findings()) == doubted
