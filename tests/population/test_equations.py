import numpy as np
import pytest
from scipy.integrate import solve_ivp

from mse.core.processes import MortalityProcess, RecruitmentProcess
from mse.population import catch, mortality, recruitment, survival


def catch_by_fishery(numbers, fishing, natural):
    whole = fishing.sum(axis=0)
    return fishing / whole * catch.catch_numbers(numbers, whole, natural)


def test_catch_by_fishery_solves_the_differential_equations():
    fishing = np.array([[0.1, 0.5, 0.2], [0.3, 0.0, 0.1]])
    natural, numbers = np.array([0.2, 0.3, -0.3]), np.array([100.0, 50, 20])

    def rates(_, state):
        return np.append(-(fishing.sum(axis=0) + natural) * state[:3], fishing * state[:3])

    end = solve_ivp(rates, (0, 1), np.append(numbers, np.zeros(6)), rtol=1e-11, atol=1e-11).y[:, -1]
    assert catch_by_fishery(numbers, fishing, natural).ravel() == pytest.approx(end[3:])
    following = survival.survivors(numbers, fishing.sum(axis=0) + natural, True, 7.0)
    assert following == pytest.approx([7, end[0], end[1] + end[2]])


@pytest.mark.parametrize("leading", [(), (1,), (4, 3)])
def test_fisheries_take_their_catches_together(leading):
    rng = np.random.default_rng(1)
    biomass, selectivity = rng.uniform(0.1, 1, (2, 3, *leading, 6))
    natural, levels = rng.uniform(-0.1, 0.4, (*leading, 6)), rng.uniform(0, 0.8, (3, *leading))
    levels[1] = 0
    caught = catch_by_fishery(1.0, levels[..., None] * selectivity, natural)
    wanted = np.vecdot(caught, biomass)
    found = catch.f_for_catches(wanted, biomass, selectivity, natural, 5.0)
    assert found == pytest.approx(levels, abs=1e-9)
    assert (catch.f_for_catch(1e9, biomass[0], selectivity[0], natural, 2.0) == np.array(2)).all()


def test_an_equilibrium_stays_put():
    total = np.array([[0.3, 0.5, 0.7], [0.2, 0.2, 0.1]])
    for plus_group in (True, False):
        numbers = survival.numbers_per_recruit(total, plus_group)
        assert survival.survivors(numbers, total, plus_group, 1.0) == pytest.approx(numbers)


@pytest.mark.parametrize("kind", ["normal", "truncated", "lognormal"])
def test_deviations_in_m_keep_its_mean_and_can_be_bounded_and_inverted(kind):
    process = MortalityProcess(deviations=kind, theta=0.8, sd=np.array([0.3, 0.2]))
    given = np.array([0.4, 0.3, 0.2])
    latent = mortality.draw_latent(process, (5, 8000, 3), np.random.default_rng(2))
    natural = mortality.realised_mortality(process, given, latent)
    assert natural.mean(axis=(0, 1)) == pytest.approx(0.8 * given, abs=0.005)
    assert (natural.min() < 0) == (kind != "lognormal")
    assert mortality.realised_mortality(process, given, latent, 0.15).min() == 0.15
    assert mortality.latent_of(process, given, natural[0, 0]) == pytest.approx(
        latent[0, 0], abs=2e-3
    )


@pytest.mark.parametrize(
    ("kind", "expected"),
    {
        "ricker": 12 * np.exp(-2),
        "beverton-holt": 4.0,
        "hockey-stick": 3.0,
        "logistic-hockey-stick": 3
        * (1 + np.exp(-0.5))
        * (4 - np.log((1 + np.exp(3.5)) / (1 + np.exp(-0.5)))),
        "bent-hyperbola": 0.5 * (4 + 10**0.5 - 2**0.5),
        "power": 6.0,
        "shepherd": 12 / 65,
        "deriso": 12 / 25,
        "saila-lorda": 48 * np.exp(-2),
        "sigmoidal-beverton-holt": 48 / 9,
    }.items(),
)
def test_curves_at_a_point_worked_by_hand(kind, expected):
    def at(ssb, **more):
        process = RecruitmentProcess(kind=kind, sd=0, a=3, b=0.5, c=2, **more)
        return recruitment.expected_recruits(process, ssb)

    assert at(np.array([0.0, 4.0])) == pytest.approx([0, expected])
    assert at(4.0, depensation="saturating", d=12) == pytest.approx(expected / 4)
    assert at(4.0, depensation="logistic", d=3, e=np.log(3)) == pytest.approx(0.75 * expected)


@pytest.mark.parametrize("kind", ["ricker", "beverton-holt", "hockey-stick"])
def test_the_equilibrium_ssb_replaces_itself(kind):
    ssb = recruitment.equilibrium_ssb(kind, 2.0, 0.1, np.array([0.4, 3.0]))
    assert ssb[0] == 0 < ssb[1] == pytest.approx(3 * recruitment.from_slope(kind, 2.0, 0.1, ssb[1]))
