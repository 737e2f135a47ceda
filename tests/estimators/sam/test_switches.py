"""Every switch, against the equations written out again in numpy with a dense Laplace step."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import mse
from estimators import StateSpace
from estimators.sam.assessment import standard_normals

YEARS, AGES, TIME = 4, 3, 0.3
M_GIVEN = np.array([0.4, 0.25, 0.2])
VALUES = {
    "sd_recruitment": 0.5,
    "sd_f": 0.3,
    "rho_f": 0.6,
    "sd_m": 0.2,
    "phi_m": 0.5,
    "rho_m": -0.4,
    "theta": 1.3,
    "catchability[survey, 1]": 0.1,
    "catchability[survey, 2-3]": 0.2,
    "sd[catch, 1-3]": 0.25,
    "sd[survey, 1-3]": 0.3,
}
_RNG = np.random.default_rng(2)
CATCH = np.array([200.0, 150, 120]) * _RNG.lognormal(0, 0.2, (YEARS, AGES))
INDEX = np.array([80.0, 90, 70]) * _RNG.lognormal(0, 0.2, (YEARS, AGES))


def tiny_stock():
    span = {"years": range(YEARS), "ages": range(1, AGES + 1)}
    return mse.Stock(
        name="tiny",
        catch=mse.Fleet(name="catch", values=CATCH, **span),
        surveys=(mse.Fleet(name="survey", values=INDEX, time=TIME, **span),),
        natural_mortality=M_GIVEN,
        maturity=1.0,
        stock_weight=1.0,
        **span,
    )


def normal_cost(values, mean, covariance):
    values = np.atleast_2d(values - mean)
    return -stats.multivariate_normal(cov=covariance).logpdf(values).sum()


def joint_cost(latents, switches):
    """In log N of the first year, later recruits, log F and z."""
    p = VALUES
    first, recruits, log_f, z = np.split(latents, np.cumsum([AGES, YEARS - 1, 2 * YEARS]))
    log_f, z = log_f.reshape(YEARS, 2), z.reshape(YEARS, 2)
    given = M_GIVEN * (p["theta"] if switches.estimate_theta else 1)
    sd, z3 = p["sd_m"], z[:, [0, 1, 1]]
    bound = M_GIVEN[[0, 2, 2]] / sd
    m = {
        "normal": given + sd * z3,
        "truncated": given + stats.truncnorm.ppf(stats.norm.cdf(z3), -bound, bound, scale=sd),
        "lognormal": given * np.exp(sd * z3 - sd**2 / 2),
    }[switches.deviations]
    f, numbers = np.exp(log_f)[:, [0, 1, 1]], [np.exp(first)]
    for year in range(YEARS - 1):
        alive = numbers[-1] * np.exp(-f[year] - m[year])
        numbers.append([np.exp(recruits[year]), alive[0], alive[1] + alive[2]])
    numbers, total = np.array(numbers), f + (m if switches.seen_by_data else given)

    def pair(rho):
        return np.array([[1, rho], [rho, 1]])

    cost = normal_cost(np.diff(np.log(numbers[:, :1]), axis=0), 0, p["sd_recruitment"] ** 2)
    drift = -(p["sd_f"] ** 2) / 2 * switches.drift_free_f
    cost += normal_cost(np.diff(log_f, axis=0), drift, p["sd_f"] ** 2 * pair(p["rho_f"]))
    phi, rho = (p["phi_m"], p["rho_m"]) if switches.correlated else (0, 0)
    cost += normal_cost(z[0], 0, pair(rho)) + normal_cost(
        z[1:], phi * z[:-1], (1 - phi**2) * pair(rho)
    )
    caught = f / total * (1 - np.exp(-total)) * numbers
    indexed = np.array([0.1, 0.2, 0.2]) * numbers * np.exp(-TIME * total)
    for seen, predicted, error in (CATCH, caught, 0.25), (INDEX, indexed, 0.3):
        mean = np.log(predicted) - switches.mean_unbiased * error**2 / 2
        cost += normal_cost(np.log(seen), mean, error**2 * np.eye(AGES))
    return cost


@pytest.mark.parametrize(
    "estimator",
    [
        StateSpace("Mu", deviations="lognormal"),
        StateSpace("S", deviations="lognormal", drift_free_f=True),
        StateSpace("M3", estimate_theta=True, mean_unbiased=False),
        StateSpace("M5", seen_by_data=False, drift_free_f=True, estimate_theta=True),
    ],
    ids=lambda estimator: estimator.description,
)
def test_switches_combine_as_the_equations_say(estimator):
    stock = tiny_stock()
    names = estimator.assessment(stock).table.position
    fit = estimator.fit(stock, fixed={name: VALUES[name] for name in names})
    log_n, log_f = np.log(fit.numbers), np.log(fit.fishing_mortality[:, :2])
    mode = np.concatenate(
        [log_n[0], log_n[1:, 0], log_f.ravel(), standard_normals(fit.warm_start).ravel()]
    )

    def cost(shift):
        return joint_cost(mode + shift, estimator._switches())

    size, h = len(mode), 1e-3
    steps, centre = h * np.eye(size), cost(0)
    up, down = (np.array([cost(sign * step) for step in steps]) for sign in (1, -1))
    assert np.abs(up - down).max() / (2 * h) < 1e-4
    bend = up + down - 2 * centre
    hessian = np.diag(bend)
    for i, j in zip(*np.triu_indices(size, 1), strict=True):
        both = cost(steps[i] + steps[j]) + cost(-steps[i] - steps[j]) - 2 * centre
        hessian[i, j] = hessian[j, i] = (both - bend[i] - bend[j]) / 2
    laplace = centre + 0.5 * np.linalg.slogdet(hessian / h**2 / (2 * np.pi))[1]
    assert fit.nll == pytest.approx(laplace, abs=1e-4)


def test_any_switch_goes_with_any_observation_option():
    stock = mse.read_stock("example")
    plain = mse.fit(stock, "Mu", structure="smooth")
    options = {"variance_link": True, "survey_correlation": "ar1"}
    richer = mse.fit(stock, "Mu", structure="smooth", **options)
    assert richer.converged
    assert richer.n_parameters == plain.n_parameters + 3 + 2
    # β = 2 and endless distances give the plain model again, but for the shape of the σ curve.
    assert richer.nll < plain.nll + 0.5


def test_without_deviations_cohorts_are_exactly_deterministic():
    fit = mse.fit(mse.read_stock("example"), "M1")
    np.testing.assert_allclose(
        fit.natural_mortality, fit.parameters["theta"].estimate * fit.stock.natural_mortality
    )
    alive = fit.numbers * np.exp(-fit.fishing_mortality - fit.natural_mortality)
    np.testing.assert_allclose(fit.numbers[1:, 1:-1], alive[:-1, :-2], rtol=1e-12)
    np.testing.assert_allclose(fit.numbers[1:, -1], alive[:-1, -2:].sum(axis=1), rtol=1e-12)


def test_the_answer_does_not_depend_on_the_units_of_the_data():
    stock = mse.read_stock("example")
    rescaled = replace(
        stock,
        catch=replace(stock.catch, values=stock.catch.values * 1e6),
        surveys=tuple(replace(survey, values=survey.values * 1e-7) for survey in stock.surveys),
    )
    first, second = mse.fit(stock, "Mu"), mse.fit(rescaled, "Mu")
    assert second.nll == pytest.approx(first.nll, abs=1e-6)
    np.testing.assert_allclose(second.ssb.estimate, first.ssb.estimate * 1e6, rtol=1e-4)
