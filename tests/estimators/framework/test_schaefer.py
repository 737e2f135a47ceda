"""The manual's two models, as its readers would use them."""

import math
from dataclasses import dataclass, replace
from functools import cache

import casadi
import numpy as np
import pytest
from scipy import optimize, stats
from threadpoolctl import threadpool_info, threadpool_limits

import mse
from estimators import ASAP, StateSpace
from estimators.framework import Model, lognormal, normal, positive, real, spread
from estimators.framework.assessment import Assessment
from mse.management import ConstantF, Strategy
from tests.estimators.sam.simulated import stocks
from tests.test_docs import ROOT, examples

SCHAEFER, WARM_M = examples(ROOT / "docs" / "how-to" / "writing-a-model.md")[:2]
TRUE = {"r": 0.5, "k": 1.5e6, "q": 2e-3, "sd": 0.08, "sd_index": 0.12}


@cache
def manual():
    names = {"__name__": __name__}
    exec(SCHAEFER + WARM_M, names)
    return names


@dataclass(frozen=True)
class Production:
    """The same population, simulated. The harvest rate rises, falls and rises again."""

    n_years: int = 80
    name: str = "production"

    def simulate(self, rng):
        rates, years = (
            0.2 - 0.19 * np.cos(np.arange(self.n_years) / 4),
            1940 + np.arange(self.n_years),
        )
        b, rows = TRUE["k"], []
        for rate in rates:  # the catch follows from the survey, so it tells nothing more
            index = TRUE["q"] * b * rng.lognormal(0, TRUE["sd_index"])
            rows.append((b, index, catch := rate * index / TRUE["q"]))
            b = (b + TRUE["r"] * b * (1 - b / TRUE["k"]) - catch) * rng.lognormal(0, TRUE["sd"])
        biomass, index, catch = np.array(rows).T
        stock = mse.Stock(
            name="production",
            years=years,
            ages=[0],
            catch=mse.Fleet(name="catch", years=years, ages=[0], values=catch),
            surveys=(mse.Fleet(name="index", years=years, ages=[], values=index),),
            natural_mortality=0.0,
            maturity=1.0,
            stock_weight=1.0,
        )
        return mse.Simulation(
            stock, mse.Truth(ssb=biomass, fbar=catch / biomass, recruitment=biomass)
        )


def simulated(seed=0, n_years=80):
    return Production(n_years).simulate(np.random.default_rng(seed)).stock


def test_the_examples_are_short():
    assert len(SCHAEFER.splitlines()) <= 30
    assert len(WARM_M.splitlines()) <= 20
    assert manual()["fit"].converged
    assert manual()["warm"].converged


def test_the_likelihood_is_a_dense_laplace_approximation():
    stock = simulated(n_years=12)
    catch, log_index = stock.catch.values[:, 0], np.log(stock.surveys[0].values[:, 0])

    def joint(later):
        log_b = np.append(np.log(TRUE["k"]), later)
        b = np.exp(log_b)
        expected = np.log(b + TRUE["r"] * b * (1 - b / TRUE["k"]) - catch)[:-1]
        process = stats.norm.logpdf(later, expected, TRUE["sd"]).sum()
        return (
            -process
            - stats.norm.logpdf(log_index, np.log(TRUE["q"]) + log_b, TRUE["sd_index"]).sum()
        )

    mode = optimize.minimize(joint, log_index[1:] - np.log(TRUE["q"]), jac="3-point", tol=1e-7).x
    steps = 1e-4 * np.eye(len(mode))
    hessian = [
        [
            joint(mode + u + v) - joint(mode + u - v) - joint(mode - u + v) + joint(mode - u - v)
            for u in steps
        ]
        for v in steps
    ]
    hessian = np.array(hessian) / 4e-8
    fit = mse.fit(stock, manual()["Schaefer"](), fixed=TRUE)
    assert fit.nll == pytest.approx(
        joint(mode) + np.linalg.slogdet(hessian / (2 * np.pi))[1] / 2, abs=1e-6
    )
    np.testing.assert_allclose(np.log(fit.ssb.estimate[1:]), mode, atol=1e-6)
    np.testing.assert_allclose(
        fit.ssb.log_se[1:] ** 2, np.linalg.inv(hessian).diagonal(), rtol=1e-5
    )


def test_it_recovers_its_parameters_and_its_intervals_hold():
    model = manual()["Schaefer"]()
    # Long series, since maximum likelihood puts the process error 17% low with 80 years.
    fits = [mse.fit(simulated(seed, 240), model) for seed in range(60)]
    assert all(fit.converged for fit in fits)
    for name, true in TRUE.items():
        estimates = [fit.parameters[name] for fit in fits]
        assert np.median([p.estimate for p in estimates]) == pytest.approx(true, rel=0.1), name
        assert np.mean([p.interval[0] < true < p.interval[1] for p in estimates]) > 0.85, name
    rows = mse.simulation_test(Production(), [model], replicates=20, seed=1).summary()
    assert rows.set_index("quantity").loc["ssb", "coverage"] > 0.85


def test_it_has_residuals_draws_profiles_and_retrospectives():
    fit, rng = mse.fit(simulated(), manual()["Schaefer"]()), np.random.default_rng(1)
    residuals = fit.estimator.observation_residuals(fit).residual
    assert (residuals.mean(), residuals.std()) == pytest.approx((0, 1), abs=0.15)
    assert fit.estimator.process_residuals(fit, rng).residual.std() == pytest.approx(1, abs=0.2)
    draws = np.log([fit.estimator.draw(fit, rng).ssb.estimate for _ in range(200)])
    assert np.mean(draws.std(axis=0) / fit.ssb.log_se) == pytest.approx(1, abs=0.12)
    profile = mse.profile(fit, "r")
    assert (profile.lower, profile.upper) == pytest.approx(fit.parameters["r"].interval, rel=0.1)
    assert abs(mse.retro(fit, replicates=0).mohn_rho["ssb"]) < 0.1
    for result in (fit, mse.residuals(fit)):
        assert str(result.report())


def test_it_can_be_the_assessment_of_a_closed_loop():
    strategy = Strategy(ConstantF(0.2), assessment=manual()["Schaefer"]())
    evaluation = mse.evaluate(mse.fit("example"), strategy, replicates=2, years=4)
    assert not len(evaluation.failures())
    assert (evaluation.runs().catch > 0).all()


def test_a_covariate_of_m_is_the_same_as_giving_that_m():
    stock = mse.read_stock("example")
    given = stock.natural_mortality * np.exp(0.3 * np.sin(stock.years / 4))[:, None]
    held = mse.fit(stock, manual()["WarmM"]("Mu"), fixed={"effect": 0.3})
    assert held.nll == pytest.approx(
        mse.fit(replace(stock, natural_mortality=given), "Mu").nll, abs=1e-7
    )
    assert held.model == "WarmM Mu"


def changed(**members):
    return type("Changed", (manual()["Schaefer"],), members)()


def year_with(following):
    def year(self, now, data, p):
        manual()["Schaefer"].year(self, now, data, p)
        return following(now, data, p)

    return changed(year=year)


def steady(now, p):
    return {"log_b": normal(now.log_b + p.r - 0.6, p.sd)}


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: year_with(lambda now, data, p: {}), "must return next year's log_b"),
        (lambda: year_with(lambda now, data, p: None), "must return next year's states"),
        (lambda: year_with(lambda now, data, p: {"logb": 1}), "did you mean 'log_b'"),
        (lambda: year_with(lambda now, data, p: {"log_b": p.sdd}), "did you mean 'sd'"),
        (lambda: year_with(lambda now, data, p: {"log_b": data.cach}), "did you mean 'catch'"),
        (lambda: year_with(lambda now, data, p: {"log_b": casadi.vertcat(1, 2)}), "has 2 values"),
        (lambda: year_with(lambda now, data, p: steady(now, p) if p.r > 1 else {}), "if_else"),
        (
            lambda: year_with(lambda now, data, p: {"log_b": now.log_b}),
            "do not use the parameter r",
        ),
        (
            lambda: year_with(lambda now, data, p: {"log_b": normal(math.sqrt(p.r) * p.r, p.sd)}),
            "next year's log_b is not a number in 1940.*math",
        ),
        (
            lambda: changed(parameters=manual()["Schaefer"].parameters | {"k": positive(1e3)}),
            "next year's log_b is not a number in 1940",
        ),
        (lambda: changed(parameters={"r": "high"}), "parameter r must be such as positive"),
        (lambda: changed(data=lambda self, stock: {"catch": np.ones(3)}), "a row for each of 80"),
        (
            lambda: changed(data=lambda self, stock: {"x": np.full(80, np.nan)}),
            "x has no value in 1940",
        ),
        (lambda: changed(year=lambda self, now, data, p: steady(now, p)), "must give ssb"),
    ],
)
def test_a_wrong_model_is_refused_in_its_own_names(make, message):
    with pytest.raises(mse.InputError, match=message):
        mse.fit(simulated(), make())


def test_equations_that_read_a_changed_global_are_traced_anew():
    settings = {"sd": 0.1}

    class Walk(Model):
        parameters, states = {"sd": positive(0.1)}, {"log_index": 7.0}

        def year(self, now, data, p):
            now.observe(data.index, lognormal(casadi.exp(now.log_index), settings["sd"]))
            now.derive(log_ssb=now.log_index, fbar=1)
            return {"log_index": normal(now.log_index, p.sd)}

    before = mse.fit(simulated(), Walk()).nll
    settings["sd"] = 0.3
    assert mse.fit(simulated(), Walk()).nll > before + 5


def natural_year(self, now, data, p):
    now.observe(data.index, normal(p.q * now.b, p.sd_index * data.index.value))
    now.derive(ssb=now.b, fbar=data.catch / now.b)
    return {"b": lognormal(now.b + p.r * now.b * (1 - now.b / p.k) - data.catch, p.sd)}


def on_the_natural_scale(**members):
    own = {"states": {"b": 1e6}, "year": natural_year, "first_year": lambda s, d, p: {"b": p.k}}
    return changed(**own | members)


def test_a_first_state_may_have_a_distribution():
    logs = changed(first_year=lambda self, data, p: {"log_b": normal(p.log_k, 0.5)})
    fit = mse.fit(simulated(), logs, fixed=TRUE)
    assert 0.05 < fit.ssb.log_se[0] < TRUE["sd_index"]

    def year(self, now, data, p):
        now.observe(data.index, lognormal(p.q * now.b, p.sd_index))
        now.derive(ssb=now.b, fbar=1)
        return {"b": lognormal(now.b + p.r * now.b * (1 - now.b / p.k) - data.catch, p.sd)}

    same = on_the_natural_scale(year=year, first_year=lambda s, d, p: {"b": lognormal(p.k, 0.5)})
    assert mse.fit(simulated(), same, fixed=TRUE).nll == pytest.approx(fit.nll, abs=1e-5)


def test_a_stored_fit_on_the_natural_scale_has_residuals(tmp_path):
    model = on_the_natural_scale()
    mse.save_fit(mse.fit(simulated(), model), tmp_path / "fit.json")
    stored = mse.load_fit(tmp_path / "fit.json")
    with pytest.raises(mse.InputError, match="estimator=MyModel"):
        mse.residuals(stored)
    residuals = mse.residuals(replace(stored, estimator=model)).observations.residual
    assert residuals.notna().all()
    assert residuals.std() == pytest.approx(1, abs=0.15)


def test_residuals_without_random_effects_are_those_of_recursive_least_squares():
    class Trend(Model):
        parameters = {"level": real(7.0), "slope": real(), "sd": spread(0.3)}
        states = {"t": 0}

        def first_year(self, data, p):
            return {"t": 0}

        def year(self, now, data, p):
            now.observe(data.index, lognormal(casadi.exp(p.level + p.slope * now.t), p.sd))
            now.derive(ssb=1, fbar=1)
            return {"t": now.t + 1}

    stock = simulated(n_years=12)
    y, x = np.log(stock.surveys[0].values[:, 0]), np.vander(np.arange(12.0), 2)
    expected = []
    for t in range(2, 12):
        inverse = np.linalg.inv(x[:t].T @ x[:t])
        error = y[t] - x[t] @ inverse @ x[:t].T @ y[:t]
        expected.append(error / np.sqrt(1 + x[t] @ inverse @ x[t]))
    found = mse.residuals(mse.fit(stock, Trend())).observations.residual
    assert found[:2].isna().all()
    np.testing.assert_allclose(
        found[2:], expected / np.sqrt(np.mean(np.square(expected))), atol=1e-3
    )


def with_more(more, **members):
    def year(self, now, data, p):
        following = manual()["Schaefer"].year(self, now, data, p)
        more(now, data, p)
        return following

    return changed(year=year, **members)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: with_more(lambda now, d, p: now.observe(d.index, normal(1, 1))), "observed twice"),
        (lambda: with_more(lambda now, d, p: now.derive(fbar=math.exp(p.r))), "fbar is not a num"),
        (lambda: changed(innovations=("log_b",)), "log_b is taken"),
        (lambda: changed(first_year=lambda self, data, p: None), "first_year must return"),
        (lambda: changed(states={"log_b": np.ones((5, 1))}), "log_b needs one row, or 80"),
        (lambda: type("Own", (StateSpace,), {"parameters": {"rho_f": real()}})(), "rho_f already"),
    ],
)
def test_what_would_be_fitted_as_something_else_is_refused(make, message):
    with pytest.raises(mse.InputError, match=message):
        mse.fit("example" if "rho" in message else simulated(), make())


def test_a_negative_biomass_is_no_answer():
    fit = mse.fit(simulated(), with_more(lambda now, data, p: now.derive(ssb=-now.log_b)))
    assert not fit.converged
    assert "ssb is negative in 1940–2019" in fit.message


def test_nor_is_it_from_a_changed_sam():
    class Negative(StateSpace):
        def year(self, now, data, p):
            following = super().year(now, data, p)
            now.derive(ssb=-now.log_n[0])
            return following

    fit = mse.fit("example", Negative(), standard_errors=False)
    assert not fit.converged
    assert "ssb is negative" in fit.message


def test_parameters_of_one_name_in_two_groups_are_two():
    model = with_more(
        lambda now, data, p: now.charge("prior", (p.a.x - 1) ** 2 + (p.b.x - 3) ** 2),
        parameters=manual()["Schaefer"].parameters | {"a": {"x": real()}, "b": {"x": real()}},
    )
    found = mse.fit(simulated(), model).parameters
    assert [found["a.x"].estimate, found["b.x"].estimate] == pytest.approx([1, 3], abs=1e-4)


def test_a_model_of_ones_own_is_not_stored_as_a_built_in_one():
    assert mse.fit(simulated(), changed(name="M1")).model == "Changed M1"
    assert mse.fit("example", type("Mine", (ASAP,), {})()).model == "Mine ASAP"


def test_the_default_catch_counts_sums_of_fleets_and_names_the_years_that_it_fills():
    stock = stocks.fisheries(summed_years=10)
    data = Model().data(stock)
    weight = stocks.WEIGHT * 1.05  # the mean of the two fleets'
    np.testing.assert_allclose(data["catch"][:10], stock.summed_catches[0].values @ weight)
    assert not data["notes"]
    fit = mse.fit(simulated().without([1950, 1951]), manual()["Schaefer"]())
    assert fit.notes == ("The catch in 1950–1951 is not known: the nearest years' stands in.",)
    assert len(Model().data(stocks.index("fbar"))["indices"]) == 2


def test_a_fit_runs_on_one_thread(monkeypatch):
    counts, attempt = [], Assessment.attempt

    def counted(*arguments):
        counts.extend(
            pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"
        )
        return attempt(*arguments)

    monkeypatch.setattr(Assessment, "attempt", counted)
    with threadpool_limits(2):
        mse.fit(simulated(), manual()["Schaefer"]())
        mse.fit(stocks.base())
    assert set(counts) == {1}
