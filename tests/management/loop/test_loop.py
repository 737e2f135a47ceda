import gc
from dataclasses import replace
from types import FunctionType, ModuleType

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import mse
import operating_models
from mse import management as m
from operating_models.projection.future import Future
from operating_models.projection.true_stock import FishedStock
from tests.management.stocks import advised, equilibrium, example_fit, plain_fit, plain_truth


def run(truth, strategies, replicates=1, years=6, **options):
    return mse.evaluate(truth, strategies, replicates=replicates, years=years, **options)


def perfect(rule, **stages):
    return m.Strategy(rule, assessment="perfect", **stages)


def from_survey(data, previous=None):
    """An assessment that is exact when the plain stock is observed without error."""
    numbers = data.surveys[0].values / 0.5
    caught = np.nan_to_num(data.catch.values).sum(axis=1) / numbers.sum(axis=1)
    grid = np.linspace(0, 3, 3001)
    fbar = np.interp(caught, grid / (grid + 0.2) * -np.expm1(-grid - 0.2), grid)
    return mse.Fit(
        model="survey",
        stock=data,
        ssb=mse.Series(numbers[:, 1:].sum(axis=1)),
        fbar=mse.Series(fbar),
        recruitment=mse.Series(numbers[:, 0]),
        numbers=numbers,
        fishing_mortality=np.tile(fbar[:, None], 4),
    )


@pytest.fixture(scope="module")
def noisy():
    return operating_models.project(example_fit())


@pytest.mark.parametrize("first_age", [0, 1, 2])
def test_without_noise_the_loop_settles_at_the_analytic_equilibrium(first_age):
    trigger = 4000
    sloped = brentq(lambda f: 0.6 * equilibrium(f)[0] / trigger - f, 0.01, 0.6)
    low_f = brentq(lambda f: equilibrium(f)[1] - 400, 0, 0.2)
    escaping = brentq(lambda f: equilibrium(f)[0] - 2000, 0, 0.8)
    cases = {
        0.25: perfect(m.ConstantF(0.25)),
        sloped: perfect(m.IcesRule(0.6, trigger)),
        low_f: m.Strategy(m.ConstantCatch(400), assessment=None),
        escaping: perfect(m.Escapement(2000)),
        0.15: m.Strategy(m.ConstantF(0.15), assessment=from_survey, data_lag=1),
    }
    result = run(plain_truth(plain_fit(first_age)), list(cases.values()), years=150)
    for fbar, label in zip(cases, result.strategies, strict=True):
        last = advised(result, label).iloc[-1]
        expected = (fbar, *equilibrium(fbar))
        assert (last["fbar"], last["ssb"], last["catch"]) == pytest.approx(expected, rel=1e-5)


def reachable(root):
    seen, stack = {}, [root]
    while stack:
        item = stack.pop()
        if id(item) not in seen and not isinstance(item, type | ModuleType):
            seen[id(item)] = item
            if isinstance(item, FunctionType):
                stack += item.__closure__ or ()
            else:
                stack += [*gc.get_referents(item), getattr(item, "base", None)]
    return seen.values()


class Spied:
    """An operating model that keeps its true stocks, and may alter them."""

    def __init__(self, model, alter=lambda future: future):
        self.model, self.alter, self.made = model, alter, []
        self.name, self.stock, self.first_catch = model.name, model.stock, model.first_catch
        self.benchmarks, self.describe = model.benchmarks, model.describe

    def realise(self, rng, n_years):
        future = self.alter(self.model.realise(rng, n_years).args[0])
        return lambda: self.made.append(FishedStock(future)) or self.made[-1]


def test_nothing_that_a_rule_is_given_leads_to_the_truth_or_the_future(noisy):
    shown = []

    def rule(outlook):
        shown.append(outlook)
        return m.Target(fbar=0.3)

    spied = Spied(noisy)
    run(spied, m.Strategy(rule), years=3)
    secret = [item for item in reachable(spied.made[0]) if isinstance(item, np.ndarray)]
    assert any(isinstance(item, Future) for item in reachable([shown, spied]))
    for outlook in shown:
        for item in reachable(outlook):
            assert not isinstance(item, FishedStock | Future)
            if isinstance(item, np.ndarray):
                assert not any(np.shares_memory(item, other) for other in secret)
        ends = [int(fleet.years[-1]) for fleet in outlook.data.fleets]
        assert ends == [outlook.year - 2, outlook.year - 1, outlook.year - 2]
        assert outlook.data.years[-1] == outlook.year - 1


def test_advice_does_not_change_with_the_future(noisy):
    def collapse_in_2029(future):
        return replace(
            future, residuals=future.residuals - 2.0 * (future.monitoring.stock.years >= 2029)
        )

    strategy = m.Strategy(m.IcesRule(0.3, 300_000))
    plain, altered = (
        run(model, strategy).trajectories.set_index("year")
        for model in (Spied(noisy), Spied(noisy, collapse_in_2029))
    )
    assert altered["recruitment"][2029] < plain["recruitment"][2029] / 5
    # The survey of 2029 is the first to show it, and bears on the limit for 2030.
    assert altered["limit"].loc[:2029].equals(plain["limit"].loc[:2029])
    assert altered["limit"][2030] < 0.97 * plain["limit"][2030]


def test_advice_does_not_change_with_a_truth_that_gives_the_same_data():
    """Twice the fish, at half the catchability, with half the catch unreported."""
    fit = plain_fit()
    catch, survey = fit.processes.observations
    halved = (catch, replace(survey, catchability=survey.catchability / 2))
    twice = replace(
        fit,
        numbers=2 * fit.numbers,
        ssb=mse.Series(2 * fit.ssb.estimate),
        recruitment=mse.Series(2 * fit.recruitment.estimate),
        processes=replace(fit.processes, observations=halved),
    )
    same = {"first_catch": 900.0, "observation_error": True}
    hidden = plain_truth(twice, unreported=0.5, changes_from=2021, **same)
    strategy = m.Strategy(m.IcesRule(0.4, 3000), assessment=from_survey)
    small, large = (advised(run(truth, strategy)) for truth in (plain_truth(**same), hidden))
    np.testing.assert_allclose(large["ssb"], 2 * small["ssb"], rtol=1e-6)
    np.testing.assert_allclose(large["limit"], small["limit"], rtol=1e-6)


def test_every_schedule_meets_the_same_random_numbers(noisy):
    seen = {}

    def strategy(name, **timing):
        def rule(outlook):
            seen[name, outlook.year] = outlook.data
            return m.Target(catch=60_000)

        rule.uses_data = True
        noise = m.ImplementationNoise(sd=0.2, autocorrelation=0.5)
        return m.Strategy(rule, assessment="shortcut", implementation=noise, name=name, **timing)

    strategies = [strategy("yearly"), strategy("third", interval=3), strategy("late", data_lag=2)]
    result = run(noisy, strategies, replicates=2, years=7)
    yearly, third, late = (result.runs(name) for name in ("yearly", "third", "late"))
    for other in third, late:
        np.testing.assert_array_equal(other.ssb, yearly.ssb)
        np.testing.assert_array_equal(other.catch, yearly.catch)
    assert not np.allclose(yearly.ssb[0], yearly.ssb[1])
    np.testing.assert_array_equal(third.ssb_error[:, ::3], yearly.ssb_error[:, ::3])
    for one, other in (("yearly", 2032), ("third", 2032)), (("yearly", 2030), ("late", 2032)):
        for a, b in zip(seen[one].fleets, seen[other].fleets, strict=True):
            np.testing.assert_array_equal(a.values, b.values)
    alone = run(noisy, strategies[1], replicates=2, years=7)
    np.testing.assert_array_equal(alone.runs().catch, third.catch)


def test_the_limit_holds_between_assessments():
    runs = run(plain_truth(), perfect(m.ConstantF(0.2), interval=3)).runs()
    assert runs.assessed[0].tolist() == [1, 0, 0, 1, 0, 0]
    assert len(set(runs.limit[0, :3])) == len(set(runs.limit[0, 3:])) == 1
    assert runs.limit[0, 0] != runs.limit[0, 3]


def test_a_catch_that_the_stock_cannot_give_is_capped_and_recorded():
    result = run(plain_truth(max_fbar=1.5), m.Strategy(m.ConstantCatch(1e6), assessment=None))
    rows = advised(result)
    assert rows["capped"].all() and (rows["fbar"] == 1.5).all()
    taken = (rows["ssb"] + rows["recruitment"]) * 1.5 / 1.7 * -np.expm1(-1.7)
    np.testing.assert_allclose(rows["catch"], taken)
    assert result.convergence()["capped"].tolist() == [6]


def test_transfers_are_settled_and_changes_limited():
    banking = m.Strategy(m.ConstantCatch(100), assessment=None, transfer=m.BankingAndBorrowing())
    assert run(plain_truth(), banking).runs().catch[0] == pytest.approx([90, 120, 80, 120, 80, 120])
    slow = m.Strategy(m.ConstantCatch(100), assessment=None, limit=m.ChangeLimit(down=0.5))
    limits = run(plain_truth(first_catch=600), slow, years=4).runs().limit[0]
    assert limits.tolist() == [300, 150, 100, 100]


def test_a_debt_outlasts_a_closure():
    def rule(outlook):
        return m.Target(catch=[100, 0, 100][outlook.step])

    borrow_once = m.BankingAndBorrowing(shares=(0.2, 0, 0))
    result = run(plain_truth(), m.Strategy(rule, assessment=None, transfer=borrow_once), years=3)
    assert result.runs().catch[0].tolist() == [120, 0, 80]
    assert result.summary()["closures"][0] == pytest.approx(1 / 3)


@pytest.mark.parametrize("assessment", ["S", "shortcut", "perfect"])
def test_a_fishery_reopens_after_a_long_closure(noisy, assessment):
    def rule(outlook):
        return m.Target(fbar=0.0 if outlook.step < 6 else 0.2)

    rows = advised(run(noisy, m.Strategy(rule, assessment=assessment), years=8))
    assert (rows["failure"] == "").all()
    assert rows["ssb"].iloc[6] > 2 * rows["ssb"].iloc[0]
    assert rows["perceived_ssb"].iloc[6] == pytest.approx(rows["ssb"].iloc[6], rel=0.45)


@pytest.mark.parametrize("how", ["flag", "raise", "nan"])
def test_failed_assessments_follow_the_fallback_and_are_counted(how):
    def shaky(data, previous):
        fit = from_survey(data)
        if data.years[-1] != 2022:
            return fit
        if how == "raise":
            raise ZeroDivisionError("no luck")
        if how == "nan":
            return replace(fit, numbers=np.where(data.years[:, None] > 2021, np.nan, fit.numbers))
        return replace(fit, status="not converged", message="no luck")

    strategies = {
        fallback: m.Strategy(m.ConstantF(0.2), assessment=shaky, fallback=fallback)
        for fallback in ("keep limit", "last assessment")
    }
    result = run(plain_truth(), strategies)
    assert result.convergence()["failed"].tolist() == [1, 1]
    assert result.failures()["year"].tolist() == [2024, 2024]
    kept, rolled = (result.runs(name).limit[0] for name in strategies)
    assert kept[2] == kept[1] == rolled[1] != rolled[2]
    assert "keeps the last TAC" in str(result.report())


def test_a_strategy_that_always_fails_is_not_passed_over():
    with pytest.warns(UserWarning, match="returned str"):
        result = run(plain_truth(), m.Strategy(m.ConstantF(0.2), assessment=lambda *_: "fit"))
    assert not result.converged


def test_an_estimator_of_series_alone_can_manage():
    class SeriesOnly:
        name = "series"

        def fit(self, stock):
            return replace(from_survey(stock), numbers=None, fishing_mortality=None)

    result = run(plain_truth(), m.Strategy(m.ConstantF(0.15), assessment=SeriesOnly()), years=120)
    assert result.runs().fbar[0, -1] == pytest.approx(0.15, rel=1e-3)


@pytest.mark.parametrize(("truth", "model"), [("WHAM-m1", "S"), ("S", "WHAM-m1"), ("S", "a4a")])
def test_other_models_assess_and_are_the_truth(truth, model):
    result = run(example_fit(truth), m.Strategy(m.ConstantF(0.3), assessment=model), years=4)
    row = result.summary().iloc[0]
    assert row["failed"] == 0 and 0 < row["ssb_error"] < 0.4
    assert row["median_fbar"] == pytest.approx(0.3, rel=0.4)


def test_a_shortcut_is_recovered_from_its_own_errors():
    given = m.Shortcut(sd=0.1, autocorrelation=0.6, bias=-0.15, recruitment_sd=0.3)
    strategy = m.Strategy(m.ConstantF(0.2), assessment=given)
    found = run(plain_truth(), strategy, replicates=40, years=30).shortcut()
    assert vars(found) == pytest.approx(vars(given), rel=0.12)


def test_results_resume_extend_and_do_not_depend_on_the_workers(noisy, tmp_path):
    strategy = m.Strategy(m.IcesRule(0.3, 200_000))
    whole = run(noisy, strategy, replicates=3, years=2)
    run(noisy, strategy, replicates=1, years=2, out=tmp_path)
    resumed = run(noisy, strategy, replicates=3, years=2, out=tmp_path, jobs=2)
    pd.testing.assert_frame_equal(resumed.trajectories, whole.trajectories, check_exact=True)
    others = [
        (noisy, replace(strategy, limit=m.ChangeLimit())),
        (operating_models.project(noisy.fit, name="S", recruitment_scale=0.9), strategy),
        (operating_models.project(noisy.fit, observation_error=False), strategy),
    ]
    for truth, other in others:
        with pytest.raises(mse.InputError):
            run(truth, other, replicates=3, years=2, out=tmp_path)


@pytest.mark.parametrize(
    ("strategy", "options", "message"),
    [
        (m.Strategy(m.ConstantF(0.2), assessment=None), {}, "has no assessment"),
        (perfect(lambda outlook: 0.2), {}, "must return a Target"),
        (
            perfect(m.ConstantF(0.2), limit=lambda *_: np.nan),
            {},
            "limit failed in every year.*catch is nan",
        ),
        (perfect(m.ConstantF(0.2), data_lag=40), {}, "data lag"),
        (perfect(m.ConstantF(0.2)), {"periods": {"late": (2030, 2040)}}, "not within 2022-2027"),
        (perfect(m.ConstantF(0.2)), {"statistics": [m.Statistic("risk1", len)]}, "name of its own"),
        ([], {}, "at least one strategy"),
    ],
)
def test_bad_input_is_refused(strategy, options, message):
    with pytest.raises(mse.InputError, match=message):
        run(plain_truth(), strategy, **options)


def test_a_forecast_that_a_fit_cannot_feed_is_refused():
    def without_ages(data, previous):
        level = mse.Series(np.ones(len(data.years)))
        return mse.Fit(model="bare", stock=data, ssb=level, fbar=level, recruitment=level)

    strategy = m.Strategy(m.ConstantF(0.2), assessment=without_ages)
    assert run(plain_truth(), strategy).converged
    with pytest.raises(mse.InputError, match="needs numbers and F at age"):
        run(plain_truth(), replace(strategy, forecast=m.ShortTermForecast(biology_years=1)))
