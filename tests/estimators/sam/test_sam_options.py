"""SAM's other options, against what SAM 0.12.0 gave for the same data and settings."""

import pytest

import mse
from tests.estimators.sam.variations import VARIATIONS

# -log L, the last year's SSB, and the standard error of its logarithm.
SAM = {
    "ssb index": (177.34858938, 92273.58, 0.1742089),
    "ssb index with a power": (177.06051321, 92171.03, 0.1734977),
    "catch index": (176.29799597, 92955.51, 0.174388),
    "exploitable biomass index": (176.33795956, 92194.11, 0.1738502),
    "numbers index": (177.69446576, 91849.18, 0.1727764),
    "weighted biomass index": (177.84944855, 91612.78, 0.1724253),
    "relative weights": (181.62345124, 175318.6, 0.1081826),
    "fixed variances": (214.89429260, 168900.5, 0.1212938),
    "weights on a correlated survey": (172.44590776, 137459, 0.1174608),
    "weights over the link": (189.22673733, 164515.2, 0.1056158),
    "holes in an ar1 survey": (157.11798321, 143147.2, 0.1150583),
    "holes in an unstructured survey": (161.71131098, 134808.2, 0.1163391),
    "link, holes and correlation": (161.49002199, 133112.9, 0.1181859),
    "survey plus group": (183.71957278, 171510.3, 0.1034889),
    "no plus group": (194.83890743, 195428.2, 0.1268601),
    "beverton-holt at age 2": (886.17894399, 8909.071, 0.1172946),
    "ricker at age 3": (376.90941622, 358070.9, 0.1387847),
    "two levels of recruitment": (159.72141525, 169854.5, 0.1035667),
    "heavy tails in F": (185.33640265, 173618.3, 0.106661),
    "heavy tails in N": (185.73332017, 172595, 0.1073243),
    "heavy tails and holes": (174.57637893, 178759.8, 0.1066045),
    "survival by age": (820.04528581, 8936.657, 0.1047508),
    "an unfished age": (130.41718179, 152501.9, None),  # SAM gives no standard error
}


@pytest.mark.parametrize("option", SAM)
def test_the_fit_is_sams(option):
    nll, ssb, log_se = SAM[option]
    fit = mse.fit(VARIATIONS[option]())
    assert fit.converged
    assert fit.nll == pytest.approx(nll, abs=1e-6)
    assert fit.ssb.estimate[-1] == pytest.approx(ssb, rel=2e-5)
    if log_se is not None:
        assert fit.ssb.log_se[-1] == pytest.approx(log_se, rel=1e-3)


def test_a_ricker_curve_without_a_bend_is_a_limit_and_not_a_failure():
    fit = mse.fit(VARIATIONS["ricker at age 1"]())  # SAM stops on a NaN here
    assert (fit.status, fit.message) == (
        "converged at a limit",
        "recruitment_b is at its lower limit",
    )
